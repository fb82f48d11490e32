"""What really crosses a link, in both directions, with the kernel's time for each frame."""

import socket
import struct
from typing import Iterator, NamedTuple

from lab import NO_PAYLOADS, Node
from packets import write_pcap
from support import need, run
from traffic import ETH_P_ALL

SO_RCVBUFFORCE, SO_TIMESTAMPNS = 33, 35
MPLS = b"\x88\x47"


class Frame(NamedTuple):
    time: float
    octets: bytes

    @property
    def source(self) -> str:
        return self.octets[6:12].hex(":")

    @property
    def labels(self) -> tuple[int, ...]:
        """Outermost first."""
        labels, at, bottom = [], 14, self.octets[12:14] != MPLS
        while not bottom:
            entry, = struct.unpack_from("!I", self.octets, at)
            labels.append(entry >> 12)
            at, bottom = at + 4, entry & 0x100
        return tuple(labels)


def keep_with_times(receiver: socket.socket) -> None:
    receiver.setblocking(False)
    receiver.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 64 << 20)
    receiver.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)


def waiting_frames(receiver: socket.socket) -> Iterator[Frame]:
    while True:
        try:
            octets, ancillary, _, _ = receiver.recvmsg(65535, 64)
        except BlockingIOError:
            return
        seconds, nanoseconds = struct.unpack("ll", ancillary[0][2])
        yield Frame(seconds + nanoseconds / 1e9, octets)


class Wiretap:
    """Frames wait in the kernel until a test asks for them."""

    def __init__(self, node: Node, interface: str) -> None:
        self.path = node.folder / f"{interface}.pcap"
        self.seen: list[Frame] = []
        self.socket = node.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        keep_with_times(self.socket)
        self.socket.bind((interface, ETH_P_ALL))

    def frames(self) -> list[Frame]:
        self.seen += waiting_frames(self.socket)
        return self.seen

    def stacks(self, source: str) -> set[tuple[int, ...]]:
        """Returns the label stacks that this MAC address has sent."""
        return {frame.labels for frame in self.frames() if frame.source == source} - {()}

    def dissect(self, which: str, *fields: str, options: tuple[str, ...] = ()) -> list[str]:
        """Returns tshark's line for each of the chosen frames."""
        write_pcap(self.path, (frame.octets for frame in self.frames()))
        return run(need("tshark", "tshark"), "-n", "-r", self.path, "-Y", which, "-Tfields",
                   *(f"-e{field}" for field in fields), *options).splitlines()

    def times(self, which: str) -> list[float]:
        numbers = self.dissect(which, "frame.number", options=NO_PAYLOADS)
        return [self.seen[int(number) - 1].time for number in numbers]
