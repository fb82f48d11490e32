"""BFD over VCCV (RFC 5885) against FRR's bfdd, through a relay that changes only the wrapping."""

from bfd_relay import BFD, GAL, IPV4, PE_LABEL, RELAY_LABEL, ROUTER_ALERT, Channel, Relay
from lab import PE, Lab, has
from peers import Bfdd
from support import eventually

# All differ, so that each agreed value shows where it came from. Either end detects in 4 s or
# more, which outlasts a stall of the machine.
OUR_MS, OUR_MULTIPLIER = 400, 8
ITS_TRANSMIT_MS, ITS_RECEIVE_MS, ITS_MULTIPLIER = 300, 500, 11
SLOW_MS = 1000
TUNNEL_RECEIVE_FAULT = 8


class WithBfdd(Lab):
    def start(self, channel, options):
        ours, middle, theirs = self.core(1, 2, 3)
        self.peer = middle.address
        self.relay = Relay(middle, ours, theirs, channel)
        self.bfdd = Bfdd(theirs, {self.peer: theirs.address}, f"detect-multiplier {ITS_MULTIPLIER}",
                         f"transmit-interval {ITS_TRANSMIT_MS}",
                         f"receive-interval {ITS_RECEIVE_MS}")
        self.pe = PE(ours, f"pw red neighbor {self.peer} local-label {PE_LABEL} remote-label "
                     f"{RELAY_LABEL} bfd {OUR_MS} bfd-multiplier {OUR_MULTIPLIER} {options}")
        self.both_up()
        self.stays_up()

    def ours(self, pw, **bfd):
        """Waits until the pseudowire and its session are both as expected."""
        return eventually(lambda: has(self.pe.pw("red", timeout=0, **pw)["bfd"], **bfd))

    def ours_down(self, status, **bfd):
        return self.ours({"state": "down", "reason": "bfd-down", "local_status": status}, **bfd)

    def theirs(self, **expected):
        return self.bfdd.session(self.peer, **expected)

    def both_up(self, **bfd):
        self.theirs(status="up", remote_diagnostic="ok", remote_transmit_interval=OUR_MS,
                    remote_receive_interval=OUR_MS, remote_detect_multiplier=OUR_MULTIPLIER)
        return self.ours({"state": "up", "local_status": 0}, state="up", remote_state="up",
                         diagnostic="none", silent=False, interval=ITS_RECEIVE_MS,
                         detection_time=OUR_MS * ITS_MULTIPLIER, **bfd)

    def stays_up(self):
        """Each end must accept more packets than fit into its detection time."""
        def counts():
            return self.ours({})["received"], self.theirs()["control_packet_input"]

        def probe():
            for now, then in zip(counts(), before):
                self.assertGreater(now - then, 16)

        before = counts()
        eventually(probe)
        self.both_up(failures=0, discarded=0)
        self.theirs(session_up=1, session_down=0)

    def assert_sent_well(self):
        """Ends the PE. tshark must read all that it sent, and see both Poll Sequences end."""
        checksums = tuple(f"-o{layer}.check_checksum:TRUE" for layer in ("ip", "udp"))
        lines = self.pe.dissect(f"ip.src == {self.pe.node.address}", "_ws.malformed",
                                "_ws.expert.message", "bfd.sta", "bfd.flags.p", "bfd.flags.f",
                                "pw_oam.refresh-timer", options=checksums)
        rows = [line.split("\t") for line in lines]
        self.assertEqual([row for row in rows if any(row[:2]) or not any(row[2:])], [])
        flags_when_up = {poll + final for _, _, state, poll, final, _ in rows if state == "0x03"}
        self.assertEqual(flags_when_up, {"10", "01", "00"})


class Encapsulation:
    """What is tried with each encapsulation."""

    def test_each_end_notices_silence(self):
        self.start(*self.way)
        self.relay.to_pe = False
        self.ours_down(TUNNEL_RECEIVE_FAULT, state="down", diagnostic="detection-time-expired",
                       silent=True, interval=SLOW_MS, failures=1)
        # Unless it is down, bfdd ignores a Your Discriminator of 0, which RFC 5880 6.8.1 has us
        # send. So it falls by its own timer, in Init too, and that may spoil one recovery.
        self.theirs(status="init", remote_diagnostic="control detection time expired")
        self.relay.to_pe = True
        failures = self.both_up()["failures"]

        # We still hear it, so the fault is not ours to report (RFC 6310 6.2).
        self.relay.to_router = False
        self.theirs(status="down", diagnostic="control detection time expired")
        self.ours_down(0, state="init", diagnostic="neighbor-signaled-down", remote_state="down",
                       remote_diagnostic="detection-time-expired", silent=False,
                       failures=failures + 1)
        self.relay.to_router = True
        self.both_up(failures=failures + 1)
        self.assert_sent_well()

    def test_each_end_takes_leave(self):
        self.start(*self.way)
        self.bfdd.configure(self.peer, "shutdown")
        # Once the detection time has passed we forget its timers, but that is no silence.
        self.ours_down(0, state="down", diagnostic="neighbor-signaled-down",
                       remote_state="admin-down", silent=False,
                       detection_time=SLOW_MS * OUR_MULTIPLIER, failures=1)
        self.bfdd.configure(self.peer, "no shutdown")
        self.both_up(failures=1)

        self.pe.stop()
        self.theirs(status="down", diagnostic="neighbor signaled session down",
                    remote_diagnostic="administratively down")
        self.assert_sent_well()
        self.assertEqual(self.pe.dissect(f"ip.src == {self.pe.node.address} && bfd", "bfd.sta",
                                         "bfd.diag")[-1], "0x00\t0x07")
        self.pe.start()
        self.both_up(failures=0)


class Bare(Encapsulation, WithBfdd):
    way = Channel(BFD), "bfd-encapsulation ach"


class InUdp(Encapsulation, WithBfdd):
    way = Channel(IPV4), "bfd-encapsulation udp"


class WithoutControlWord(WithBfdd):
    def comes_up(self, channel, vccv):
        self.start(channel, f"control-word avoid vccv {vccv}")
        self.assert_sent_well()

    def test_under_the_gal(self):
        self.comes_up(Channel(BFD, below=(GAL,)), "gal")

    def test_with_router_alert(self):
        self.comes_up(Channel(None, above=(ROUTER_ALERT,)), "router-alert")

    def test_with_expiring_ttl(self):
        self.comes_up(Channel(None, expires=True), "ttl")
