"""pwire-pe with tunnels given by hand, against the label switching and the tunnels of Linux."""

from lab import PE
from lsr import Core
from support import wait_for
from traffic import transfer


class LinuxAtTheFarEnd(Core):
    def test_frames_cross_a_pseudowire_that_the_kernel_ends(self):
        self.build()
        link, tap = self.west_link, self.tap(self.west_link)
        self.lsr.load("veth", "sch_ingress", "cls_matchall", "cls_flower", "act_mpls", "act_vlan",
                      "act_mirred")
        self.lsr.run(
            "ip link add circuit up type veth peer name customer", "ip link set customer up",
            "ip address add 10.0.0.2/24 dev customer",
            *(f"tc qdisc add dev {name} ingress" for name in ("circuit", link.interface)),
            "tc filter add dev circuit ingress matchall action mpls mac_push label 2001 ttl 255 "
            f"action vlan push_eth src_mac {link.mac} dst_mac {self.west.mac} "
            f"action mirred egress redirect dev {link.interface}",
            f"tc filter add dev {link.interface} ingress protocol mpls_uc flower mpls_label 2002 "
            "action vlan pop_eth action mpls pop protocol teb "
            "action mirred egress redirect dev circuit")
        pe = PE(self.west, f"tunnel {self.lsr.address} interface eth0 mac {link.mac}",
                f"pw red neighbor {self.lsr.address} local-label 2001 remote-label 2002 "
                "control-word avoid ac red0")
        self.west.configure("red0", "10.0.0.1/24")
        for size in 28, 1500:
            wait_for("a ping", lambda: self.west.ping("10.0.0.2", size))
        self.assertEqual(tap.stacks(self.west.mac), {(2002,)})
        self.assertEqual(tap.stacks(link.mac), {(2001,)})
        pe.pw("red", rx_drops={}, tx_drops={})


class ThroughTheLSR(Core):
    def switch_by_hand(self):
        """The LSR pops label 1000 + N toward node N."""
        self.build()
        for node, link in (self.west, self.west_link), (self.east, self.east_link):
            self.lsr.run(f"ip -M route add {1000 + node.number} via inet {link.address_of(node)}")

    def test_tunnels_to_a_mac_address(self):
        self.switch_by_hand()
        pes = [self.start_pe(node, f"tunnel 192.0.2.{far} interface eth0 mac {link.mac} "
                             f"label {1000 + far}")
               for node, link, far in ((self.west, self.west_link, 2),
                                       (self.east, self.east_link, 1))]
        self.assert_carries(*pes)
        transfer(self.west, self.east, "10.0.0.2")

    def test_tunnels_via_an_address_follow_its_mac(self):
        self.switch_by_hand()
        pes = [self.start_pe(node, f"tunnel 192.0.2.{far} interface eth0 via {link.address} "
                             f"label {1000 + far}")
               for node, link, far in ((self.west, self.west_link, 2),
                                       (self.east, self.east_link, 1))]
        self.assert_carries(*pes)
        self.west.ip("neighbour flush dev eth0")
        self.assert_carries(*pes)
        self.assertNotIn("is down", pes[0].daemon.log().partition("pw red is up")[2])
        self.lsr.change_mac(self.west_link, self.west, "02:00:00:00:02:00")
        self.lsr.run(f"ip -M route replace 1001 via inet {self.west_link.address_of(self.west)}")
        self.assert_carries(*pes)
        pes[0].tunnel("192.0.2.2", encapsulation="ethernet", next_hops=[{
            "address": self.west_link.address, "interface": "eth0", "mac": "02:00:00:00:02:00",
            "state": "up", "reason": None, "labels": [1002]}])

    def test_a_gateway_that_does_not_answer_is_no_tunnel(self):
        self.build()
        pe = self.start_pe(self.west, "tunnel 192.0.2.2 interface eth0 via 198.51.100.9")
        pe.tunnel("192.0.2.2", state="down", reason="unresolved")
        self.lsr.run(f"ip address add 198.51.100.9/28 dev {self.west_link.interface}")
        pe.tunnel("192.0.2.2", state="up")
