"""pwire-pe against FRR's ldpd."""

import socket

from lab import PE, Lab, has
from packets import ldp_message, mpls
from peers import FRR
from scripted import (LABEL, MAPPING, PEER, LdpSession, mac_withdrawal, notification, pw_status,
                      pwid_fec)
from support import eventually, wait_for
from traffic import Cable, Sniffer, frame, kernel_counter, mac

EXCLUDE = "  control-word exclude"


class WithFRR(Lab):
    def assert_agree(self, pe, frr, pw_id, control_word):
        def probe():
            ours = pe.pw(f"p{pw_id}", timeout=0, control_word=control_word)
            theirs = frr.binding(pe.node, pw_id)
            has(theirs, localLabel=ours["remote_label"], remoteLabel=ours["local_label"])
            has(theirs, remoteControlWord=control_word, remoteIfMtu=1500, remoteVcType="Ethernet")
            # FRR cannot forward here, and reports that for a while.
            self.assertIn(ours["reason"], (None, "remote-fault"))

        eventually(probe)


class Signalling(WithFRR):
    def agree_on_all_preferences(self, ours, theirs, active, password=None):
        pairs = {1: ("prefer", []), 2: ("prefer", [EXCLUDE]), 3: ("avoid", []),
                 4: ("avoid", [EXCLUDE])}
        secret = f"password {password}" if password else ""
        frr = FRR(theirs, *(FRR.pw(ours, n, *pair[1]) for n, pair in pairs.items()),
                  ldp=password and f"neighbor {ours.address} {secret}" or "")
        pe = PE(ours, f"neighbor {theirs.address} {secret}",
                *(f"pw p{n} neighbor {theirs.address} id {n} control-word {pair[0]}"
                  for n, pair in pairs.items()))
        for pw_id in pairs:
            self.assert_agree(pe, frr, pw_id, control_word=pw_id == 1)
        pe.neighbor(theirs.address, active=active, sessions=1, md5=bool(password))
        self.assert_well_formed(pe, "ldp")

    def test_preferences_when_we_connect(self):
        self.agree_on_all_preferences(*self.core(2, 1), active=True)

    def test_preferences_when_frr_connects(self):
        self.agree_on_all_preferences(*self.core(1, 2), active=False)

    def test_md5_when_we_connect(self):
        self.agree_on_all_preferences(*self.core(2, 1), active=True, password="s3cret")

    def test_md5_when_frr_connects(self):
        self.agree_on_all_preferences(*self.core(1, 2), active=False, password="s3cret")

    def agree_over_ipv6(self, ours, theirs):
        frr = FRR(theirs, FRR.pw(ours, 1, f"  neighbor address {ours.address6}"), ipv6=True)
        pe = PE(ours, f"transport {ours.address6}", f"pw p1 neighbor {theirs.address6} id 1")
        self.assert_agree(pe, frr, 1, control_word=True)
        self.assert_well_formed(pe, "ldp")

    def test_ipv6_when_we_connect(self):
        self.agree_over_ipv6(*self.core(2, 1))

    def test_ipv6_when_frr_connects(self):
        self.agree_over_ipv6(*self.core(1, 2))

    def test_pw_status_off_falls_back_to_withdrawal(self):
        ours, theirs = self.core(1, 2)
        frr = FRR(theirs, FRR.pw(ours, 1, "  pw-status disable"))
        pe = PE(ours, "pw p1 neighbor 192.0.2.2 id 1 ac red0")

        def frr_has_our_label():
            label = pe.pw("p1", timeout=0, status_by_withdrawal=True)["local_label"]
            return has(frr.binding(ours, 1), remoteLabel=label, remoteControlWord=1)

        eventually(frr_has_our_label)
        ours.ip("link set red0 down")
        eventually(lambda: has(frr.binding(ours, 1), remoteLabel="unassigned"))
        ours.ip("link set red0 up")
        eventually(frr_has_our_label)
        self.assert_well_formed(pe, "ldp")

    def test_mtu_mismatch_says_why(self):
        ours, theirs = self.core(1, 2)
        frr = FRR(theirs, " mtu 9000", FRR.pw(ours, 1))
        pe = PE(ours, "pw p1 neighbor 192.0.2.2 id 1")
        pe.pw("p1", state="down", reason="mtu-mismatch", mtu=1500, remote_mtu=9000)
        self.assertIn("down (mtu-mismatch)", pe.tables())
        eventually(lambda: self.assertEqual(frr.binding(ours, 1).get("remoteIfMtu"), 1500))

    def test_changing_our_preference_either_way(self):
        ours, theirs = self.core(1, 2)
        frr = FRR(theirs, FRR.pw(ours, 1))
        line = "pw p1 neighbor 192.0.2.2 id 1 control-word"
        pe = PE(ours, "ldp timeout 2", f"{line} prefer")
        self.assert_agree(pe, frr, 1, control_word=True)
        self.assertIsNone(pe.reload("ldp timeout 2", f"{line} avoid"))
        self.assert_agree(pe, frr, 1, control_word=False)

        # Once FRR has given up the control word, it does without for the rest of the session.
        self.assertIsNone(pe.reload("ldp timeout 2", f"{line} prefer"))
        pe.pw("p1", cannot_renegotiate=True)
        self.assert_agree(pe, frr, 1, control_word=False)
        self.assertEqual(pe.pw("p1")["local_label"], 18, "one new label for each change")
        self.assert_well_formed(pe, "ldp")


class Recovery(WithFRR):
    slow = True

    def assert_frr_is_told(self, frr, pw_id, status):
        pattern = rf"fec pw-id {pw_id} .*\n.*pw-status {status}\n"
        eventually(lambda: self.assertRegex(frr.log(), pattern))

    def test_a_tunnel_that_loses_carrier_costs_no_session(self):
        ours, theirs = self.core(1, 2)
        ours.wire("core0", theirs, "core0")
        frr = FRR(theirs, FRR.pw(ours, 1), FRR.pw(ours, 2))
        pe = PE(ours, f"tunnel 192.0.2.2 interface core0 mac {theirs.mac}",
                *(f"pw p{n} neighbor 192.0.2.2 id {n}" for n in (1, 2)))
        for pw_id in 1, 2:
            self.assert_agree(pe, frr, pw_id, control_word=True)
        for link, bits, status in ("down", 0x10, "not forwarding"), ("up", 0, "forwarding"):
            theirs.ip(f"link set core0 {link}")
            for pw_id in 1, 2:
                pe.pw(f"p{pw_id}", local_status=bits)
                self.assert_frr_is_told(frr, pw_id, status)
        pe.neighbor("192.0.2.2", state="up", sessions=1, status_received=None)

    def test_a_new_preference_for_a_pseudowire_that_frr_lacks_costs_no_session(self):
        ours, theirs = self.core(1, 2)
        frr = FRR(theirs, FRR.pw(ours, 1))
        lines = ["ldp timeout 1", "pw p1 neighbor 192.0.2.2 id 1"]
        lone = "pw p2 neighbor 192.0.2.2 id 2 control-word"
        pe = PE(ours, *lines, f"{lone} avoid")
        self.assert_agree(pe, frr, 1, control_word=True)
        self.assertIsNone(pe.reload(*lines, f"{lone} prefer"))
        eventually(lambda: self.assertEqual(frr.received(ours, "labelRequest"), 1))
        pe.pw("p2", reason="no-remote-label")
        frr.configure("l2vpn lab type vpls", *FRR.pw(ours, 2).splitlines())
        self.assert_agree(pe, frr, 2, control_word=True)
        pe.neighbor("192.0.2.2", state="up", sessions=1, status_sent=None)

    def test_an_mtu_mismatch_is_reported_until_it_is_mended(self):
        ours, theirs = self.core(1, 2)
        frr = FRR(theirs, " mtu 9000", FRR.pw(ours, 1))
        pe = PE(ours, "pw p1 neighbor 192.0.2.2 id 1")
        pe.pw("p1", reason="mtu-mismatch", local_status=1)
        self.assert_frr_is_told(frr, 1, "not forwarding")
        frr.configure("l2vpn lab type vpls", "mtu 1500")
        self.assert_agree(pe, frr, 1, control_word=True)
        self.assert_frr_is_told(frr, 1, "forwarding")
        pe.pw("p1", timeout=100, state="up", local_status=0)
        pe.neighbor("192.0.2.2", sessions=1)

    def test_mtu_check_off_takes_another_mtu(self):
        ours, theirs = self.core(1, 2)
        frr = FRR(theirs, " mtu 9000", FRR.pw(ours, 1))
        pe = PE(ours, "pw p1 neighbor 192.0.2.2 id 1")
        pe.pw("p1", reason="mtu-mismatch")
        self.assertIsNone(pe.reload("pw p1 neighbor 192.0.2.2 id 1 mtu-check off"))
        label = pe.pw("p1", state="up", remote_mtu=9000, local_status=0)["local_label"]
        eventually(lambda: has(frr.binding(ours, 1), remoteLabel=label, remoteIfMtu=1500))

    def test_frr_gives_up_the_control_word_and_takes_it_back(self):
        ours, theirs = self.core(1, 2)
        frr = FRR(theirs, FRR.pw(ours, 1))
        pe = PE(ours, "pw p1 neighbor 192.0.2.2 id 1")
        self.assert_agree(pe, frr, 1, control_word=True)
        for command, control_word in (EXCLUDE, False), (f"no {EXCLUDE}", True):
            frr.configure("l2vpn lab type vpls", "member pseudowire mpw1", command)
            self.assert_agree(pe, frr, 1, control_word)
        pe.neighbor("192.0.2.2", sessions=3, status_received="shutdown")  # FRR restarts each time.


class Refusals(Lab):
    def test_wrong_password_gets_no_session(self):
        ours, theirs = self.core(1, 2)
        FRR(theirs, FRR.pw(ours, 1), ldp="neighbor 192.0.2.1 password wrong")
        pe = PE(ours, "neighbor 192.0.2.2 password right", "pw p1 neighbor 192.0.2.2 id 1")
        wait_for("two attempts", lambda: kernel_counter(ours, "TcpExtTCPMD5Failure") >= 2)
        pe.neighbor("192.0.2.2", state="down", sessions=0)
        pe.pw("p1", reason="no-session")

    def test_unknown_neighbor_gets_no_session(self):
        ours, theirs = self.core(1, 2)
        pe = PE(ours, "pw p1 neighbor 192.0.2.3 id 1")
        frr = FRR(theirs, FRR.pw(ours, 1))
        wait_for("three Hellos", lambda: kernel_counter(ours, "UdpInDatagrams") >= 3)
        stream = theirs.socket()
        stream.connect((ours.address, 646))
        self.assertEqual(stream.recv(1), b"")
        self.assertFalse(frr.show("mpls ldp neighbor").get("neighbors"))
        self.assertEqual(pe.dissect("ip.dst == 192.0.2.2"), [])


class Vpls(WithFRR):
    slow = True  # FRR reports that it cannot forward, and takes that back after 30 s.

    def test_mac_withdrawal_both_ways(self):
        ours, theirs = self.core(1, 2)
        theirs.ip(f"link add lan0 address {mac(7).hex(':')} type veth peer name lan1",
                  "link set lan0 up", "link set lan1 up")
        frr = FRR(theirs, " member interface lan0", FRR.pw(ours, 1))
        pe = PE(ours, "vpls lan ac lan0", "pw p1 neighbor 192.0.2.2 id 1 vpls lan")
        self.assert_agree(pe, frr, 1, control_word=True)
        pe.pw("p1", reason="remote-fault")
        label = pe.pw("p1", timeout=100, state="up", vpls="lan")["local_label"]

        site, data_plane = Sniffer(ours, "lan0"), theirs.socket(socket.AF_INET, socket.SOCK_DGRAM)
        for source in mac(7), mac(8):
            sent = frame("from behind FRR", source=source)
            data_plane.sendto(mpls(label) + bytes(4) + sent, (ours.address, 6635))
            self.assertEqual(site.receive(), sent)
        site.send(frame("from our site", source=mac(9)))
        pe.vpls("lan", addresses=3)

        theirs.ip("link set lan0 down")  # FRR withdraws that interface's address.
        pe.vpls("lan", addresses=2)
        ours.ip("link set lan0 down")
        pe.vpls("lan", addresses=1)
        eventually(lambda: self.assertEqual(frr.received(ours, "addressWithdraw"), 1))
        pe.neighbor("192.0.2.2", state="up", sessions=1)
        self.assert_well_formed(pe, "ldp")
        self.assertEqual(pe.dissect("ip.src == 192.0.2.1 && ldp.msg.type == 0x301",
                                    "ldp.msg.tlv.mac"), [mac(9).hex(":")])

    def test_tagged_mode(self):
        ours, theirs = self.core(1, 2)
        frr, site = FRR(theirs, " vc type ethernet-tagged", FRR.pw(ours, 1)), Cable(ours, 5000)
        pe = PE(ours, f"vpls lan {site.ac}",
                "pw p1 neighbor 192.0.2.2 id 1 type ethernet-tagged vpls lan")
        pe.pw("p1", reason="remote-fault")
        state = pe.pw("p1", timeout=100, state="up")
        has(frr.binding(ours, 1), localVcType="Eth Tagged", remoteVcType="Eth Tagged",
            localLabel=state["remote_label"], remoteLabel=state["local_label"])
        data_plane = theirs.socket(socket.AF_INET, socket.SOCK_DGRAM)
        data_plane.bind((theirs.address, 6635))
        site.send(frame("untagged"))
        packet = data_plane.recv(99)[8:]
        self.assertEqual((packet[12:14], packet[:12] + packet[16:]),
                         (b"\x81\x00", frame("untagged")))

    def test_the_mesh_hears_of_a_spoke_that_comes_up_and_of_its_withdrawals(self):
        ours, theirs, access = self.core(1, 2, 3)
        frr = FRR(theirs, FRR.pw(ours, 1))
        pe = PE(ours, "vpls lan", "pw p1 neighbor 192.0.2.2 id 1 vpls lan",
                f"pw spoke neighbor {PEER} id 7 vpls lan spoke on")
        pe.pw("p1", reason="remote-fault")
        pe.pw("p1", timeout=100, state="up")
        spoke = LdpSession(access, pe)
        self.addCleanup(spoke.close)
        spoke.send(ldp_message(MAPPING, pwid_fec(), LABEL, pw_status(0x20)))
        pe.pw("spoke", remote_status=0x20, state="down")
        for count, message in enumerate((notification(0x28, pw_status(0), pwid_fec(mtu=None)),
                                         mac_withdrawal(mac(7))), 1):
            spoke.send(message)
            eventually(lambda: self.assertEqual(frr.received(ours, "addressWithdraw"), count))
        pe.neighbor("192.0.2.2", state="up", sessions=1, advisories=2)
        self.assertEqual(pe.dissect("ip.src == 192.0.2.1 && ldp.msg.type == 0x301", "ip.dst",
                                    "ldp.msg.tlv.mac"),
                         ["192.0.2.2\t", f"192.0.2.2\t{mac(7).hex(':')}"])
