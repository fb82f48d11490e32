"""pwire-dump on BGP sessions with other capabilities, and its verdict on a VPLS."""

import struct

from dump_support import (A, B, C, DumpCase, FRAME, announcement, attribute, bgp, bgp_message,
                          block, column, labelled, objects, tshark_fields, update, verdicts,
                          vpls_update, withdrawal)
from packets import FREERTR

IPV4, VPLS = b"\0\1\1", b"\0\x19\x41"
RECEIVE, SEND = b"\1", b"\2"
MANDATORY = bytes.fromhex("40010100 400200 400304c0000201 40050400000064")
DOWN = 0x82
CEASE = bgp_message(3, b"\6\2")


def opening(*capabilities, extended=False):
    listed = b"".join(bytes([code, len(value)]) + value
                      for code, value in ((65, b"\0\0\xfd\xe8"), *capabilities))
    if extended:  # RFC 9072
        parameters = struct.pack("!BBHBH", 255, 255, 3 + len(listed), 2, len(listed))
    else:
        parameters = bytes([2 + len(listed), 2, len(listed)])
    return bgp_message(1, bytes.fromhex("04 fde8 005a c0000201") + parameters + listed)


def add_path(family, ours=SEND, theirs=RECEIVE):
    return (A, B, opening((69, family + ours))), (B, A, opening((69, family + theirs)))


def path(number, route):
    return struct.pack("!I", number) + route


class Capabilities(DumpCase):
    PREFIX = bytes([24, 198, 51, 100])

    def test_ipv4_routes_with_path_identifiers(self):
        routes = path(200, self.PREFIX) + path(1, self.PREFIX)
        updates = [(A, B, update(MANDATORY, routes)), (A, B, update(b"", withdrawn=routes)),
                   (A, B, vpls_update(1, 800)), (B, A, update(MANDATORY, self.PREFIX))]
        for opens in (), add_path(IPV4)[:1], add_path(IPV4):
            file = self.write(bgp(*opens, *updates))
            found = objects(file)
            self.assertEqual(column(found, "damage", "cause"), [])
            self.assertEqual([len(routes) for routes in column(found, "bgp", "announce")],
                             [0, 0, 1, 0])
        ipv4 = [{"afi": 1, "safi": 1}]
        self.assertEqual(column(found, "bgp", "other_families"), [ipv4, ipv4, None, ipv4])
        self.assertEqual(tshark_fields(file, "bgp.nlri_path_id")[2], "1")

    def test_routes_must_have_the_form_that_was_agreed(self):
        for opens, routes in [(add_path(IPV4, theirs=SEND), path(200, self.PREFIX)),
                              (add_path(IPV4, ours=b"\7"), path(200, self.PREFIX)),
                              (add_path(VPLS), path(200, self.PREFIX)),
                              (add_path(IPV4), path(1, self.PREFIX) + self.PREFIX)]:
            found = objects(self.write(bgp(*opens, (A, B, update(MANDATORY, routes)))))
            self.assertEqual(column(found, "damage", "cause"), ["invalid-network"])

    def test_vpls_routes_with_path_identifiers(self):
        updates = [announcement(path(1, block(1, 100)) + path(2, block(1, 100)), 1),
                   announcement(path(7, block(2, 200)), 2), withdrawal(path(2, block(1, 100))),
                   withdrawal(b"")]
        for opens in add_path(VPLS), ():
            file = self.write(bgp(*opens, *((A, B, each) for each in updates)))
            found = objects(file)
            self.assertEqual([(route["path_id"], route["label_base"]) for o in found
                              for route in o.get("announce", []) + o.get("withdraw", [])],
                             [(1, 100), (2, 100), (7, 200), (2, 100)])
            self.assertEqual(column(found, "bgp", "end_of_rib"), [None, None, None, True])
            self.assertIn(": up: labels 101 and 200", verdicts(file)[0])

    def test_extended_messages(self):
        """RFC 8654."""
        blocks = b"".join(block(1, 8 * n, offset=8 * n) for n in range(2, 302))
        ipv6 = attribute(0x80, 15, b"\0\2\1" + bytes.fromhex("20 20010db8") * 1000)
        updates = [(A, B, each) for each in (update(MANDATORY, self.PREFIX * 2000),
                                             announcement(blocks, 1), update(ipv6))]
        for opens in [(A, B, opening((6, b""))), (B, A, opening((6, b"")))], []:
            found = objects(self.write(bgp(*opens, *updates)))
            self.assertEqual(column(found, "damage", "cause"), [])
            self.assertEqual([len(each) for each in column(found, "bgp", "announce")], [0, 300, 0])
            self.assertEqual(found[-1]["other_families"], [{"afi": 2, "safi": 1}])
        found = objects(self.write(bgp((A, B, opening()), (B, A, opening()), updates[0])))
        self.assertEqual(column(found, "damage", "cause"), ["bad-message-length", "skipped"])

    def test_damaged_length_is_not_taken_for_an_extended_message(self):
        good = vpls_update(1, 800)
        found = objects(self.write(bgp((A, B, good + good[:16] + b"\x70" + good[17:] + good))))
        self.assertEqual([o["protocol"] for o in found], ["bgp", "damage", "damage", "bgp"])

    def test_local_pref_crosses_a_confederation_and_no_other_border(self):
        """RFC 5065: the members have different AS numbers, and a segment type of their own."""
        opens = [(A, B, opening()), (B, A, opening().replace(b"\xfd\xe8", b"\xfd\xe9"))]
        for segment_type, damage in (3, []), (2, ["malformed-attribute-list"]):
            attributes = MANDATORY.replace(b"\x40\2\0", bytes([0x40, 2, 6, segment_type, 1])
                                           + struct.pack("!I", 65000))
            found = objects(self.write(bgp(*opens, (A, B, update(attributes, self.PREFIX)))))
            self.assertEqual(column(found, "damage", "cause"), damage)

    def test_open_in_the_extended_form(self):
        opens = [(A, B, opening((69, IPV4 + SEND), extended=True)), add_path(IPV4)[1]]
        found = objects(self.write(bgp(*opens, (A, B, update(MANDATORY, path(200, self.PREFIX))))))
        self.assertEqual([o["protocol"] for o in found], ["bgp-session", "bgp-session", "bgp"])
        self.assertEqual([each["code"] for each in found[0]["capabilities"]], [65, 69])


class Vpls(DumpCase):
    """Site 1 stays as it is, and the tests change site 2. C is a second reflector."""

    def file(self, *messages, packets=()):
        messages = [each if isinstance(each, tuple) else (B, A, each) for each in messages]
        return self.write(bgp((A, B, vpls_update(1, 100)), *messages)
                          + [labelled(bytes(4) + FRAME, label) for label in packets])

    def expect(self, messages, pe, verdict):
        self.assertEqual(verdicts(self.file(*messages)), [
            f"pw vpls 65000:100 between ve 1 ({A}) and ve 2 (192.0.2.{pe}): {verdict}"])

    def expect_up(self, messages, pe, label):
        self.expect(messages, pe, f"up: labels 101 and {label}, with control word")

    def test_route_with_flag_d_ranks_last_and_makes_no_pseudowire(self):
        preferred, other = vpls_update(2, 500, pe=5, preference=200), vpls_update(2, 200)
        down = vpls_update(2, 500, pe=5, preference=200, flags=DOWN)
        self.expect_up([preferred, other], 5, 500)
        self.expect_up([preferred, other, down], 2, 200)
        self.expect([down], 5, "down: ve 2 says that its circuits are down")
        self.assertTrue(objects(self.file(down))[1]["layer2"]["down"])

    def test_multihoming_nlri_neither_makes_nor_disturbs_a_pseudowire(self):
        def site(number):
            return block(number, 0, offset=0, size=0, pe=2)

        messages = [vpls_update(2, 200, offset=0), announcement(site(2), 2, flags=0x20, mtu=9000),
                    announcement(site(3), 2, flags=0x20)]
        self.expect_up(messages, 2, 201)
        self.expect_up(messages + [withdrawal(site(2))], 2, 201)
        found = objects(self.file(*messages, packets=[101]))
        self.assertEqual(column(found, "pw", "control_word"), [True])
        self.assertTrue(found[2]["announce"][0]["multihoming"] and found[2]["layer2"]["forwarder"])
        self.expect([messages[0], withdrawal(site(2))], 2, "down: ve 2 was withdrawn")

    def test_newer_copy_of_a_route_wins(self):
        old, new = vpls_update(2, 800, preference=200), vpls_update(2, 900)
        self.expect_up([old, (C, A, new)], 2, 900)
        self.expect_up([old, (C, A, new), (C, A, withdrawal(block(2, 900)))], 2, 800)
        self.expect_up([old, new, withdrawal(block(2, 800))], 2, 900)
        self.expect([old, new, withdrawal(block(2, 0))], 2, "down: ve 2 was withdrawn")
        self.expect_up([old, announcement(block(2, 900, pe=9), 2)], 2, 900)

    def test_routes_go_with_their_session(self):
        route = (C, A, vpls_update(2, 200))
        self.expect([route, (C, A, CEASE)], 2, "down: the session ended in frame 3; until then "
                    "up: labels 101 and 200, with control word")
        self.expect_up([route, vpls_update(2, 200), (C, A, CEASE)], 2, 200)

    def test_sites_may_share_any_route_target(self):
        messages = [vpls_update(2, 200, targets=(7, 100))]
        self.expect_up(messages, 2, 200)
        self.assertEqual(column(objects(self.file(*messages, packets=[101, 200])), "pw", "label"),
                         [101, 200])

    def test_sites_of_one_pe_need_no_pseudowire(self):
        lines = verdicts(self.file(vpls_update(2, 200), vpls_update(3, 300, pe=1)))
        self.assertEqual([line.split(": ", 1)[1].split(",")[0] for line in lines],
                         ["up: labels 101 and 200", "up: labels 202 and 301"])

    def test_label_of_no_pair_of_sites(self):
        found = objects(FREERTR / "vpls-bgp-ve9-ours.pcap")
        self.assertEqual([o for o in found if o["frame"] == 31], [
            {"frame": 31, "protocol": "mpls", "label": 16, "stack": [16], "owner": "198.51.100.2",
             "cause": "no-pair-of-sites", "from_ve_id": 9, "to_ve_id": 9}])
        found = objects(self.file(vpls_update(2, 200), packets=[101, 104]))
        self.assertEqual(column(found, "pw", "label"), [101])
        self.assertEqual(column(found, "mpls", "from_ve_id"), [5])

    def test_each_way_in_which_a_block_ends(self):
        for ending, cause in [(withdrawal(block(2, 200)), "withdrawn"),
                              (vpls_update(2, 900), "replaced"), (CEASE, "session-ended")]:
            found = objects(self.file(vpls_update(2, 200), ending, packets=[200]))
            self.assertEqual([(o["label"], o["cause"], o["since_frame"])
                              for o in found if "stack" in o], [(200, cause, 3)])
        found = objects(self.file(opening((64, b"\0\x78" + VPLS + b"\x80")), vpls_update(2, 200),
                                  CEASE, packets=[200]))
        self.assertEqual(column(found, "pw", "label"), [200], "graceful restart keeps labels")

    def test_labels_past_the_limit_of_a_block_leave_a_trace(self):
        found = objects(self.file(announcement(block(2, 2000, size=1030), 2)))
        self.assertEqual(column(found, "forgotten", "count"), [6])
