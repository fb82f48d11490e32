"""Link LDP with a router that is directly attached: FRR, and one that misbehaves."""

import ipaddress
import socket
import struct
import threading
from pathlib import Path

from lab import PE, Lab, has
from packets import ldp_message, ldp_pdu, tlv
from peers import FRR
from scripted import MAPPING, PEER, REQUEST, US, WITHDRAW, LdpSession
from support import eventually, wait_for
from traffic import Cable, kernel_counter, no_loss

LINK = "ldp-interface eth0 hold 3"


class AttachedFRR(Lab):
    slow = True

    def assert_one_session(self, pe, frr, address):
        def probe():
            ours = pe.pw("p1", timeout=0, control_word=True)
            has(frr.binding(pe.node, 1), localLabel=ours["remote_label"],
                remoteLabel=ours["local_label"])
            self.assertIn(ours["reason"], (None, "remote-fault"))  # FRR cannot forward here.

        eventually(probe)
        [session] = frr.show("mpls ldp neighbor")["neighbors"]
        has(session, state="OPERATIONAL")
        return pe.neighbor(address, state="up")["sessions"]

    def both_adjacencies(self, ours, theirs, ipv6):
        address = theirs.address6 if ipv6 else theirs.address
        family = f"address-family ipv{6 if ipv6 else 4}"
        frr = FRR(theirs, FRR.pw(ours, 1, *[f"  neighbor address {ours.address6}"] * ipv6),
                  ldp="discovery hello interval 1", ipv6=ipv6, family="  interface eth0\n  exit")
        pe = PE(ours, *[f"transport {ours.address6}"] * ipv6, "ldp hold 6", LINK,
                f"pw p1 neighbor {address} id 1")
        link, targeted = (theirs.address, "link"), (theirs.address, "targeted")
        pe.adjacencies(link, targeted)
        eventually(lambda: self.assertEqual(
            {one["type"] for one in frr.show("mpls ldp discovery").get("adjacencies", [])},
            {"link", "targeted"}))
        sessions = self.assert_one_session(pe, frr, address)

        frr.configure("mpls ldp", family, "no interface eth0")
        pe.adjacencies(targeted)
        pe.neighbor(address, state="up", sessions=sessions, gtsm=False)
        frr.configure("mpls ldp", family, "interface eth0")
        pe.adjacencies(link, targeted)
        theirs.run("ip", f"-{6 if ipv6 else 4}", "rule", "add", "to",
                   ours.address6 if ipv6 else ours.address, "ipproto", "udp", "blackhole")
        pe.adjacencies(link)
        self.assertEqual(self.assert_one_session(pe, frr, address), sessions)
        self.assertIn(f"{ours.address6}/128" if ipv6 else f"{ours.address}/32",
                      [one["prefix"] for one in frr.show("mpls ldp binding")["bindings"]
                       if one["remoteLabel"] == "imp-null"])
        self.assertEqual(pe.dissect("ldp", "_ws.malformed").count(""), len(pe.dissect("ldp")))

    def test_when_we_connect(self):
        self.both_adjacencies(*self.core(2, 1, mtu=1600), ipv6=False)

    def test_when_frr_connects(self):
        self.both_adjacencies(*self.core(1, 2, mtu=1600), ipv6=False)

    def test_frr_connects_after_a_targeted_hello_as_if_gtsm_were_off(self):
        ours, theirs = self.core(1, 2, mtu=1600)
        frr = FRR(theirs, FRR.pw(ours, 1), family="  interface eth0\n  exit")
        pe = PE(ours, "ldp-interface eth0", f"pw p1 neighbor {theirs.address} id 1")
        pe.adjacencies((theirs.address, "link"), (theirs.address, "targeted"))
        for _ in range(5):
            sessions = self.assert_one_session(pe, frr, theirs.address)
            frr.configure("do clear mpls ldp neighbor")
            pe.neighbor(theirs.address, state="up", sessions=sessions + 1)
        self.assertEqual(kernel_counter(ours, "TcpExtTCPMinTTLDrop"), 0)

    def test_ipv6_when_we_connect(self):
        self.both_adjacencies(*self.core(2, 1, mtu=1600), ipv6=True)

    def test_ipv6_when_frr_connects(self):
        self.both_adjacencies(*self.core(1, 2, mtu=1600), ipv6=True)

    def test_both_families_share_a_session_over_ipv6(self):
        ours, theirs = self.core(2, 1, mtu=1600)
        ipv6 = ["discovery hello interval 1", "address-family ipv6",
                f" discovery transport-address {theirs.address6}", " interface eth0", " exit",
                "exit-address-family"]
        frr = FRR(theirs, FRR.pw(ours, 1), ldp="\n ".join(ipv6), family="  interface eth0\n  exit")
        pe = PE(ours, f"transport {ours.address6}", LINK, f"pw p1 neighbor {theirs.address} id 1")
        pe.neighbor(theirs.address, alias_of=theirs.address6)
        self.assert_one_session(pe, frr, theirs.address6)
        eventually(lambda: self.assertEqual(
            {one["prefix"] for one in frr.show("mpls ldp binding")["bindings"]
             if one["remoteLabel"] == "imp-null"}, {f"{ours.address}/32", f"{ours.address6}/128"}))

    def test_frr_takes_each_kind_of_message_about_prefixes(self):
        """A limit of one has us ask again, and FRR's own changes draw our Releases."""
        ours, theirs = self.core(1, 2, mtu=1600)
        theirs.ip(*(f"address add 203.0.113.{n}/32 dev lo" for n in (1, 2, 3)))
        ours.ip(f"route add 203.0.113.0/24 via {theirs.address}")
        frr = FRR(theirs, ldp="discovery hello interval 1",
                  family="  label local advertise explicit-null\n  interface eth0\n  exit")
        lines = "ldp max-prefixes 1", LINK
        pe = PE(ours, *lines)
        eventually(lambda: has(pe.show()["counters"], prefixes_refused=2))
        pe.reload(*lines, "pw p neighbor 203.0.113.3 local-label 99 remote-label 99")
        eventually(lambda: has(pe.tunnel("203.0.113.3")["next_hops"][0], labels=[0]))
        self.assertEqual(frr.received(ours, "labelRequest"), 1)

        frr.configure("mpls ldp", "address-family ipv4", "no label local advertise explicit-null")
        eventually(lambda: has(pe.tunnel("203.0.113.3", state="up")["next_hops"][0], labels=[]))
        theirs.ip("address del 203.0.113.3/32 dev lo")
        pe.pw("p", reason="no-tunnel")
        wait_for("a Release", lambda: frr.received(ours, "labelRelease"))

        addresses = frr.received(ours, "address")
        ours.ip("address add 198.51.100.1/24 dev eth0")
        wait_for("an Address", lambda: frr.received(ours, "address") == addresses + 1)
        ours.ip("address del 198.51.100.1/24 dev eth0")
        wait_for("its withdrawal", lambda: frr.received(ours, "addressWithdraw") == 1)
        pe.neighbor(theirs.address, sessions=1, state="up", advisories=0)
        # tshark 4.0 reads past the plain wildcard, in FRR's Withdraw as in our Release of it.
        self.assertEqual(pe.dissect("_ws.malformed && !(tcp contains 01:00:00:01:01)"), [])


def prefix_fec(address: str) -> bytes:
    return tlv(0x0100, struct.pack("!BHB", 2, 1, 32) + socket.inet_aton(address))


def resident_kib(pe: PE) -> int:
    status = Path(f"/proc/{pe.daemon.process.pid}/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0])


class Overload(Lab):
    """West and east are LSRs to each other, and share their LAN with a third node."""

    slow = True

    def start(self, *lines):
        self.nodes = self.core(1, 2, 3, mtu=1600)
        self.cables = [Cable(node, 5000) for node in self.nodes[:2]]
        self.pes = [PE(node, LINK, *lines, f"pw red neighbor {other.address} id 1 {cable.ac}",
                       record=False)
                    for node, other, cable in zip(self.nodes, self.nodes[1::-1], self.cables)]
        for pe in self.pes:
            pe.pw("red", state="up")
            pe.adjacencies(*((self.nodes[1 if pe is self.pes[0] else 0].address, kind)
                             for kind in ("link", "targeted")))

    def assert_unharmed(self):
        self.assertNotIn("is down", self.pes[0].daemon.log().partition("pw red is up")[2])
        self.pes[0].neighbor(self.nodes[1].address, sessions=1)

    def send_prefixes(self, session, count):
        first = ipaddress.ip_address("10.0.0.1")
        for start in range(0, count, 100):
            session.send(*(ldp_message(MAPPING, prefix_fec(str(first + n)),
                                       tlv(0x0200, struct.pack("!I", 16 + n)))
                           for n in range(start, start + 100)))

    def test_a_hundred_thousand_prefixes(self):
        self.start(f"neighbor {PEER}")
        pe = self.pes[0]
        session = LdpSession(self.nodes[2], pe)
        before = resident_kib(pe)
        with no_loss(self.cables[0], [self.cables[1]]):
            self.send_prefixes(session, 100_000)
            pe.summary(prefixes=100_001)
            grown = resident_kib(pe) - before
            session.send(ldp_message(WITHDRAW, tlv(0x0100, bytes([5, 2, 2, 0, 1]))))
            pe.summary(prefixes=1)
        self.assertLess(grown, 16 << 10)
        self.assert_unharmed()

    def test_prefixes_past_the_limit_are_asked_for_when_needed(self):
        lines = "ldp max-prefixes 1000", f"neighbor {PEER}"
        self.start(*lines)
        pe = self.pes[0]
        session = LdpSession(self.nodes[2], pe)
        self.send_prefixes(session, 5000)
        eventually(lambda: has(pe.show()["counters"], prefixes_refused=4000))
        pe.reload(LINK, *lines, "pw far neighbor 10.0.15.1 local-label 99 remote-label 99")
        hop_count = tlv(0x0103, b"\1")
        self.assertEqual(session.await_message(REQUEST), prefix_fec("10.0.15.1") + hop_count)

    def test_a_flood_of_hellos(self):
        self.start()
        pe, over = self.pes[0], threading.Event()
        sender = self.nodes[2].socket(socket.AF_INET, socket.SOCK_DGRAM)
        sender.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"eth0")
        first = ipaddress.ip_address("203.0.0.1")
        hellos = [ldp_pdu(str(first + n), ldp_message(
            0x0100, tlv(0x0400, struct.pack("!HH", 15, 0)), tlv(0x0401, (first + n).packed)))
            for n in range(20_000)]

        def flood():
            for _ in range(30):
                for hello in hellos if not over.is_set() else ():
                    sender.sendto(hello, ("224.0.0.2", 646))

        before, thread = resident_kib(pe), threading.Thread(target=flood)
        with no_loss(self.cables[0], [self.cables[1]]):
            thread.start()
            self.addCleanup(thread.join)
            self.addCleanup(over.set)
            wait_for("refusals", lambda: pe.show("--summary")["counters"]["refused"] > 200_000)
            pe.summary(neighbors=257)
            thread.join()
        self.assertLess(resident_kib(pe) - before, 8 << 10)
        self.assert_unharmed()
        pe.summary(neighbors=1)

    def test_gtsm_takes_no_session_from_beyond_a_router(self):
        ours, theirs = self.core(1, 3)
        pe = PE(ours, "ldp-interface eth0")
        sender = theirs.socket(socket.AF_INET, socket.SOCK_DGRAM)
        sender.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"eth0")
        pe.logs("ldp-interface eth0 is up")
        hello = ldp_message(0x0100, tlv(0x0400, struct.pack("!HH", 15, 0x2000)))
        sender.sendto(ldp_pdu(PEER, hello), ("224.0.0.2", 646))
        pe.neighbor(PEER, gtsm=True)
        stream = theirs.socket()
        stream.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, 254)
        stream.connect((US, 646))
        pe.neighbor(PEER, session="initialized")
        parameters = struct.pack("!HHI4sH", 1, 600, 0, socket.inet_aton(US), 0)
        stream.sendall(ldp_pdu(PEER, ldp_message(0x0200, tlv(0x0500, parameters))))
        wait_for("the drop", lambda: kernel_counter(ours, "TcpExtTCPMinTTLDrop"))
        pe.neighbor(PEER, session="initialized")
        stream.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, 255)
        pe.neighbor(PEER, session="open-rec")
