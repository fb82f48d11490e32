"""pwire-dump against tshark, on real captures, on our own signalling and on each link type."""

import packets
from dump_support import A, B, DumpCase, FRAME, column, mapping, objects, pwid, verdicts
from support import BUILD, capture, need, run

# tshark's field, and how to get its values from one of our objects.
FIELDS = {
    "ldp.msg.type": lambda o: [o["type"]] if o["protocol"] == "ldp" else [],
    "ldp.msg.id": lambda o: [o["id"]] if o["protocol"] == "ldp" else [],
    "ldp.msg.tlv.generic.label":
        lambda o: [o["label"]] if o["protocol"] == "ldp" and "label" in o else [],
    "ldp.msg.tlv.fec.pw.pwid": lambda o: [f["pw_id"] for f in o.get("fec", []) if "pw_id" in f],
    "ldp.msg.tlv.fec.pfval":
        lambda o: [f["prefix"].split("/")[0] for f in o.get("fec", []) if "prefix" in f],
    "ldp.msg.tlv.status.data": lambda o: [o["status"]["code"]] if o["protocol"] == "ldp"
        and "status" in o else [],
    "ldp.msg.tlv.pwstatus.code": lambda o: [o["pw_status"]] if "pw_status" in o else [],
    "bgp.type": lambda o: [o["type"]] if o["protocol"].startswith("bgp") else [],
    "bgp.vplsad.rd": lambda o: of_nlris(o, "rd"),
    "bgp.ad.pe_addr": lambda o: of_nlris(o, "pe_id"),
    "bgp.vplsbgp.ce_id": lambda o: of_nlris(o, "ve_id"),
    "bgp.vplsbgp.labelblock.offset": lambda o: of_nlris(o, "offset"),
    "bgp.vplsbgp.labelblock.size": lambda o: of_nlris(o, "size"),
    "bgp.vplsbgp.labelblock.base": lambda o: of_nlris(o, "label_base"),
}

# In these, freeRtr sends the messages of one frame again in another, with new ones behind them.
RESENT = {"eth-cw.pcap": (17, 20), "ip-no-mtu.pcap": (21, 24)}


def of_nlris(found, key):
    return [n[key] for n in found.get("announce", []) + found.get("withdraw", []) if key in n]


def plain(value):
    first = value.split()[0]
    return int(first, 0) if first.isalnum() else first


def tshark_finds(path, *more):
    """ICMP is off, or the Hellos that its errors quote would count."""
    options = [*more, "--disable-protocol", "icmp", *(f"-e{name}" for name in FIELDS)]
    lines = run(need("tshark", "tshark"), "-r", path, "-T", "fields", *options).splitlines()
    return {(frame, name): [plain(value) for value in values.split(",")]
            for frame, line in enumerate(lines, 1)
            for name, values in zip(FIELDS, line.split("\t")) if values}


def we_find(path):
    result = {}
    for found in objects(path):
        for name, read in FIELDS.items():
            for value in read(found):
                result.setdefault((found["frame"], name), []).append(value)
    return result


class AgainstTshark(DumpCase):
    def agree(self, path):
        self.assertEqual(we_find(path), tshark_finds(path))
        self.assertEqual(column(objects(path), "damage", "cause"), [])

    def test_captures(self):
        paths = sorted(capture("").glob("*/*.pcap"))
        self.assertTrue(paths)
        for path in paths:
            if path.name not in ("ldp-ethernet-frame-relay.pcap", *RESENT):
                with self.subTest(path.name):
                    self.agree(path)

    def test_segment_that_is_partly_a_retransmission(self):
        """tshark passes over all of it or none. We take what is new."""
        for name, (first, again) in RESENT.items():
            path = packets.FREERTR / name
            expected = tshark_finds(path, "-otcp.analyze_sequence_numbers:FALSE")
            for field in "ldp.msg.type", "ldp.msg.id":
                del expected[again, field][:len(expected[first, field])]
            self.assertEqual(we_find(path), expected)

    def test_damaged_capture(self):
        """tshark lists the bad Mapping of frame 7, as far as its PW ID, and
        skips the retransmission. We report the damage, and take that Mapping from frame 10."""
        path = capture("routers/ldp-ethernet-frame-relay.pcap")
        expected = tshark_finds(path)
        for name in "ldp.msg.type", "ldp.msg.id", "ldp.msg.tlv.generic.label":
            expected[10, name] = [expected[7, name].pop()]
        expected[10, "ldp.msg.tlv.fec.pw.pwid"] = expected.pop((7, "ldp.msg.tlv.fec.pw.pwid"))
        self.assertEqual(we_find(path), expected)
        self.assertEqual(column(objects(path), "damage", "frame"), [7])
        self.assertEqual([line.split(": ")[1] for line in verdicts(path)], ["up", "up"])

    def test_demo(self):
        path = BUILD / "demo.pcap"
        self.agree(path)
        self.assertTrue(column(objects(path), "pw", "label"))

    def test_crldp(self):
        path = packets.write_crldp_capture(self.folder / "crldp.pcap")
        self.agree(path)
        request = objects(path)[0]
        self.assertEqual(request["route"][1], {"kind": "unnumbered", "loose": False,
                                               "router_id": "10.0.0.3", "interface_id": 0x321})
        self.assertEqual(request["adjacency"], {"router_id": "10.0.0.1", "interface_id": 50})
        self.assertEqual(request["interface"]["channels"],
                         [{"type": 3, "router_id": "10.0.0.1", "interface_id": 0x122}])
        self.assertEqual(request["traffic"]["committed_rate"], 50000)

    def test_ethernet_packets_decode_with_no_hint(self):
        path = capture("routers/ethernet-pw.pcap")
        rows = run(need("tshark", "tshark"), "-r", path, "-d", "mpls.label==16,pwethcw",
                   "-Y", "pwethcw", "-T", "fields", "-E", "occurrence=l", "-e", "frame.number",
                   "-e", "frame.len", "-e", "eth.src", "-e", "eth.dst").splitlines()
        self.assertEqual(len(rows), 30)
        self.assertEqual(rows, [
            f"{o['frame']}\t{o['payload_length'] + 26}\t{o['ethernet']['source']}\t"
            f"{o['ethernet']['destination']}" for o in objects(path) if o["protocol"] == "pw"])

    def test_frame_relay_packets_need_a_hint(self):
        path = capture("routers/frame-relay-pw.pcap")
        self.assertEqual(objects(path), [{"frame": 1, "protocol": "skipped", "count": 10,
                                          "kind": "unsignalled-label", "number": 22}])
        found = objects(path, "--pw", "22=frame-relay-martini,cw")
        self.assertEqual(column(found, "pw", "payload_length"), [102] * 10)

    def test_link_types(self):
        """Each link carries one Mapping over IPv4, one over IPv6, and one under a label."""
        def by_ethertype(before, after=""):
            return [f"{before}{kind}{after}" for kind in ("0800", "86dd", "8847")]

        macs = "020000000002 020000000001"
        links = [
            (1, by_ethertype(macs + "88a8 0005 8100 0006")),
            (113, by_ethertype("0000 0001 0006 0200000000010000")),
            (276, by_ethertype("", "0000 00000002 0001 00 06 0200000000010000")),
            (101, ["", ""]), (228, [""]), (0, ["02000000", "1e000000"]),
            (9, ["ff03 0021", "57", "0281"]), (50, ["ff03 0021", "0f00 86dd", "ff03 0281"]),
            (104, by_ethertype("0f00")), (107, by_ethertype("1861")),
            (107, ["1861 03cc", "1861 038e", "1861 03 00 80 000000 8847"]),
            (107, ["1861 03cf 0021"]), (108, ["00000002", "00000018"]), (112, by_ethertype("0f00")),
            (204, ["01 ff03 0021"]), (100, by_ethertype("aaaa03 000000")),
            (178, by_ethertype("4d4743 81 0006 0104 07000000" + macs)),
            (178, [f"4d4743 03 0{kind}000000" for kind in (2, 6, 5)]),
            (179, ["4d4743 00 ff03 0021"]), (180, by_ethertype("4d4743 00 1861")),
            (181, by_ethertype("4d4743 00 0f00")),
            (192, by_ethertype("0000 0800 01000000" + macs)),
            (258, by_ethertype("6c000000 01000000 01000000" + "00" * 96 + macs))]
        data = packets.tcp((646, 40000), 1, packets.ldp_pdu(A, mapping(pwid(7), 70)))
        payloads = [packets.ip(A, B, 6, data), packets.ip("2001:db8::1", "2001:db8::2", 6, data),
                    packets.mpls(500) + packets.ip(B, A, 6, data)]
        for link, headers in links:
            with self.subTest(link=link, header=headers[0]):
                path = self.write((bytes.fromhex(h) + p for h, p in zip(headers, payloads)),
                                  link=link)
                self.assertEqual(column(objects(path), "ldp", "label"), [70] * len(headers))
                self.agree(path)

    def test_pcapng_and_mpls_in_udp(self):
        session = packets.ip(A, B, 6, packets.tcp(
            (646, 40000), 1, packets.ldp_pdu(A, mapping(pwid(7), 70))))
        pcap = self.write(
            packets.ethernet(0x0800, packets.ip(B, A, 17, packets.udp((50000, 6635), payload)))
            for payload in (packets.mpls(500) + session, packets.mpls(70) + b"\0\0\0\7" + FRAME))
        pcapng = self.folder / "test.pcapng"
        run(need("editcap", "tshark"), "-F", "pcapng", pcap, pcapng)
        self.agree(pcapng)
        self.assertEqual(objects(pcapng), objects(pcap))
        self.assertEqual(column(objects(pcapng), "pw", "sequence"), [7])
