"""A real LSR: FRR's ldpd over the label switching of guest.py's kernel, with PEs around it."""

import json
import shlex

from guest import Guest, Link
from lab import PE, Json, Lab, Node
from support import eventually, need, wait_for
from wiretap import Wiretap

LINK_LDP = "ldp-interface eth0"


class LSR(Guest):
    """It drops MPLS in UDP, which would cross it as plain IP and prove nothing about labels."""

    address, address6 = "192.0.2.100", "2001:db8::100"

    def __init__(self, lab: Lab, links: int) -> None:
        super().__init__(lab, links)
        need("/usr/lib/frr/ldpd", "frr")
        self.run(f"ip address add {self.address}/32 dev lo",
                 "ip rule add ipproto udp dport 6635 blackhole", "install -d -o frr /run/frr")

    def attach(self, node: Node, link: Link) -> None:
        """Gives a node its address on the loopback, and routes between the two."""
        link.join(node)
        node.ip(f"address add {node.address}/32 dev lo",
                f"route add 192.0.2.0/24 via {link.address}")
        self.run(f"ip route add {node.address} via {link.address_of(node)}")

    def change_mac(self, link: Link, node: Node, mac: str) -> None:
        """It sends no ARP afterwards, so the node has to find out for itself."""
        self.run(f"ip link set {link.interface} down",
                 f"ip link set {link.interface} address {mac} up",
                 f"ip neighbour replace {link.address_of(node)} dev {link.interface} "
                 f"lladdr {node.mac}",
                 f"ip route replace {node.address} via {link.address_of(node)}")

    def start(self, daemon: str, *lines: str) -> None:
        self.write(f"/run/frr/{daemon}.conf", *lines)
        self.run(f"/usr/lib/frr/{daemon} -d -P0 -f /run/frr/{daemon}.conf")

    def start_ldp(self, *settings: str, ipv6: bool = False) -> None:
        self.run("test -e /run/frr/zebra.pid || /usr/lib/frr/zebra -d -P0 -f /dev/null")
        self.start("ldpd", "mpls ldp", f"router-id {self.address}", "discovery hello interval 1",
                   *settings, f"address-family {'ipv6' if ipv6 else 'ipv4'}",
                   f"discovery transport-address {self.address6 if ipv6 else self.address}",
                   *(line for link in self.links
                     for line in (f"interface {link.interface}", "exit")))

    def stop_ldp(self) -> None:
        self.run("pid=$(cat /run/frr/ldpd.pid)", "kill $pid",
                 "while test -e /proc/$pid/exe; do sleep 0.1; done")

    def show(self, what: str) -> Json:
        text = self.run(f"vtysh -d ldpd -c {shlex.quote(f'show {what} json')}", check=False)
        assert "{" in text, text
        return json.loads(text[text.index("{"):])

    def switches(self, address: str) -> int:
        """Waits until the kernel switches the LSR's label for this address, and returns that."""
        def probe() -> int:
            bindings = self.show("mpls ldp binding").get("bindings", [])
            labels = {binding["localLabel"] for binding in bindings
                      if binding["prefix"].startswith(f"{address}/") and binding["inUse"]}
            assert len(labels) == 1, bindings
            assert self.run(f"ip -M route show {min(labels)}")
            return int(min(labels))

        return eventually(probe)


class Core(Lab):
    """West and east, each on a link of its own to the LSR."""

    slow = True

    def build(self, links: int = 2) -> None:
        self.lsr = LSR(self, links)
        self.west, self.east = Node(self, "west", 1), Node(self, "east", 2)
        self.west_link, self.east_link = self.lsr.links[:2]
        self.lsr.attach(self.west, self.west_link)
        self.lsr.attach(self.east, self.east_link)

    def tap(self, link: Link) -> Wiretap:
        return Wiretap(link.switch, link.tap)

    def start_pe(self, node: Node, *lines: str) -> PE:
        """West or east, with the pseudowire red to the other, and a host of 10.0.0.0/24 on it."""
        other = self.east if node is self.west else self.west
        pe = PE(node, *lines, f"pw red neighbor {other.address} id 7 ac red0")
        node.configure("red0", f"10.0.0.{node.number}/24")
        return pe

    def start_pes(self, *lines: str) -> list[PE]:
        return [self.start_pe(node, *lines) for node in (self.west, self.east)]

    def assert_carries(self, *pes: PE) -> None:
        for pe in pes:
            pe.pw("red", state="up")
        wait_for("a ping", lambda: self.west.ping("10.0.0.2", 1500))
