"""The two-way link between a job's thread and whoever started it."""

import queue
import threading

from app.acquisition.events import Estimate, Event, Progress, Samples, Temperature

# A watcher this far behind misses display events, so it can neither block a job nor fill memory.
BACKLOG = {Samples: 64, Progress: 128, Temperature: 192, Estimate: 256}
# The lowest `speed` of a simulation or a replay.
SLOWEST = 0.01


class Stopped(Exception):
    """The user asked for the job to end."""


class Control:
    """`speed` (math.inf is flat out) and `paused` may be set at any time. Hardware ignores both."""

    def __init__(self, speed: float = 1.0) -> None:
        self.events: queue.Queue[Event] = queue.Queue()
        self.speed = speed
        self.paused = False
        # Whether whoever asked for a stop is there to switch an instrument off by hand.
        self.attended = False
        self._stop = threading.Event()

    def stop(self, attended: bool = True) -> None:
        self.attended = self.attended or attended
        self._stop.set()

    @property
    def stopping(self) -> bool:
        return self._stop.is_set()

    def raise_if_stopping(self) -> None:
        if self.stopping:
            raise Stopped("Stopped on request.")

    def wait_while_paused(self) -> None:
        while self.paused and not self._stop.wait(0.05):
            pass

    def emit(self, event: Event) -> None:
        backlog = BACKLOG.get(type(event))
        if backlog is None or self.events.qsize() < backlog:
            self.events.put(event)
