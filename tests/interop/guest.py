"""A Linux kernel that switches labels, which the host's need not: Debian's User-Mode Linux."""

import platform
import shlex
import socket
import unittest
from pathlib import Path

from lab import PATIENCE_S, Lab, Node
from support import need

MTU = 1600


class Link:
    """A LAN with one interface of the guest on it. Node N has host number N, and the guest 14."""

    def __init__(self, switch: Node, index: int) -> None:
        self.switch, self.index = switch, index
        self.interface, self.tap, self.bridge = f"vec{index}", f"tap{index}", f"br{index}"
        self.address, self.address6 = self.addresses(14)
        self.mac = f"02:00:00:00:01:{index:02x}"
        switch.ip(f"link add {self.bridge} up type bridge mcast_snooping 0",
                  f"tuntap add {self.tap} mode tap",
                  f"link set {self.tap} mtu {MTU} master {self.bridge} up")

    def addresses(self, host: int) -> tuple[str, str]:
        return f"198.51.100.{16 * self.index + host}", f"2001:db8:{self.index + 1}::{host}"

    def address_of(self, node: Node) -> str:
        return self.addresses(node.number)[0]

    def port(self, node: Node) -> str:
        """The switch's end of a node's cable."""
        return f"port{self.index}-{node.number}"

    def join(self, node: Node, interface: str = "eth0") -> None:
        self.switch.wire(self.port(node), node, interface, MTU)
        self.switch.ip(f"link set {self.port(node)} master {self.bridge}")
        node.ip(f"link set {interface} address {node.mac}")
        node.configure(interface, f"{self.address_of(node)}/28")


class Guest:
    """It sees the host's files, read-only. All its processes end with the test."""

    def __init__(self, lab: Lab, links: int) -> None:
        if platform.machine() not in ("x86_64", "i686"):
            raise unittest.SkipTest("User-Mode Linux runs only on x86")
        need("modprobe", "kmod")
        self.switch = Node(lab, "core")
        self.links = [Link(self.switch, index) for index in range(links)]
        self._boot()
        self.load("mpls_router", "mpls_iptunnel")
        self.run("sysctl -w net.ipv4.ip_forward=1 net.mpls.platform_labels=65536",
                 "ip link set lo up")
        for link in self.links:
            self.run(f"ip link set {link.interface} address {link.mac} up",
                     f"ip address add {link.address}/28 dev {link.interface}",
                     f"sysctl -w net.mpls.conf.{link.interface}.input=1")

    def _boot(self) -> None:
        self.console, far_end = socket.socketpair()
        self.console.settimeout(PATIENCE_S)
        self.switch.lab.addCleanup(self.console.close)
        with far_end:
            self.kernel = self.switch.start(
                "kernel", need("linux.uml", "user-mode-linux"), "mem=256M", "quiet", "ro",
                "root=/dev/root", "rootfstype=hostfs", f"init={Path(__file__).with_suffix('.sh')}",
                f"uml_dir={self.switch.folder}", "con=null", "con0=null,fd:1",
                f"con1=fd:{far_end.fileno()}",
                *(f"{link.interface}:transport=tap,ifname={link.tap},mtu={MTU}"
                  for link in self.links), pass_fds=[far_end.fileno()])
        self.switch.lab.addCleanup(self._power_off)
        self._answer()

    def _power_off(self) -> None:
        """The kernel then reaps its own helpers. One that hangs is killed, as any daemon is."""
        self.console.close()
        self.kernel.process.wait(PATIENCE_S)

    def _answer(self) -> tuple[str, int]:
        octets = b""
        while not (b"\0" in octets and octets.endswith(b"\n")):
            more = self.console.recv(65536)
            if not more:
                raise RuntimeError(f"the guest has ended:\n{self.kernel.log()}")
            octets += more
        output, _, status = octets.decode(errors="replace").rpartition("\0")
        return output, int(status)

    def run(self, *commands: str, check: bool = True) -> str:
        """Returns what these lines of shell print. The first that fails is the last to run."""
        self.console.sendall("; ".join(commands).encode() + b"\n")
        output, status = self._answer()
        if check and status:
            raise RuntimeError(f"in the guest, {commands} ended with {status}:\n{output}")
        return output

    def load(self, *modules: str) -> None:
        self.run(f"modprobe -d /run/uml -a {' '.join(modules)}")

    def write(self, path: str, *lines: str) -> None:
        self.run(f"printf '%s\\n' {shlex.join(lines)} >{path}")
