"""pwire-dump on each format of file. Wireshark's tools write them wherever they can."""

import json
import struct

import packets
from dump_support import (A, B, DumpCase, FRAME, column, labelled, ldp, mapping, objects, pwid,
                          skipped, tshark_fields)
from packets import FREERTR, write_pcap
from support import need, run

CAPTURE = FREERTR / "eth-cw.pcap"
MAPPINGS = ldp(*((A, B, mapping(pwid(n), n)) for n in range(20, 24)))


class Section:
    """Blocks of pcapng, in one byte order."""

    def __init__(self, order):
        self.order = order

    def block(self, kind, layout, *fields, data=b""):
        body = struct.pack(self.order + layout, *fields) + data + bytes(-len(data) % 4)
        length = struct.pack(self.order + "I", 12 + len(body))
        return struct.pack(self.order + "I", kind) + length + body + length

    def start(self, *links):
        return self.block(0x0a0d0d0a, "IHHq", 0x1a2b3c4d, 1, 0, -1) + b"".join(
            self.block(1, "HHI", link, 0, 0) for link in links)

    def packet(self, frame, interface=0):
        return self.block(6, "IQII", interface, 0, len(frame), len(frame), data=frame)


class Files(DumpCase):
    def save(self, octets):
        path = self.folder / "saved"
        path.write_bytes(octets)
        return path

    def converted(self, form):
        run(need("editcap", "tshark"), "-F", form, CAPTURE, self.folder / form)
        return self.folder / form

    def merged(self, *paths):
        run(need("mergecap", "tshark"), "-a", "-w", self.folder / "merged", *paths)
        return self.folder / "merged"

    def test_each_format(self):
        for form in "pcapng", "nsecpcap", "modpcap", "snoop":
            with self.subTest(form):
                self.assertEqual(objects(self.converted(form)), objects(CAPTURE))

    def test_big_endian_pcap_and_pcaps_end_to_end(self):
        big = struct.pack(">IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, 101) + b"".join(
            struct.pack(">IIII", 0, 0, len(f) - 14, len(f) - 14) + f[14:] for f in MAPPINGS[:2])
        path = self.save(big + self.write(MAPPINGS[2:]).read_bytes())
        self.assertEqual(column(objects(path), "ldp", "label"), [20, 21, 22, 23])

    def test_merged_interfaces_differ_in_snapshot_length_and_link_type(self):
        path = self.merged(
            write_pcap(self.folder / "a", MAPPINGS[:1], snap=200),
            write_pcap(self.folder / "b", MAPPINGS[1:2], snap=262144),
            write_pcap(self.folder / "c", [bytes(64)], link=189),
            write_pcap(self.folder / "d", [MAPPINGS[2][14:]], link=101))
        found = objects(path)
        self.assertEqual([(o["frame"], o.get("label")) for o in found],
                         [(1, 20), (2, 21), (4, 22), (3, None)])
        self.assertEqual(skipped(found), {("link-type", 189): 1})
        self.assertEqual(self.call(self.merged(self.folder / "c")).returncode, 1)

    def test_every_block_of_pcapng_that_is_a_frame(self):
        little, big = Section("<"), Section(">")
        first, second, third, fourth = MAPPINGS
        path = self.save(
            little.start(101, 1) + little.packet(first, 1) + little.block(4, "I", 0)
            + little.block(0xbad, "II", 32473, 0) + big.start(1)
            + big.block(3, "I", len(second), data=second)
            + big.block(2, "HHQII", 0, 0, 0, len(third), len(third), data=third)
            + big.packet(fourth))
        self.assertEqual(tshark_fields(path, "ldp.msg.tlv.generic.label"),
                         ["20", "", "21", "22", "23"])
        found = objects(path)
        self.assertEqual(column(found, "ldp", "frame"), [1, 3, 4, 5])
        self.assertEqual(skipped(found), {("pcapng-block", 0xbad): 1})

    def test_fcs_that_the_file_declares(self):
        frame, section = labelled(FRAME, 70) + b"oops", Section("<")
        pcapng = (section.start() + section.block(1, "HHIHHBxxxI", 1, 0, 0, 13, 1, 4, 0)
                  + section.packet(frame))
        for path in self.save(pcapng), self.write([frame], link=0x24000000 | packets.ETHERNET):
            self.assertEqual(column(objects(path, "--pw", "70=ethernet"), "pw", "payload_length"),
                             [60])

    def test_compressed_file(self):
        for tool, package in ("gzip", "gzip"), ("xz", "xz-utils"):
            path = self.save(CAPTURE.read_bytes())
            run(need(tool, package), "-f", "-S", ".z", path)
            path = path.with_suffix(".z")
            self.assertEqual(objects(path), objects(CAPTURE))
            for done in self.call("-", input=path.read_bytes()), self.call(path, env={"PATH": ""}):
                self.assertEqual(done.returncode, 1)
                self.assertIn(f"{tool} -dc".encode(), done.stderr)
            self.assertEqual(self.call(self.save(path.read_bytes()[:-4])).returncode, 1)

    def test_other_format_is_refused_with_advice(self):
        done = self.call(self.converted("netmon2"))
        self.assertEqual(done.returncode, 1)
        self.assertIn(b"editcap", done.stderr)

    def test_packet_of_an_unknown_interface_costs_only_itself(self):
        section = Section("<")
        found = objects(self.save(section.start(1) + section.packet(MAPPINGS[0], 5)
                                  + section.packet(MAPPINGS[1])))
        self.assertEqual([o.get("cause") or o["label"] for o in found], ["unknown-interface", 21])

    def test_damaged_file_is_read_as_far_as_it_goes(self):
        section = Section("<")
        start, good = section.start(1) + section.packet(MAPPINGS[0]), section.packet(MAPPINGS[1])
        pcap = self.write(MAPPINGS[:1]).read_bytes()
        for octets in [start + good[:3], start + good[:-1], start + good[:-4] + bytes(4),
                       start + good[:4] + b"\xfc\xff\xff\xff" + good[8:], start + bytes(64),
                       pcap + bytes(7), pcap + b"\xff" * 64]:
            done = self.call("--json", self.save(octets))
            self.assertEqual(done.returncode, 1)
            self.assertEqual([(o["frame"], o.get("cause"))
                              for o in map(json.loads, done.stdout.splitlines())],
                             [(1, None), (2, "unreadable")])
