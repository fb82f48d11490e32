"""RFC 7552 6.1.1: pwire-pe names a dual-stack FRR by an address of each family."""

from lab import PE, Json, Lab, Node, has
from peers import FRR
from support import eventually, wait_for
from traffic import kernel_counter


def dual_stack_frr(theirs: Node, ours: Node, setting: str = "") -> FRR:
    ipv6 = [setting, "address-family ipv6", f" discovery transport-address {theirs.address6}",
            "exit-address-family"]
    return FRR(theirs, FRR.pw(ours, 4), FRR.pw(ours, 6, f"  neighbor address {ours.address6}"),
               ldp="\n ".join(ipv6))


def lines(ours: Node, theirs: Node) -> list[str]:
    return [f"transport {ours.address6}", f"pw p4 neighbor {theirs.address} id 4",
            f"pw p6 neighbor {theirs.address6} id 6"]


class DualStack(Lab):
    def assert_session_lasts(self, pe: PE, frr: FRR, family: int) -> Json:
        """Waits for both pseudowires, and for five more Hellos from FRR in each."""
        address = frr.node.address if family == 4 else frr.node.address6

        def labels_agree() -> None:
            for pw_id in 4, 6:
                ours = pe.pw(f"p{pw_id}", timeout=0)
                has(frr.binding(pe.node, pw_id), remoteLabel=ours["local_label"],
                    localLabel=ours["remote_label"])
                self.assertIn(ours["reason"], (None, "remote-fault"))  # FRR cannot forward here.

        eventually(labels_agree)
        alias = frr.node.address6 if family == 4 else frr.node.address
        pe.neighbor(alias, alias_of=address, session="alias")
        pe.logs(f"neighbor {alias} is the same LSR as neighbor {address}")
        self.assertIn(f"same LSR as {address}", pe.tables())
        sessions = pe.neighbor(address, state="up")["sessions"]
        heard = kernel_counter(pe.node, "UdpInDatagrams")
        wait_for("more Hellos", lambda: kernel_counter(pe.node, "UdpInDatagrams") >= heard + 5)
        [session] = frr.show("mpls ldp neighbor")["neighbors"]
        has(session, addressFamily=f"ipv{family}", state="OPERATIONAL")
        return pe.neighbor(address, state="up", sessions=sessions)

    def settle(self, ours: Node, theirs: Node, setting: str, family: int, value: str) -> None:
        pe = PE(ours, *lines(ours, theirs))
        frr = dual_stack_frr(theirs, ours, setting)

        def frr_hears_both_families() -> None:
            adjacencies = frr.show("mpls ldp discovery detail").get("targetedHellos", {})
            told = [one["dualStackCapabilityTlv"] for each in adjacencies.values()
                    for one in each.get("adjacencies", [])]
            self.assertEqual(told, [1, 1], adjacencies)

        eventually(frr_hears_both_families)
        self.assert_session_lasts(pe, frr, family)
        self.assert_well_formed(pe, "ldp")
        for source in f"ip.src == {ours.address}", f"ipv6.src == {ours.address6}":
            hellos = pe.dissect(f"{source} && ldp.msg.type == 0x100", "udp.payload")
            self.assertTrue(hellos[-1].endswith("87010004" + value), hellos[-1])

    def test_ipv6_by_default_when_we_connect(self) -> None:
        self.settle(*self.core(2, 1), "", 6, "60000000")

    def test_frr_prefers_ipv4_and_connects(self) -> None:
        self.settle(*self.core(1, 2), "dual-stack transport-connection prefer ipv4", 4, "40000000")

    def test_cisco_form_when_frr_connects(self) -> None:
        self.settle(*self.core(1, 2), "dual-stack cisco-interop", 6, "00000006")

    def test_second_family_by_reload_costs_no_session(self) -> None:
        ours, theirs = self.core(2, 1)
        frr = dual_stack_frr(theirs, ours)
        pe = PE(ours, *lines(ours, theirs)[:2])
        pe.neighbor(theirs.address, state="up")
        self.assertIsNone(pe.reload(*lines(ours, theirs)))
        has(self.assert_session_lasts(pe, frr, 4), sessions=1)
        self.assertNotIn("passwords differ", pe.daemon.log())
        self.assertIsNone(pe.reload(*lines(ours, theirs), f"neighbor {theirs.address6} password x"))
        pe.logs(f"warning: neighbor {theirs.address6} and .* their passwords differ")
