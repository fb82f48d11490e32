"""What the tests of pwire-dump share: running it, and the messages that they feed it."""

import json
import struct
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any, Iterable

import packets
from packets import ldp_message, tlv
from support import BUILD, need, run

DUMP = BUILD / "pwire-dump"
A, B, C = "192.0.2.1", "192.0.2.2", "192.0.2.3"
FRAME = bytes.fromhex("020000000009 020000000008 0806") + bytes(46)


def word(kind: int, value: int) -> bytes:
    return tlv(kind, struct.pack("!I", value))


def pwid(pw_id: int, kind: int = 5, cw: bool = True, mtu: int | None = 1500, more: bytes = b"",
         group: int = 0) -> bytes:
    parameters = (b"" if mtu is None else struct.pack("!BBH", 1, 4, mtu)) + more
    head = struct.pack("!BHBII", 0x80, cw << 15 | kind, 4 + len(parameters), group, pw_id)
    return tlv(0x0100, head + parameters)


def status(code: int) -> bytes:
    return tlv(0x0300, struct.pack("!IIH", code, 0, 0))


def mapping(fec: bytes, label: int, *more: bytes) -> bytes:
    return ldp_message(0x0400, fec, word(0x0200, label), *more)


def ldp(*messages: tuple[str, str, bytes]) -> list[bytes]:
    return list(packets.ldp_sessions((s, d, packets.ldp_pdu(s, m)) for s, d, m in messages))


def segment(sequence: int, data: bytes, flags: int = 0x18, port: int = 646) -> bytes:
    return packets.ethernet(0x0800, packets.ip(A, B, 6, packets.tcp((port, 40000), sequence, data,
                                                                    flags)))


def labelled(payload: bytes, *labels: int) -> bytes:
    return packets.ethernet(0x8847, packets.mpls(*labels) + payload)


def bgp(*messages: tuple[str, str, bytes]) -> list[bytes]:
    return list(packets.ldp_sessions(messages, port=179))


def bgp_message(kind: int, body: bytes) -> bytes:
    return b"\xff" * 16 + struct.pack("!HB", 19 + len(body), kind) + body


def attribute(flags: int, kind: int, value: bytes) -> bytes:
    return struct.pack("!BBH", flags | 0x10, kind, len(value)) + value


def update(attributes: bytes, announced: bytes = b"", withdrawn: bytes = b"") -> bytes:
    return bgp_message(2, b"".join(struct.pack("!H", len(part)) + part
                                   for part in (withdrawn, attributes)) + announced)


def block(ve_id: int, base: int, offset: int = 1, size: int = 8, pe: int = 0) -> bytes:
    """RFC 4761 3.2.2, with the RD 192.0.2.pe:100. By default each site has its own PE."""
    return (struct.pack("!HH4BHHHH", 17, 1, 192, 0, 2, pe or ve_id, 100, ve_id, offset, size)
            + (base << 4 | 1).to_bytes(3, "big"))


def announcement(nlris: bytes, pe: int, flags: int = 2, mtu: int = 1500, preference: int = 100,
                 targets: tuple[int, ...] = (100,)) -> bytes:
    """RFC 4761 3.2.4: routes from 192.0.2.pe, with route targets of AS 65000."""
    communities = (b"".join(struct.pack("!HHI", 2, 65000, target) for target in targets)
                   + struct.pack("!HBBHH", 0x800a, 19, flags, mtu, 0))
    reach = b"\x00\x19\x41\x04" + bytes([192, 0, 2, pe, 0]) + nlris
    return update(bytes.fromhex("40010100 400200 400504") + struct.pack("!I", preference)
                  + attribute(0xc0, 16, communities) + attribute(0x80, 14, reach))


def withdrawal(nlris: bytes) -> bytes:
    return update(attribute(0x80, 15, b"\x00\x19\x41" + nlris))


def vpls_update(ve_id: int, base: int, offset: int = 1, pe: int = 0, **options: Any) -> bytes:
    return announcement(block(ve_id, base, offset, pe=pe), pe or ve_id, **options)


def objects(path: Path, *options: str) -> list[dict[str, Any]]:
    return [json.loads(line) for line in run(DUMP, "--json", *options, path).splitlines()]


def verdicts(path: Path) -> list[str]:
    return [line for line in run(DUMP, path).splitlines() if line.startswith("pw ")]


def column(found: list[dict[str, Any]], protocol: str, name: str) -> list[Any]:
    return [each.get(name) for each in found if each["protocol"] == protocol]


def skipped(found: list[dict[str, Any]]) -> dict[tuple[str, int | None], int]:
    return {(each["kind"], each.get("number")): each["count"]
            for each in found if each["protocol"] == "skipped"}


def tshark_fields(path: Path, *fields: str) -> list[str]:
    """Returns a line for each frame, with the innermost value of each field."""
    return run(need("tshark", "tshark"), "-r", path, "-Tfields", "-Eoccurrence=l", "-Eseparator=/s",
               *(f"-e{field}" for field in fields)).splitlines()


class DumpCase(unittest.TestCase):
    maxDiff = None

    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def call(self, *words: object, **options: Any) -> subprocess.CompletedProcess[bytes]:
        options.setdefault("stdout", subprocess.PIPE)
        return subprocess.run([DUMP, *words], stderr=subprocess.PIPE, timeout=60, **options)

    def write(self, frames: Iterable[bytes], **options: int) -> Path:
        return packets.write_pcap(self.folder / "test.pcap", frames, **options)
