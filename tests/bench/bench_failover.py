"""How long a customer waits for a backup pseudowire, among three pwire-pe. Needs root.

No open implementation has pseudowire redundancy, so there is no peer. The aim for each is 50 ms.
Every time is the kernel's, for a frame that it delivered.
"""
import os
import signal
import sys
import time
from itertools import pairwise
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "interop"))

from lab import PE, Lab, has  # noqa: E402
from measuring import Figures, in_a_lab, row_without_peer  # noqa: E402
from stream import Stream  # noqa: E402
from support import eventually  # noqa: E402
from traffic import Cable, frame, tag  # noqa: E402
from wiretap import Frame, Wiretap  # noqa: E402

NO_PEER = "no open peer has redundancy"
BFD = "bfd 10 bfd-multiplier 3"
FREEZES, FRAME_INTERVAL_S, FROZEN_S = 15, 0.001, 0.4
SETS, SETS_A_CIRCUIT, DEATHS, UNDISTURBED_S = 10000, 4000, 5, 1
TCP, FIN_OR_RESET = 6, 0x05
PW_STATUS_CLEAR = bytes.fromhex("896a 0004 00000000")


def summarize(name: str, times_s: list[float]) -> Figures:
    return {name: 1000 * median(times_s), f"{name}-worst": 1000 * max(times_s)}


def settled(pe: PE) -> int:
    """Asserts that the primary forwards and the backup is ready. Returns the count of switches."""
    pe.pw("red", timeout=0, state="up")
    return int(pe.pw("spare", timeout=0, reason="standby")["redundancy"]["switches"])


def gap(stream: Stream, start: float, end: float) -> float:
    """The longest time with no frame."""
    times = [one.time for one in stream.arrivals() if one.time < end]
    assert times[0] < start < end - FROZEN_S / 2 < times[-1], "the stream did not go on"
    return max(later - earlier for earlier, later in pairwise(times) if later > start)


def freeze(near: PE, far: PE, streams: list[Stream]) -> list[float]:
    """Fails if a false alarm has moved the streams too, which would hide the gap."""
    switches = settled(near)
    time.sleep(FROZEN_S)  # for BFD to reach its interval
    start = time.time()
    with far.paused():
        time.sleep(FROZEN_S)
        end = time.time()
        has(near.pw("red")["redundancy"], active="spare", switches=switches + 1)
    before = [one for one in streams[0].arrivals() if one.time < start]
    assert before[-1].at is streams[0].receivers[0], "the stream had left the primary"
    return [gap(stream, start, end) for stream in streams]


def gaps(lab: Lab) -> Figures:
    """The way back also waits for the backup's far end to hear that it is no longer standby."""
    nodes = lab.core(1, 2, 3)
    home, *away = [Cable(node, 5000) for node in nodes]
    near = PE(nodes[0], f"pw red neighbor {nodes[1].address} id 1 {BFD} {home.ac} revert 0",
              f"pw spare neighbor {nodes[2].address} id 1 {BFD} backup-for red", record=False)
    far, _ = [PE(node, f"pw far neighbor {nodes[0].address} id 1 {BFD} {home.ac}", record=False)
              for node in nodes[1:]]
    out, back = Stream([home], away), Stream(away, [home])
    with out.flowing(FRAME_INTERVAL_S), back.flowing(FRAME_INTERVAL_S):
        runs = [eventually(lambda: freeze(near, far, [out, back])) for _ in range(FREEZES)]
    if out.duplicates():
        raise RuntimeError("a frame arrived twice")
    return (summarize("failover-gap", [run[0] for run in runs])
            | summarize("failover-back", [run[1] for run in runs]))


def segments(tap: Wiretap, source: PE, target: PE) -> list[Frame]:
    """Returns those of TCP, each from its header on."""
    ends = bytes([192, 0, 2, source.node.number, 192, 0, 2, target.node.number])
    return [Frame(when, octets[34:]) for when, octets in tap.frames()
            if octets[23] == TCP and octets[26:34] == ends]


def death(lab: Lab) -> Figures:
    """From the end of the session to the last Notification, which a set sends as it switches."""
    nodes = lab.core(1, 2, 3)
    sites = [[Cable(node, 5000 + n) for n in range(SETS // SETS_A_CIRCUIT + 1)] for node in nodes]

    def pws(neighbor: str) -> list[str]:
        return [f"pw p{n} neighbor {neighbor} id {n + 1} vlan {n % SETS_A_CIRCUIT + 1} "
                + sites[0][n // SETS_A_CIRCUIT].ac for n in range(SETS)]

    primary, backup = [PE(node, *pws(nodes[0].address), record=False) for node in nodes[1:]]
    near = PE(nodes[0], *pws(nodes[1].address), *(
        f"pw s{n} neighbor {nodes[2].address} id {n + 1} backup-for p{n}" for n in range(SETS)),
        record=False)

    def all_ready() -> None:
        assert sum(pw["reason"] == "standby" for pw in near.show()["pws"]) == SETS

    primary.summary(pws_up=SETS)
    eventually(all_ready)
    backup.summary(pws_up=0)
    tap = Wiretap(nodes[0], "eth0")
    time.sleep(UNDISTURBED_S)  # The kernel takes a moment to start noting times.
    primary.daemon.stop(signal.SIGKILL)
    time.sleep(UNDISTURBED_S)
    backup.summary(pws_up=SETS)
    probe = frame("by the last backup", tags=tag((SETS - 1) % SETS_A_CIRCUIT + 1))
    sites[0][-1].send(probe)
    assert sites[2][-1].receive() == probe
    lost = next(one for one in segments(tap, primary, near) if one.octets[13] & FIN_OR_RESET)
    told = [one for one in segments(tap, near, backup) if PW_STATUS_CLEAR in one.octets]
    assert lost.time < told[0].time, "a set switched before the session ended"
    return {"seconds": told[-1].time - lost.time}


def measure() -> None:
    deaths = [in_a_lab(death)["seconds"] for _ in range(DEATHS)]
    for name, value in (in_a_lab(gaps) | summarize("failover-10k-sets", deaths)).items():
        row_without_peer(name, value, "ms", NO_PEER)


if __name__ == "__main__":
    if os.geteuid() != 0:
        sys.exit("this benchmark makes network namespaces: run it as root")
    measure()
