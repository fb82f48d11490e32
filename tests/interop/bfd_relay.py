"""Stands for the far end of a static pseudowire, and leaves its BFD to a router that has only UDP.

It takes the channel's headers off and puts them on. No BFD packet is altered.
"""

import select
import socket
import struct
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from lab import Node
from packets import udp

PE_LABEL, RELAY_LABEL = 100, 200
ROUTER_ALERT, GAL = 1, 13
BFD, IPV4, PW_STATUS = 0x0007, 0x0021, 0x0027
MPLS_PORT, BFD_PORT, FIRST_DYNAMIC_PORT = 6635, 3784, 49152


class Channel(NamedTuple):
    """How a packet is marked as VCCV (RFC 5085 5.1, RFC 7708 3), and what BFD lies in."""

    kind: int | None  # in the associated channel header; None for IPv4 with no such header
    above: tuple[int, ...] = ()
    below: tuple[int, ...] = ()
    expires: bool = False

    def labels(self, label: int) -> list[int]:
        return [*self.above, label, *self.below]

    def header(self) -> bytes:
        return b"" if self.kind is None else struct.pack("!HH", 0x1000, self.kind)


def in_ip(source: str, packet: bytes) -> bytes:
    """RFC 5885 3.2"""
    datagram = udp((FIRST_DYNAMIC_PORT, BFD_PORT), packet)
    start = struct.pack("!BBHIBB", 0x45, 0, 20 + len(datagram), 0, 255, socket.IPPROTO_UDP)
    ends = socket.inet_aton(source) + socket.inet_aton("127.9.8.7")
    checksum = -int.from_bytes(start + ends, "big") % 0xFFFF
    return start + struct.pack("!H", checksum) + ends + datagram


def out_of_ip(source: str, octets: bytes) -> bytes:
    first, length, ttl, protocol, sender, network, from_port, to_port = struct.unpack_from(
        "!BxH4xBB2x4sB3xHH", octets)
    assert (first, length, ttl, protocol) == (0x45, len(octets), 255, 17), octets.hex()
    assert (socket.inet_ntoa(sender), network, to_port) == (source, 127, BFD_PORT), octets.hex()
    assert from_port >= FIRST_DYNAMIC_PORT, octets.hex()
    return octets[28:]


class Relay:
    """Clear `to_pe` or `to_router` to cut that direction. A wrong header fails the test."""

    def __init__(self, node: Node, pe: Node, router: Node, channel: Channel) -> None:
        self.node, self.pe, self.router, self.channel = node, pe, router, channel
        self.to_pe = self.to_router = True
        self.tunnel, self.listener, self.sender = (
            self._bound(port) for port in (MPLS_PORT, BFD_PORT, FIRST_DYNAMIC_PORT))
        self.sender.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, 255)
        self.over = threading.Event()
        pool = ThreadPoolExecutor(1)
        node.lab.addCleanup(pool.shutdown)
        node.lab.addCleanup(pool.submit(self._run).result)
        node.lab.addCleanup(self.over.set)

    def _bound(self, port: int) -> socket.socket:
        made = self.node.socket(socket.AF_INET, socket.SOCK_DGRAM)
        made.bind((self.node.address, port))
        return made

    def _wrap(self, packet: bytes) -> bytes:
        labels = self.channel.labels(PE_LABEL)
        ttl = 1 if self.channel.expires else 255
        stack = b"".join(struct.pack("!I", label << 12 | (label == labels[-1]) << 8 | ttl)
                         for label in labels)
        body = packet if self.channel.kind == BFD else in_ip(self.node.address, packet)
        return stack + self.channel.header() + body

    def _unwrap(self, octets: bytes) -> bytes | None:
        """Returns None for in-band status (RFC 6478), which the router does not have."""
        depth = next(n for n in range(1, 4) if octets[4 * n - 2] & 1)
        stack, rest = struct.unpack_from(f"!{depth}I", octets), octets[4 * depth:]
        if rest.startswith(Channel(PW_STATUS).header()):
            return None
        assert [entry >> 12 for entry in stack] == self.channel.labels(RELAY_LABEL), octets.hex()
        assert not self.channel.expires or stack[-1] & 0xFF == 1, octets.hex()
        assert rest.startswith(self.channel.header()), octets.hex()
        rest = rest.removeprefix(self.channel.header())
        return rest if self.channel.kind == BFD else out_of_ip(self.pe.address, rest)

    def _run(self) -> None:
        while not self.over.is_set():
            ready, _, _ = select.select([self.tunnel, self.listener], [], [], 0.1)
            if self.tunnel in ready:
                packet = self._unwrap(self.tunnel.recv(2048))
                if packet and self.to_router:
                    self.sender.sendto(packet, (self.router.address, BFD_PORT))
            if self.listener in ready:
                packet = self.listener.recv(2048)
                if self.to_pe:
                    self.tunnel.sendto(self._wrap(packet), (self.pe.address, MPLS_PORT))
