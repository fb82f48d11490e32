"""pwire-pe as a guest of Linux: what it makes, finds and leaves, and the host's stack."""

import contextlib
import fcntl
import json
import signal
import socket
import struct

from lab import PE, Lab, Node
from packets import ip, tcp
from support import need, wait_for
from traffic import (BROADCAST, SOL_PACKET, Cable, Sniffer, before_marker, frame, kernel_counter,
                     mac, tag)

RED = "pw red neighbor 192.0.2.2 local-label 100 remote-label 200"
FAR_RED = "pw red neighbor 192.0.2.1 local-label 200 remote-label 100"
TUNSETIFF, TUNSETVNETHDRSZ, TUNGETVNETHDRSZ = 0x400454CA, 0x400454D8, 0x800454D7
TAP_WITHOUT_HEADERS = 0x1002

# RFC 826, for the PE's own address.
ARP = BROADCAST + mac(1) + bytes.fromhex("0806 0001 0800 06 04 0001") + mac(1) + bytes.fromhex(
    "c0000263 000000000000 c0000201")


def advertise_a_router(customer, interface):
    """RFC 4861 4.2, with a lifetime of 1,800 s. The kernel fills in the checksum."""
    customer.configure(interface, "fe80::99/64")
    raw = customer.socket(socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_ICMPV6)
    raw.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, 255)
    with customer.entered():
        raw.sendto(struct.pack("!BBHBBHII", 134, 0, 0, 64, 0, 1800, 0, 0),
                   ("ff02::1", 0, 0, socket.if_nametoindex(interface)))


def link(node, name):
    return json.loads(node.run("ip", "-json", "-details", "link", "show", name))[0]


class TwoPEs(Lab):
    """The far PE has a UDP circuit. `self.a` is the node under test."""

    def setUp(self):
        super().setUp()
        self.a, self.b = self.core(1, 2, mtu=1600)
        self.customer, self.far = Node(self, "customer"), Cable(self.b, 5000)
        PE(self.b, f"{FAR_RED} {self.far.ac}", record=False)

    def plug(self):
        self.a.wire("lan0", self.customer, "eth0")
        self.near = Sniffer(self.customer, "eth0")

    def assert_crosses(self, sent, carried=None):
        self.near.send(sent)
        self.assertIn(carried or sent, iter(self.far.receive, None))


class TheHostsStack(TwoPEs):
    def hears_arp(self):
        """The stack learns the sender of a request that it answers. A veth delivers at once."""
        self.a.ip("neighbour flush dev lan0")
        self.near.send(ARP)
        return "192.0.2.99" in self.a.ip("neighbour show dev lan0")

    def test_a_customer_cannot_reach_it_until_the_pe_is_killed(self):
        self.plug()
        self.a.configure("lan0", "fe80::1/64")
        pe = PE(self.a, f"{RED} ac lan0")
        self.assertFalse(self.hears_arp())
        advertise_a_router(self.customer, "eth0")
        self.assertIn(ARP, before_marker(self.near, [self.far])[0])
        self.assertNotIn("default", self.a.run("ip", "-6", "route"))

        self.a.ip("link del lan0")
        pe.circuit("lan0", state="down")
        self.plug()
        pe.circuit("lan0", state="up")
        self.assertFalse(self.hears_arp())
        self.assertNotIn("warning", pe.daemon.log())
        pe.daemon.stop(signal.SIGKILL)
        wait_for("an answer", self.hears_arp)

    def test_a_reload_gives_back_what_is_no_longer_a_circuit(self):
        self.plug()
        pe = PE(self.a, f"{RED} ac lan0")
        for options, heard in ("vlan 5 ac lan0", True), ("ac lan0", False), ("", True):
            self.assertIsNone(pe.reload(f"{RED} {options}"))
            self.assertEqual(self.hears_arp(), heard, options)
        self.assertEqual(link(self.a, "lan0")["promiscuity"], 0)

    def test_of_a_shared_interface_only_the_vlans_of_pseudowires_are_kept_from_it(self):
        self.plug()
        self.a.ip("link add br0 up type bridge", "link set lan0 master br0")
        host = Sniffer(self.a, "br0")
        pe = PE(self.a, f"{RED} vlan 5 ac lan0",
                *(f"pw p{n} neighbor 192.0.2.2 id {n} vlan {n} vlan-type 802.1ad ac lan0"
                  for n in range(1, 4095) if n != 5))
        wait_for("the bridge", lambda: "forwarding" in self.a.run("bridge", "link"))
        theirs = [frame("x", tags=tags) for tags in (tag(0xE005), tag(4094, 0x88A8))]
        ours = [frame("x", tags=tags) for tags in (b"", tag(6), tag(5, 0x88A8))]
        for sent in theirs + ours:
            self.near.send(sent)
        self.assertEqual(before_marker(self.near, [host]), [ours])
        self.assertEqual(self.far.receive(), frame("x"))
        self.assertIn("frames outside the VLANs", pe.daemon.log())

    def test_without_the_privilege_the_log_says_what_to_do(self):
        self.plug()
        pe = PE(self.a, f"{RED} ac lan0",
                under=(need("setpriv", "util-linux"), "--bounding-set=-net_admin"))
        pe.logs("warning: ac lan0: .*reach this host's own stack.*CAP_NET_ADMIN")
        self.assert_crosses(frame("hello"))

    def test_a_tap_device_takes_no_router_and_answers_only_for_itself(self):
        pe = PE(self.a, f"{RED} ac red0")
        self.a.configure("red0", "fe80::1/64", "10.0.0.1/24")
        self.customer.wire("eth0", self.customer, "eth1")
        source = Sniffer(self.customer, "eth1")
        advertise_a_router(self.customer, "eth0")
        self.far.send(next(seen for seen in iter(source.receive, None) if seen[54] == 134))
        self.far.send(ARP)
        pe.circuit("red0", tx_frames=2)
        self.assertEqual(kernel_counter(self.a, "Icmp6InRouterAdvertisements"), 1)
        self.assertNotIn("default", self.a.run("ip", "-6", "route"))
        self.assertNotIn("192.0.2.99", self.a.ip("neighbour show"))
        pe.logs("move the device to another network namespace")

    def test_the_interface_of_a_tunnel_stays_with_it(self):
        lines = f"tunnel 192.0.2.2 interface eth0 mac {self.b.mac}", f"{RED} ac eth0"
        PE(self.a, *lines).logs("warning: .*'ac eth0': the tunnel of line 2")
        self.assertTrue(self.b.ping(self.a.address))

    def test_so_does_the_one_with_the_transport_address(self):
        PE(self.a, f"{RED} ac eth0").logs("warning: ac eth0: it has our transport address")
        self.assertTrue(self.b.ping(self.a.address))

    def test_an_alternative_name_is_no_way_in(self):
        self.plug()
        self.a.ip("link property add dev lan0 altname first")
        pe = PE(self.a, f"{RED} ac first")
        self.assertFalse(self.hears_arp())
        self.a.ip("link set lan0 down", "link set lan0 name second")
        pe.circuit("first", state="down")
        self.a.ip("link property add dev second altname lan0", "link set second up")
        pe.circuit("first", state="up")
        self.assertFalse(self.hears_arp())


class Names(TwoPEs):
    def test_a_reload_makes_no_tap_in_the_place_of_an_interface(self):
        self.plug()
        pe = PE(self.a, f"{RED} ac lan0")
        self.a.ip("link del lan0")
        self.assertIsNone(pe.reload(f"{RED} ac lan0"))
        self.assertNotIn("lan0", self.a.ip("link show"))
        pe.circuit("lan0", kind="interface", state="down")
        self.plug()
        pe.circuit("lan0", kind="interface", state="up")
        self.assert_crosses(frame("back"))

    def test_interface_waits_and_follows_the_name(self):
        pe = PE(self.a, f"{RED} ac interface:lan0")
        pe.circuit("interface:lan0", kind="interface", state="down")
        self.assertNotIn("lan0", self.a.ip("link show"))
        self.plug()
        pe.pw("red", state="up")
        self.a.ip("link set lan0 down", "link set lan0 name other up")
        pe.pw("red", state="down")
        wait_for("its release", lambda: link(self.a, "other")["promiscuity"] == 0)
        self.a.ip("link property add dev other altname lan0")
        pe.pw("red", state="up")
        self.a.ip("link add br0 type bridge", "link set other master br0",
                  "link set other nomaster")
        self.assert_crosses(frame("hello"))
        self.assertEqual(pe.daemon.log().count("pw red is up"), 2)

    def test_tap_makes_and_a_reload_can_change_the_spelling(self):
        pe = PE(self.a, f"{RED} ac tap:lan0")
        pe.circuit("tap:lan0", kind="tap", state="up")
        self.assertIsNone(pe.reload(f"{RED} ac interface:lan0"))
        self.plug()
        pe.circuit("interface:lan0", kind="interface", state="up")
        self.assertIn("an interface has this one", pe.reload(f"{RED} ac tap:lan0"))
        self.assertIn("not a free TAP device", pe.reload(f"{RED} ac tap:eth0"))
        self.assert_crosses(frame("hello"))

    def test_a_persistent_tap_is_waited_for_and_not_made_again(self):
        self.a.ip("tuntap add tap0 mode tap", "link set tap0 up")
        pe = PE(self.a, f"{RED} ac tap0")
        index = link(self.a, "tap0")["ifindex"]
        with pe.paused():  # It then hears of the device when that has gone already.
            Sniffer(self.a, "tap0").send(frame("wake up"))
            self.a.ip("link del tap0")
        pe.circuit("tap0", state="down")
        self.assertIsNone(pe.reload(f"{RED} ac tap0"))
        self.assertNotIn("tap0", self.a.ip("link show"))
        self.a.ip("tuntap add tap0 mode tap", "link set tap0 up")
        pe.circuit("tap0", kind="tap", state="up")
        self.assertEqual(link(self.a, "tap0")["ifindex"], index + 1, "a device was made between")


class Devices(TwoPEs):
    @contextlib.contextmanager
    def other_user(self):
        with self.a.entered(), open("/dev/net/tun", "r+b", buffering=0) as device:
            fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH22x", b"tap0", TAP_WITHOUT_HEADERS))
            yield device

    def test_a_persistent_tap_is_left_as_it_was_found(self):
        self.a.ip("tuntap add tap0 mode tap")
        self.a.configure("tap0", "10.0.0.1/24")
        self.a.ip("neighbour add 10.0.0.2 lladdr 02:00:00:00:00:02 dev tap0")
        with self.other_user() as device:
            fcntl.ioctl(device, TUNSETVNETHDRSZ, struct.pack("i", 12))
        before = link(self.a, "tap0")["linkinfo"]
        pe = PE(self.a, f"{RED} ac tap0")
        pe.circuit("tap0", kind="tap", state="up")
        pe.stop()
        after = link(self.a, "tap0")["linkinfo"]
        with self.other_user() as device:
            wait_for("the link", lambda: "state UP" in self.a.ip("link show tap0"))
            self.a.socket(socket.AF_INET, socket.SOCK_DGRAM).sendto(b"ab", ("10.0.0.2", 9))
            packet = device.read(2000)[14:]
            covered = packet[12:20] + b"\0\x11" + packet[24:26] + packet[20:]  # RFC 768
            self.assertEqual(int.from_bytes(covered, "big") % 0xFFFF, 0)
            self.assertEqual(fcntl.ioctl(device, TUNGETVNETHDRSZ, bytes(4)), struct.pack("i", 12))
        self.assertEqual(after, before)

    def test_a_service_tag_needs_four_octets_more(self):
        self.plug()
        pe = PE(self.a, f"{RED} vlan 5 vlan-type 802.1ad ac lan0")
        pe.logs("warning: ac lan0: .* need an MTU of 1504")
        self.far.send(frame("long", size=14 + 1497))
        pe.circuit("lan0", send_errors=1)
        self.a.ip("link set lan0 mtu 1504")
        self.far.send(frame("full", size=1514))
        self.assertEqual(self.near.receive(), frame("full", size=1514, tags=tag(5, 0x88A8)))
        self.assertEqual(pe.daemon.log().count("need an MTU"), 1)

    def test_what_the_kernel_drops_for_a_circuit_is_counted(self):
        self.plug()
        cable = Cable(self.a, 5000)
        pe = PE(self.a, f"{RED} ac lan0", f"vpls v ac here0 ac away0 {cable.ac}", record=False)
        self.a.ip(f"link set away0 netns {self.customer.name}")
        self.customer.ip("link set away0 up")
        pe.circuit("away0", state="up")
        ends = {"lan0": self.near, "here0": Sniffer(self.a, "here0"), cable.name: cable,
                "away0": Sniffer(self.customer, "away0")}
        with pe.paused():
            for end in ends.values():
                for _ in range(8000):
                    end.send(frame("x", to=mac(1), size=1400))
        for name in ends:
            wait_for(name, lambda: (row := pe.circuit(name))["overruns"]
                     and row["overruns"] + row["rx_frames"] == 8000)

    def test_a_udp_circuit_outlasts_a_far_end_that_does_not_listen(self):
        pe = PE(self.a, f"{RED} ac udp:5000:127.0.0.1:6000")
        for count in range(1, 4):
            self.far.send(frame("unheard"))
            wait_for("ICMP", lambda: kernel_counter(self.a, "IcmpInDestUnreachs") == count)
        self.near = Cable(self.a, 5000)
        self.assert_crosses(frame("hello"))
        pe.circuit(self.near.name, tx_frames=3, send_errors=0)

    def test_a_frame_of_countless_segments_is_refused(self):
        self.plug()
        pe = PE(self.a, f"{RED} ac lan0", record=False)
        sender = self.customer.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        sender.setsockopt(SOL_PACKET, 15, 1)  # PACKET_VNET_HDR
        sender.bind(("eth0", 0))
        offload = struct.pack("=BBHHHH", 1, 1, 54, 1, 34, 16)  # TCP, one octet each
        sender.send(offload + mac(2) + mac(1) + b"\x08\x00"
                    + ip("10.0.0.1", "10.0.0.2", 6, tcp((1, 2), 0, bytes(60000))))
        pe.circuit("lan0", refused=1, rx_frames=0)


class Costs(Lab):
    @contextlib.contextmanager
    def system_calls(self, pe):
        """Yields a function that returns the calls of the PE's main thread so far."""
        path = self.folder / "calls"
        tracer = pe.node.start("strace", need("strace", "strace"), "-o", path, "-p",
                               pe.daemon.process.pid)
        wait_for("strace", lambda: "attached" in tracer.log())
        yield lambda: path.read_text().splitlines()
        tracer.stop(signal.SIGINT)

    def test_a_moved_tap_is_not_looked_up_by_name(self):
        a, customer = self.core(1, 2)
        pe = PE(a, f"{RED} ac red0")
        a.ip(f"link set red0 netns {customer.name}")
        pe.logs("pw red is down")
        with self.system_calls(pe) as calls:
            wait_for("three polls", lambda: sum("POLLOUT" in call for call in calls()) >= 3)
        self.assertEqual([call for call in calls() if "red0" in call], [])

    def test_one_link_event_and_stopping_among_many_circuits(self):
        a, _ = self.core(1, 2)
        pe = PE(a, *(f"pw p{n} neighbor 192.0.2.2 local-label {n} remote-label {n} ac tap{n}"
                     for n in range(100, 400)), options=("--verbose",),
                env={"ASAN_OPTIONS": "detect_leaks=0"})  # which cannot be done under strace
        pe.summary(pws_up=300)
        with self.system_calls(pe) as calls:
            a.ip("link set tap200 down")
            pe.logs("pw p200 is down")
        self.assertLess(len(calls()), 100)

        # Each device that the main thread closed would have it wait for the kernel.
        with self.system_calls(pe) as calls:
            pe.stop()
        self.assertLess(sum(call.startswith("close(") for call in calls()), 30)
        self.assertNotIn("tap", a.ip("link show"))

    def test_events_that_are_lost_lose_no_state(self):
        a, _ = self.core(1, 2)
        pe = PE(a, f"{RED} ac red0")
        pe.pw("red", state="up")
        with pe.paused():
            a.ip(*(f"link set lo mtu {2000 + n}" for n in range(8000)), "link set red0 down")
        rows = [row.split() for row in a.run("cat", "/proc/net/netlink").splitlines()[1:]]
        self.assertTrue(any(int(row[8]) for row in rows), "no socket has dropped an event")
        pe.pw("red", state="down")
