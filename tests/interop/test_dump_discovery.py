"""Auto-discovery (RFC 6074) and route target constraint (RFC 4684) in pwire-dump."""

from dump_support import (A, B, C, DumpCase, attribute, bgp, column, ldp, mapping, objects, update,
                          verdicts, withdrawal)
from packets import tlv
from support import capture

octets = bytes.fromhex
PATH = octets("40010100 400200 40050400000064")
VPLS_ID, OTHER_ID = "000afde800000007", "010ac00002090001"


def nlri(pe, number=7):
    return octets(f"000c 0000fde8{number:08x} c00002{pe:02x}")


def route(pe, vpls_id=VPLS_ID, number=7):
    """RFC 6074 3.2.2.1"""
    reach = octets(f"0019 41 04 c00002{pe:02x} 00") + nlri(pe, number)
    return update(PATH + attribute(0xc0, 16, octets("0002fde800000007" + vpls_id))
                  + attribute(0x80, 14, reach))


def mapping_of(source, target, label):
    """RFC 6074 3.2.3"""
    fec = octets(f"81 8005 16 0108{VPLS_ID} 0104c00002{source:02x} 0104c00002{target:02x}")
    return mapping(tlv(0x0100, fec), label, tlv(0x096b, octets("010405dc")))


BOTH_MAPPINGS = ldp((A, B, mapping_of(1, 2, 16)), (B, A, mapping_of(2, 1, 17)))
UP = "up: ethernet, labels 16 and 17, with control word"


class Discovery(DumpCase):
    def verdicts(self, messages, mappings=()):
        path = self.write([*bgp(*((C, A, each) for each in messages)), *mappings])
        return [line.split(": ", 1)[1] for line in verdicts(path)]

    def test_a_route_shows_its_vpls_id(self):
        path = self.write(bgp((C, A, route(2)), (C, A, route(2, OTHER_ID)), (C, A, route(2, ""))))
        self.assertEqual(column(objects(path), "bgp", "vpls_id"), ["65000:7", "192.0.2.9:1", None])

    def test_a_pseudowire_is_told_with_its_routes(self):
        found = UP + "; discovered in vpls-id 65000:7"
        self.assertEqual(self.verdicts([], BOTH_MAPPINGS), [UP])
        self.assertEqual(self.verdicts([route(1), route(2), route(2, number=8)], BOTH_MAPPINGS),
                         [found])
        self.assertEqual(self.verdicts([route(2)], BOTH_MAPPINGS),
                         [f"{found}; no route of {A} was seen"])
        self.assertEqual(self.verdicts([route(1), route(2), withdrawal(nlri(2))], BOTH_MAPPINGS),
                         [f"{found}; the route of {B} was withdrawn in frame 3"])

    def test_a_vsi_without_a_pseudowire_says_why(self):
        messages = [route(1), route(2), route(3), withdrawal(nlri(3)), route(4, OTHER_ID)]
        self.assertEqual(self.verdicts(messages), [
            "down: announced in frame 1, but no mapping to or from it was seen",
            "down: announced in frame 2, but no mapping to or from it was seen",
            "down: its route was withdrawn in frame 4",
            "down: announced in frame 5, but no other PE has that VPLS-id"])

    def test_the_pseudowire_that_freertr_discovered(self):
        [line] = verdicts(capture("freertr/fec129.pcap"))
        self.assertRegex(line, r": up: ethernet, .*; discovered in vpls-id 1:1$")


class Memberships(DumpCase):
    def test_the_default_the_end_and_a_bad_length(self):
        reach = octets("0001 84 04 c0000203 00")
        found = objects(self.write(bgp(*((C, A, update(each)) for each in (
            PATH + attribute(0x80, 14, reach + b"\0"), attribute(0x80, 15, octets("0001 84")),
            PATH + attribute(0x80, 14, reach + octets("10 0001")))))))
        self.assertEqual(column(found, "bgp", "memberships"), [
            {"announce": [{"length": 0}], "withdraw": [], "next_hop": C},
            {"announce": [], "withdraw": [], "end_of_rib": True}, None])
        self.assertEqual(column(found, "bgp", "other_families"),
                         [None, None, [{"afi": 1, "safi": 132}]])

    def test_prefixes_of_a_capture(self):
        found = objects(capture("bgp/bgp-rt-prefix.pcap"))
        told = column(found, "bgp", "memberships")
        self.assertEqual(column(found, "damage", "cause"), [])
        self.assertEqual([each for one in told for each in one["announce"]], [
            {"length": 32, "origin_as": 22}, {"length": 48, "origin_as": 22, "prefix": "0002"},
            {"length": 80, "origin_as": 22, "prefix": "020200010000"},
            {"length": 96, "origin_as": 22, "route_target": "1:65537"},
            {"length": 96, "origin_as": 22, "route_target": "100000:65535"}])
        self.assertEqual([each for one in told for each in one["withdraw"]], [
            {"length": 48, "origin_as": 23, "prefix": "0102"},
            {"length": 83, "origin_as": 23, "prefix": "010201020304e0"},
            {"length": 96, "origin_as": 23, "route_target": "1.2.3.4:65535"}])
