"""pwire-pe's circuits and tunnels: each type of pseudowire, real interfaces, MPLS over Ethernet."""

import socket
import struct
import zlib

from lab import NO_PAYLOADS, PE, Lab, Node
from packets import ip, mpls, read_pcap, tcp, udp, write_pcap
from support import capture, need, run, wait_for
from traffic import (SOL_PACKET, Cable, Sniffer, frame, kernel_counter, mac, packets_received, tag,
                     transfer)

FECN, BECN, DE = 0x08, 0x04, 0x02
PAYLOAD = bytes(range(100))


def q922(dlci, flags=0):
    return bytes([dlci >> 4 << 2, (dlci & 0xF) << 4 | flags | 1])


IP_PACKET = ip("10.0.0.1", "10.0.0.2", 17, udp((9, 9), PAYLOAD))
ETHERNET = frame("hello")

# Options, a frame, and what follows the PW label by RFC 4448, 4618, 4619, 4720 and 4385.
TYPES = [
    ("type ethernet", ETHERNET, bytes(4) + ETHERNET),
    ("control-word avoid", ETHERNET, ETHERNET),
    ("sequencing on", ETHERNET, b"\0\0\0\1" + ETHERNET),
    ("fcs-retention 32", ETHERNET, bytes(4) + ETHERNET + struct.pack("<I", zlib.crc32(ETHERNET))),
    ("vlan 5", frame("hello", tags=tag(5)), bytes(4) + ETHERNET),
    ("type ethernet-tagged vlan 5", frame("x", tags=tag(5)), bytes(4) + frame("x", tags=tag(5))),
    ("type frame-relay dlci 102", q922(102, FECN) + PAYLOAD, b"\x08\0\0\0" + PAYLOAD),
    ("type frame-relay-martini dlci 102", q922(102, FECN) + PAYLOAD, b"\x04\0\0\0" + PAYLOAD),
    ("type frame-relay dlci 102 length-rule payload", q922(102) + b"abc", b"\0\x03\0\0abc"),
    ("type frame-relay-port", q922(0) + PAYLOAD, bytes(4) + q922(0) + PAYLOAD),
    ("type hdlc", b"\x0f\0\x08\0" + PAYLOAD, bytes(4) + b"\x0f\0\x08\0" + PAYLOAD),
    ("type ppp", b"\xff\x03\0\x21" + PAYLOAD, bytes(4) + b"\0\x21" + PAYLOAD),
    ("type ip control-word avoid", IP_PACKET, IP_PACKET),
]


class UdpCircuits(Lab):
    def connect(self, left_options, right_options):
        """Makes an LDP pseudowire of each pair of options, all on one circuit at each end."""
        a, b = self.core(1, 2)
        self.near, self.far = Cable(a, 5000), Cable(b, 5000)
        self.left, self.right = (
            PE(ours, *(f"pw p{n} neighbor {peer.address} id {n} {words} {cable.ac}"
                       for n, words in enumerate(options, 1)))
            for ours, peer, options, cable in ((a, b, left_options, self.near),
                                               (b, a, right_options, self.far)))
        for pe in self.left, self.right:
            pe.summary(pws_up=len(left_options))

    def assert_cross(self, frames):
        for sent in frames:
            self.near.send(sent)
            self.assertEqual(self.far.receive(), sent)

    def test_each_type_signalled(self):
        nodes = self.core(1, 2)
        cables = [[Cable(node, 5000 + n) for n in range(len(TYPES))] for node in nodes]
        pes = [PE(node, *(f"pw p{n} neighbor {peer.address} id {n + 1} {TYPES[n][0]} {cable.ac}"
                          for n, cable in enumerate(own)))
               for node, peer, own in zip(nodes, reversed(nodes), cables)]
        for pe in pes:
            pe.summary(pws_up=len(TYPES))
        for (options, sent, _), near, far in zip(TYPES, *cables):
            for source, sink in (near, far), (far, near):
                source.send(sent)
                self.assertEqual(sink.receive(), sent, options)
        self.assert_well_formed(pes[0], "ldp")

    def test_each_type_static_against_the_bytes_of_its_standard(self):
        a, b = self.core(1, 2)
        peer = b.socket(socket.AF_INET, socket.SOCK_DGRAM)
        peer.bind((b.address, 6635))
        cables = [Cable(a, 5000 + n) for n in range(len(TYPES))]
        PE(a, *(f"pw p{n} neighbor {b.address} local-label {100 + n} remote-label {200 + n} "
                f"{TYPES[n][0]} {cable.ac}" for n, cable in enumerate(cables))).summary(
                    pws_up=len(TYPES), neighbors=0)
        for n, (options, sent, carried) in enumerate(TYPES):
            cables[n].send(sent)
            self.assertEqual(peer.recv(2000), mpls(200 + n) + carried, options)
            peer.sendto(mpls(100 + n) + carried, (a.address, 6635))
            self.assertEqual(cables[n].receive(), sent, options)

    def test_dlcis_share_a_port_and_link_management_stays_behind(self):
        self.connect([f"type frame-relay dlci {dlci}" for dlci in (101, 102)],
                     [f"type frame-relay dlci {dlci}" for dlci in (201, 202)])
        for dlci in 0, 500, 102, 101:
            self.near.send(q922(dlci, BECN | DE) + PAYLOAD)
        for dlci in 202, 201:
            self.assertEqual(self.far.receive(), q922(dlci, BECN | DE) + PAYLOAD)
        self.left.circuit(self.near.name, link_management=1, drops={"unknown-dlci": 1})

    def test_only_the_named_address_is_heard(self):
        self.connect([""], [""])
        self.left.node.socket(socket.AF_INET, socket.SOCK_DGRAM).sendto(
            frame("from another address"), ("192.0.2.1", 5000))
        self.assert_cross([ETHERNET])
        self.left.circuit(self.near.name, refused=1)

    def test_real_frame_relay_link_in_port_mode(self):
        frames = read_pcap(capture("routers/frame-relay-link.pcap"))
        self.assertEqual(len(frames), 196)
        self.connect(["type frame-relay-port"], ["type frame-relay-port"])
        self.assert_cross(frames)

    def test_real_frame_relay_link_by_dlci(self):
        frames = read_pcap(capture("routers/frame-relay-link.pcap"))
        dlcis = [f"type frame-relay dlci {dlci}" for dlci in (102, 103, 104)]
        self.connect(dlcis, dlcis)
        for sent in frames:
            if sent[:2] in (q922(0), q922(1023)):
                self.near.send(sent)
            else:
                self.assert_cross([sent])
        self.left.circuit(self.near.name, rx_frames=196, link_management=58, drops={})


class Interfaces(Lab):
    """Each customer has a namespace of its own, and a veth pair to its PE."""

    def connect(self, left_options=("",), right_options=("",), mtu=1500):
        self.a, self.b = self.core(1, 2)
        self.customers, self.pes = [Node(self, "c1"), Node(self, "c2")], []
        for ours, peer, customer, options in zip((self.a, self.b), (self.b, self.a), self.customers,
                                                 (left_options, right_options)):
            ours.wire("lan0", customer, "eth0", mtu)
            self.pes.append(PE(ours, *(f"pw p{n} neighbor {peer.address} id {n} {words} ac lan0"
                                       for n, words in enumerate(options, 1)), record=False))
        for pe in self.pes:
            pe.summary(pws_up=len(left_options))
            pe.circuit("lan0", kind="interface")
        self.near, self.far = (Sniffer(customer, "eth0") for customer in self.customers)

    def test_tags_that_linux_strips_cross_intact(self):
        self.connect()
        for tags in b"", tag(5), tag(0), tag(0xE005), tag(7, 0x88A8) + tag(5), tag(7) + tag(5):
            self.near.send(frame("hello", tags=tags))
            self.assertEqual(self.far.receive(), frame("hello", tags=tags))

    def test_vlans_share_an_interface(self):
        self.connect(["vlan 10", "vlan 20 type ethernet-tagged"],
                     ["vlan 11 vlan-type 802.1ad", "vlan 21 type ethernet-tagged"])
        for vlan in 30, 10, 20:
            self.near.send(frame(f"from {vlan}", tags=tag(vlan) + tag(99)))
        self.assertEqual(self.far.receive(), frame("from 10", tags=tag(11, 0x88A8) + tag(99)))
        self.assertEqual(self.far.receive(), frame("from 20", tags=tag(21) + tag(99)))

    def test_real_double_tagged_link(self):
        frames = read_pcap(capture("routers/qinq-link.pcap"))
        self.assertEqual(len(frames), 26)
        self.connect()
        for sent in frames:
            self.near.send(sent)
            self.assertEqual(self.far.receive(), sent)

    def test_merged_segments_and_unfinished_checksums(self):
        self.connect()
        for number, customer in enumerate(self.customers, 1):
            customer.configure("eth0", f"10.0.0.{number}/24", f"fd00::{number}/64")
        transfer(*self.customers, "10.0.0.2")
        transfer(*self.customers, "fd00::2")
        sender, receiver = (c.socket(socket.AF_INET, socket.SOCK_DGRAM) for c in self.customers)
        receiver.bind(("10.0.0.2", 9))
        sender.setsockopt(socket.IPPROTO_UDP, 103, 33)  # UDP_SEGMENT
        sender.sendto(PAYLOAD, ("10.0.0.2", 9))
        self.assertEqual([receiver.recv(200) for _ in range(4)],
                         [PAYLOAD[at:at + 33] for at in range(0, 100, 33)])

        # The PE took in fewer frames than it sent on, so some were merged.
        self.assertLess(packets_received(self.a, "lan0"),
                        self.pes[0].pw("p1", tx_drops={})["tx_frames"])
        for name in "TcpInCsumErrors", "UdpInCsumErrors", "IpExtInCsumErrors":
            self.assertEqual(kernel_counter(self.customers[1], name), 0)

    def test_tagged_merged_frame_as_tshark_reads_its_segments(self):
        self.connect()
        sender = self.customers[0].socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        sender.setsockopt(SOL_PACKET, 15, 1)  # PACKET_VNET_HDR
        sender.bind(("eth0", 0))
        packet = ip("10.0.0.1", "10.0.0.2", 6, tcp((1000, 2000), 5000, PAYLOAD, flags=0x99, ack=1))
        offload = struct.pack("=BBHHHH", 1, 0x81, 58, 40, 38, 16)  # TCP with ECN, 40 octets each
        sender.send(offload + mac(2) + mac(1) + tag(5) + b"\x08\x00" + packet)
        path = write_pcap(self.folder / "segments.pcap", [self.far.receive() for _ in range(3)])
        fields = ("vlan.id ip.id ip.checksum.status "
                  "tcp.seq_raw tcp.len tcp.flags tcp.checksum.status")
        self.assertEqual(
            run(need("tshark", "tshark"), "-r", path, "-oip.check_checksum:TRUE", "-Tfields",
                "-otcp.check_checksum:TRUE", *(f"-e{field}" for field in fields.split())).split(),
            "5 0x0000 1 5000 40 0x0090 1  5 0x0001 1 5040 40 0x0010 1  "
            "5 0x0002 1 5080 20 0x0019 1".split())

    def test_carrier_loss_and_a_new_interface_of_the_same_name(self):
        self.connect()
        self.customers[0].ip("link set eth0 down")
        self.pes[1].pw("p1", reason="remote-fault")
        self.customers[0].ip("link set eth0 up")
        self.pes[1].pw("p1", state="up")
        self.a.ip("link del lan0")
        self.pes[1].pw("p1", reason="remote-fault")
        self.a.wire("lan0", self.customers[0], "eth0")
        self.pes[1].pw("p1", state="up")
        Sniffer(self.customers[0], "eth0").send(ETHERNET)
        self.assertEqual(self.far.receive(), ETHERNET)


class Devices(Lab):
    def test_ip_over_tun_devices_and_ethernet_over_a_persistent_tap(self):
        a, b = self.core(1, 2)
        a.ip("tuntap add tap0 mode tap", "link set tap0 up")
        pes = [PE(ours, f"pw ip neighbor {peer.address} id 1 type ip ac tun0",
                  f"pw tap neighbor {peer.address} id 2 ac tap0", record=False)
               for ours, peer in ((a, b), (b, a))]
        for number, pe in enumerate(pes, 1):
            pe.summary(pws_up=2)
            pe.node.configure("tun0", f"10.0.0.{number}/24", f"fd00::{number}/64")
            pe.node.configure("tap0", f"10.0.1.{number}/24")
        for address in "10.0.0.2", "fd00::2", "10.0.1.2":
            transfer(a, b, address)
        pes[0].stop()
        self.assertIn("tap0", a.ip("link show"))


class MplsOverEthernet(Lab):
    def test_two_pes_with_transport_labels(self):
        a, b = self.core(1, 2, mtu=1600)
        wire = Sniffer(b, "eth0")
        left = PE(a, f"tunnel {b.address} interface eth0 mac {b.mac} label 2002 label 0 ttl 64",
                  "transport-label 2001",
                  f"pw red neighbor {b.address} id 1 traffic-class 5 ac red0")
        right = PE(b, f"tunnel {a.address} interface eth0 mac {a.mac} label 2001",
                   "transport-label 2002", f"pw red neighbor {a.address} id 1 ac red0")
        label = right.pw("red", state="up")["local_label"]
        left.pw("red", state="up")
        Sniffer(a, "red0").send(ETHERNET)
        seen = next(octets for octets in iter(wire.receive, None) if octets[12:14] == b"\x88\x47")
        stack = struct.pack("!III", 2002 << 12 | 0xA40, 0xA40, label << 12 | 0xBFF)
        self.assertEqual(seen[14:], stack + bytes(4) + ETHERNET)

        a.configure("red0", "10.0.0.1/24")
        b.configure("red0", "10.0.0.2/24")
        wait_for("a ping of 1500 octets", lambda: a.ping("10.0.0.2", 1500))
        transfer(a, b, "10.0.0.2")
        self.assertEqual(left.dissect("udp.port == 6635", options=NO_PAYLOADS), [])

    def test_peers_behind_one_next_hop_strangers_and_link_faults(self):
        a, router = self.core(1, 9)
        cables, wire = [Cable(a, 5000), Cable(a, 5001)], Sniffer(router, "eth0")
        pe = PE(a, *(f"tunnel 198.51.100.{n} interface eth0 mac {router.mac}" for n in (0, 1)),
                *(f"pw p{n} neighbor 198.51.100.{n} local-label {100 + n} remote-label 200 "
                  f"{cable.ac}" for n, cable in enumerate(cables)))
        pe.summary(pws_up=2)
        ours, next_hop = (bytes.fromhex(node.mac.replace(":", "")) for node in (a, router))
        for source, label in (mac(1), 100), (next_hop, 100), (next_hop, 101):
            wire.send(ours + source + b"\x88\x47" + mpls(label) + bytes(4) + frame(source.hex()))
        self.assertEqual([cable.receive() for cable in cables], [frame(next_hop.hex())] * 2)
        self.assertEqual(pe.show()["counters"]["strangers"], 1)

        cables[0].send(frame("too long for the link", size=1514))
        pe.pw("p0", tx_drops={"tunnel-mtu": 1})
        router.ip("link set eth0 down")
        pe.pw("p0", reason="local-fault", local_status=0x10)
        router.ip("link set eth0 up")
        pe.pw("p0", state="up")
