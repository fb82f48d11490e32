"""The data plane against packets from real routers, and against tshark as a reader."""

import struct
import tempfile
import unittest
from pathlib import Path

from packets import FREERTR, read_pcap
from support import BUILD, capture, need, run

MARTINI, TAGGED, ETHERNET, HDLC, PPP, IP, PORT, FRAME_RELAY = 1, 4, 5, 6, 7, 11, 15, 25
CW, NUMBERED, FLOW_LABEL, IN_PIECES = 0x1, 0x3, 0x4, 0xb
LINK_ETHERNET, LINK_PPP_HDLC, LINK_FRAME_RELAY = 1, 50, 107

MACS = bytes.fromhex("020000000002 020000000001")
MPLS_OVER_ETHERNET = MACS + b"\x88\x47"
DATA = b"\xc0\xff\xee" * 20
UDP = struct.pack("!HHHH", 40000, 40001, 8 + len(DATA), 0) + DATA
IPV4 = bytes.fromhex("45000058 00000000 4011f691 c0000201 c0000202") + UDP
FRAME = MACS + b"\x08\x00" + IPV4
INFORMATION = b"\x03\xcc" + IPV4


def drive(verb, packets, **settings):
    """Returns a verdict and the octets for each packet that comes out."""
    settings = {"label": 100, **settings}
    output = run(BUILD / "tests/interop/dataplane", *(f"{k}={v}" for k, v in settings.items()),
                 input="".join(f"{verb} {packet.hex()}\n" for packet in packets))
    lines = [line.partition(" ") for line in output.splitlines()]
    return [(verdict, bytes.fromhex(digits)) for verdict, _, digits in lines]


def carry(verb, packets, **settings):
    results = drive(verb, packets, **settings)
    assert all(verdict == "deliver" for verdict, _ in results), results
    return [octets for _, octets in results]


def tshark(frames, fields, *options, link=LINK_ETHERNET):
    """Returns the fields of each frame, with a space between them."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sent.pcap"
        path.write_bytes(struct.pack("<IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, link) + b"".join(
            struct.pack("<IIII", 0, 0, len(frame), len(frame)) + frame for frame in frames))
        output = run(need("tshark", "tshark"), "-r", path, *options, "-Y", "!_ws.malformed",
                     "-T", "fields", "-E", "separator=/s", *(f"-e{f}" for f in fields.split()))
    return output.splitlines()


def read_back(packets, dissector, fields, *options):
    frames = [MPLS_OVER_ETHERNET + packet for packet in packets]
    chosen = ["-d", f"mpls.label==100,{dissector}"] if dissector else []
    return tshark(frames, fields, *chosen, *options)


class RealRouters(unittest.TestCase):
    def round_trip(self, name, count, **settings):
        """Takes the packets of one pseudowire apart, and must make the same ones again."""
        packets = [frame[14:] for frame in read_pcap(capture(name))
                   if frame[12:14] == b"\x88\x47" and not frame[16] & 1]
        self.assertEqual(len(packets), count)
        frames = []
        for top in sorted({packet[:4] for packet in packets}):
            one_way = [packet for packet in packets if packet[:4] == top]
            settings.update(options=CW, transport=int.from_bytes(top, "big") >> 12,
                            transport_ttl=top[3])
            carried = carry("decap", one_way, **settings)
            self.assertEqual(carry("encap", carried, **settings), one_way)
            frames += carried
        return frames

    def test_ethernet_packets_decapsulate_and_encapsulate_back(self):
        frames = self.round_trip("routers/ethernet-pw.pcap", 30, label=16)
        self.assertEqual(tshark(frames, "icmp.checksum.status").count("1"), 10)

    def test_frame_relay_packets_decapsulate_and_encapsulate_back(self):
        frames = self.round_trip("routers/frame-relay-pw.pcap", 10, type=MARTINI, label=22,
                                 dlci=102)
        self.assertEqual(tshark(frames, "fr.dlci icmp.checksum.status", link=LINK_FRAME_RELAY),
                         ["102 1"] * 10)

    def test_a_frame_relay_link_crosses_in_port_mode(self):
        frames = read_pcap(capture("routers/frame-relay-link.pcap"))
        self.assertEqual(len(frames), 196)
        packets = carry("encap", frames, type=PORT, options=NUMBERED)
        padded = [packet.ljust(46, b"\0") for packet in packets]
        self.assertEqual(carry("decap", padded, type=PORT, options=NUMBERED), frames)

    def test_each_dlci_of_a_link_crosses_and_link_management_does_not(self):
        frames = read_pcap(capture("routers/frame-relay-link.pcap"))
        dlcis = [int(dlci) for dlci in tshark(frames, "fr.dlci", link=LINK_FRAME_RELAY)]
        self.assertEqual(set(dlcis), {0, 102, 103, 104, 1023})
        for kind in FRAME_RELAY, MARTINI:
            for dlci in 102, 103, 104:
                settings = {"type": kind, "options": NUMBERED, "dlci": dlci}
                results = drive("encap", frames, **settings)
                verdicts = {0: "host", 1023: "host", dlci: "deliver"}
                self.assertEqual([verdict for verdict, _ in results],
                                 [verdicts.get(each, "unknown-dlci") for each in dlcis])
                padded = [packet.ljust(46, b"\0") for verdict, packet in results
                          if verdict == "deliver"]
                self.assertEqual(carry("decap", padded, **settings),
                                 [frame for frame, each in zip(frames, dlcis) if each == dlci])

    def test_double_tagged_frames_cross_unchanged(self):
        frames = read_pcap(capture("routers/qinq-link.pcap"))
        of_118 = [frame for frame in frames if frame[12:14] == b"\x81\x00" and frame[15] == 118]
        self.assertEqual((len(frames), len(of_118)), (26, 12))
        for chosen, settings in [
            (frames, {"type": ETHERNET}),
            (frames, {"type": TAGGED, "options": CW}),
            (frames, {"options": IN_PIECES, "tunnel_mtu": 100, "retained_fcs": 4}),
            (of_118, {"type": TAGGED, "vlan": 118}),
        ]:
            packets = carry("encap", chosen, **settings)
            self.assertEqual(carry("decap", packets, **settings), chosen)


class FreeRtr(unittest.TestCase):
    """Recorded packets against the frames that were seen on the circuits at the time."""

    def listed(self, name, direction, column):
        """Returns one column of a list of frames, with None for a frame that never came out."""
        rows = [line.split() for line in (FREERTR / f"{name}.frames").read_text().splitlines()]
        values = [dict(word.split("=") for word in row[1:])[column]
                  for row in rows if row[0] == direction]
        return [None if value == "none" else bytes.fromhex(value) for value in values]

    def decapsulate(self, name, count, **settings):
        """Returns what becomes of the last packets of a label. Those before them are pings."""
        def pw_label(packet):
            entries = (int.from_bytes(packet[at:at + 4], "big") for at in range(0, len(packet), 4))
            return next(entry >> 12 for entry in entries if entry & 0x100)

        packets = [frame[14:] for frame in read_pcap(FREERTR / f"{name}.pcap")
                   if frame[12:14] == b"\x88\x47" and pw_label(frame[14:]) == settings["label"]]
        return drive("decap", packets, **settings)[-count:]

    def expect(self, name, frames, count, **settings):
        self.assertEqual(self.decapsulate(name, count, **settings),
                         [("deliver", frame) for frame in frames])

    def test_ethernet_packets_give_the_listed_frames(self):
        for name, theirs in ("eth-cw", 981044), ("eth-transport-label", 710479):
            for direction, label in ("A>B", 16), ("B>A", theirs):
                self.expect(name, self.listed("eth-cw", direction, "out"), 9, label=label,
                            options=CW)

    def test_tagged_packets_give_the_listed_frames(self):
        settings = {"type": TAGGED, "options": CW, "vlan": 20}
        *arrived, untagged = self.listed("eth-tagged", "A>B", "out")
        self.assertIsNone(untagged)
        self.assertEqual(self.decapsulate("eth-tagged", 4, label=16, **settings),
                         [("deliver", frame) for frame in arrived] + [("wrong-vlan", b"")])
        arrived = self.listed("eth-tagged", "B>A", "out")
        self.expect("eth-tagged", filter(None, arrived), 2, label=883127, **settings)
        results = drive("encap", self.listed("eth-tagged", "B>A", "in"), **settings)
        self.assertEqual([verdict for verdict, _ in results],
                         ["deliver" if frame else "wrong-vlan" for frame in arrived])

    def test_frame_relay_packets_give_the_listed_frames(self):
        for column, label in ("reply", 16), ("in", 781223):
            self.expect("fr-martini", self.listed("fr-martini", "B>freeRtr", column), 5,
                        label=label, type=MARTINI, options=CW, dlci=102)

    def test_vpls_packets_give_the_listed_frames(self):
        for direction, label, count in ("A>B", 16, 11), ("B>A", 693030, 10):
            self.expect("vpls-bgp", self.listed("vpls-bgp", direction, "out"), count, label=label)


class Tshark(unittest.TestCase):
    def test_ethernet_with_and_without_a_control_word(self):
        fields = "mpls.label mpls.exp mpls.bottom mpls.ttl pweth.cw.sequence_number data.data"
        settings = {"transport": 1000, "transport_ttl": 64, "traffic_class": 5, "ttl": 2}
        packets = carry("encap", [FRAME] * 2, options=NUMBERED, **settings)
        self.assertEqual(read_back(packets, "pwethcw", fields),
                         [f"1000,100 5,5 0,1 64,2 {n} {DATA.hex()}" for n in (1, 2)])
        self.assertEqual(read_back(carry("encap", [FRAME], **settings), "pwethnocw", fields),
                         [f"1000,100 5,5 0,1 64,2  {DATA.hex()}"])

    def test_tagged_mode_adds_a_tag(self):
        packets = carry("encap", [FRAME], type=TAGGED, options=CW)
        self.assertEqual(read_back(packets, "pwethcw", "vlan.id data.data"), [f"0 {DATA.hex()}"])
        frames = carry("decap", packets, type=TAGGED, options=CW, vlan=77, fcs=4)
        self.assertEqual(tshark(frames, "vlan.id eth.fcs.status", "-o", "eth.fcs:Always",
                                "-o", "eth.check_fcs:TRUE"), ["77 1"])

    def test_frame_relay_flags(self):
        addresses = ["1869", "1865", "1863", "1a61"]
        frames = [bytes.fromhex(address) + INFORMATION for address in addresses]
        bits = ["1 0 0 0", "0 1 0 0", "0 0 1 0", "0 0 0 1"]
        packets = carry("encap", frames, type=FRAME_RELAY, options=NUMBERED)
        self.assertEqual(
            read_back(packets, "pwfr", "pwfr.fecn pwfr.becn pwfr.de pwfr.cr pwfr.seqno data.data"),
            [f"{flags} {n} {DATA.hex()}" for n, flags in enumerate(bits, 1)])

        # tshark has no reader for the Martini order but the generic one, whose flags include FRG.
        packets = carry("encap", frames, type=MARTINI, options=CW)
        self.assertEqual([int(flags, 16) >> 2 for flags in
                          read_back(packets, "pwmcw", "pwmcw.flags")], [4, 8, 2, 1])

    def test_frame_relay_addresses_of_each_length(self):
        packets = carry("encap", [b"\x1a\x6b" + INFORMATION], type=FRAME_RELAY, options=CW)
        dlcis = [102, 0xabcd, 0x123456]
        frames = [carry("decap", packets, type=FRAME_RELAY, options=CW, dlci=dlci)[0]
                  for dlci in dlcis]
        self.assertEqual(
            tshark(frames, "fr.dlci fr.fecn fr.becn fr.de fr.cr data.data", link=LINK_FRAME_RELAY),
            [f"{dlci} 1 0 1 1 {DATA.hex()}" for dlci in dlcis])

    def test_length_under_either_rule(self):
        frame = b"\x18\x61\x03\xcc" + bytes.fromhex(
            "4500001e 00000000 4011f6cb c0000201 c0000202 9c409c41 000a0000 abcd")
        settings = {"type": FRAME_RELAY, "options": CW}
        self.assertEqual(read_back(carry("encap", [frame], **settings), "pwmcw", "pwmcw.length"),
                         ["36"])
        packet, = carry("encap", [frame], length_is_payload=1, **settings)
        self.assertEqual(read_back([packet.ljust(46, b"\0")], "pwfr", "pwfr.length data.data"),
                         ["32 abcd"])

    def test_fragments(self):
        packets = carry("encap", [b"\x18\x61" + bytes(250)], type=FRAME_RELAY, options=IN_PIECES,
                        tunnel_mtu=108)
        self.assertEqual(read_back(packets, "pwmcw", "pwmcw.flags pwmcw.length "
                                   "pwmcw.sequence_number data.len"),
                         ["0x0001 0 1 100", "0x0003 0 2 100", "0x0002 54 3 50"])

    def test_port_mode_hdlc_ppp_and_ip(self):
        ppp = b"\xff\x03\x00\x21" + IPV4
        for kind, frame, dissector, field, value in [
            (PORT, b"\x18\x61" + INFORMATION, "pw_hdlc_nocw_fr", "fr.dlci", "102"),
            (HDLC, ppp, "pw_hdlc_nocw_hdlc_ppp", "ppp.protocol", "0x0021"),
            (IP, IPV4, None, "ip.dst", "192.0.2.2"),
        ]:
            packets = carry("encap", [frame], type=kind)
            self.assertEqual(read_back(packets, dissector, f"{field} data.data"),
                             [f"{value} {DATA.hex()}"])
        packets = carry("encap", [ppp], type=PPP, options=NUMBERED)
        self.assertEqual(read_back(packets, "pwmcw", "pwmcw.sequence_number data.data"),
                         [f"1 0021{IPV4.hex()}"])
        for octets in 2, 4:
            frames = carry("decap", packets, type=PPP, options=NUMBERED, fcs=octets)
            self.assertEqual(tshark(frames, "ppp.fcs.status", "-o",
                                    f"ppp.fcs_type:{8 * octets}-Bit", link=LINK_PPP_HDLC), ["1"])

    def test_flow_label(self):
        packets = carry("encap", [FRAME], options=CW | FLOW_LABEL, traffic_class=3)
        flow = int.from_bytes(packets[0][4:8], "big") >> 12
        self.assertEqual(read_back(packets, None, "mpls.exp mpls.bottom mpls.ttl data.data",
                                   "-d", f"mpls.label=={flow},pwethcw"),
                         [f"3,0 0,1 255,1 {DATA.hex()}"])

    def test_each_marking_of_the_associated_channel(self):
        packets = [carry("channel", [IPV4], options=CW, channel_types=marking)[0]
                   for marking in (1, 2, 4)]
        self.assertEqual(
            read_back(packets, None, "mpls.label mpls.ttl pwach.channel_type data.data"),
            [f"{stack} 0x0021 {DATA.hex()}" for stack in ("100 255", "1,100 255,255", "100 1")])
