"""MPLS in GRE (RFC 4023), the source port of MPLS in UDP (RFC 7510 3), and routes for both."""

import socket
import struct

from lab import PE, Lab, has
from packets import ip, mpls, udp
from support import eventually, wait_for
from traffic import Cable, frame, mac, transfer
from wiretap import Wiretap

STATIC = "local-label 100 remote-label 100"


def checksum(octets: bytes) -> bytes:
    return struct.pack("!H", 0xFFFF - int.from_bytes(octets, "big") % 0xFFFF)


class Gre(Lab):
    def carry(self, ipv6):
        nodes = self.core(1, 2, mtu=1600)
        tap, pes = Wiretap(nodes[0], "eth0"), []
        for node, other in nodes, nodes[::-1]:
            address = other.address6 if ipv6 else other.address
            pes.append(PE(node, f"transport {node.address6}", f"tunnel {address} encapsulation gre",
                          f"pw red neighbor {address} id 1 ac red0"))
            node.configure("red0", f"10.0.0.{node.number}/24")
        wait_for("a ping", lambda: nodes[0].ping("10.0.0.2", 1500))
        transfer(nodes[0], nodes[1], "10.0.0.2")
        pes[1].peer(nodes[0].address6 if ipv6 else nodes[0].address,
                    path_mtu=1556 if ipv6 else 1576)
        label = pes[0].pw("red")["remote_label"]
        fields = "gre.flags_and_version", "gre.proto", "mpls.label", "_ws.malformed"
        decode = ("-d", f"mpls.label=={label},pwethcw")
        expected = {f"0x0000\t0x8847\t{label}\t"}
        self.assertEqual(set(tap.dissect(f"gre && eth.src == {nodes[0].mac}", *fields,
                                         options=decode)), expected)
        self.assertEqual(set(pes[0].dissect("gre", *fields, options=decode)), expected)
        return tap

    def test_over_ipv4_with_dont_fragment(self):
        flags = self.carry(ipv6=False).dissect("gre", "ip.flags.df", options=("-Eoccurrence=f",))
        self.assertEqual(set(flags), {"1"})

    def test_over_ipv6(self):
        self.carry(ipv6=True)

    def test_options_are_passed_over_and_damage_is_counted(self):
        ours, theirs, other = self.core(1, 2, 3)
        cable = Cable(ours, 5000)
        pe = PE(ours, f"tunnel {theirs.address} encapsulation gre",
                f"pw red neighbor {theirs.address} {STATIC} {cable.ac}")
        pe.pw("red", state="up")

        def send(node, header, text):
            node.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_GRE).sendto(
                header + mpls(100) + bytes(4) + frame(text), (ours.address, 0))

        options = struct.pack("!HII", 0, 7, 1)
        summed = b"\xb0\x00\x88\x47" + bytes(2) + options + mpls(100) + bytes(4) + frame("good")
        send(other, b"\0\0\x88\x47", "another sender")
        for header in b"\0\0\x08\x00", b"\0\1\x88\x47", b"\xb0\x00\x88\x47\1\1" + options:
            send(theirs, header, "bad")
        send(theirs, b"\xb0\x00\x88\x47" + checksum(summed) + options, "good")
        self.assertEqual(cable.receive(), frame("good"))
        has(pe.show()["counters"], bad_gre=3)


class Udp(Lab):
    def ports_of_flows(self, options):
        """Returns the source ports that each of 64 flows has used."""
        ours, theirs = self.core(1, 2)
        cable, receiver = Cable(ours, 5000), theirs.socket(socket.AF_INET, socket.SOCK_DGRAM)
        receiver.bind((theirs.address, 6635))
        pe = PE(ours, f"pw red neighbor {theirs.address} {STATIC} {options} {cable.ac}")
        pe.pw("red", state="up")
        ports = [set() for _ in range(64)]
        for _ in range(2):
            for number, used in enumerate(ports):
                packet = ip("10.0.0.1", "10.0.0.2", 17, udp((1000 + number, 9), bytes(30)))
                cable.send(mac(2) + mac(1) + b"\x08\x00" + packet)
                used.add(receiver.recvfrom(2000)[1][1])
        self.assertEqual({len(used) for used in ports}, {1})
        every = set().union(*ports)
        self.assertGreaterEqual(min(every), 49152)
        return every

    def test_flows_are_spread_over_source_ports(self):
        self.assertGreater(len(self.ports_of_flows("")), 12)

    def test_a_sequenced_pseudowire_keeps_to_one(self):
        self.assertEqual(len(self.ports_of_flows("sequencing on")), 1)

    def test_no_route_is_no_tunnel(self):
        ours, theirs = self.core(1, 2)
        pe = PE(ours, f"pw red neighbor 203.0.113.1 {STATIC}")
        pe.pw("red", reason="local-fault")
        pe.tunnel("203.0.113.1", encapsulation="udp", reason="no-route")
        ours.ip(f"route add 203.0.113.1 via {theirs.address}")
        pe.pw("red", timeout=5, state="up")

    def test_ip_under_a_label_is_taken_only_from_a_peer_and_for_us(self):
        ours, theirs, other = self.core(1, 2, 3)
        pe = PE(ours, "transport-label 50", f"pw red neighbor {theirs.address} {STATIC}")
        pe.pw("red", state="up")
        receiver = ours.socket(socket.AF_INET, socket.SOCK_DGRAM)
        receiver.bind(("", 9))
        for node, to, text in ((other, ours.address, b"no peer"), (theirs, "127.0.0.1", b"not us"),
                               (theirs, ours.address, b"good")):
            packet = bytearray(ip(theirs.address, to, 17, udp((9, 9), text)))
            packet[10:12] = bytes(2)
            packet[10:12] = checksum(packet[:20])
            node.socket(socket.AF_INET, socket.SOCK_DGRAM).sendto(mpls(50) + packet,
                                                                  (ours.address, 6635))
        self.assertEqual(receiver.recv(99), b"good")
        eventually(lambda: has(pe.show()["counters"], ip_delivered=1, ip_dropped=2))
