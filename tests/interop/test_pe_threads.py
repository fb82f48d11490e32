"""Forwarding threads, the commands beside "show", and the example for DPDK."""

import json
import re
import socket
import struct
from pathlib import Path

from lab import PE, Lab, Node
from packets import ip, udp
from support import BUILD, wait_for
from traffic import Cable, Sniffer, before_marker, frame, mac, no_loss, transfer

THREADS = "forwarding threads 3"
FLOWS, ROUNDS = 48, 40


def switches(pe):
    """How often each forwarding thread has slept."""
    tasks = sorted(Path(f"/proc/{pe.daemon.process.pid}/task").iterdir())
    return [int(re.search(r"\nvoluntary_ctxt_switches:\s+(\d+)", (task / "status").read_text())[1])
            for task in tasks if (task / "comm").read_text() == "forwarding\n"]


class Threads(Lab):
    def pair(self, options, circuit="tap", way=""):
        nodes = self.core(1, 2, mtu=1600)
        pes, ends = [], []
        for node, other in nodes, nodes[::-1]:
            if circuit == "interface":
                customer = Node(self, f"c{node.number}")
                node.wire("red0", customer, "red0")
            tunnel = [f"tunnel {other.address} {way.format(other.mac)}"] * bool(way)
            pes.append(PE(node, THREADS, *tunnel, record=False))
            self.assertIsNone(pes[-1].reload(
                THREADS, *tunnel,
                f"pw red neighbor {other.address} id 1 {options} ac {circuit}:red0"))
            ends.append(Sniffer(customer if circuit == "interface" else node, "red0"))
        for pe in pes:
            pe.pw("red", state="up")
        return pes, ends

    def assert_flows_are_spread_and_in_order(self, pes, ends, size=0):
        """Each round is one burst of every flow, which comes once and after the last."""
        before = [switches(pe) for pe in pes]
        for number in range(0, ROUNDS, 2):
            seen = {flow: [] for flow in range(FLOWS)}
            for step in number, number + 1:
                for flow in seen:
                    data = udp((1000 + flow, 9), struct.pack("!HH", flow, step).ljust(size + 32))
                    ends[0].send(mac(2) + mac(1) + b"\x08\x00"
                                 + ip("10.9.0.1", "10.9.0.2", socket.IPPROTO_UDP, data))
            for _ in range(2 * FLOWS):
                flow, step = struct.unpack_from("!HH", ends[1].receive(), 42)
                seen[flow].append(step)
            self.assertEqual(set(map(tuple, seen.values())), {(number, number + 1)})
        return [sum(now - then > ROUNDS // 4 for now, then in zip(switches(pe), old))
                for pe, old in zip(pes, before)]

    def test_tap_queues_and_udp_ports(self):
        pes, ends = self.pair("")
        busy = self.assert_flows_are_spread_and_in_order(pes, ends)
        self.assertTrue(busy[0] == 3 and busy[1] >= 2, busy)
        for pe in pes:
            pe.node.configure("red0", f"10.0.0.{pe.node.number}/24")
        transfer(pes[0].node, pes[1].node, "10.0.0.2")

    def test_interfaces_and_flow_labels_over_ethernet(self):
        pes, ends = self.pair("flow-label on", "interface", "interface eth0 mac {}")
        self.assertEqual(self.assert_flows_are_spread_and_in_order(pes, ends), [3, 3])

    def test_one_thread_numbers_and_reassembles_for_the_others(self):
        pes, ends = self.pair("sequencing on fragments on", way="mtu 400")
        self.assert_flows_are_spread_and_in_order(pes, ends, size=500)
        pes[1].pw("red", rx_frames=FLOWS * ROUNDS, rx_fragments=2 * FLOWS * ROUNDS, rx_lost=0,
                  rx_drops={})

    def test_circuits_come_and_go_beside_a_stream(self):
        nodes = self.core(1, 2)
        cables = [Cable(node, 5000) for node in nodes]
        files = [(THREADS, f"pw red neighbor {other.address} id 1 {cable.ac}")
                 for other, cable in zip(nodes[::-1], cables)]
        pes = [PE(node, *lines) for node, lines in zip(nodes, files)]
        for pe in pes:
            pe.pw("red", state="up")
        with no_loss(cables[0], cables[1:]):
            for number in range(2, 12):
                for pe, lines, other in zip(pes, files, nodes[::-1]):
                    pe.write(*lines, f"pw p neighbor {other.address} id {number} ac t{number}")
                    self.assertEqual(pe.command("reload"), (0, ""))
        self.assertIn("only a restart", pes[0].reload(files[0][1]))


class Commands(Lab):
    def test_reload_says_what_was_wrong(self):
        pe = PE(self.core(1, 2)[0])
        pe.write("pw red neighbor 192.0.2.2 id none")
        status, complaint = pe.command("reload")
        self.assertEqual((status, complaint.strip()), (1, pe.show()["reload_error"]))
        self.assertRegex(complaint, r"pe.conf:2: .*none")

    def test_addresses_are_traced_to_their_ports_and_cleared(self):
        nodes = self.core(1, 2)
        cables = [Cable(node, 5000) for node in nodes]
        pes = [PE(node, "bgp as 1", f"bgp-neighbor {other.address} as 1",
                  f"vpls lan ve-id {node.number} rt 1:1 {cable.ac}")
               for node, other, cable in zip(nodes, nodes[::-1], cables)]
        for pe in pes:
            pe.summary(pws_up=1)
        before_marker(cables[0], cables[1:], mac(1))
        before_marker(cables[1], cables[:1], mac(2))
        pes[0].vpls("lan", addresses=2)
        macs = sorted(pes[0].show("--macs")["macs"], key=lambda one: one["mac"])
        usual = {"vpls": "lan", "vlan": None, "age": 0}
        self.assertEqual(macs, [
            usual | {"mac": "02:cc:00:00:00:01", "circuit": cables[0].name, "pw": None},
            usual | {"mac": "02:cc:00:00:00:02", "circuit": None, "pw": "lan/2"}])
        self.assertRegex(pes[0].tables("--macs"), r"02:cc:00:00:00:02 +- +0 +lan +pw lan/2\n")

        self.assertEqual(pes[0].command("clear", "--macs", "other"),
                         (1, "'other': expected the name of a vpls\n"))
        self.assertEqual(pes[0].command("clear", "--macs", "lan"), (0, ""))
        self.assertEqual(json.loads(pes[0].tables("--macs", "--json")), {"macs": []})


class Dpdk(Lab):
    def test_the_example_carries_frames_to_and_from_pwire_pe(self):
        program = BUILD / "pwire-dpdk"
        if not program.exists():
            raise RuntimeError("pwire-dpdk was not built: install libdpdk-dev")
        ours, theirs = self.core(1, 2, mtu=1600)
        customer = Node(self, "customer")
        ours.wire("red0", customer, "red0")
        near, far = Sniffer(customer, "red0"), Cable(theirs, 5000)
        pe = PE(theirs, f"tunnel {ours.address} interface eth0 mac {ours.mac}",
                f"pw red neighbor {ours.address} local-label 200 remote-label 100 sequencing on "
                f"{far.ac}")
        dpdk = ours.start(
            "dpdk", program, "--no-huge", "--no-pci", "--no-shconf", "--no-telemetry", "-m", 128,
            "--lcores", "(0-2)@0", "--vdev", "net_af_packet0,iface=red0",
            "--vdev", "net_af_packet1,iface=eth0", "--", 100, 200, theirs.mac)
        wait_for("DPDK", lambda: "ready" in dpdk.log() or dpdk.process.poll() is not None)
        self.assertIsNone(dpdk.process.poll(), dpdk.log())
        pe.pw("red", state="up")
        for sender, receiver in (near, far), (far, near):
            frames = [frame(f"number {n}", size=60 + 36 * n) for n in range(40)]
            for one in frames:
                sender.send(one)
            self.assertEqual([receiver.receive() for _ in frames], frames)
        pe.pw("red", rx_frames=40, rx_lost=0, rx_drops={})
        self.assertEqual(dpdk.stop(), 0)
        self.assertIn("sent 40 frames, received 40", dpdk.log())
