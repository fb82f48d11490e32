"""Many fast BFD sessions between two pwire-pe, and then between two of FRR's bfdd. Needs root.

A bfdd that drops sessions sends less, which would flatter its CPU. So that is measured with a
multiplier that keeps them up, and its false alarms are counted in a second run, with ours.
BFD_SECONDS in the environment says how long each run is watched.
"""
import os
import sys
import time
from collections.abc import Callable
from ipaddress import IPv4Network
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "interop"))

from lab import PE, Lab, Node  # noqa: E402
from measuring import Figures, cpu_ms, in_a_lab, processes, row  # noqa: E402
from peers import Bfdd  # noqa: E402
from support import eventually  # noqa: E402

SESSIONS, INTERVAL_MS, MULTIPLIER = 1000, 50, 3
PATIENT_MULTIPLIER = 100
SECONDS = float(os.environ.get("BFD_SECONDS") or 60)
PATIENCE_S = 120

# Packets a second of one session, whose jitter takes up to a quarter off each interval.
SLOWEST, FASTEST = 1000 / INTERVAL_MS, 1000 / (0.75 * INTERVAL_MS)


class Reading(NamedTuple):
    """Of one end."""

    time: float
    fast: int  # sessions that are up at the interval
    sent: int
    received: int
    failures: int


def read_pe(pe: PE) -> Reading:
    now = time.monotonic()
    sessions = [pw["bfd"] for pw in pe.show()["pws"] if "sent" in pw["bfd"]]
    wanted = ("up", INTERVAL_MS, INTERVAL_MS * MULTIPLIER)
    fast = sum((one["state"], one["interval"], one["detection_time"]) == wanted for one in sessions)
    return Reading(now, fast, *(sum(one[key] for one in sessions)
                                for key in ("sent", "received", "failures")))


def read_bfdd(bfdd: Bfdd) -> Reading:
    fast = sum(one["status"] == "up"
               and one["remote-transmit-interval"] == one["remote-receive-interval"] == INTERVAL_MS
               for one in bfdd.show())
    now = time.monotonic()
    counters = bfdd.show("peers counters")
    keys = ("control-packet-output", "control-packet-input", "session-down")
    return Reading(now, fast, *(sum(one[key] for one in counters) for key in keys))


def watch(subject: Node, name: str, read: Callable[[], list[Reading]]) -> Figures:
    """Asks the ends nothing while it measures the CPU of the first. No session may fall."""
    def all_fast() -> list[Reading]:
        readings = read()
        assert all(one.fast == SESSIONS for one in readings), f"{name}: {readings}"
        return readings

    paths = processes(subject, name)
    before = eventually(all_fast, PATIENCE_S)
    start, cpu_before = time.monotonic(), cpu_ms(paths)
    time.sleep(SECONDS)
    cpu = (cpu_ms(paths) - cpu_before) / (time.monotonic() - start)
    after = read()
    rates = [count / (last.time - first.time) / SESSIONS for first, last in zip(before, after)
             for count in (last.sent - first.sent, last.received - first.received)]
    assert all(SLOWEST <= rate <= FASTEST for rate in rates), f"{name}: {rates} packets a second"
    assert all(one.fast == SESSIONS for one in after), f"{name}: {after}"
    alarms = sum(one.failures for one in after)
    assert alarms == 0, f"{name}: {after}"
    return {"cpu": cpu, "rate": rates[0], "alarms": alarms}


def ours(lab: Lab) -> Figures:
    nodes = lab.core(1, 2)
    pes = [PE(node, *(f"pw p{n} neighbor {far.address} id {n} bfd {INTERVAL_MS} "
                      f"bfd-multiplier {MULTIPLIER}" for n in range(1, SESSIONS + 1)), record=False)
           for node, far in zip(nodes, reversed(nodes))]
    figures = watch(nodes[0], "pwire-pe", lambda: [read_pe(pe) for pe in pes])
    assert all(pe.show("--summary")["summary"]["pws_up"] == SESSIONS for pe in pes)
    return figures


def start_bfdds(lab: Lab, multiplier: int) -> list[Bfdd]:
    """Each session needs its own addresses. They are routed, to spare the neighbour table."""
    nodes = lab.core(1, 2)
    daemons = []
    for node, far in zip(nodes, reversed(nodes)):
        own, other = (IPv4Network(f"10.{one.number}.0.0/16") for one in (node, far))
        node.ip(f"route add local {own} dev lo", f"route add {other} via {far.address}")
        daemons.append(Bfdd(node, {str(other[n]): str(own[n]) for n in range(1, SESSIONS + 1)},
                            f"transmit-interval {INTERVAL_MS}", f"receive-interval {INTERVAL_MS}",
                            f"detect-multiplier {multiplier}", at_once=True))
    return daemons


def frr_cpu(lab: Lab) -> Figures:
    daemons = start_bfdds(lab, PATIENT_MULTIPLIER)
    return watch(daemons[0].node, "bfdd", lambda: [read_bfdd(daemon) for daemon in daemons])


def frr_alarms(lab: Lab) -> Figures:
    """Those at both ends, from when each session has once been up. Asking may cause some."""
    daemons = start_bfdds(lab, MULTIPLIER)

    def falls() -> int:
        counters = [one for daemon in daemons for one in daemon.show("peers counters")]
        assert sum(one["session-up"] > 0 for one in counters) == 2 * SESSIONS
        return sum(one["session-down"] for one in counters)

    before = eventually(falls, PATIENCE_S)
    time.sleep(SECONDS)
    return {"alarms": falls() - before}


def compare() -> None:
    pe, bfdd = in_a_lab(ours), in_a_lab(frr_cpu) | in_a_lab(frr_alarms)
    row("bfd-cpu", pe["cpu"], bfdd["cpu"], "ms/s", "FRR bfdd")
    row("bfd-rate", pe["rate"], bfdd["rate"], "1/s", "FRR bfdd")
    row("bfd-false-alarms", pe["alarms"], bfdd["alarms"], "alarms", "FRR bfdd")


if __name__ == "__main__":
    if os.geteuid() != 0:
        sys.exit("this benchmark makes network namespaces: run it as root")
    compare()
