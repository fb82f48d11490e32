"""Sends a frame each millisecond from UDP port 6001 to 5001, and awaits it at 6002.

At SIGINT it prints how many it sent, how many were lost, and the longest delay in milliseconds.
"""
import select
import signal
import socket
import struct
import time

HEADER = bytes.fromhex("020000000002 020000000001 88b5")
PATIENCE_S = 1.0


def bound(port: int) -> socket.socket:
    made = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    made.bind(("127.0.0.1", port))
    return made


def main() -> None:
    sender, receiver = bound(6001), bound(6002)
    ends: list[float] = []
    signal.signal(signal.SIGINT, lambda *_: ends.append(time.monotonic() + PATIENCE_S))
    print("ready", flush=True)
    sent, arrived, longest, due = 0, 0, 0.0, time.monotonic()
    while not ends or (arrived < sent and time.monotonic() < ends[0]):
        if not ends and time.monotonic() >= due:
            sender.sendto(HEADER + struct.pack("d38x", time.monotonic()), ("127.0.0.1", 5001))
            sent, due = sent + 1, due + 0.001
        if select.select([receiver], [], [], 0.001 if ends else max(0, due - time.monotonic()))[0]:
            began, = struct.unpack_from("d", receiver.recv(100), len(HEADER))
            arrived, longest = arrived + 1, max(longest, time.monotonic() - began)
    print(sent, sent - arrived, longest * 1000)


if __name__ == "__main__":
    main()
