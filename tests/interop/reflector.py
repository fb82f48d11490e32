"""A route reflector (RFC 4456) for auto-discovery routes, which GoBGP 3.10 cannot read."""

import contextlib
import socket
import struct
import threading
from typing import Iterator

from lab import Node
from scripted import BGP_KEEPALIVE, OPEN, UPDATE, VPLS_FAMILY, attribute, bgp_message, update

ORIGINATOR_ID, CLUSTER_LIST, MP_REACH, MP_UNREACH, COMMUNITIES = 9, 10, 14, 15, 16
EXTENDED_LENGTH = 0x10
NLRI_OCTETS = 14

Attributes = dict[int, tuple[int, bytes]]  # flags and value, by type


def bgp_messages(stream: socket.socket) -> Iterator[tuple[int, bytes]]:
    with stream.makefile("rb") as file:
        while len(header := file.read(19)) == 19:
            length, kind = struct.unpack("!16xHB", header)
            yield kind, file.read(length - 19)


def attributes_of(body: bytes) -> Attributes:
    """Takes apart an UPDATE that has no IPv4 routes."""
    found, rest = {}, body[4:]
    while rest:
        start = 4 if rest[0] & EXTENDED_LENGTH else 3
        end = start + int.from_bytes(rest[2:start], "big")
        found[rest[1]] = rest[0] & ~EXTENDED_LENGTH, rest[start:end]
        rest = rest[end:]
    return found


def _split(nlris: bytes) -> list[bytes]:
    return [nlris[at:at + NLRI_OCTETS] for at in range(0, len(nlris), NLRI_OCTETS)]


class Reflector:
    """Any PE in AS 65000 may connect, and is a client. There is no hold timer."""

    def __init__(self, node: Node) -> None:
        self.id = socket.inet_aton(node.address)
        self.lock = threading.Lock()
        self.routes: dict[socket.socket, dict[bytes, bytes]] = {}  # each client's, by NLRI
        self.withheld: dict[str, list[tuple[socket.socket, bytes]]] = {}  # by address
        self.listener = node.socket()
        self.listener.settimeout(None)
        self.listener.bind((node.address, 179))
        self.listener.listen()
        node.lab.addCleanup(self.listener.shutdown, socket.SHUT_RDWR)
        threading.Thread(target=self._accept, daemon=True).start()

    @contextlib.contextmanager
    def withholding_from(self, address: str) -> Iterator[None]:
        """A client that has its session gets no news meanwhile, and all of it afterwards."""
        with self.lock:
            self.withheld[address] = []
        yield
        with self.lock:
            for client, message in self.withheld.pop(address):
                client.sendall(message)

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                client = self.listener.accept()[0]
                threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        with client:
            with contextlib.suppress(OSError):
                for kind, body in bgp_messages(client):
                    with self.lock:
                        if kind == OPEN:
                            originator = body[5:9]
                            self._welcome(client)
                        elif kind == UPDATE:
                            self._take(client, originator, attributes_of(body))
            with self.lock:
                self._withdraw(client, list(self.routes.get(client, ())))
                self.routes.pop(client, None)

    def _welcome(self, client: socket.socket) -> None:
        capability = struct.pack("!BBBBHxB", 2, 6, 1, 4, 25, 65)
        head = struct.pack("!BHH4sB", 4, 65000, 0, self.id, len(capability))
        known = [route for routes in self.routes.values() for route in routes.values()]
        self.routes[client] = {}
        client.sendall(b"".join([bgp_message(OPEN, head + capability), bgp_message(BGP_KEEPALIVE),
                                 *known, update(attribute(0x80, MP_UNREACH, VPLS_FAMILY))]))

    def _take(self, client: socket.socket, originator: bytes, given: Attributes) -> None:
        if MP_UNREACH in given:
            self._withdraw(client, _split(given.pop(MP_UNREACH)[1][len(VPLS_FAMILY):]))
        if MP_REACH not in given:
            return
        flags, reach = given[MP_REACH]
        start = 5 + reach[3]
        given |= {ORIGINATOR_ID: (0x80, originator), CLUSTER_LIST: (0x80, self.id)}
        for nlri in _split(reach[start:]):
            given[MP_REACH] = flags, reach[:start] + nlri
            self.routes[client][nlri] = route = update(
                *(attribute(bits, kind, value) for kind, (bits, value) in sorted(given.items())))
            self._tell_others(client, route)

    def _withdraw(self, client: socket.socket, nlris: list[bytes]) -> None:
        for nlri in nlris:
            self.routes[client].pop(nlri, None)
            self._tell_others(client, update(attribute(0x80, MP_UNREACH, VPLS_FAMILY + nlri)))

    def _tell_others(self, client: socket.socket, message: bytes) -> None:
        for other in self.routes.keys() - {client}:
            with contextlib.suppress(OSError):  # Its own thread sees that it has gone.
                if (queue := self.withheld.get(other.getpeername()[0])) is None:
                    other.sendall(message)
                else:
                    queue.append((other, message))
