"""What pwire-dump learns of pseudowires, what it says of them, and its command line."""

import json
import struct

import packets
from dump_support import (A, B, C, DUMP, DumpCase, FRAME, column, labelled, ldp, mapping, objects,
                          pwid, segment, status, verdicts, vpls_update, word)
from packets import FREERTR, ldp_message, tlv
from support import run

OURS, THEIRS = (A, B, mapping(pwid(1), 16)), (B, A, mapping(pwid(1), 17))
UP = "up: ethernet, labels 16 and 17, with control word"


def pw_status(bits):
    return word(0x896a, bits)


def notification(bits):
    return B, A, ldp_message(1, status(0x28), pw_status(bits), pwid(1, cw=False))


def generalized(source, target):
    ids = b"\1\x08" + bytes(8) + struct.pack("!BBIBBI", 1, 4, source, 1, 4, target)
    return tlv(0x0100, struct.pack("!BHB", 0x81, 0x8005, len(ids)) + ids)


class Verdicts(DumpCase):
    def test_ldp(self):
        ours, theirs, up = OURS, (B, A, mapping(pwid(1), 17, pw_status(0))), UP
        withdraw = (A, B, ldp_message(0x0402, pwid(1), word(0x0200, 16)))
        release = (B, A, ldp_message(0x0403, pwid(1), word(0x0200, 16), status(0x2a)))
        fault = notification(6)
        shutdown = (B, A, ldp_message(1, status(0x8000000a)))
        silent = f"down: one side silent: no mapping from {B}"
        withdrawn = f"down: the label of {A} was withdrawn in frame 3"
        cases = [
            ([theirs], up), ([], silent),
            ([(B, A, mapping(pwid(1, mtu=9000), 17))], "down: MTU mismatch: 1500 and 9000"),
            ([(B, A, mapping(pwid(1, kind=7), 17))],
             "down: type mismatch: ethernet (5) and ppp (7)"),
            ([(B, A, mapping(pwid(1, cw=False), 17))], "down: C-bit mismatch: 1 and 0"),
            ([theirs, fault], f"down: status: {B} reports 0x6 circuit-receive circuit-send"),
            ([theirs, withdraw, release], withdrawn),
            ([theirs, withdraw, ours, release], up),
            ([theirs, release],
             f"down: the label of {A} was released in frame 3 (generic-misconfiguration)"),
            ([theirs, shutdown], f"down: the session ended in frame 3; until then {up}"),
            ([theirs, shutdown, ours], silent)]
        for wildcard in "01", "05 80 02 7fff", "80 0005 00 00000000":
            fec = tlv(0x0100, bytes.fromhex(wildcard))
            cases.append(([theirs, (A, B, ldp_message(0x0402, fec))], withdrawn))
        for messages, verdict in cases:
            self.assertEqual(verdicts(self.write(ldp(ours, *messages))),
                             [f"pw id 1 between {A} and {B}: {verdict}"])

    def verdict(self, *messages):
        [line] = verdicts(self.write(ldp(*messages)))
        return line.split(": ", 1)[1]

    def test_absent_mtu_is_said_to_be_absent(self):
        [line] = verdicts(FREERTR / "ip-no-mtu.pcap")
        self.assertEqual(line.split(": ", 1)[1],
                         "down: MTU absent from the mapping of 198.51.100.1; 198.51.100.2 has 1500")
        self.assertEqual(self.verdict((A, B, mapping(pwid(1, mtu=None), 16)),
                                      (B, A, mapping(pwid(1, mtu=None), 17))),
                         f"{UP}; MTU absent at both ends")
        self.assertEqual(self.verdict((A, B, mapping(pwid(1, kind=0x11, mtu=None), 16)),
                                      (B, A, mapping(pwid(1, kind=0x11), 17))),
                         "up: satop-e1, labels 16 and 17, with control word")

    def test_repeated_mapping_keeps_the_mtu_that_it_leaves_out(self):
        self.assertEqual(self.verdict(OURS, THEIRS, (B, A, mapping(pwid(1, mtu=None), 17))), UP)
        self.assertEqual(self.verdict(OURS, THEIRS, (B, A, mapping(pwid(1, mtu=None), 18))),
                         f"down: MTU absent from the mapping of {B}; {A} has 1500")

    def test_first_mapping_of_a_label_decides_the_status_method(self):
        faulty = (B, A, mapping(pwid(1), 17, pw_status(6)))
        down = f"down: status: {B} reports 0x6 circuit-receive circuit-send"
        ignored = f"{UP}; status 0x6 from {B} is ignored, as its first mapping had none"
        withdraw = (B, A, ldp_message(0x0402, pwid(1), word(0x0200, 17)))
        for messages, verdict in [
                ([faulty, THEIRS], down), ([faulty, THEIRS, notification(6)], down),
                ([faulty, THEIRS, notification(0)], UP), ([THEIRS, faulty], ignored),
                ([THEIRS, notification(6)], ignored), ([faulty, withdraw, THEIRS], UP),
                ([(B, A, mapping(pwid(1), 18, pw_status(6))), THEIRS], UP)]:
            self.assertEqual(self.verdict(OURS, *messages), verdict)

    def test_only_the_low_five_status_bits_are_faults(self):
        for bits, verdict in [(0x40, UP), (0x100, UP),
                              (0x20, f"down: status: {B} reports 0x20 standby"),
                              (0x50, f"down: status: {B} reports 0x50 tunnel-send "
                                     "request-switchover")]:
            self.assertEqual(self.verdict(OURS, (B, A, mapping(pwid(1), 17, pw_status(bits)))),
                             verdict)

    def test_group_wildcard_covers_the_present_members(self):
        groups = [(1, 7), (2, 7), (3, 7), (4, 8), (2, 8), (5, 8), (5, 7)]
        messages = [(B, A, mapping(pwid(n, group=7), 100 + n)) for n in range(1, 6)]
        messages += [(A, B, mapping(pwid(n, group=group), 200 + n)) for n, group in groups]
        whole_group = tlv(0x0100, bytes.fromhex("80 0005 00 00000007"))
        path = self.write(ldp(*messages, (A, C, mapping(pwid(1, group=7), 300)),
                              (C, A, mapping(pwid(1), 301)),
                              (A, B, ldp_message(0x0402, whole_group))))
        self.assertEqual([line.split(": ")[1] for line in verdicts(path)],
                         ["down", "up", "down", "up", "down", "up"])

    def test_generalized_ends_are_paired(self):
        path = self.write(ldp((A, B, mapping(generalized(1, 2), 16)),
                              (B, A, mapping(generalized(2, 1), 17)),
                              (B, A, mapping(generalized(1, 2), 18))))
        self.assertEqual([line.split(": ")[1] for line in verdicts(path)], ["up", "down"])

    def test_vpls(self):
        updates = (vpls_update(1, 100) + vpls_update(2, 200, flags=0, mtu=0)
                   + vpls_update(3, 300, mtu=9000, offset=3) + vpls_update(4, 400))
        path = self.write([segment(1, updates, port=179), labelled(FRAME, 101),
                           labelled(bytes(4) + FRAME, 103)])
        self.assertEqual([line.split(": ", 1)[1] for line in verdicts(path)], [
            "up: labels 101 and 200, no control word", "down: MTU mismatch: 1500 and 9000",
            "up: labels 103 and 400, with control word", "down: ve 3 has no label for ve 2",
            "up: labels 203 and 401, no control word", "down: MTU mismatch: 9000 and 1500"])
        self.assertEqual(column(objects(path), "pw", "payload_length"), [60, 60])


class Packets(DumpCase):
    def test_first_nibble_decides_nothing(self):
        frames = [bytes([first]) + FRAME[1:] for first in (0x00, 0x10, 0x45, 0x60)]
        found = objects(self.write(ldp((A, B, mapping(pwid(1, cw=False), 16)))
                                   + [labelled(f, 30, n) for n in (16, 17) for f in frames]))
        self.assertEqual([each["destination"][:2] for each in column(found, "pw", "ethernet")],
                         ["00", "10", "45", "60"])

    def test_one_label_of_two_routers(self):
        def to(router):
            return packets.ethernet(0x0800, packets.ip(B, router, 17, packets.udp(
                (50000, 6635), packets.mpls(16) + FRAME)))

        def under(label, router):
            keepalive = packets.tcp((40001, 646), 1, packets.ldp_pdu(B, ldp_message(0x0201)))
            return labelled(packets.ip(B, router, 6, keepalive), label)

        signalling = ldp((A, B, mapping(pwid(1, cw=False), 16)),
                         (C, B, mapping(pwid(1, kind=6, cw=False), 16)))
        found = objects(self.write(signalling + [
            to(A), to(C), under(16, A), under(31, C), labelled(FRAME, 31, 16),
            labelled(FRAME, 16, 16), labelled(FRAME, 32, 16)]))
        self.assertEqual(column(found, "pw", "pw_type"), [5, 6, 6, 5])
        self.assertEqual(column(found, "damage", "cause"), ["ambiguous-label"])

    def test_control_words(self):
        words = ["0824 0007", "0000 0000", "1000 0021", "4500 0000", "003f 0000"]
        found = objects(self.write(labelled(bytes.fromhex(w) + bytes(38), 22) for w in words),
                        "--pw", "22=frame-relay-martini,cw")
        self.assertEqual([found[0][key] for key in ("sequence", "payload_length", "becn", "fecn")],
                         [7, 32, True, False])
        self.assertEqual((found[1]["payload_length"], found[2]["channel_type"]), (38, 0x21))
        self.assertEqual(column(found, "damage", "cause"), ["bad-control-word", "bad-length"])

    def test_flow_label(self):
        found = objects(self.write(ldp((A, B, mapping(pwid(1, more=b"\x17\4\xc0\0"), 16)))
                                   + [labelled(bytes(4) + FRAME, 30, 16, 77777)]))
        self.assertEqual(column(found, "pw", "label"), [16])

    def test_entropy_labels_are_popped(self):
        """Label 16 has two meanings, and 18 is a pseudowire's as well as an entropy label."""
        keepalive = packets.tcp((40001, 646), 1, packets.ldp_pdu(B, ldp_message(0x0201)))
        signalling = ldp((A, B, mapping(pwid(1, cw=False), 16)),
                         (C, B, mapping(pwid(1, kind=6, cw=False), 16)),
                         (A, B, mapping(pwid(2, more=b"\x17\4\xc0\0"), 18)))
        stacks = [[31, 7, 5555, 16], [31, 7, 18, 16], [31, 16, 7, 18]]
        found = objects(self.write(
            signalling + [labelled(packets.ip(B, C, 6, keepalive), 31, 7, 9999)]
            + [labelled(FRAME, *stack) for stack in stacks + [[31, 7]]]))
        self.assertEqual([(o["label"], o["pw_type"], o["stack"]) for o in found if "stack" in o],
                         [(16, 6, stack) for stack in stacks])
        self.assertEqual(column(found, "damage", "cause"), ["no-entropy-label"])

    def test_fragment_bits_that_were_never_agreed(self):
        signalling = ldp((A, B, mapping(pwid(1), 16)), (A, B, mapping(pwid(2, more=b"\x09\2"), 17)))
        found = objects(self.write(signalling + [
            labelled(bytes.fromhex(control_word) + FRAME, label) for label, control_word in
            [(16, "00400001"), (16, "00800002"), (16, "00000003"), (17, "00400001"),
             (18, "00400001")]]), "--pw", "18=ethernet,cw")
        self.assertEqual(column(found, "pw", "fragment"), [1, 2, None, 1, 1])
        self.assertEqual(column(found, "pw", "fragment_agreed"), [False, False, None, True, None])

    def test_each_marking_of_the_associated_channel(self):
        ping, header = packets.ip(B, "127.0.0.1", 17, packets.udp((9, 3503), bytes(32))), "10000021"
        expiring = packets.ethernet(0x8847, packets.mpls(16)[:3] + b"\1" + ping)
        found = objects(self.write(ldp((A, B, mapping(pwid(1, cw=False, more=b"\x0c\4\6\2"), 16)))
                                   + [labelled(ping, 1, 16), expiring,
                                      labelled(bytes.fromhex(header) + ping, 16, 13)]))
        self.assertEqual(column(found, "pw", "associated_channel"), [True] * 3)
        self.assertEqual(column(found, "pw", "channel_type"), [None, None, 0x21])
        self.assertEqual(column(found, "pw", "payload_length"), [len(ping)] * 3)


class LabelsThatMeanNothing(DumpCase):
    def test_withdrawn_label_of_a_real_peer(self):
        found = objects(FREERTR / "ppp-nocw.pcap")
        self.assertEqual([o for o in found if o["frame"] == 34], [
            {"frame": 34, "protocol": "mpls", "label": 16, "stack": [16], "owner": "198.51.100.2",
             "cause": "withdrawn", "since_frame": 30}])
        self.assertEqual(column(found, "damage", "cause"), [])

    def test_each_way_in_which_a_label_ends(self):
        packet = labelled(bytes(4) + FRAME, 16)
        for ending, cause in [
                ((A, B, ldp_message(0x0402, tlv(0x0100, b"\1"))), "withdrawn"),
                ((B, A, ldp_message(0x0403, pwid(1))), "released"),
                ((A, B, mapping(pwid(1), 18)), "replaced"),
                ((B, A, ldp_message(1, status(0x8000000a))), "session-ended")]:
            mapped, ended, again = ldp(OURS, ending, OURS)
            found = objects(self.write([mapped, packet, ended, packet, again, packet]))
            self.assertEqual(column(found, "pw", "frame"), [2, 6])
            self.assertEqual([(o["frame"], o["label"], o["cause"], o["since_frame"])
                              for o in found if o["protocol"] == "mpls"], [(4, 16, cause, 3)])

    def test_label_that_has_gone_to_another_pseudowire_stands(self):
        found = objects(self.write(ldp(OURS, (A, B, mapping(pwid(2, kind=6), 16)),
                                       (A, B, ldp_message(0x0402, pwid(1))))
                                   + [labelled(bytes(4) + FRAME, 16)]))
        self.assertEqual(column(found, "pw", "pw_type"), [6])

    def test_graceful_restart_keeps_labels(self):
        start = ldp_message(0x0200, tlv(0x0500, bytes.fromhex("0001 00b4 0000 0000 c0000202 0000")),
                            tlv(0x8503, bytes.fromhex("0001 0000 0001d4c0 00000000")))
        found = objects(self.write(ldp((A, B, start), OURS, (B, A, ldp_message(1, status(
            0x80000014)))) + [labelled(bytes(4) + FRAME, 16)]))
        self.assertEqual(column(found, "pw", "label"), [16])


class Program(DumpCase):
    def test_description_stays_text(self):
        texts = [b'"},\\\n\x1b[2J\x07\0%s\x7f\x9b', "Zürich € 😀\u202e".encode(),
                 b"\xc0\xaf\xf8\x88\xed\xa0\x80\xf4\x90\x80\x80", bytes(range(176, 256))]
        path = self.write(ldp(*((A, B, mapping(pwid(1, more=bytes([3, 2 + len(t)]) + t), 16))
                                for t in texts)))
        for options in [], ["--json"]:
            self.assertRegex(self.call(*options, path).stdout, rb"\A[ -~\n]+\Z")
        self.assertEqual([fec[0]["description"] for fec in column(objects(path), "ldp", "fec")][:3],
                         [text.decode(errors="replace") for text in texts[:3]])

    def test_what_has_no_field_is_shown_as_octets(self):
        [found] = objects(self.write(ldp((A, B, mapping(
            pwid(1, more=b"\2\4\0\x1c"), 16, tlv(0xbf00, b"\xab"),
            tlv(0x0810, bytes(4) + bytes.fromhex("7f800000 7fc00000") + bytes(12)))))))
        self.assertEqual(found["fec"][0]["other_parameters"], [{"type": 2, "value": "001c"}])
        self.assertEqual(found["other_tlvs"], [{"type": 0x3f00, "u": True, "value": "ab"}])
        self.assertEqual([found["traffic"]["peak_rate"], found["traffic"]["peak_burst"]],
                         ["infinity", "nan"])

    def test_mac_flush_parameters(self):
        found = objects(self.write(ldp(*(
            (A, B, ldp_message(0x0301, tlv(0x0101, b"\0\1"), pwid(1), tlv(0x8404, b""),
                               tlv(0xc406, bytes.fromhex(value))))
            for value in ("40", "80 0408 0003 000001")))))
        self.assertEqual(column(found, "ldp", "mac_flush"), [
            {"flags": 0x40, "flush": "all-from-me"},
            {"flags": 0x80, "flush": "all-but-mine", "sub_tlvs": "04080003000001"}])
        self.assertEqual(column(found, "ldp", "other_tlvs"), [None, None])

    def test_file_that_is_cut_short(self):
        whole = self.write(ldp(*[(A, B, mapping(pwid(1), 16))] * 2)).read_bytes()
        done = self.call("--json", "-", input=whole[:-5])
        self.assertEqual(done.returncode, 1)
        found = map(json.loads, done.stdout.splitlines())
        self.assertEqual([(o["frame"], o["protocol"]) for o in found], [(1, "ldp"), (2, "damage")])

    def test_command_line(self):
        self.assertIn("usage: pwire-dump", run(DUMP, "--help"))
        self.assertRegex(run(DUMP, "--version"), r"^pwire-dump \d+\.\d+\.\d+\n$")
        good = self.write([])
        hints = ["16", "15=ppp", "1048576=ppp", "-16=ppp", "16=unknown", "16=", "16=ppp,", "16=0"]
        cases = [(2, words) for words in ([], ["--jsn", good], [good, good], [good, "--pw"])]
        cases += [(2, ["--pw", hint, good]) for hint in hints]
        cases += [(1, [path]) for path in (self.folder / "\x1b[2J", self.folder, __file__,
                                           packets.write_pcap(self.folder / "usb", [], link=189))]
        for code, words in cases:
            done = self.call(*words)
            self.assertEqual((done.returncode, done.stdout), (code, b""), words)
            self.assertRegex(done.stderr, rb"\Apwire-dump: [ -~\n]+\Z")
        self.assertEqual(self.call("--pw=0x10=25,cw", "--", good).returncode, 0)
        with open("/dev/full", "wb") as full:
            self.assertEqual(self.call(good, stdout=full).returncode, 1)
