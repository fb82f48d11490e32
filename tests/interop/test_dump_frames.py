"""pwire-dump on tunnels, mirrors and IP fragments, and its count of what it does not decode."""

import random
import struct
import zlib

import packets
from dump_support import (A, B, C, DUMP, DumpCase, FRAME, column, labelled, ldp, mapping, objects,
                          pwid, segment, skipped, tshark_fields, word)
from packets import FREERTR, ethernet, fragments, ip, mpls, read_pcap, udp
from support import run

HINT = ("--pw", "70=ethernet,cw")
A6, B6 = "2001:db8::1", "2001:db8::2"


def over_ip(packet):
    return ethernet(0x0800 if packet[0] == 0x45 else 0x86dd, packet)


def tunnel(protocol, header):
    return lambda data: over_ip(ip(C, "192.0.2.9", protocol, bytes.fromhex(header) + data))


def udp_tunnel(port, header):
    return lambda data: tunnel(17, "")(udp((50000, port), bytes.fromhex(header) + data))


def tagged(header):
    return lambda frame: frame[:12] + bytes.fromhex(header) + frame[12:]


def pw_packet(sequence, size=60):
    return mpls(70) + struct.pack("!I", sequence) + FRAME.ljust(size, bytes([sequence]))


def in_udp(sequence, size, ends=(B, A)):
    return ip(*ends, 17, udp((50000, 6635), pw_packet(sequence, size)))


def decoded(found):
    """What was found, apart from the numbers of its frames."""
    return [{**o, "frame": None} for o in found if o["protocol"] != "skipped"]


AROUND_FRAMES = {
    "ERSPAN I": tunnel(47, "0000 88be"),
    "ERSPAN II": tunnel(47, "1000 88be 00000001 1001 0001 00000000"),
    "ERSPAN III": tunnel(47, "1000 22eb 00000001 2001 0001 00000000 0000 0000"),
    "ERSPAN III, subheader": tunnel(47, "1000 22eb 00000001 2001 0001 00000000 0000 0001"
                                        "0c000000 00000000"),
    "TZSP": udp_tunnel(37008, "01 00 0001 01"),
    "TZSP, tags": udp_tunnel(37008, "01 00 0001 00 2804 01010101 01"),
    "Ethernet in GRE": tunnel(47, "2000 6558 00000007"),
    "EoIP": tunnel(47, "2001 6400 0000 0700"),
    "EtherIP": tunnel(97, "3000"),
    "VXLAN": udp_tunnel(4789, "08000000 00000100"),
    "VXLAN-GPE": udp_tunnel(4790, "0c000003 00000100"),
    "Geneve": udp_tunnel(6081, "0100 6558 00000100 ffff0100"),
    "PBB": lambda frame: ethernet(0x88e7, b"\0\0\0\7" + frame),
    "VN-Tag": tagged("8926 00010002"),
    "E-Tag": tagged("893f 000000010000"),
    "Cisco MetaData": tagged("8909 0101 0001 0007"),
    "SNAP": lambda frame: tagged(f"{len(frame) - 6:04x} aaaa03 000000")(frame),
    "FCS": lambda frame: frame + struct.pack("<I", zlib.crc32(frame)),
}

AROUND_LABELS = {
    "GRE": tunnel(47, "0000 8847"),
    "GRE, every option": tunnel(47, "b000 8848 00000000 00000007 00000001"),
    "GRE in IPv6": lambda data: over_ip(ip(B6, A6, 47, b"\0\0\x88\x47" + data)),
    "GRE in UDP": udp_tunnel(4754, "0000 8847"),
    "GRE under a label": lambda data: labelled(ip(B, A, 47, b"\0\0\x88\x47" + data), 500),
    "IP in GRE": lambda data: tunnel(47, "0000 0800")(ip(B, A, 137, data)),
    "IP in IP": lambda data: tunnel(4, "")(ip(B, A, 137, data)),
    "IPv6 in IP": lambda data: tunnel(41, "")(ip(B6, A6, 137, data)),
    "AH": tunnel(51, "8904 0000 00000100 00000001" + "00" * 12),
    "PPPoE": lambda data: ethernet(0x8864, struct.pack("!IHH", 0x11000001, 2 + len(data), 0x281)
                                   + data),
}


class Tunnels(DumpCase):
    def test_a_capture_in_each_mirror_reads_as_it_does_alone(self):
        path = FREERTR / "eth-tagged.pcap"
        frames, expected = read_pcap(path), objects(path)
        self.assertEqual(len(column(expected, "pw", "label")), 6)
        for name, wrap in AROUND_FRAMES.items():
            if name != "SNAP":  # too short a length field for these frames
                with self.subTest(name):
                    self.assertEqual(objects(self.write(map(wrap, frames))), expected)

    def test_each_tunnel_as_tshark_reads_it(self):
        frames = [wrap(ethernet(0x8847, pw_packet(7))) for wrap in AROUND_FRAMES.values()]
        frames += [wrap(pw_packet(7)) for wrap in AROUND_LABELS.values()]
        names, path = [*AROUND_FRAMES, *AROUND_LABELS], self.write(frames)
        self.assertEqual(dict(zip(names, tshark_fields(path, "mpls.label"))),
                         dict.fromkeys(names, "70"))
        self.assertEqual({names[o["frame"] - 1]: (o.get("sequence"), o.get("payload_length"))
                          for o in objects(path, *HINT)}, dict.fromkeys(names, (7, 60)))

    def test_links_that_state_a_length(self):
        packet = in_udp(7, 60)
        nflog = [b"\2\0\0\0" + struct.pack(order + "HH", 5, 10) + bytes(4)
                 + struct.pack(order + "HH", 4 + len(packet), 9) + packet for order in "<>"]
        frame = over_ip(packet)
        erf = bytes(8) + struct.pack("!BBHHHxx", 2, 4, 18 + len(frame), 0, len(frame)) + frame
        pppoe = AROUND_LABELS["PPPoE"](pw_packet(7))[14:] + bytes(9)
        for link, frames in (239, nflog), (197, [erf]), (51, [pppoe]), (219, [pw_packet(7)]):
            path = self.write(frames, link=link)
            self.assertEqual(column(objects(path, *HINT), "pw", "payload_length"),
                             [60] * len(frames))
            if link != 219:  # which tshark does not read
                self.assertEqual(tshark_fields(path, "mpls.label")[0], "70")

    def test_macsec_that_is_not_encrypted(self):
        frames = [tagged(f"88e5 {flags} 00 00000001 0200000000010001")(
            ethernet(0x8847, pw_packet(7))) + bytes(16) for flags in ("20", "2c")]
        found = objects(self.write(frames), *HINT)
        self.assertEqual(column(found, "pw", "payload_length"), [60])
        self.assertEqual(skipped(found), {("ethertype", 0x88e5): 1})

    def test_frame_that_its_mirror_cut_short(self):
        frame = over_ip(in_udp(7, 1000))
        mirrors = [tunnel(47, "1000 88be 00000001 1001 0401 00000000"),
                   udp_tunnel(37008, f"01 00 0001 2902 {len(frame):04x} 01")]
        found = objects(self.write(wrap(frame[:128]) for wrap in mirrors), *HINT)
        self.assertEqual([o.get("payload_length") for o in found], [1000, 1000])


class Fragments(DumpCase):
    def find(self, pieces, **options):
        return objects(self.write(map(over_ip, pieces), **options), *HINT)

    def test_mpls_in_udp_is_put_together(self):
        for ends in (B, A), (B6, A6):
            pieces = fragments(in_udp(7, 1514, ends), 1448)
            for order in pieces, pieces[::-1]:
                self.assertEqual([(o["frame"], o.get("payload_length")) for o in self.find(order)],
                                 [(2, 1514)])
            self.assertEqual(tshark_fields(self.folder / "test.pcap", "mpls.label"), ["", "70"])

    def test_any_order_with_duplicates(self):
        for seed in range(10):
            rng = random.Random(seed)
            pieces = [piece for n in range(1, 9) for piece in
                      fragments(in_udp(n, 200 * n), 8 * rng.randrange(1, 20), n)]
            rng.shuffle(pieces)
            found = self.find(pieces[:1] + pieces)
            self.assertEqual(sorted((o["sequence"], o["payload_length"]) for o in found[:-1]),
                             [(n, 200 * n) for n in range(1, 9)])
            self.assertEqual(skipped(found), {("duplicate-fragment", None): 1})

    def test_fragmented_mirror_of_fragments(self):
        frames = ldp(*((A, B, mapping(pwid(n), 70 + n)) for n in range(3)))
        frames.append(over_ip(in_udp(7, 300)))
        inner = [over_ip(piece) for frame in frames for piece in fragments(frame[14:], 32)]
        outer = [over_ip(piece) for frame in inner
                 for piece in fragments(AROUND_FRAMES["TZSP"](frame)[14:], 24)]
        expected = decoded(objects(self.write(frames)))
        self.assertEqual(len(expected), 4)
        self.assertEqual(decoded(objects(self.write(outer))), expected)

    def test_fragments_under_a_transport_label(self):
        found = objects(self.write(labelled(piece, 500)
                                   for piece in fragments(in_udp(7, 1514), 1448)), *HINT)
        self.assertEqual([o.get("payload_length") for o in found], [1514])

    def test_short_snapshot_length(self):
        found = self.find(fragments(in_udp(7, 1514), 512), snap=100)
        self.assertEqual([o.get("payload_length") for o in found], [1514])

    def test_first_fragment_alone_is_read_as_things_then_stood(self):
        """A capture filter on the port keeps only first fragments."""
        mapped, withdrawn = ldp((A, B, mapping(pwid(1), 70)),
                                (A, B, packets.ldp_message(0x0402, pwid(1), word(0x0200, 70))))
        found = objects(self.write([mapped, over_ip(fragments(in_udp(7, 1514), 1448)[0]),
                                    withdrawn]))
        self.assertEqual([(o["frame"], o.get("cause"), o.get("payload_length")) for o in found[2:]],
                         [(2, "fragmented", None), (2, None, 1514)])

    def test_identification_that_is_used_again(self):
        lost, whole = fragments(in_udp(1, 1514), 512), fragments(in_udp(2, 1514), 512)
        found = self.find(lost[:2] + whole)
        self.assertEqual([(o["frame"], o.get("sequence")) for o in found],
                         [(5, 2), (2, None), (2, 1)])

    def test_orphans_are_counted_and_hold_only_so_much(self):
        orphans = [fragments(in_udp(1, 100), 64, n)[1] for n in range(3000)]
        found = self.find(fragments(in_udp(7, 100), 64, 9999)[:1] + orphans + [in_udp(8, 60)])
        self.assertEqual(column(found, "pw", "sequence"), [7, 8])
        self.assertEqual(skipped(found), {("orphan-fragment", None): 3000})


class Skipped(DumpCase):
    def test_each_kind_is_counted(self):
        keepalive = packets.ldp_pdu(A, packets.ldp_message(0x0201))
        frames = [ethernet(0x0806, bytes(28)), ethernet(0x0806, bytes(28)),
                  ethernet(38, b"\x42\x42\3" + bytes(35)), over_ip(ip(A, B, 89, bytes(44))),
                  over_ip(ip(A, B, 6, packets.tcp((50000, 22), 1, b"x"))),
                  over_ip(ip(A, B, 6, packets.tcp((50000, 50051), 1, b"x"))),
                  *map(over_ip, fragments(ip(A, B, 17, udp((50000, 3784), bytes(24))), 16)),
                  segment(1, keepalive), segment(1, keepalive), segment(19, b"", 0x10),
                  labelled(FRAME, 30, 99), labelled(b"\x10\0\0\7" + bytes(24), 30, 13),
                  labelled(ip(A, B, 1, bytes(8)), 0), tunnel(47, "0000 2001")(bytes(20)),
                  udp_tunnel(37008, "01 00 0012 01")(bytes(30))]
        path = self.write(frames)
        self.assertEqual(skipped(objects(path)), {
            ("ethertype", 0x0806): 2, ("llc", 0x42): 1, ("ip-protocol", 89): 1,
            ("tcp-port", 22): 1, ("udp-port", 3784): 2, ("tcp-retransmission", None): 1,
            ("tcp-no-data", None): 1, ("tcp-port", None): 1,
            ("unsignalled-label", 99): 1, ("reserved-label", 13): 1,
            ("ip-protocol", 1): 1, ("ethertype", 0x2001): 1, ("mirrored-link", 18): 1})
        text = run(DUMP, path)
        self.assertIn("\nskipped 2, first in frame 1: ethertype 0x806 (arp)\n", text)
        self.assertIn("\nskipped 1, first in frame 12: unsignalled-label 99\n", text)

    def test_numbers_of_one_kind_are_bounded(self):
        counts = skipped(objects(self.write(labelled(FRAME, n) for n in range(1000, 2000))))
        self.assertEqual((len(counts), sum(counts.values())), (257, 1000))

    def test_every_frame_of_a_real_capture_is_accounted_for(self):
        paths = sorted(FREERTR.glob("*.pcap"))
        self.assertTrue(paths)
        for path in paths:
            found = objects(path)
            shown = {o["frame"] for o in found if o["protocol"] != "skipped"}
            self.assertEqual(len(shown) + sum(skipped(found).values()), len(read_pcap(path)), path)

    def test_frame_that_is_cut_anywhere_leaves_a_trace(self):
        whole = [wrap(ethernet(0x8847, pw_packet(7))) for wrap in AROUND_FRAMES.values()]
        whole += [wrap(pw_packet(7)) for wrap in AROUND_LABELS.values()]
        frames = [frame[:length] for frame in whole for length in range(len(frame))]
        found = objects(self.write(frames), *HINT)
        shown = {o["frame"] for o in found if o["protocol"] != "skipped"}
        self.assertEqual(skipped(found), {("unsignalled-label", 500): len(frames) - len(shown)})

    def test_endless_nesting_is_refused(self):
        found = objects(self.write([ethernet(0x6558, b"") * 4000]))
        self.assertEqual(column(found, "damage", "cause"), ["nested-too-deep"])
