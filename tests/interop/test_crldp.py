"""tshark reads the CR-LDP engine's signalling. No CR-LDP peer is at hand to run against."""

import tempfile
import unittest
from pathlib import Path

import packets
from support import need, run


def fields(path: Path, condition: str, *names: str) -> list[list[str]]:
    options = [word for name in names for word in ("-e", name)]
    output = run(need("tshark", "tshark"), "-r", path, "-Y", condition, "-T", "fields", *options)
    return [line.split("\t") for line in output.splitlines()]


class CrLdp(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.path = packets.write_crldp_capture(Path(folder.name) / "crldp.pcap")

    def test_every_kind_of_message_is_well_formed(self):
        rows = fields(self.path, "frame", "ldp.msg.type", "_ws.malformed", "_ws.expert",
                      "ldp.msg.tlv.status.data")
        self.assertEqual({row[0] for row in rows},
                         {"0x0001", "0x0400", "0x0401", "0x0402", "0x0403", "0x0404"})
        self.assertEqual([row for row in rows if row[1] or row[2]], [])
        self.assertEqual({int(row[3], 0) for row in rows if row[3]},
                         {0x04000002, 0x15, 0x04000007, 0x0d})

    def test_request_says_what_was_configured(self):
        expected = {
            "fec.type": "4", "lspid.locallspid": "0x0001", "lspid.lsrid": "10.0.0.1",
            "flags_cdr": "1", "flags_pdr": "0", "weight": "7", "pdr": "100000", "pbs": "1500",
            "cdr": "50000", "cbs": "1000", "ebs": "500", "route_pinning": "1", "set_prio": "3",
            "hold_prio": "2", "resource_class": "0x00000030",
            "ipv4_interface_ID.hop_addr": "10.0.0.2", "hc.value": "2",
            "pv.lsrid": "10.0.0.1,10.0.0.2"}
        [row] = fields(self.path, "frame.number == 2", *(f"ldp.msg.tlv.{n}" for n in expected))
        self.assertEqual(dict(zip(expected, row)), expected)

    def test_hops(self):
        """tshark shows a route as octets, but decodes hops that stand as TLVs of a message."""
        [[values]] = fields(self.path, "ldp.msg.type == 0x401 && ldp.msg.tlv.lspid.locallspid == 3",
                            "ldp.msg.tlv.value")
        message = packets.ldp_message(0x0401, bytes.fromhex(values.split(",")[0]))
        packets.write_pcap(self.path, packets.ldp_sessions(
            [("10.0.0.1", "10.0.0.2", packets.ldp_pdu("10.0.0.1", message))]))
        expected = {"prefixlen": "32,32,32", "prefix4": "10.0.0.2,10.0.0.9", "as": "65001",
                    "prefix6": "2001:db8::", "locallspid": "77", "lsrid": "10.0.0.4",
                    "loose": "0x000000,0x000000,0x000000,0x000001,0x000000"}
        [row] = fields(self.path, "ldp", *(f"ldp.msg.tlv.er_hop.{n}" for n in expected))
        self.assertEqual(dict(zip(expected, row)), expected)
