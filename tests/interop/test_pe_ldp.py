"""Two pwire-pe that signal over LDP, with real traffic between them."""

import signal
import socket
import stat

from lab import NO_PAYLOADS, PE, Lab, Node
from support import wait_for
from traffic import Cable, frame, kernel_counter, no_loss, packets_received, transfer


class Traffic(Lab):
    def carry(self, a, b, left, right):
        for pe, node, number in (left, a, 1), (right, b, 2):
            pe.pw("red", state="up", control_word=True)
            node.configure("red0", f"10.0.0.{number}/24", f"fd00::{number}/64")
        wait_for("a ping of 1500 octets", lambda: a.ping("10.0.0.2", 1500))
        transfer(a, b, "10.0.0.2")
        transfer(b, a, "fd00::1")
        for pe in left, right:
            pe.pw("red", tx_drops={}, rx_drops={})
            pe.circuit("red0", kind="tap", refused=0)
            self.assertEqual(kernel_counter(pe.node, "TcpInCsumErrors"), 0)

    def test_full_frames_cross_an_underlay_of_the_same_mtu(self):
        a, b = self.core(1, 2)
        left = PE(a, "pw red neighbor 192.0.2.2 id 100 ac red0")
        self.carry(a, b, left, PE(b, "pw red neighbor 192.0.2.1 id 100 ac red0"))
        self.assert_well_formed(left, "ldp")
        sent = set(left.dissect("ip.src == 192.0.2.1 && udp.dstport == 6635", "udp.srcport",
                                options=NO_PAYLOADS))
        self.assertEqual({int(port) >= 49152 for port in sent}, {True})  # RFC 7510 3

    def test_trains_keep_their_order_on_an_underlay_with_room(self):
        a, b = self.core(1, 2, mtu=9000)
        options = "id 100 sequencing on ac red0"
        left = PE(a, f"pw red neighbor 192.0.2.2 {options}", record=False)
        self.carry(a, b, left, PE(b, f"pw red neighbor 192.0.2.1 {options}", record=False))
        red = left.pw("red", sequencing=True)
        # Linux counts a train as one datagram, and merged frames as one packet.
        self.assertLess(kernel_counter(a, "UdpOutDatagrams"), red["tx_frames"] - 100)
        self.assertLess(packets_received(a, "red0"), red["rx_frames"] - 100)
        self.assertEqual(kernel_counter(a, "IpFragCreates"), 0)

    def test_ipv6_underlay_with_md5_and_generalized_fec(self):
        a, b = self.core(1, 2)
        left, right = (
            PE(ours, f"transport {ours.address6}", f"neighbor {theirs.address6} password s3cret",
               f"pw red neighbor {theirs.address6} agi 1:0000fde800000001 {ends} ac red0"
               " flow-label on")
            for ours, theirs, ends in ((a, b, "saii 1:c0000201 taii 1:c0000202"),
                                       (b, a, "saii 1:c0000202 taii 1:c0000201")))
        self.carry(a, b, left, right)
        left.pw("red", flow_label=True)
        self.assertNotIn("s3cret", left.tables() + left.tables("--json") + left.daemon.log())
        self.assert_well_formed(left, "ldp")

    def test_pseudowire_fragments_fit_the_tunnel_mtu(self):
        a, b = self.core(1, 2)
        left, right = (PE(ours, f"tunnel {theirs.address} mtu 1000", f"pw red neighbor "
                          f"{theirs.address} id 100 sequencing on fragments on ac red0")
                       for ours, theirs in ((a, b), (b, a)))
        self.carry(a, b, left, right)
        self.assertGreater(left.pw("red")["tx_fragments"], 1000)
        self.assertEqual(kernel_counter(a, "IpFragCreates"), 0)


class Faults(Lab):
    def setUp(self):
        super().setUp()
        self.a, self.b = self.core(1, 2)
        self.left = PE(self.a, "pw red neighbor 192.0.2.2 id 100 ac red0")
        self.right = PE(self.b, "pw red neighbor 192.0.2.1 id 100 ac red0")
        self.assert_up()

    def assert_up(self):
        ours, theirs = self.left.pw("red", state="up"), self.right.pw("red", state="up")
        self.assertEqual((ours["local_label"], ours["remote_label"]),
                         (theirs["remote_label"], theirs["local_label"]))

    def assert_fault_shows(self, node):
        node.ip("link set red0 down")
        self.left.pw("red", state="down", reason="local-fault", local_status=6)
        self.right.pw("red", state="down", reason="remote-fault", remote_status=6)
        node.ip("link set red0 up")
        self.assert_up()

    def test_circuit_down_shows_at_the_other_end(self):
        self.assert_fault_shows(self.a)

    def test_tap_device_is_followed_into_another_namespace(self):
        customer = Node(self, "customer")
        self.a.ip(f"link set red0 netns {customer.name}")
        self.right.pw("red", reason="remote-fault")
        customer.configure("red0", "10.0.0.1/24")
        self.b.configure("red0", "10.0.0.2/24")
        wait_for("a ping", lambda: customer.ping("10.0.0.2"))
        self.assert_fault_shows(customer)

    def test_deleted_tap_device_comes_back_with_a_reload(self):
        self.a.ip("link del red0")
        self.right.pw("red", reason="remote-fault")
        self.assertIsNone(self.left.reload("pw red neighbor 192.0.2.2 id 100 mtu 1500 ac red0"))
        self.assert_up()

    def test_killing_and_restarting_either_pe_restores_the_pseudowire(self):
        for victim, survivor in (self.left, self.right), (self.right, self.left):
            victim.daemon.stop(signal.SIGKILL)
            survivor.pw("red", reason="no-session", remote_label=None)
            victim.start()
            self.assert_up()
        self.a.configure("red0", "10.0.0.1/24")
        self.b.configure("red0", "10.0.0.2/24")
        wait_for("a ping", lambda: self.a.ping("10.0.0.2"))

    def test_sigterm_says_goodbye(self):
        self.left.stop()
        self.right.neighbor("192.0.2.1", state="down", status_received="shutdown")
        self.assertFalse(self.left.control.exists())


class Reload(Lab):
    def setUp(self):
        super().setUp()
        self.a, b = self.core(1, 2)
        self.near, self.far = Cable(self.a, 5000), Cable(b, 5000)
        self.kept = f"pw kept neighbor 192.0.2.2 id 1 sequencing on {self.near.ac}"
        self.left = PE(self.a, self.kept, "pw two neighbor 192.0.2.2 id 2 ac two0")
        self.theirs = (f"pw kept neighbor 192.0.2.1 id 1 sequencing on {self.far.ac}",
                       "pw two neighbor 192.0.2.1 id 2", "pw three neighbor 192.0.2.1 id 3")
        self.right = PE(b, *self.theirs)
        self.left.summary(pws_up=2)
        self.right.summary(pws_up=2)

    def change(self, *lines):
        self.assertIsNone(self.left.reload(*lines, self.kept))

    def test_only_what_changed_is_touched(self):
        before = self.left.pw("kept")
        two = "pw two neighbor 192.0.2.2 id 2"
        with no_loss(self.near, [self.far]), no_loss(self.far, [self.near]):
            self.change(f"{two} control-word avoid ac two0", "pw three neighbor 192.0.2.2 id 3")
            self.right.pw("three", state="up")
            self.right.pw("two", state="up", control_word=False)
            self.change(f"{two} ac two0")
            self.right.pw("three", state="down", remote_label=None)
            self.right.pw("two", state="up", control_word=True)
            self.change(f"{two} mtu 1400 ac two0")
            self.right.pw("two", reason="mtu-mismatch", remote_mtu=1400)
            self.assertIn("mtu 1400", self.a.ip("link show two0"))
            self.change(f"{two} disabled on ac two0")
            self.left.pw("two", reason="disabled")
            self.change("pw renamed neighbor 192.0.2.2 id 2 ac other0")
            self.left.pw("renamed", state="up")
            self.assertNotIn("two0", self.a.ip("link show"))
        self.left.pw("kept", local_label=before["local_label"], remote_label=before["remote_label"])
        self.left.neighbor("192.0.2.2", sessions=1)
        self.assert_well_formed(self.left, "ldp")

    def test_bad_file_leaves_everything_alone(self):
        label = self.left.pw("kept")["local_label"]
        new = "pw three neighbor 192.0.2.2 id 3 ac three0"
        with no_loss(self.near, [self.far]):
            for line, complaint in {
                "pw x neighbor 192.0.2.2 id 4 mtu big": "'big'",
                "pw x neighbor 192.0.2.2 id 3": "'id 3'",
                "pw x neighbor 192.0.2.2 id 4 ac udp:6000:127.0.0.1:1": "already in use",
                "pw x neighbor 192.0.2.2 id 4 ac lo": "not an Ethernet interface",
                f"pw x neighbor 192.0.2.2 local-label {label} remote-label 99": "signalling holds",
                "labels first 1000": "only a restart",
            }.items():
                self.assertRegex(self.left.reload(new, line), f"pe.conf:3: .*{complaint}")
                self.assertEqual([(pw["name"], pw["state"]) for pw in self.left.show()["pws"]],
                                 [("kept", "up"), ("two", "up")])
                self.assertNotIn("three0", self.a.ip("link show"))

    def test_new_password_takes_effect(self):
        self.change("neighbor 192.0.2.2 password <hidden>")
        self.left.logs("its password is the placeholder")
        self.change("neighbor 192.0.2.2 password new")
        wait_for("an unsigned segment", lambda: kernel_counter(self.a, "TcpExtTCPMD5NotFound"))
        self.left.neighbor("192.0.2.2", state="down", md5=True, sessions=1)
        self.assertIsNone(self.right.reload("neighbor 192.0.2.1 password new", *self.theirs))
        self.left.pw("kept", state="up")


class Scale(Lab):
    def test_many_pseudowires_and_clients_that_stall(self):
        a, b = self.core(1, 2)
        near, far = Cable(a, 5000), Cable(b, 5000)
        left, right = (PE(ours, f"pw first neighbor {peer.address} id 10000 {cable.ac}",
                          *(f"pw p{n} neighbor {peer.address} id {n}" for n in range(1, 10000)))
                       for ours, peer, cable in ((a, b, near), (b, a, far)))
        left.summary(pws=10000, pws_up=10000, labels=10000)
        right.summary(pws_up=10000)
        self.assertLess(len(left.daemon.log().splitlines()), 200)
        self.assertEqual(stat.S_IMODE(left.control.stat().st_mode), 0o600)

        for number in range(40):
            client = a.socket(socket.AF_UNIX)
            client.connect(str(left.control))
            if number % 10 == 0:  # It asks for all, and hardly reads. The others never ask.
                client.send(b"\x01")
                self.assertEqual(client.recv(1), b"{")
        near.send(frame("still there"))
        self.assertEqual(far.receive(), frame("still there"))
        self.assertEqual(len(left.show()["pws"]), 10000)
