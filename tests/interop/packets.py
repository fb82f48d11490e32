"""Builds packets and capture files from their standards' layouts. Checksums are left zero."""

import ipaddress
import struct
from pathlib import Path
from typing import Iterable, Iterator

from support import BUILD, ROOT, run

ETHERNET = 1
FREERTR = ROOT / "tests/interop/captures/freertr"


def tlv(kind: int, value: bytes) -> bytes:
    return struct.pack("!HH", kind, len(value)) + value


def ldp_message(kind: int, *tlvs: bytes) -> bytes:
    return tlv(kind, struct.pack("!I", 1) + b"".join(tlvs))


def ldp_pdu(router_id: str, *messages: bytes) -> bytes:
    return tlv(1, ipaddress.ip_address(router_id).packed + bytes(2) + b"".join(messages))


def tcp(ports: tuple[int, int], sequence: int, data: bytes, flags: int = 0x18,
        ack: int = 0) -> bytes:
    return struct.pack("!HHIIBBHI", *ports, sequence % 2**32, ack, 0x50, flags, 65535, 0) + data


def udp(ports: tuple[int, int], data: bytes) -> bytes:
    return struct.pack("!HHHH", *ports, 8 + len(data), 0) + data


def ip(source: str, destination: str, protocol: int, data: bytes) -> bytes:
    ends = ipaddress.ip_address(source).packed + ipaddress.ip_address(destination).packed
    if len(ends) == 8:
        return struct.pack("!BBHIBBH", 0x45, 0, 20 + len(data), 0, 64, protocol, 0) + ends + data
    return struct.pack("!IHBB", 6 << 28, len(data), protocol, 255) + ends + data


def fragments(packet: bytes, size: int, identification: int = 1) -> list[bytes]:
    """Cuts what ip() made into pieces of `size` octets, a multiple of 8 (RFC 791, RFC 8200 4.5)."""
    header, pieces = (20 if packet[0] == 0x45 else 40), []
    for at in range(0, len(packet) - header, size):
        data, more = packet[header + at:][:size], header + at + size < len(packet)
        if header == 20:
            fields = struct.pack("!HHH", 20 + len(data), identification, more << 13 | at // 8)
            pieces.append(packet[:2] + fields + packet[8:20] + data)
        else:
            pieces.append(packet[:4] + struct.pack("!HB", 8 + len(data), 44) + packet[7:40]
                          + struct.pack("!BxHI", packet[6], at | more, identification) + data)
    return pieces


def mpls(*labels: int) -> bytes:
    return b"".join(struct.pack("!I", label << 12 | (i == len(labels) - 1) << 8 | 255)
                    for i, label in enumerate(labels))


def ethernet(kind: int, data: bytes) -> bytes:
    return bytes.fromhex("020000000002 020000000001") + struct.pack("!H", kind) + data


def write_pcap(path: Path, frames: Iterable[bytes], link: int = ETHERNET,
               snap: int = 65535) -> Path:
    with path.open("wb") as file:
        file.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, snap, link))
        for number, frame in enumerate(frames):
            file.write(struct.pack("<IIII", number, 0, min(len(frame), snap), len(frame)))
            file.write(frame[:snap])
    return path


def read_pcap(path: Path) -> list[bytes]:
    octets = path.read_bytes()
    order = "<" if octets[:4] == b"\xd4\xc3\xb2\xa1" else ">"
    at, frames = 24, []
    while at < len(octets):
        length, = struct.unpack_from(order + "I", octets, at + 8)
        frames.append(octets[at + 16:at + 16 + length])
        at += 16 + length
    return frames


def ldp_sessions(pdus: Iterable[tuple[str, str, bytes]], port: int = 646) -> Iterator[bytes]:
    """Yields an Ethernet frame for each (source, destination, octets), on one stream a pair."""
    sent: dict[tuple[str, str], int] = {}
    for source, destination, octets in pdus:
        ports = (port, 40000) if source < destination else (40000, port)
        sequence = sent.get((source, destination), 1)
        sent[source, destination] = sequence + len(octets)
        segment = tcp(ports, sequence, octets, ack=sent.get((destination, source), 1))
        yield ethernet(0x0800, ip(source, destination, 6, segment))


def write_crldp_capture(path: Path) -> Path:
    """Records every kind of message that the CR-LDP engine sends."""
    lines = [line.split() for line in run(BUILD / "tests/interop/crldp_messages").splitlines()]
    return write_pcap(path, ldp_sessions(
        (source, destination, ldp_pdu(source, bytes.fromhex(octets)))
        for source, destination, octets in lines))
