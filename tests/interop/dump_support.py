"""What the tests of pwire-dump share: running it, and the messages that they feed it."""

import ipaddress
import json
import struct
import tempfile
import unittest
from pathlib import Path
from typing import Any, Iterable

import packets
from packets import ldp_message, tlv
from support import BUILD, run

DUMP = BUILD / "pwire-dump"
A, B, C = "192.0.2.1", "192.0.2.2", "192.0.2.3"
FRAME = bytes.fromhex("020000000009 020000000008 0806") + bytes(46)


def word(kind: int, value: int) -> bytes:
    return tlv(kind, struct.pack("!I", value))


def pwid(pw_id: int, kind: int = 5, cw: bool = True, mtu: int = 1500, more: bytes = b"") -> bytes:
    parameters = struct.pack("!BBH", 1, 4, mtu) + more
    head = struct.pack("!BHBII", 0x80, cw << 15 | kind, 4 + len(parameters), 0, pw_id)
    return tlv(0x0100, head + parameters)


def mapping(fec: bytes, label: int, *more: bytes) -> bytes:
    return ldp_message(0x0400, fec, word(0x0200, label), *more)


def ldp(*messages: tuple[str, str, bytes]) -> list[bytes]:
    return list(packets.ldp_sessions((s, d, packets.ldp_pdu(s, m)) for s, d, m in messages))


def segment(sequence: int, data: bytes, flags: int = 0x18, port: int = 646) -> bytes:
    return packets.ethernet(0x0800, packets.ip(A, B, 6, packets.tcp((port, 40000), sequence, data,
                                                                    flags)))


def labelled(payload: bytes, *labels: int) -> bytes:
    return packets.ethernet(0x8847, packets.mpls(*labels) + payload)


def vpls_update(ve_id: int, base: int, flags: int = 2, mtu: int = 1500, offset: int = 1) -> bytes:
    """RFC 4761 3.2.2 and 3.2.4: a block of 8 from 192.0.2.ve_id, with route target 65000:100."""
    next_hop = ipaddress.ip_address(f"192.0.2.{ve_id}").packed
    nlri = struct.pack("!HH4sHHHH", 17, 1, next_hop, 100, ve_id, offset, 8)
    reach = b"\x00\x19\x41\x04" + next_hop + b"\0" + nlri + (base << 4 | 1).to_bytes(3, "big")
    attributes = (bytes.fromhex("40010100 400200 40050400000064 c01010 0002fde800000064 800a13")
                  + struct.pack("!BHHBBB", flags, mtu, 0, 0x80, 14, len(reach)) + reach)
    return b"\xff" * 16 + struct.pack("!HBHH", 23 + len(attributes), 2, 0,
                                      len(attributes)) + attributes


def objects(path: Path, *options: str) -> list[dict[str, Any]]:
    return [json.loads(line) for line in run(DUMP, "--json", *options, path).splitlines()]


def verdicts(path: Path) -> list[str]:
    return [line for line in run(DUMP, path).splitlines() if line.startswith("pw ")]


def column(found: list[dict[str, Any]], protocol: str, name: str) -> list[Any]:
    return [each.get(name) for each in found if each["protocol"] == protocol]


class DumpCase(unittest.TestCase):
    maxDiff = None

    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, frames: Iterable[bytes], **options: int) -> Path:
        return packets.write_pcap(self.folder / "test.pcap", frames, **options)
