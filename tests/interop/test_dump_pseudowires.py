"""What pwire-dump learns of pseudowires, what it says of them, and its command line."""

import json
import struct
import subprocess

import packets
from dump_support import (A, B, C, DUMP, DumpCase, FRAME, column, labelled, ldp, mapping, objects,
                          pwid, segment, verdicts, vpls_update, word)
from packets import ldp_message, tlv
from support import run


def status(code):
    return tlv(0x0300, struct.pack("!IIH", code, 0, 0))


def generalized(source, target):
    ids = b"\1\x08" + bytes(8) + struct.pack("!BBIBBI", 1, 4, source, 1, 4, target)
    return tlv(0x0100, struct.pack("!BHB", 0x81, 0x8005, len(ids)) + ids)


class Verdicts(DumpCase):
    def test_ldp(self):
        ours, theirs = (A, B, mapping(pwid(1), 16)), (B, A, mapping(pwid(1), 17))
        withdraw = (A, B, ldp_message(0x0402, pwid(1), word(0x0200, 16)))
        release = (B, A, ldp_message(0x0403, pwid(1), word(0x0200, 16), status(0x2a)))
        fault = (B, A, ldp_message(1, status(0x28), word(0x896a, 6), pwid(1, cw=False)))
        shutdown = (B, A, ldp_message(1, status(0x8000000a)))
        up = "up: ethernet, labels 16 and 17, with control word"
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


class Program(DumpCase):
    def call(self, *words, **options):
        options.setdefault("stdout", subprocess.PIPE)
        return subprocess.run([DUMP, *words], stderr=subprocess.PIPE, timeout=60, **options)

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
