"""pwire-pe and a scripted LDP peer that does what other vendors do."""

import re
import socket

from lab import PE, Lab
from packets import ldp_message, mpls, tlv
from scripted import (FRAGMENTS, HALVES, LABEL, MAPPING, PEER, RELEASE, REQUEST, US, WHOLE,
                      WITHDRAW, LdpSession, mac_withdrawal, notification, pw_status, pwid_fec)
from traffic import Cable, before_marker, frame, mac, tag

PW = f"pw odd neighbor {PEER} id 7"


class Scripted(Lab):
    def setUp(self):
        super().setUp()
        self.ours, self.theirs = self.core(1, 3)
        self.site = Cable(self.ours, 5000)
        self.data_plane = self.theirs.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.data_plane.bind((PEER, 6635))

    def start(self, *lines):
        self.pe = PE(self.ours, *lines)
        self.session = LdpSession(self.theirs, self.pe)
        self.addCleanup(self.session.close)

    def map(self, **fec):
        self.session.send(ldp_message(MAPPING, pwid_fec(**fec), LABEL, pw_status(0)))

    def release(self):
        self.session.send(ldp_message(RELEASE, self.session.await_message(WITHDRAW)))

    def send_packet(self, payload, word=bytes(4)):
        label = self.pe.pw("odd", state="up")["local_label"]
        self.data_plane.sendto(mpls(label) + word + payload, (US, 6635))


class Signalling(Scripted):
    def test_only_the_five_low_status_bits_are_faults(self):
        self.start(f"{PW} {self.site.ac}")
        self.map()
        for bits, reason in ((0x40, None), (0x20, "standby"), (0x100, None), (0x41, "remote-fault"),
                             (0, None)):
            self.session.send(notification(0x28, pw_status(bits), pwid_fec(mtu=None)))
            self.pe.pw("odd", timeout=20, remote_status=bits, reason=reason)
            if not reason:
                self.site.send(frame(f"under {bits}"))
                self.assertEqual(self.data_plane.recv(99)[8:], frame(f"under {bits}"))

    def test_mtu_check_off_takes_a_mapping_with_no_mtu(self):
        self.start(f"{PW} mtu-check off {self.site.ac}")
        self.map(mtu=None)
        self.send_packet(frame("no MTU"))
        self.assertEqual(self.site.receive(), frame("no MTU"))

    def test_a_copied_c_bit_goes_when_the_peer_withdraws_its_own(self):
        self.start(PW)
        self.map(kind=5)
        self.release()
        self.pe.pw("odd", state="up", control_word=False)
        self.session.send(ldp_message(WITHDRAW, pwid_fec(kind=5, mtu=None), LABEL))
        self.release()
        self.map()
        self.pe.pw("odd", timeout=20, state="up", control_word=True)

    def test_an_ignored_request_for_a_label_that_we_never_had_costs_no_session(self):
        self.start("ldp timeout 1", f"{PW} control-word avoid")
        self.assertIsNone(self.pe.reload("ldp timeout 1", f"{PW} control-word prefer"))
        self.session.await_message(REQUEST)
        self.pe.pw("odd", timeout=20, reason="no-remote-label", cannot_renegotiate=True)
        self.map()
        self.pe.pw("odd", timeout=20, state="up", control_word=True)
        self.pe.neighbor(PEER, sessions=1, status_sent=None)

    def test_advisory_notifications_are_logged_within_a_ration(self):
        self.start(PW)
        advisory = notification(0x06, tlv(0x8999, b"\x1b[2J"))
        self.session.send(*[advisory] * 100)
        self.pe.neighbor(PEER, state="up", advisories=100)
        self.pe.logs(rf"{PEER}: advisory Notification \(unknown-tlv\): {advisory.hex()}\n")
        self.pe.logs("and 80 more reports about neighbors")
        self.assertEqual(len(re.findall("advisory", self.pe.daemon.log())), 20)


class Packets(Scripted):
    def test_a_peer_that_counts_from_1_again_is_followed_and_shown(self):
        self.start(f"{PW} sequencing on {self.site.ac}")
        self.map()
        for number in 20000, *range(1, 41):
            self.send_packet(frame(f"number {number}"), number.to_bytes(4, "big"))
        self.assertIn(frame("number 39"), iter(self.site.receive, frame("number 40")))
        self.pe.pw("odd", rx_resynchronisations=1)
        self.assertRegex(self.pe.tables(), r"RESYNCHRONISED.*\nodd +1 +0\n")

    def reassemble(self, lines):
        """`lines` gives the file, with these options on the pseudowire."""
        self.start(*lines(""))
        self.map()
        for piece in FRAGMENTS:
            self.send_packet(piece, word=b"")
        self.assertEqual([self.site.receive() for _ in HALVES], HALVES)
        self.pe.pw("odd", rx_ignored_fragments=2)
        self.assertRegex(self.pe.tables(), r"TAKEN FOR FRAMES\nodd +0 +2\n")
        self.assertIsNone(self.pe.reload(*lines("fragments receive")))
        self.release()
        for _ in range(2):
            for piece in FRAGMENTS:
                self.send_packet(piece, word=b"")
            self.send_packet(frame("whole"))
            self.assertEqual([self.site.receive() for _ in range(2)], [WHOLE, frame("whole")])

    def test_fragments_that_were_never_agreed(self):
        self.reassemble(lambda options: [f"{PW} {options} {self.site.ac}"])

    def test_the_same_in_a_vpls(self):
        self.reassemble(lambda options: [f"{PW} {options} vpls lan", f"vpls lan {self.site.ac}"])


class Vpls(Scripted):
    def test_flush_all_from_me_leaves_the_other_addresses(self):
        other = Cable(self.ours, 5001)
        self.start(f"{PW} vpls lan", f"vpls lan {self.site.ac} {other.ac}")
        self.map()
        for source in mac(7), mac(8):
            self.send_packet(frame("from the peer", source=source))
            self.assertEqual(other.receive(), frame("from the peer", source=source))
        before_marker(self.site, [other], mac(1))
        self.pe.vpls("lan", addresses=3)
        self.session.send(mac_withdrawal(b"", bytes.fromhex("c406000140")))  # RFC 7361 5.1.1
        self.pe.vpls("lan", addresses=1)
        self.site.send(frame("flooded", to=mac(7)))
        self.assertEqual(before_marker(self.site, [other]), [[frame("flooded", to=mac(7))]])

    def test_tagged_mode_adds_and_strips_a_tag(self):
        other = Cable(self.ours, 5001)
        self.start(f"{PW} type ethernet-tagged vpls lan", f"vpls lan {self.site.ac} {other.ac}")
        self.map(kind=0x8004, parameters=bytes.fromhex("0604000a"))  # It asks for VLAN 10.
        self.send_packet(frame("in", source=mac(7), tags=tag(99)))
        self.site.send(frame("out"))
        self.assertEqual(self.site.receive(), frame("in", source=mac(7)))
        self.assertCountEqual([other.receive(), other.receive()],
                              [frame("in", source=mac(7)), frame("out")])
        self.assertEqual(self.data_plane.recv(99)[8:], frame("out", tags=tag(10)))
