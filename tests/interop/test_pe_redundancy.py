"""Backup pseudowires in pwire-pe: fail-over, switching by hand, reloads, and FRR as a far end."""

import re
import subprocess
import time

from lab import NO_PAYLOADS, PE, Lab, has
from peers import FRR
from stream import Stream
from support import BUILD, eventually
from traffic import Cable, before_marker, frame, mac, no_loss

# No stall of a loaded machine is as long as this detection time.
BFD = "bfd 300 bfd-multiplier 10"
AC = "ac udp:5000:127.0.0.1:6000"
STANDBY, REQUEST = 0x20, 0x40
REVERT_S = 7  # longer than the default and the return of BFD together


def set_of(pe, name, **expected):
    return eventually(lambda: has(pe.pw(name)["redundancy"], **expected))


def switchover(pe, name):
    done = subprocess.run([BUILD / "pwire-pe", "switchover", "--control", pe.control, name],
                          capture_output=True, text=True, timeout=90)
    return done.returncode, done.stdout, done.stderr


def status_words(pe, far):
    """Ends the PE, and returns each status that it sent to a node, as tshark reads them."""
    lines = pe.dissect(f"ip.dst == {far.address} && ldp.msg.tlv.pwstatus.code",
                       "ldp.msg.tlv.pwstatus.code", options=NO_PAYLOADS)
    return [int(word, 16) for line in lines for word in line.split(",")]


class Sets(Lab):
    def assert_switches(self, pe, name, to=None):
        self.assertEqual(switchover(pe, name), (0, f"pw {to or name} is active\n", ""))

    def assert_refuses(self, pe, name, why):
        self.assertEqual(switchover(pe, name), (1, "", why + "\n"))

    def assert_joined(self, one, other):
        for sender, receiver in (one, other), (other, one):
            self.assertEqual(before_marker(sender, [receiver]), [[]])


class ThreeEdges(Sets):
    """A has the set. B ends its primary and C its backup, and neither has a set."""

    slow = True

    def start(self, options="", each=""):
        nodes = self.core(1, 2, 3)
        self.sites = [Cable(node, 5000) for node in nodes]
        self.red = f"pw red neighbor 192.0.2.2 id 7 {AC} {each}"
        self.spare = f"pw spare neighbor 192.0.2.3 id 7 backup-for red {each} {options}"
        self.far = f"pw far neighbor 192.0.2.1 id 7 {AC} {each}"
        a, b, c = PE(nodes[0], self.red, self.spare), *(PE(node, self.far) for node in nodes[1:])
        a.pw("red", state="up"), b.pw("far", state="up")
        a.pw("spare", reason="standby"), c.pw("far", reason="standby", remote_status=STANDBY)
        return a, b, c

    def test_a_stream_takes_the_backup_and_returns_after_the_delay(self):
        a, b, c = self.start(f"revert {REVERT_S}", BFD)
        home, primary, backup = self.sites
        switches = set_of(a, "red", active="red")["switches"]
        with Stream([home], [primary, backup]).flowing() as stream:
            stream.reaches(primary)
            with b.paused():
                moved = stream.reaches(backup)
                a.pw("red", reason="bfd-down")
                set_of(a, "red", active="spare", cause="fault")
                thawed = time.time()
            stream.reaches(primary)
        back = next(one for one in stream.arrivals()
                    if one.at is primary and one.number > moved.number)
        self.assertGreater(back.time - thawed, REVERT_S - 0.01)
        self.assertEqual(stream.duplicates(), 0)
        set_of(a, "spare", active="red", cause="revert", switches=switches + 2)
        a.neighbor(b.node.address, sessions=1)
        c.pw("far", reason="standby")

    def test_only_the_active_member_brings_frames_and_both_carry_oam(self):
        a, b, c = self.start(each=BFD)
        home, primary, backup = self.sites
        for name, idle, pe, used, unused in (("spare", b, c, backup, primary),
                                             ("red", c, b, primary, backup)):
            self.assert_switches(a, name)
            pe.pw("far", state="up")
            has(idle.pw("far", reason="standby")["bfd"], state="up", failures=0)
            unused.send(frame("by the standby member"))
            eventually(lambda: self.assertTrue(idle.pw("far")["tx_drops"]))
            self.assert_joined(home, used)
            self.assertEqual(idle.command("ping", "far", "--count=1", "--timeout=20000"), (0, ""))
        a.logs("pw spare is standby\n")

    def test_revert_never(self):
        a, b, _ = self.start("revert never")
        self.assertIsNone(b.reload(f"{self.far} disabled on"))
        set_of(a, "red", active="spare", cause="fault")
        self.assertIsNone(b.reload(self.far))
        a.pw("red", reason="standby")
        time.sleep(REVERT_S)
        set_of(a, "red", active="spare", cause="fault")
        self.assertIsNone(a.reload(self.red, self.spare.replace("never", "0")))
        set_of(a, "red", active="red", cause="revert")

    def test_the_far_ends_choose_by_their_standby_circuits(self):
        a, b, c = self.start()
        home, primary, backup = self.sites
        standby = f"circuit {home.name} standby on"
        self.assertIsNone(b.reload(self.far, standby))
        set_of(a, "red", active="spare", cause="peer")
        b.pw("far", reason="standby"), c.pw("far", state="up")
        b.circuit(home.name, state="up", standby=True)
        self.assert_joined(home, backup)
        self.assert_refuses(a, "red", "pw red has not become active: it failed, or its peer keeps "
                            "it standby")
        self.assertIsNone(c.reload(self.far, standby))
        set_of(a, "red", active=None)
        self.assertIsNone(b.reload(self.far))
        a.pw("red", state="up"), b.pw("far", state="up")
        self.assert_joined(home, primary)

    def test_reloads_spare_an_active_primary(self):
        a, _, c = self.start()
        home, primary, _ = self.sites
        third = "pw third neighbor 192.0.2.3 id 8 backup-for red"
        with no_loss(home, [primary]), no_loss(primary, [home]):
            self.assertIsNone(a.reload(self.red))
            a.pw("red", state="up", redundancy=None)
            c.pw("far", state="down", remote_label=None)
            for lines in ((self.red, self.spare), (self.red, third, self.spare),
                          (self.spare, self.red), (self.red, f"{self.spare} redundancy master")):
                self.assertIsNone(a.reload(*lines))
                a.pw("spare", reason="standby"), c.pw("far", reason="standby")
                set_of(a, "spare", primary="red", active="red", switches=0)

    def test_reloads_spare_an_active_backup(self):
        a, b, c = self.start("revert never")
        home, _, backup = self.sites
        self.assert_switches(a, "spare")
        c.pw("far", state="up")
        third = "pw third neighbor 192.0.2.3 id 8 backup-for red"
        with no_loss(home, [backup]), no_loss(backup, [home]):
            for pw_id, more in (8, [third]), (9, [third]), (7, []), (8, []):
                self.assertIsNone(a.reload(self.red.replace("id 7", f"id {pw_id}"), *more,
                                           self.spare))
                self.assertIsNone(b.reload(self.far.replace("id 7", f"id {pw_id}")))
                a.pw("red", reason="standby"), b.pw("far", reason="standby")
                set_of(a, "red", active="spare")

    def test_a_reload_may_rename_the_primary_or_promote_the_active_backup(self):
        a, _, c = self.start("revert never")
        home, _, backup = self.sites
        self.assert_switches(a, "spare")
        label = c.pw("far", state="up")["remote_label"]
        promoted = f"pw spare neighbor 192.0.2.3 id 7 {AC}"
        with no_loss(home, [backup]), no_loss(backup, [home]):
            for primary, lines in [
                    ("blue", [line.replace(" red", " blue") for line in (self.red, self.spare)]),
                    ("spare", [promoted, "pw blue neighbor 192.0.2.2 id 7 backup-for spare"])]:
                self.assertIsNone(a.reload(*lines))
                a.pw("blue", reason="standby")
                set_of(a, "blue", primary=primary, active="spare")
                c.pw("far", state="up", remote_label=label)
            self.assertIsNone(a.reload(promoted))
            a.pw("spare", state="up", redundancy=None, local_label=label)


class DualHomedSpoke(Sets):
    slow = True

    def test_unicast_from_the_mesh_follows_the_spoke(self):
        """The mesh has no BFD, so only a MAC withdrawal turns it away from the frozen PE."""
        nodes = self.core(1, 2, 3, 4)
        home, away = Cable(nodes[0], 5000), Cable(nodes[3], 5000)

        def mesh(me):
            return [f"pw to{n} neighbor 192.0.2.{n} id 1 vpls lan" for n in (2, 3, 4) if n != me]

        access = PE(nodes[0], f"vpls lan {AC}",
                    f"pw red neighbor 192.0.2.2 id 7 vpls lan spoke on {BFD} revert {REVERT_S}",
                    f"pw spare neighbor 192.0.2.3 id 7 backup-for red {BFD}")
        b, c = [PE(nodes[n - 1], "vpls lan", *mesh(n),
                   f"pw spoke neighbor 192.0.2.1 id 7 vpls lan spoke on {BFD}") for n in (2, 3)]
        remote = PE(nodes[3], f"vpls lan {AC}", *mesh(4))
        access.pw("red", state="up"), access.pw("spare", reason="standby")
        c.pw("spoke", reason="standby")
        b.summary(pws_up=3), c.summary(pws_up=2), remote.summary(pws_up=2)

        def learn(through):
            """A withdrawal may still be on its way, so the address has to last."""
            home.send(frame("here", source=mac(1)))
            time.sleep(0.5)
            self.assertRegex(remote.tables("--macs"), rf"{mac(1).hex(':')}.* {through}\b")

        eventually(lambda: learn("to2"))
        with Stream([away], [home], to=mac(1)).flowing() as stream:
            stream.reaches(home)
            with b.paused():
                access.pw("spare", state="up")
                stream.reaches(home)
                remote.pw("to2", state="up")
                eventually(lambda: learn("to3"))
                thawed = time.monotonic()
            access.pw("red", state="up")
            self.assertGreater(time.monotonic() - thawed, REVERT_S - 0.01)
            c.pw("spoke", reason="standby")
            stream.reaches(home)
        self.assertEqual(stream.duplicates(), 0)
        self.assert_well_formed(access, "ldp")


class SpokesThatChangeSets(Sets):
    def test_a_reload_splits_joins_and_exchanges_sets(self):
        ours, theirs = self.core(1, 2)

        def lines(far, **primaries):
            return "vpls lan", *(
                f"pw {name} neighbor {far.address} id {number} vpls lan spoke on"
                + (f" backup-for {primaries[name]}" if name in primaries else "")
                + " revert 0" * (name in primaries.values())
                for number, name in enumerate("abcd", 1))

        pe, far = PE(ours, *lines(theirs)), PE(theirs, *lines(ours))
        for primaries in ({"b": "a", "d": "c"}, {"d": "a", "b": "c"}, dict.fromkeys("abc", "d"),
                          {"a": "b"}, {"c": "b", "d": "a"}, {}):
            self.assertIsNone(pe.reload(*lines(theirs, **primaries)))
            for name in "abcd":
                reason = "standby" if name in primaries else None
                pe.pw(name, reason=reason), far.pw(name, reason=reason)
            for backup, primary in primaries.items():
                set_of(pe, backup, active=primary)


class TwoSets(Sets):
    LINES = (f"pw red neighbor {{far}} id 7 {AC}", "pw spare neighbor {far} id 8 backup-for red")
    STATIC = (f"pw red neighbor {{far}} local-label 901{{me}} remote-label 901{{you}} {AC}",
              "pw spare neighbor {far} local-label 902{me} remote-label 902{you} backup-for red")

    def lines(self, me, templates, options=""):
        *first, last = (line.format(far=f"192.0.2.{3 - me}", me=me, you=3 - me)
                        for line in templates)
        return *first, f"{last} {options}"

    def start(self, templates=LINES, options=("", "")):
        nodes = self.core(1, 2)
        self.sites = [Cable(node, 5000) for node in nodes]
        self.pes = [PE(node, *self.lines(node.number, templates, own))
                    for node, own in zip(nodes, options)]
        self.assert_settles("red", "spare")
        return self.pes

    def assert_settles(self, active, standby):
        for pe in self.pes:
            pe.pw(standby, reason="standby")
            set_of(pe, active, active=active, requested=None)
        self.assert_joined(*self.sites)

    def test_either_end_asks_and_the_other_follows(self):
        a, b = self.start()
        for pe, far, name, active, standby in [(a, b, "spare", "spare", "red"),
                                               (b, a, "spare", "red", "spare"),
                                               (b, a, "red", "spare", "red")]:
            self.assert_switches(pe, name, active)
            self.assert_settles(active, standby)
            set_of(pe, "red", cause="manual"), set_of(far, "red", cause="request")
        count = set_of(a, "spare", primary="red", mode="independent")["switches"]
        self.assertRegex(a.tables(), r"\nPRIMARY +MODE +ACTIVE +CAUSE +SWITCHES +REQUESTED\n"
                                     rf"red +independent +spare +request +{count} +-\n(\n|$)")
        self.assertRegex(a.tables(), r"\nred +192.0.2.2 +ethernet +down \(standby\) ")
        self.assert_well_formed(a, "ldp")
        self.assertEqual(set(status_words(a, b.node)), {0, STANDBY, STANDBY | REQUEST})

    def test_refusals(self):
        lines = "pw lone neighbor {far} id 9", *self.LINES
        a, b = self.start(lines)
        for name in "lone", "absent":
            self.assert_refuses(
                a, name, f"'{name}': expected the name of a pw that is a backup, or has one")
        self.assertIsNone(b.reload(*self.lines(2, lines[:2])))
        reason = eventually(lambda: has(a.pw("spare"), remote_label=None))["reason"]
        self.assert_refuses(a, "spare", f"pw spare is down: {reason}")
        self.assert_refuses(a, "red", "pw red is the only one of its set that works")
        a.stop()
        status, out, complaint = switchover(a, "red")
        self.assertEqual((status, out, str(a.control) in complaint), (1, "", True))

    def test_a_slave_follows_its_master(self):
        master, slave = self.start(options=("redundancy master", "redundancy slave"))
        self.assert_refuses(slave, "spare", "pw spare is a slave, so switch at its master")
        self.assert_switches(master, "spare")
        self.assert_settles("spare", "red")
        set_of(master, "red", mode="master", cause="manual")
        set_of(slave, "red", mode="slave", cause="peer")
        self.assertEqual(set(status_words(master, slave.node)), {0, STANDBY})
        self.assertEqual(set(status_words(slave, master.node)), {0})

    def test_a_standby_circuit_stops_the_whole_set(self):
        a, b = self.start()
        lines = self.lines(1, self.LINES)
        self.assertIsNone(a.reload(*lines, f"circuit {self.sites[0].name} standby on"))
        set_of(a, "red", active=None, cause="standby"), set_of(b, "red", active=None)
        for name in "red", "spare":
            a.pw(name, reason="standby"), b.pw(name, reason="standby", remote_status=STANDBY)
        self.assert_refuses(a, "spare", "the circuit of pw spare is standby")
        self.assertIsNone(a.reload(*lines))
        self.assert_settles("red", "spare")

    def test_a_primary_that_comes_last_in_the_file_is_the_first_to_forward(self):
        a, _ = self.start(self.STATIC[::-1], ("revert never", "revert never"))
        set_of(a, "red", cause="start", switches=0)

    def test_static_members(self):
        lines = [f"{line} {BFD}" for line in self.STATIC]
        a, b = self.start(lines)
        # Each status has a packet of its own, so a grant arrives in two halves.
        for active, standby in [("spare", "red"), ("red", "spare")] * 5 + [("spare", "red")]:
            self.assert_switches(a, active)
            self.assert_settles(active, standby)
        b.pw("red", remote_status=STANDBY)
        self.assertIsNone(b.reload(*self.lines(2, lines[:1])))
        set_of(a, "red", active="red"), b.pw("red", state="up")
        self.assert_joined(*self.sites)


class WithFRR(Sets):
    """It knows nothing of redundancy, and with no MPLS in the kernel it fails when it is used."""

    def start(self, *options):
        """The backup comes once the primary is up, so that FRR never sees it active."""
        ours, theirs, other = self.core(1, 2, 3)
        frr = FRR(theirs, FRR.pw(ours, 1, *options))
        PE(other, "vpls lan", "pw far neighbor 192.0.2.1 id 1 vpls lan spoke on")
        lines = "vpls lan", "pw red neighbor 192.0.2.3 id 1 vpls lan spoke on"
        pe = PE(ours, *lines)
        pe.pw("red", state="up")
        self.assertIsNone(pe.reload(*lines, "pw spare neighbor 192.0.2.2 id 1 backup-for red"))
        return pe, frr

    def assert_frr_has_our_label(self, pe, frr):
        eventually(lambda: has(frr.binding(pe.node, 1), remoteLabel=pe.pw("spare")["local_label"]))

    def test_standby_its_clearing_and_the_mac_withdrawal(self):
        pe, frr = self.start()
        self.assert_frr_has_our_label(pe, frr)
        eventually(lambda: has(frr.binding(pe.node, 1), lastFailureReason="remote not forwarding"))
        pe.pw("spare", reason="standby")
        switchover(pe, "spare")  # whose answer depends on how soon FRR reports its fault
        set_of(pe, "red", active="red", cause="fault", switches=2)
        eventually(lambda: self.assertEqual(
            re.findall("pw-status (.*)", frr.log())[-2:], ["forwarding", "not forwarding"]))
        eventually(lambda: self.assertEqual(frr.received(pe.node, "addressWithdraw"), 1))
        pe.neighbor("192.0.2.2", state="up", sessions=1, advisories=1)
        pe.logs(r"advisory Notification \(unknown-tlv\)")  # It takes no empty list of addresses.
        self.assert_well_formed(pe, "ldp")
        self.assertEqual(status_words(pe, frr.node), [STANDBY, 0, STANDBY])

    def test_without_pw_status_a_standby_member_keeps_its_label(self):
        pe, frr = self.start("  pw-status disable")
        self.assert_frr_has_our_label(pe, frr)
        eventually(lambda: self.assertTrue(frr.received(pe.node, "labelRelease")))
        pe.pw("spare", status_by_withdrawal=True, reason="no-remote-label", local_status=STANDBY)
        self.assert_refuses(pe, "spare", "pw spare is down: no-remote-label")
        pe.neighbor("192.0.2.2", state="up", sessions=1)
        for kind in "notification", "labelWithdraw":
            self.assertEqual(frr.received(pe.node, kind), 0)
        self.assert_well_formed(pe, "ldp")
