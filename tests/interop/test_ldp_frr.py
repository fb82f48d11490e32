"""Each kind of message that the LDP engine sends, and what FRR's ldpd makes of it."""

import json
import subprocess

from lab import Lab, has
from peers import FRR
from support import BUILD, eventually, wait_for

TYPED_WILDCARD, WILDCARD_STATUS = 1, 2
GROUP_WILDCARD = "8080050000000007"  # RFC 8077 6.1, with no PW ID, for group 7
UNKNOWN_TLV, MALFORMED_TLV, UNKNOWN_FEC = 0x06, 0x08, 0x0C
EXCLUDE = "  control-word exclude"


class Messages(Lab):
    def start(self, pws, *commands, capabilities=TYPED_WILDCARD, max_retained=0):
        """`pws` has FRR's options by PW ID, and `commands` run before there is a session."""
        self.ours, theirs = self.core(2, 1)
        self.driver = self.ours.start(
            "driver", BUILD / "tests/interop/ldp_driver", self.ours.address, theirs.address,
            capabilities, max_retained, stdin=subprocess.PIPE, bufsize=0)
        self.addCleanup(self.driver.process.stdin.close)
        self.frr, self.driver_mark, self.frr_mark = None, 0, 0
        self.tell(*commands)
        self.frr = FRR(theirs, *(FRR.pw(self.ours, n, *options) for n, options in pws.items()))
        wait_for("FRR's Mappings", lambda: len(self.events("received", name="label-mapping"))
                 >= len(pws))

    def tell(self, *commands):
        """What is awaited from now on must come after these."""
        self.driver_mark = self.driver.log().count("\n")
        self.frr_mark = len(self.frr.log()) if self.frr else 0
        self.driver.process.stdin.write("".join(f"{line}\n" for line in commands).encode())

    def events(self, kind, **expected):
        lines = self.driver.log().split("\n")[self.driver_mark:-1]
        wanted = (expected | {"event": kind}).items()
        return [event for event in map(json.loads, lines) if wanted <= event.items()]

    def await_event(self, kind, **expected):
        eventually(lambda: self.assertTrue(self.events(kind, **expected), self.driver.log()))

    def frr_logs(self, *patterns):
        for pattern in patterns:
            eventually(lambda: self.assertRegex(self.frr.log()[self.frr_mark:], pattern))

    def frr_holds(self, pw_id):
        def probe():
            self.assertIsInstance(self.frr.binding(self.ours, pw_id).get("remoteLabel"), int)

        eventually(probe)

    def assert_session_lasts(self):
        """FRR has read all that went before, once it has taken one more Mapping."""
        self.tell("plain 31")
        self.frr_logs("label mapping: .* pw-id 31 ")
        self.driver_mark = 0
        self.assertEqual(self.events("session", up=0, sessions=1), [])

    def test_group_wildcards(self):
        self.start({1: [], 2: []}, "grouped 1", "grouped 2")
        for pw_id in 1, 2:
            self.await_event("pw", id=pw_id, reason="remote-fault")
        self.tell("group-status 6")
        self.await_event("sent", name="notification", fec=GROUP_WILDCARD)
        self.frr_logs("mpw1: remote end is down", "mpw2: remote end is down")
        self.tell("group-disabled 1")
        self.await_event("sent", name="label-withdraw", fec=GROUP_WILDCARD)
        self.await_event("received", name="label-release", fec=GROUP_WILDCARD)
        for pw_id in 1, 2:
            has(self.frr.binding(self.ours, pw_id), remoteLabel="unassigned")
        self.tell("group-disabled 0")
        for pw_id in 1, 2:
            self.frr_holds(pw_id)
        self.assert_session_lasts()

    def test_status_requests_and_withdrawals_of_one_pseudowire(self):
        self.start({1: []}, "plain 1")
        self.await_event("pw", id=1, reason="remote-fault")
        label = self.frr.binding(self.ours, 1)["localLabel"]
        self.tell("restart-sequence 1")
        self.frr_logs("label release: .* pw-id 1 ", "label request: .* pw-id 1 ")
        self.await_event("pw", id=1, reason="remote-fault", remote_label=label)
        for count, command in enumerate(("withdraw-mac 1", "withdraw-all-macs 1"), 1):
            self.tell(command)
            self.await_event("received", name="notification", status=UNKNOWN_TLV)
            self.assertEqual(self.frr.received(self.ours, "addressWithdraw"), count)
        self.tell("fault 1")
        self.frr_logs("mpw1: remote end is down")
        self.tell("remove 1")
        self.await_event("received", name="label-release")
        self.assert_session_lasts()

    def test_a_refresh_draws_mappings_that_name_no_pseudowire(self):
        self.start({1: []}, "plain 1")
        self.await_event("pw", id=1, reason="remote-fault")
        self.tell("refresh 0")
        self.await_event("received", name="label-mapping", fec="8000050000000000")
        self.await_event("received", name="notification", status=UNKNOWN_FEC)  # of FEC 129
        self.frr_logs(r"label request: .* typed wildcard \(pwid", "Missing Message Parameters")
        self.assertEqual(self.events("pw", remote_label=0), [])
        self.assert_session_lasts()

    def test_each_release_and_refusal(self):
        self.start({1: [EXCLUDE], 2: [EXCLUDE], 3: ["  pw-status disable"], 4: [], 5: []},
                   "plain 1", "require 2", "tlv-only 3", "refusing 4", "avoid 5")
        self.await_event("sent", name="label-withdraw", status=0x25)
        for pw_id, status in (2, 0x24), (3, 0x2B), (4, 0x2A):
            self.await_event("sent", name="label-release", status=status)
            self.frr_logs(f"label release: .* pw-id {pw_id} ")
        for pw_id in 1, 5:
            self.await_event("pw", id=pw_id, reason="up")
            eventually(lambda: has(self.frr.binding(self.ours, pw_id), remoteControlWord=0,
                                   remoteLabel=self.events("pw", id=pw_id)[-1]["local_label"]))
        for code, name in ((0x0C, "Unknown FEC"), (0x0D, "No Route"), (0x0E, "No Label Resources"),
                           (0x0F, "Label Resources Available"), (0x15, "Label Request Aborted")):
            self.tell(f"notify {code}")
            self.frr_logs(f"notification: .* status {name}")
        self.assert_session_lasts()

    def test_a_mapping_that_we_had_no_room_for_takes_a_new_session(self):
        self.start({1: [], 2: []}, max_retained=1)
        self.await_event("sent", name="label-release", status=0x0E)
        self.frr_logs("label release: .* pw-id 2 ")
        self.tell("plain 2")
        self.frr_logs("label request: .* pw-id 2 ")
        self.await_event("restart-wanted")  # FRR's answer has no MTU, and we have kept none.
        self.assert_session_lasts()

    def test_each_interface_parameter(self):
        kinds = dict(enumerate(("description", "flow-label", "fragments", "fcs", "vccv",
                                "requested-vlan", "address-length", "bit-rate"), 1))
        self.start({n: [] for n in range(1, 6)}, *(f"{kind} {n}" for n, kind in kinds.items()))
        for pw_id in kinds:
            self.frr_holds(pw_id)
        self.assertEqual({event["status"] for event in self.events("received")} - {0, 0x28}, set())
        self.assert_session_lasts()

    def test_a_generalized_pwid_is_an_unknown_fec(self):
        self.start({1: []})
        for command, name in ("generalized 2", "label-mapping"), ("remove 2", "label-withdraw"):
            self.tell(command)
            self.await_event("sent", name=name)
            self.await_event("received", name="notification", status=UNKNOWN_FEC)
        self.assert_session_lasts()

    def fail_the_tunnel(self, capabilities):
        self.start({1: [], 2: []}, "plain 1", "plain 2", capabilities=capabilities)
        for pw_id in 1, 2:
            self.await_event("pw", id=pw_id, reason="remote-fault")
        self.tell("peer-status 16")

    def test_a_tunnel_fault_is_told_singly(self):
        self.fail_the_tunnel(TYPED_WILDCARD)
        self.frr_logs("mpw1: remote end is down", "mpw2: remote end is down")
        self.assert_session_lasts()

    def test_typed_wildcard_status_ends_the_session_as_documented(self):
        self.fail_the_tunnel(TYPED_WILDCARD | WILDCARD_STATUS)
        self.await_event("sent", name="notification", fec="0580027fff")  # RFC 6667 2
        self.await_event("session", up=0, status=MALFORMED_TLV)
