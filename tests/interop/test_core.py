"""pwire-pe in an MPLS network, with a real LSR between the PEs."""

import socket
import time

from lab import NO_PAYLOADS, PE, Node, has
from lsr import LINK_LDP, Core
from packets import mpls
from support import BUILD, eventually, wait_for
from traffic import Sniffer, before_marker, frame, mac, transfer
from wiretap import MPLS

WEST, EAST = "192.0.2.1", "192.0.2.2"


class Joining(Core):
    def test_three_lines_are_enough(self):
        self.build()
        near, far = self.tap(self.west_link), self.tap(self.east_link)
        self.lsr.start_ldp()
        west, east = self.start_pes(LINK_LDP)
        self.assert_carries(west, east)
        transfer(self.west, self.east, "10.0.0.2")

        label, inner = self.lsr.switches(EAST), west.pw("red")["remote_label"]
        self.assertEqual(near.stacks(self.west.mac), {(label, inner)})
        self.assertEqual(far.stacks(self.east_link.mac), {(inner,)})
        west.tunnel(EAST, encapsulation="lsp", state="up", next_hops=[{
            "address": self.west_link.address, "interface": "eth0", "mac": self.west_link.mac,
            "state": "up", "reason": None, "labels": [label]}])
        west.adjacencies((self.lsr.address, "link"), (EAST, "targeted"))
        west.neighbor(self.lsr.address, found=True, gtsm=True, state="up", sessions=1,
                      advisories=0)
        self.assertRegex(west.tables(), rf"{EAST} +lsp +up +{label} +eth0 +198.51.100.14 ")
        self.assertNotIn("warning", west.daemon.log())

        ours = [binding["prefix"] for binding in self.lsr.show("mpls ldp binding")["bindings"]
                if binding["neighborId"] == WEST and binding["remoteLabel"] != "-"]
        self.assertEqual(ours, [f"{WEST}/32"], "we are no transit LSR")
        sent = f"eth.src == {self.west.mac} && ldp"
        self.assertEqual(set(near.dissect(f"{sent} && ip.dst == 224.0.0.2", "ip.ttl")), {"1"})
        self.assertEqual(set(near.dissect(sent, "_ws.malformed", options=NO_PAYLOADS)), {""})

    def test_a_bgp_vpls(self):
        self.build()
        near = self.tap(self.west_link)
        self.lsr.start_ldp()
        pes = []
        for node, other in (self.west, EAST), (self.east, WEST):
            pes.append(PE(node, LINK_LDP, "bgp as 65000", f"bgp-neighbor {other} as 65000",
                          f"vpls lan ve-id {node.number} rt 65000:1 ac lan0"))
            node.configure("lan0", f"10.0.0.{node.number}/24")
        inner = pes[0].pw("lan/2", state="up")["remote_label"]
        wait_for("a ping", lambda: self.west.ping("10.0.0.2", 1500))
        transfer(self.west, self.east, "10.0.0.2")
        self.assertEqual(near.stacks(self.west.mac), {(self.lsr.switches(EAST), inner)})
        self.lsr.run(f"ip route del {EAST}")
        pes[0].pw("lan/2", reason="no-tunnel")

    def test_explicit_null_and_the_ip_that_comes_under_it(self):
        self.build()
        far = self.tap(self.east_link)
        self.east.sysctl("net/ipv4/conf/all/rp_filter", 1)
        # FRR labels no route of the kernel's, so the LSR is told by hand to send as routers do.
        self.lsr.run(f"ip route replace {EAST} encap mpls 0 "
                     f"via {self.east_link.address_of(self.east)}")
        self.lsr.start_ldp()
        west, east = self.start_pes(LINK_LDP, "ldp explicit-null on")
        self.assert_carries(west, east)
        inner = east.pw("red")["local_label"]
        self.assertIn(" 0% packet loss", self.lsr.run(f"ping -c1 -W5 -I {self.lsr.address} {EAST}"))
        self.assertEqual(far.stacks(self.east_link.mac), {(0,), (0, inner)})
        self.assertGreater(east.show()["counters"]["ip_delivered"], 0)
        east.neighbor(self.lsr.address, state="up", sessions=1)

    def test_a_password_for_the_link(self):
        self.build()
        near = self.tap(self.west_link)
        self.lsr.start_ldp(f"neighbor {WEST} password s3cret")
        west = self.start_pe(self.west, f"{LINK_LDP} password s3cret")
        self.assert_carries(west, self.start_pe(self.east, LINK_LDP))
        west.neighbor(self.lsr.address, md5=True)
        session = f"ip.addr == {self.lsr.address} && tcp.len > 0"
        self.assertNotIn("", near.dissect(session, "tcp.options.md5.digest"))

    def test_a_reload_joins_the_core_and_leaves_it(self):
        self.build()
        self.lsr.start_ldp()
        west, east = self.start_pes()
        west.tunnel(EAST, encapsulation="udp")
        for pe, other in (west, EAST), (east, WEST):
            self.assertIsNone(pe.reload(LINK_LDP, f"pw red neighbor {other} id 7 ac red0"))
        self.assert_carries(west, east)
        red = f"pw red neighbor {EAST} id 7 ac red0"
        self.assertIsNone(west.reload(LINK_LDP, red, f"neighbor {self.lsr.address}"))
        west.neighbor(self.lsr.address, found=False, state="up", sessions=1)
        self.assertIsNone(west.reload(LINK_LDP, red, f"tunnel {EAST} encapsulation udp"))
        west.neighbor(self.lsr.address, found=True, state="up", sessions=1)
        west.tunnel(EAST, encapsulation="udp", state="up")
        self.assertIsNone(west.reload(red))
        west.adjacencies((EAST, "targeted"))

    def test_several_pes_behind_the_lsr_and_mpls_from_elsewhere(self):
        self.build()
        north = Node(self, "north", 3)
        self.lsr.attach(north, self.east_link)
        self.lsr.start_ldp()
        west = self.start_pe(self.west, LINK_LDP, f"pw blue neighbor {north.address} id 8 ac blue0")
        PE(north, LINK_LDP, f"pw blue neighbor {WEST} id 8 ac blue0")
        for node in self.west, north:
            node.configure("blue0", f"10.0.1.{node.number}/24")
        self.assert_carries(west, self.start_pe(self.east, LINK_LDP))
        wait_for("a ping", lambda: self.west.ping("10.0.1.3", 1500))

        outsider = Node(self, "outsider")
        outsider.wire("eth0", self.west, "eth1")
        self.west.ip(f"link set eth1 address {self.west.mac}")
        forged = (bytes.fromhex(self.west.mac.replace(":", "")) + mac(9) + MPLS
                  + mpls(west.pw("red")["local_label"]) + bytes(4) + frame("forged"))
        ends = Sniffer(self.east, "red0"), Sniffer(self.west, "red0")
        Sniffer(outsider, "eth0").send(forged)
        self.assertNotIn(frame("forged"), before_marker(ends[0], [ends[1]])[0])
        Sniffer(self.lsr.switch, self.west_link.port(self.west)).send(forged)
        self.assertIn(frame("forged"), before_marker(ends[0], [ends[1]])[0], "the core is trusted")


class Failing(Core):
    def start(self):
        self.build()
        self.lsr.start_ldp()
        self.pes = self.start_pes(LINK_LDP)
        self.assert_carries(*self.pes)

    def test_the_peer_is_told_within_a_second_that_the_lsp_has_gone(self):
        self.start()
        near = self.tap(self.west_link)
        # A shorter prefix lets the PEs go on talking, but is no LSP to either.
        self.lsr.run(f"ip route add 192.0.2.0/30 via {self.east_link.address_of(self.east)}",
                     f"ip route del {EAST}")
        self.pes[0].pw("red", reason="no-tunnel")
        self.pes[0].tunnel(EAST, state="down", reason="no-label")
        self.pes[1].pw("red", reason="remote-fault", remote_status=0x10)
        withdrawn = near.times(f"ip.src == {self.lsr.address} && ldp.msg.type == 0x402")
        told = near.times(f"ip.src == {WEST} && ldp.msg.tlv.pwstatus.code == 0x10")
        self.assertLess(told[0] - withdrawn[0], 1)

    def test_a_route_flaps_at_the_lsr_and_at_the_pe(self):
        self.start()
        self.lsr.run(f"ip route del {EAST}")
        self.pes[0].pw("red", reason="no-tunnel")
        self.lsr.run(f"ip route add {EAST} via {self.east_link.address_of(self.east)}")
        self.assert_carries(*self.pes)

        self.west.ip(f"route add unreachable {EAST}")
        since = time.monotonic()
        self.pes[0].pw("red", reason="no-tunnel")
        self.assertLess(time.monotonic() - since, 4, "it has waited for the next survey")
        self.pes[0].tunnel(EAST, reason="no-route", next_hops=[])
        self.west.ip(f"route del {EAST}")
        self.assert_carries(*self.pes)

    def test_the_lsr_restarts_with_other_labels(self):
        self.start()
        before = self.lsr.switches(EAST)
        self.lsr.stop_ldp()
        self.pes[0].pw("red", reason="no-tunnel")
        self.lsr.run(f"ip route add 192.0.2.0/32 via {self.east_link.address_of(self.east)}")
        self.lsr.start_ldp()
        self.assert_carries(*self.pes)
        after = self.lsr.switches(EAST)
        self.assertNotEqual(after, before)
        has(self.pes[0].tunnel(EAST)["next_hops"][0], labels=[after])

    def test_the_next_hop_takes_another_mac_address_in_silence(self):
        self.start()
        self.lsr.change_mac(self.west_link, self.west, "02:00:00:00:02:00")
        self.assert_carries(*self.pes)
        has(self.pes[0].tunnel(EAST)["next_hops"][0], mac="02:00:00:00:02:00")

    def test_the_interface_goes_down_and_comes_back(self):
        self.start()
        port = self.west_link.port(self.west)
        self.lsr.switch.ip(f"link set {port} down")
        self.pes[0].pw("red", reason="no-tunnel")
        self.pes[0].adjacencies((EAST, "targeted"))
        self.lsr.switch.ip(f"link set {port} up")
        self.assert_carries(*self.pes)


class EqualCost(Core):
    def share_flows(self, *routes):
        self.build(links=3)
        links = self.west_link, self.lsr.links[2]
        links[1].join(self.west, "eth1")
        self.west.ip(*(route.format(*(link.address for link in links)) for route in routes))
        self.lsr.start_ldp()
        red = "id 7 flow-label on ac red0"
        west = PE(self.west, LINK_LDP, "ldp-interface eth1", f"pw red neighbor {EAST} {red}")
        east = PE(self.east, LINK_LDP, f"pw red neighbor {WEST} {red}")
        for node in self.west, self.east:
            node.configure("red0", f"10.0.0.{node.number}/24")
        self.assert_carries(west, east)
        eventually(lambda: self.assertEqual(
            [hop["state"] for hop in west.tunnel(EAST)["next_hops"]], ["up", "up"]))

        taps = [self.tap(link) for link in links]
        receiver = self.east.socket(socket.AF_INET, socket.SOCK_DGRAM)
        receiver.bind(("10.0.0.2", 9))
        for _ in range(40):
            sender = self.west.socket(socket.AF_INET, socket.SOCK_DGRAM)
            for _ in range(2):
                sender.sendto(b"flow", ("10.0.0.2", 9))
                self.assertEqual(receiver.recv(9), b"flow")
        first, second = (tap.stacks(self.west.mac) for tap in taps)
        self.assertGreater(min(len(first), len(second)), 5)
        self.assertEqual(first & second, set())
        west.neighbor(self.lsr.address, sessions=1)
        return west

    def test_a_route_with_two_next_hops(self):
        self.share_flows(f"route add {EAST} nexthop via {{0}} nexthop via {{1}}")

    def test_a_group_of_next_hop_objects(self):
        west = self.share_flows(
            "nexthop add id 1 via {0} dev eth0", "nexthop add id 2 via {1} dev eth1",
            "nexthop add id 3 group 1/2", f"route add {EAST} nhid 3")
        self.west.sysctl("net/ipv4/nexthop_compat_mode", 0)
        self.west.ip("nexthop replace id 3 group 2")
        eventually(lambda: self.assertEqual(
            [hop["interface"] for hop in west.tunnel(EAST)["next_hops"]], ["eth1"]))


class LabelledRoute(Core):
    def test_a_route_that_has_its_own_labels_is_a_tunnel(self):
        """Only the guest's kernel takes such a route, so one PE runs there."""
        self.build()
        link, tap = self.west_link, self.tap(self.west_link)
        self.lsr.load("tun")
        self.lsr.write("/run/pe.conf", f"router-id {self.lsr.address}",
                       f"ldp-interface {link.interface}",
                       f"pw red neighbor {WEST} local-label 500 remote-label 600 ac red0")
        self.lsr.run(f"ip route replace {WEST} encap mpls 16001/16002 "
                     f"via {link.address_of(self.west)}",
                     f"(setsid {BUILD}/pwire-pe run /run/pe.conf >/run/pe.log 2>&1 &)")
        wait_for("the PE", lambda: "pw red is up" in self.lsr.run("cat /run/pe.log"))
        self.lsr.run("ip address add 10.0.0.2/24 dev red0")
        PE(self.west, "transport-label 16001", "transport-label 16002",
           f"tunnel {self.lsr.address} interface eth0 via {link.address}",
           f"pw red neighbor {self.lsr.address} local-label 600 remote-label 500 ac red0")
        self.west.configure("red0", "10.0.0.1/24")
        wait_for("a ping", lambda: self.west.ping("10.0.0.2", 1500))
        self.assertIn((16001, 16002, 600), tap.stacks(link.mac))
        # The guest's own IP takes that route too, and comes to us under the two labels.
        self.assertIn(" 0% packet loss", self.lsr.run(f"ping -c1 -W5 {WEST}"))
        self.assertIn((16001, 16002), tap.stacks(link.mac))
