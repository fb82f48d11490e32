"""Frame Relay link management in pwire-pe, against a router's enquiries and against itself."""

from dump_support import tshark_fields
from lab import PE, Lab, has
from packets import read_pcap, write_pcap
from support import capture, eventually
from traffic import Cable

FRAME_RELAY = 107
ENQUIRY, STATUS = 0x75, 0x7D


def pvc(name, dlci, ac):
    return (f"pw {name} neighbor 192.0.2.2 local-label {1000 + dlci} remote-label {2000 + dlci} "
            f"type frame-relay dlci {dlci} {ac}")


def link(pe, name, **expected):
    return eventually(lambda: has(pe.circuit(name)["lmi"], **expected))


class LinkManagement(Lab):
    def test_a_routers_enquiries_draw_the_answers_that_its_switch_gave(self):
        frames = [one for one in read_pcap(capture("routers/frame-relay-link.pcap"))
                  if one[:2] in (b"\x00\x01", b"\xfc\xf1")]
        node, _ = self.core(1, 2)
        router = Cable(node, 5000)
        pe = PE(node, *(pvc(f"p{dlci}", dlci, router.ac) for dlci in (104, 102, 103)))
        pe.summary(pws_up=3)
        with pe.paused():  # so that its first three come as close together as they did
            for one in frames:
                if one[5] == ENQUIRY:
                    router.send(one)
        expected = [one for one in frames if one[5] == STATUS]
        self.assertEqual([router.receive() for _ in expected], expected)
        link(pe, router.name, state="up", dialect="ansi", sent=28, discarded=2, errors=0)

    def test_each_dialect_is_well_formed_on_both_sides(self):
        node, _ = self.core(1, 2)
        cables = {(dialect, side): Cable(node, 5000 + 10 * i + j)
                  for i, dialect in enumerate(("ansi", "q933", "cisco"))
                  for j, side in enumerate(("user", "network"))}
        lines = []
        for n, ((dialect, side), cable) in enumerate(cables.items()):
            role = f"lmi user dialect {dialect}" if side == "user" else ""
            lines += [pvc(f"p{n}", 100 + n, cable.ac),
                      f"circuit {cable.name} keepalive 3600 {role}"]
        pe = PE(node, *lines)
        sent = []
        for dialect in "ansi", "q933", "cisco":
            sent.append(cables[dialect, "user"].receive())
            cables[dialect, "network"].send(sent[-1])
            sent.append(cables[dialect, "network"].receive())
            cables[dialect, "user"].send(sent[-1])
            for side in "user", "network":
                link(pe, cables[dialect, side].name, state="up", dialect=dialect, side=side)
        file = write_pcap(self.folder / "lmi.pcap", sent, FRAME_RELAY)
        lines = tshark_fields(file, "_ws.col.Info", "_ws.malformed", "_ws.expert.message")
        self.assertEqual([line.upper().strip() for line in lines], ["STATUS ENQUIRY", "STATUS"] * 3)
        pe.pw("p0", reason="local-fault", local_status=6)  # the switch has another DLCI

    def test_a_user_side_follows_its_switch(self):
        """A second PE is the switch. Its pseudowire leads to a third, which comes later."""
        user, switch, far = self.core(1, 2, 3)
        frame_relay = "type frame-relay dlci 102"
        pe = PE(user, pvc("wan", 102, f"ac udp:5000:{switch.address}:5000"),
                f"circuit udp:5000:{switch.address}:5000 lmi user keepalive 1")
        name = f"udp:5000:{switch.address}:5000"
        link(pe, name, state="down")
        pe.pw("wan", reason="local-fault", local_status=6)
        PE(switch, f"pw wan neighbor {far.address} id 7 {frame_relay} "
                   f"ac udp:5000:{user.address}:5000")
        link(pe, name, state="up")
        pe.pw("wan", reason="local-fault", local_status=6)
        PE(far, f"pw wan neighbor {switch.address} id 7 {frame_relay}")
        pe.pw("wan", state="up", local_status=0)

    def test_a_router_that_falls_silent_is_a_fault_and_one_that_never_asks_is_not(self):
        node, _ = self.core(1, 2)
        asker, mute, off = (Cable(node, port) for port in (5000, 5001, 5002))
        pe = PE(node, pvc("asker", 100, asker.ac), pvc("mute", 101, mute.ac),
                pvc("off", 102, off.ac), f"circuit {asker.name} keepalive 1",
                f"circuit {mute.name} keepalive 1", f"circuit {off.name} lmi off")
        enquiry = bytes.fromhex("fcf1 0309 0075 010100 03020100")
        off.send(enquiry)
        asker.send(enquiry)
        self.assertEqual(asker.receive().hex(), "fcf10309007d010100030201010706006402000000")
        pe.pw("asker", reason="local-fault", local_status=6)
        pe.pw("mute", state="up")
        link(pe, mute.name, state="waiting")
        pe.circuit(off.name, lmi=None, link_management=1, tx_frames=0)
