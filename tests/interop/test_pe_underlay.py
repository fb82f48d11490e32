"""pwire-pe on an underlay that is congested or narrow."""

import socket

from lab import PE, Lab, Node
from packets import mpls
from support import eventually, need, wait_for
from traffic import Cable, Sniffer, frame, kernel_counter, mac

FULL = frame("full", size=1514)
DONT_FRAGMENT = 0x40


def throttle(node, interface, limit):
    """Lets next to nothing out, and queues `limit` octets."""
    node.run(need("tc", "iproute2"), "qdisc", "add", "dev", interface, "root", "tbf",
             "rate", "8kbit", "burst", 2000, "limit", limit)


def listener(node, address):
    made = node.socket(socket.AF_INET6 if ":" in address else socket.AF_INET, socket.SOCK_DGRAM)
    made.bind((address, 6635))
    return made


class TwoPeers(Lab):
    """One PE, with a link of its own to each of two peers."""

    def start(self, over_ethernet):
        self.a = Node(self, "a", 1)
        self.a.configure("lo", "192.0.2.1/32")
        self.nodes = [Node(self, f"n{n}", n) for n in (2, 3)]
        self.cables = [Cable(self.a, 5000 + n) for n in (0, 1)]
        lines = []
        for n, (node, cable) in enumerate(zip(self.nodes, self.cables)):
            self.a.wire(f"eth{n}", node, "eth0", 1600)
            self.a.ip(f"link set eth{n} address {self.a.mac}",
                      f"route add {node.address} dev eth{n}",
                      f"neighbour add {node.address} lladdr {node.mac} dev eth{n}")
            node.ip(f"link set eth0 address {node.mac}")
            node.configure("eth0", f"{node.address}/24")
            lines += [f"pw p{n} neighbor {node.address} local-label {100 + n} remote-label 200 "
                      f"{cable.ac}"]
            lines += [f"tunnel {node.address} interface eth{n} mac {node.mac}"] * over_ethernet
        self.pe = PE(self.a, *lines, record=False)
        self.pe.summary(pws_up=2)

    def congest_one_link(self, over_ethernet):
        self.start(over_ethernet)
        throttle(self.a, "eth0", 100 << 20)
        idle = self.nodes[1]
        wire = Sniffer(idle, "eth0").socket if over_ethernet else listener(idle, idle.address)

        def flood():
            for _ in range(2000):
                self.cables[0].send(FULL)
            return self.pe.show()["counters"]["send_errors"]

        wait_for("a full buffer", flood)
        for number in range(100):
            self.cables[1].send(frame(f"ping {number}"))
        self.pe.pw("p1", tx_frames=100)
        wire.settimeout(10)
        pings = (seen[-60:] for seen in iter(lambda: wire.recv(2000), None) if b"ping" in seen)
        self.assertEqual([next(pings) for _ in range(100)],
                         [frame(f"ping {n}") for n in range(100)])
        self.assertGreater(self.pe.peer("192.0.2.2")["send_errors"], 0)
        self.pe.peer("192.0.2.3", send_errors=0)

    def test_a_congested_link_costs_no_other_peer(self):
        self.congest_one_link(False)

    def test_a_congested_link_costs_no_other_peer_over_ethernet(self):
        self.congest_one_link(True)

    def flood_from_one_peer(self, flood, send):
        with self.pe.paused():
            for _ in range(8000):
                flood(mpls(9999) + FULL)
            for _ in range(100):
                send(mpls(101) + bytes(4) + FULL)
        self.pe.pw("p1", timeout=10, rx_frames=100)
        wait_for("all to be counted", lambda: (counters := self.pe.show()["counters"])["overruns"]
                 + counters["drops"]["unknown-label"] == 8000)
        self.assertGreater(self.pe.show()["counters"]["overruns"], 0)

    def test_a_flood_from_one_peer_costs_no_other(self):
        self.start(False)
        sockets = [node.socket(socket.AF_INET, socket.SOCK_DGRAM) for node in self.nodes]
        for made in sockets:
            made.connect(("192.0.2.1", 6635))
        self.assertTrue(all(node.ping("192.0.2.1") for node in self.nodes))
        self.flood_from_one_peer(*(made.send for made in sockets))
        self.pe.peer("192.0.2.3", overruns=0)

    def test_a_flood_on_one_link_costs_no_other(self):
        self.start(True)

        def sender(node):
            wire = Sniffer(node, "eth0")
            header = bytes.fromhex((self.a.mac + node.mac).replace(":", "") + "8847")
            return lambda packet: wire.send(header + packet)

        self.flood_from_one_peer(*map(sender, self.nodes))

    def test_a_peer_that_does_not_listen_loses_us_no_packet(self):
        self.start(False)
        for count in range(1, 4):
            self.cables[0].send(FULL)
            wait_for("ICMP", lambda: kernel_counter(self.a, "IcmpInDestUnreachs") == count)
        self.assertEqual(self.pe.show()["counters"]["send_errors"], 0)

    def test_a_peer_goes_with_its_last_pseudowire(self):
        self.start(False)
        self.assertIsNone(self.pe.reload("pw p neighbor 192.0.2.3 local-label 16 remote-label 16"))
        self.assertEqual([peer["address"] for peer in self.pe.show()["peers"]], ["192.0.2.3"])


class ManyPeers(Lab):
    def test_those_that_get_no_socket_share_one(self):
        a = Node(self, "a", 1)
        a.configure("lo", "192.0.2.1/24")
        cable = Cable(a, 5000)
        pe = PE(a, f"vpls v {cable.ac}",
                *(f"pw p{n} neighbor 192.0.2.{n} local-label {n} remote-label {n} vpls v"
                  for n in range(100, 200)), under=(need("prlimit", "util-linux"), "--nofile=64"))
        pe.summary(pws_up=100)
        pe.logs("warning: peers beyond the first 8 share one buffer for sending")
        peers = {n: listener(a, f"192.0.2.{n}") for n in range(100, 200)}
        cable.send(frame("to all"))
        for n, peer in peers.items():
            self.assertEqual(peer.recv(2000), mpls(n) + bytes(4) + frame("to all"))
            peer.sendto(mpls(n) + bytes(4) + frame("back", source=mac(n)), (a.address, 6635))
            self.assertEqual(cable.receive(), frame("back", source=mac(n)))


class NarrowPath(Lab):
    def start(self, tunnel="", options="", ipv6=False):
        self.a, self.b = self.core(1, 2)
        self.address = self.b.address6 if ipv6 else self.b.address
        self.peer, self.near = listener(self.b, self.address), Cable(self.a, 5000)
        self.pe = PE(self.a, f"transport {self.a.address6}", f"tunnel {self.address} {tunnel}",
                     f"pw red neighbor {self.address} local-label 100 remote-label 200 {options} "
                     f"{self.near.ac}", record=False)
        self.pe.pw("red", state="up")

    def flags_on_the_wire(self):
        wire = Sniffer(self.b, "eth0")
        self.near.send(frame("short"))
        return next(seen for seen in iter(wire.receive, None) if b"short" in seen)[20]

    def fragment_and_warn(self, ipv6, needed):
        self.start(ipv6=ipv6)
        self.pe.logs(f"warning: toward {self.address}, IP will fragment .* MTU of {needed}\n")
        for sent in FULL, frame("short"), FULL:
            self.near.send(sent)
            self.assertEqual(self.peer.recv(2000)[8:], sent)
        self.pe.peer(self.address, ip_fragmented=2, send_errors=0)
        self.assertEqual(self.pe.daemon.log().count("will fragment"), 1)

    def test_without_an_mtu_ip_fragments_and_that_is_told_and_counted(self):
        self.fragment_and_warn(False, 1550)
        self.assertEqual(self.flags_on_the_wire(), 0)

    def test_the_same_over_ipv6(self):
        self.fragment_and_warn(True, 1570)

    def test_what_the_queue_of_the_interface_drops_is_counted(self):
        self.start()
        self.near.send(FULL)
        self.peer.recv(2000)
        throttle(self.a, "eth0", 3000)
        for _ in range(100):
            self.near.send(FULL)
        wait_for("drops", lambda: self.pe.show()["counters"]["send_errors"] > 50, timeout=10)

    def test_with_an_mtu_df_is_set_and_the_path_bounds_it(self):
        self.start("mtu 9000")
        self.assertEqual(self.flags_on_the_wire(), DONT_FRAGMENT)
        self.near.send(FULL)
        self.pe.pw("red", tx_drops={"tunnel-mtu": 1})
        self.pe.logs("we drop MPLS packets of more than 1472 octets; .* MTU of 1550")
        for node in self.b, self.a:
            node.ip("link set eth0 mtu 1550")
        self.pe.peer(self.address, path_mtu=1522)
        self.near.send(FULL)
        self.assertEqual([self.peer.recv(2000)[8:] for _ in range(2)], [frame("short"), FULL])
        self.assertEqual(kernel_counter(self.a, "IpFragCreates"), 0)

    def test_pseudowire_fragments_follow_a_router_that_reports_a_smaller_mtu(self):
        a, router = self.core(1, 9)
        b = Node(self, "b")
        router.wire("eth1", b, "eth0", 1000)
        router.configure("eth1", "198.51.100.9/24")
        router.sysctl("net/ipv4/ip_forward", 1)
        b.configure("eth0", "198.51.100.2/24")
        a.ip("route add default via 192.0.2.9")
        peer, near = listener(b, "198.51.100.2"), Cable(a, 5000)
        pe = PE(a, "tunnel 198.51.100.2 mtu 1472", "pw red neighbor 198.51.100.2 local-label 100 "
                f"remote-label 200 sequencing on fragments on {near.ac}")
        wait_for("the path MTU",
                 lambda: near.send(FULL) or pe.peer("198.51.100.2")["path_mtu"] == 972)
        near.send(FULL)
        self.assertIn(972, map(len, iter(lambda: peer.recv(2000), None)))
        self.assertEqual(kernel_counter(router, "IpFragCreates"), 0)


class Strangers(Lab):
    def test_hellos_and_connections_that_are_refused_are_counted(self):
        a, b = self.core(1, 2)
        pe = PE(a, "neighbor 198.51.100.1")
        b.socket(socket.AF_INET, socket.SOCK_DGRAM).sendto(b"hello", (a.address, 646))
        b.socket().connect((a.address, 646))
        eventually(lambda: self.assertEqual(pe.show()["counters"]["refused"], 2), timeout=20)
        self.assertGreater(pe.show()["counters"]["hello_errors"], 0)  # There is no route.

    def test_a_flood_of_hellos_leaves_room_for_those_of_a_neighbour(self):
        a, b, c = self.core(1, 2, 3)
        pe = PE(a, "neighbor 192.0.2.2", record=False)
        PE(b, "neighbor 192.0.2.1", record=False)
        pe.neighbor(b.address, state="up")
        stranger, neighbor = (node.socket(socket.AF_INET, socket.SOCK_DGRAM) for node in (c, b))
        self.assertTrue(c.ping(a.address))
        with pe.paused():
            for _ in range(12000):
                stranger.sendto(bytes(1000), (a.address, 646))
            dropped = kernel_counter(a, "UdpRcvbufErrors")
            neighbor.sendto(bytes(1000), (a.address, 646))
            self.assertEqual(kernel_counter(a, "UdpRcvbufErrors"), dropped)
        self.assertGreater(dropped, 0)
        self.assertEqual(pe.show()["counters"]["overruns"], dropped)
        self.assertIsNone(pe.reload())
        self.assertEqual(pe.show()["counters"]["overruns"], dropped)


class Routes(Lab):
    def test_a_vpls_that_is_made_anew_announces_the_same_rd(self):
        a, b = self.core(1, 2)
        PE(b, "bgp as 1", "bgp-neighbor 192.0.2.1 as 1", "vpls v ve-id 2 rt 1:1")
        head, vpls = ("bgp as 1", "bgp-neighbor 192.0.2.2 as 1"), "vpls v ve-id 1 rt 1:1"
        pe = PE(a, *head, vpls)
        pe.pw("v/2", state="up")
        self.assertIsNone(pe.reload(*head, f"{vpls} ageing 100"))
        pe.pw("v/2", state="up")
        shown = pe.vpls("v")
        sent = pe.dissect("ip.src == 192.0.2.1 && bgp.vplsad.rd", "bgp.vplsad.rd")
        distinguishers = set(",".join(sent).split(","))
        self.assertEqual(len(distinguishers), 1)
        self.assertEqual(distinguishers, {shown["rd"]})

    def test_a_bgp_neighbour_of_one_family_opens_the_underlay_of_both(self):
        a, b = self.core(1, 2)
        lines = f"transport {a.address6}", "bgp as 1", f"bgp-neighbor {b.address6} as 1"
        pe = PE(a, *lines)
        b.socket(socket.AF_INET, socket.SOCK_DGRAM).sendto(mpls(99) + bytes(64), (a.address, 6635))
        wait_for("the packet", lambda: pe.show()["counters"]["drops"], timeout=20)
        pe.stop()
        a.ip(f"address del {a.address}/24 dev eth0")
        PE(a, *lines)
