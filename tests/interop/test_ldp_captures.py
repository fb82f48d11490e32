"""The LDP codec reads what routers and FRR sent, and tshark reads what the engine sends."""

import json
import tempfile
import unittest
from pathlib import Path

import packets
from support import BUILD, capture, need, run

CAPTURES = ["routers/ethernet-pw.pcap", "routers/ldp-ethernet-frame-relay.pcap",
            "routers/ldp-prefixes.pcap", "frr/plain.pcap", "frr/cbit.pcap", "frr/macwd.pcap",
            "frr/remove2.pcap", "frr/ipv6.pcap"]
DAMAGED = ("routers/ldp-ethernet-frame-relay.pcap", "7")
VALUES = ["generic.label", "status.data", "pwstatus.code", "hc.value", "hello.hold", "sess.ka",
          "fec.len", "fec.pw.pwid", "fec.pw.pwtype", "fec.pw.controlword", "fec.vc.intparam.mtu"]


def fields(path, condition, *names):
    """Returns tshark's fields for each frame. A retransmission counts like any other."""
    options = [word for name in names for word in ("-e", name)]
    output = run(need("tshark", "tshark"), "-r", path, "-o", "tcp.analyze_sequence_numbers:FALSE",
                 "-o", "tcp.desegment_tcp_streams:FALSE", "-Y", condition, "-T", "fields", *options)
    return [dict(zip(names, line.split("\t"))) for line in output.splitlines()]


def numbers(field):
    words = field.replace("True", "1").replace("False", "0").split(",")
    return [int(word, 0) for word in words if word]


def decode(*payloads):
    output = run(BUILD / "tests/interop/ldp_decode", *payloads)
    return [json.loads(line) for line in output.splitlines()]


class LdpCaptures(unittest.TestCase):
    def test_every_message_decodes_as_tshark_reads_it(self):
        names = {"type": "ldp.msg.type", "id": "ldp.msg.id"}
        names.update((value, f"ldp.msg.tlv.{value}") for value in VALUES)
        for name in CAPTURES:
            path = capture(name)
            with self.subTest(name):
                frames = [frame for frame in fields(
                    path, "!icmp && !icmpv6 && (udp.port == 646 || tcp.port == 646 && tcp.len > 0)",
                    "frame.number", "tcp.payload", "udp.payload", *names.values())
                    if (name, frame["frame.number"]) != DAMAGED]
                ours = decode(*(frame["tcp.payload"] or frame["udp.payload"] for frame in frames))
                self.assertGreater(len(ours), 10)
                self.assertEqual([m for m in ours if "error" in m or m["unknown"] or m["lost"]], [])
                for key, field in names.items():
                    self.assertEqual([message[key] for message in ours if key in message],
                                     [n for frame in frames for n in numbers(frame[field])], key)

    def test_damaged_frame_has_a_malformed_tlv(self):
        [frame] = fields(capture(DAMAGED[0]), f"frame.number == {DAMAGED[1]}", "tcp.payload")
        *good, fault = decode(frame["tcp.payload"])
        self.assertEqual(len(good), 8)
        # The sub-TLV of length 0 follows the MTU: 8 + 4 + 12 + 4 octets into the Mapping.
        self.assertEqual((fault["error"], fault["status"], fault["offset"]),
                         ("malformed", "malformed-tlv", 28))


class EngineMessages(unittest.TestCase):
    def read(self, messages, *names):
        with tempfile.TemporaryDirectory() as folder:
            path = packets.write_pcap(Path(folder) / "ldp.pcap", packets.ldp_sessions(
                (source, destination, packets.ldp_pdu(source, octets))
                for source, destination, octets in messages))
            return fields(path, "frame", "_ws.malformed", "_ws.expert", *names)

    @staticmethod
    def sent(kind):
        lines = run(BUILD / "tests/interop/ldp_messages", kind).splitlines()
        return [(source, destination, bytes.fromhex(octets))
                for source, destination, octets in map(str.split, lines)]

    def test_every_kind_of_message_is_well_formed(self):
        """tshark 4.0 has two faults here. It reads past the end of a PWid group wildcard, so those
        are given a TLV to skip. And it takes a typed wildcard for pseudowires for an error, so
        those are compared with the figure in RFC 6667 instead."""
        for kind in (128, 129):
            with self.subTest(kind):
                messages = self.sent(kind)
                group = packets.tlv(0x0100, bytes.fromhex("80 8005 00 00000007"))
                typed = tuple(packets.tlv(0x0100, bytes([5, k, 2, 0x7f, 0xff])) for k in (128, 129))
                self.assertEqual({m[2][:2].hex() for m in messages if m[2].endswith(typed)},
                                 {"0001", "0401"})
                rows = self.read(
                    [(a, b, padded(m) if m.endswith(group) else m)
                     for a, b, m in messages if not m.endswith(typed)],
                    "ldp.msg.type", "ldp.msg.tlv.status.data", "ldp.msg.tlv.fec.pw.infolength")
                self.assertEqual([r for r in rows if r["_ws.malformed"] or r["_ws.expert"]], [])
                self.assertEqual({int(r["ldp.msg.type"], 0) for r in rows},
                                 {0x001, 0x301, 0x400, 0x401, 0x402, 0x403})
                self.assertEqual({r["ldp.msg.type"] for r in rows
                                  if r["ldp.msg.tlv.fec.pw.infolength"] == "0"},
                                 {"0x0001", "0x0402", "0x0403"})
                self.assertEqual({n for r in rows for n in numbers(r["ldp.msg.tlv.status.data"])},
                                 {0x0d, 0x24, 0x25, 0x28, 0x2b, *[0x29] * (kind == 129)})

    def test_parameters_say_what_was_configured(self):
        for kind, prefix in ((128, "fec.vc.intparam"), (129, "intparam")):
            expected = {f"{prefix}.{name}": value for name, value in {
                "mtu": "9000", "desc": "port 1", "vlanid": "10", "dlcilen": "4", "fcslen": "4",
                "tdmbps": "32", "id": "0x01,0x03,0x09,0x0a,0x0c,0x17"}.items()}
            expected.update({"fec.pw.groupid": "3", "fec.pw.pwid": "1"} if kind == 128 else {
                "pwgrouping.value": "3", "fec.gen.agi.value": "0000fde800000064",
                "fec.gen.saii.value": "0000fde80a00000100000001", "fec.gen.taii.value": "00000001"})
            rows = self.read(self.sent(kind), *(f"ldp.msg.tlv.{name}" for name in expected))
            for name, value in expected.items():
                self.assertIn(value, [row[f"ldp.msg.tlv.{name}"] for row in rows], name)


def padded(message):
    return packets.tlv(int.from_bytes(message[:2], "big"),
                       message[4:] + packets.tlv(0xbf00, bytes(8)))
