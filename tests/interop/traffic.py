"""What customers send: single frames, a steady stream of them, and a TCP transfer."""

import contextlib
import json
import random
import socket
import struct
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Iterator

from lab import Node

BROADCAST = b"\xff" * 6
EXPERIMENTAL = b"\x88\xb5"
ETH_P_ALL, SOL_PACKET, PACKET_AUXDATA, TP_STATUS_VLAN_VALID = 3, 263, 8, 0x10


def mac(number: int) -> bytes:
    return bytes([2, 0xCC, 0, 0, 0, number])


def frame(text: str, to: bytes = BROADCAST, source: bytes = mac(1), tags: bytes = b"",
          size: int = 60) -> bytes:
    return (to + source + tags + EXPERIMENTAL + text.encode()).ljust(size + len(tags), b".")


def tag(vlan: int, tpid: int = 0x8100) -> bytes:
    return struct.pack("!HH", tpid, vlan)


class Cable:
    """The customer's end of a UDP circuit. `ac` is the PE's word for the other end."""

    def __init__(self, node: Node, port: int) -> None:
        self.ac = f"ac udp:{port}:127.0.0.1:{port + 1000}"
        self.name = self.ac.split()[1]
        self.far_end = ("127.0.0.1", port)
        self.socket = node.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", port + 1000))

    def send(self, octets: bytes) -> None:
        self.socket.sendto(octets, self.far_end)

    def receive(self) -> bytes:
        return self.socket.recv(65536)


class Sniffer:
    """The customer's end of an Ethernet circuit."""

    def __init__(self, node: Node, interface: str) -> None:
        self.socket = node.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        self.socket.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
        self.socket.bind((interface, ETH_P_ALL))

    def send(self, octets: bytes) -> None:
        self.socket.send(octets)

    def receive(self) -> bytes:
        """Returns the next frame that comes in, with the tag that Linux strips put back."""
        while True:
            octets, ancillary, _, (_, _, direction, _, _) = self.socket.recvmsg(70000, 64)
            status, _, _, _, _, tci, tpid = struct.unpack("IIIHHHH", ancillary[0][2])
            stripped = tag(tci, tpid) if status & TP_STATUS_VLAN_VALID else b""
            if direction != socket.PACKET_OUTGOING:
                return octets[:12] + stripped + octets[12:]


End = Cable | Sniffer


def before_marker(sender: End, receivers: list[End], source: bytes = mac(1)) -> list[list[bytes]]:
    """Broadcasts a marker, and returns what each receiver gets before it: no wait has to guess."""
    marker = frame(f"marker {random.random()}", source=source)
    sender.send(marker)
    return [list(iter(receiver.receive, marker)) for receiver in receivers]


@contextlib.contextmanager
def no_loss(sender: End, receivers: list[End]) -> Iterator[None]:
    """Keeps numbered frames flowing meanwhile. Each must arrive everywhere once, and in order."""
    over = threading.Event()

    def flow() -> int:
        count = 0
        while not over.wait(0.001):
            sent = frame(f"number {count}")
            sender.send(sent)
            for receiver in receivers:
                assert receiver.receive() == sent
            count += 1
        return count

    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(flow)
        try:
            yield
        finally:
            over.set()
        assert result.result() > 0


def transfer(client: Node, server: Node, address: str) -> None:
    """Sends random octets over TCP, and checks that the same arrive."""
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    octets = random.Random(1).randbytes(2 << 20)
    listener, sender = server.socket(family), client.socket(family)
    listener.bind((address, 0))
    listener.listen()
    sender.connect(listener.getsockname())
    with listener.accept()[0] as receiver, ThreadPoolExecutor(1) as pool:
        receiver.settimeout(listener.gettimeout())
        pool.submit(sender.sendall, octets)
        assert receiver.makefile("rb").read(len(octets)) == octets


def kernel_counter(node: Node, name: str) -> int:
    """Reads one of the counters that nstat knows, such as TcpInCsumErrors."""
    return int(node.run("nstat", "-asz", name).splitlines()[1].split()[1])


def packets_received(node: Node, interface: str) -> int:
    link, = json.loads(node.run("ip", "-json", "-statistics", "link", "show", interface))
    return link["stats64"]["rx"]["packets"]
