"""A numbered stream that may lose frames or change its way, and when each frame arrived."""

import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Iterator, NamedTuple

from support import wait_for
from traffic import BROADCAST, Cable, frame, mac
from wiretap import keep_with_times, waiting_frames


class Arrival(NamedTuple):
    time: float  # the kernel's, on the clock of time.time()
    number: int
    at: Cable


class Stream:
    """Each sender sends every number. Frames wait in the kernel until someone asks for them."""

    def __init__(self, senders: list[Cable], receivers: list[Cable], to: bytes = BROADCAST) -> None:
        self.senders, self.receivers, self.to = senders, receivers, to
        self.sent = 0
        self.seen: list[Arrival] = []
        for receiver in receivers:
            keep_with_times(receiver.socket)

    @contextlib.contextmanager
    def flowing(self, interval: float = 0.005) -> Iterator["Stream"]:
        over = threading.Event()

        def flow() -> None:
            while not over.wait(interval):
                for sender in self.senders:
                    sender.send(frame(f"number {self.sent} ", to=self.to, source=mac(99)))
                self.sent += 1

        with ThreadPoolExecutor(1) as pool:
            result = pool.submit(flow)
            try:
                yield self
            finally:
                over.set()
            result.result()

    def arrivals(self) -> list[Arrival]:
        """Earliest first."""
        self.seen += [Arrival(time, int(octets[14:].split()[1]), receiver)
                      for receiver in self.receivers
                      for time, octets in waiting_frames(receiver.socket)
                      if octets[14:].startswith(b"number ")]
        self.seen.sort(key=lambda arrival: arrival.time)
        return self.seen

    def reaches(self, receiver: Cable) -> Arrival:
        """Waits for a frame that is yet to be sent."""
        first = self.sent + 1
        return wait_for("the stream", lambda: [
            one for one in self.arrivals() if one.at is receiver and one.number >= first])[0]

    def duplicates(self) -> int:
        arrivals = self.arrivals()
        return len(arrivals) - len({one.number for one in arrivals})
