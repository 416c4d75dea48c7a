"""Moving charge in or out of a cell without leaving its voltage window.

A move is a chain of short holds. Each is sized from the last, so that the voltage cannot
overshoot even when the samples arrive late, and so that an instrument left playing by a crash
stops soon. Near the window's edge the current steps down, which is also the full charge's taper.
No hold is played unless the voltage has lately answered the current.
"""

import math
from dataclasses import dataclass

from app.acquisition.answer import Answer
from app.acquisition.bench import Bench, Store
from app.acquisition.holds import Held, hold, probe, shortest_hold, shortest_probe
from app.acquisition.safety import SafetyStop

# How far inside the window a move aims, in V. Near empty the voltage falls steeply.
CHARGE_MARGIN = 0.01
DISCHARGE_MARGIN = 0.05
# Fractions of the capacity: the most that one hold and one probe move, and how near a move must
# come. Two holds and a few probes fit within what may flow with no answer.
HOLD_CHARGE = 0.004
PROBE_CHARGE = 0.0004
TOLERANCE = 1e-4
LONGEST_HOLD = 600.0
TAPER = 0.7
GROWTH = 4.0
# A move begins with no more than this part of its current.
GENTLE_START = 0.1


@dataclass(frozen=True)
class Currents:
    """In A. A move gives up, and a full charge ends, when even `cutoff` reaches the edge."""

    move: float
    cutoff: float


class Move:
    """`charge` (C) is positive into the cell."""

    def __init__(self, bench: Bench, charge: float, currents: Currents) -> None:
        assert bench.answer, "charge is moved only on a bench that checks the answer"
        self.moved = 0.0
        self.resistance: float | None = None
        self._bench = bench
        self._wanted = abs(charge)
        self._sign = math.copysign(1, charge)
        self._currents = currents
        self._answer: Answer = bench.answer
        self._capacity = bench.answer.capacity
        limits = bench.limits
        self._margin = CHARGE_MARGIN if charge > 0 else DISCHARGE_MARGIN
        edge = limits.max_voltage if charge > 0 else limits.min_voltage
        self._aim = edge - self._sign * self._margin

    def run(self, store: Store) -> bool:
        """Whether all the charge was moved, rather than the window's edge reached."""
        if self._arrived():
            return True
        rested = self._bench.check_cell()
        if self._headroom(rested) <= 0:
            return False
        self._answer.forget()
        amps = min(self._currents.cutoff, GENTLE_START * self._currents.move)
        # A current that is lost in the instrument's error proves nothing.
        while amps < self._currents.cutoff and amps < 4 * self._bench.capabilities.error_at(amps):
            amps = min(2 * amps, self._currents.cutoff)
        if not self._get_an_answer(amps, store):
            return False
        if self._arrived():
            return True
        held = self._hold(amps, shortest_hold(self._bench), store)
        rise = (float(held.voltage[-1]) - rested) / float(held.current.mean())
        self.resistance = max(rise, self._answer.resistance or 0.0)
        tapering = False
        while not self._arrived():
            headroom = self._headroom(float(held.voltage[-1]))
            if headroom <= 0 and amps <= self._currents.cutoff:
                return False
            tapering = tapering or headroom <= 0
            following = self._next_current(amps, headroom, tapering)
            held = self._hold(following, self._safe_seconds(held, amps, following), store)
            amps = following
            if not self._get_an_answer(amps, store):
                return False
        return True

    def _get_an_answer(self, amps: float, store: Store) -> bool:
        """Probe ever harder, until the bench has its answer or stops. False at the window's edge.

        A larger current is safe here, since the last one hardly moved the voltage.
        """
        seconds = shortest_probe(self._bench)
        charge = PROBE_CHARGE * self._capacity
        largest = min(self._currents.move, charge / seconds)
        while self._needs_an_answer():
            amps = min(amps, largest)
            held = probe(self._bench, self._sign * amps, seconds, store, self._past_the_aim)
            self._count(held)
            if self._needs_an_answer() and any(map(self._past_the_aim, held.voltage)):
                return False
            if amps == largest:
                seconds = min(2 * seconds, charge / amps, LONGEST_HOLD)
            amps *= GROWTH
        return True

    def _needs_an_answer(self) -> bool:
        """At first, and whenever the next hold would be the third without one."""
        most = HOLD_CHARGE * self._capacity
        following = min(most, self._wanted - self._sign * self.moved)
        return self._answer.resistance is None or self._answer.unanswered + following > 2.1 * most

    def _past_the_aim(self, voltage: float) -> bool:
        return self._headroom(voltage) <= -self._margin / 2

    def _next_current(self, amps: float, headroom: float, tapering: bool) -> float:
        if headroom <= 0:
            return max(TAPER * amps, self._currents.cutoff)
        if tapering:
            return amps
        # A step up may use half the headroom, since the cell goes on polarising after it.
        step = 0.5 * headroom / self.resistance if self.resistance else math.inf
        return min(amps + step, GROWTH * amps, self._currents.move)

    def _safe_seconds(self, last: Held, before: float, amps: float) -> float:
        if amps > 1.05 * before:
            return 0.0
        # Every hold starts with a jump, so the trend is taken from its second half.
        half = len(last.voltage) // 2
        slope = self._sign * Held(last.current[half:], last.voltage[half:], last.fs).slope
        room = self._headroom(float(last.voltage[-1])) + self._margin / 2
        to_edge = 0.5 * room / slope if slope > 0 else math.inf
        growing = GROWTH * last.seconds
        return min(to_edge, growing, HOLD_CHARGE * self._capacity / amps, LONGEST_HOLD)

    def _hold(self, amps: float, seconds: float, store: Store) -> Held:
        left = self._wanted - self._sign * self.moved
        seconds = max(min(seconds, left / amps), shortest_hold(self._bench))
        amps = self._sign * min(amps, min(left, HOLD_CHARGE * self._capacity) / seconds)
        held = hold(self._bench, amps, seconds, store, lambda v: self._headroom(v) <= 0)
        self._count(held)
        return held

    def _count(self, held: Held) -> None:
        if self._sign * held.charge <= 0:
            raise SafetyStop(
                "No charge is moving, so the current is too small for this instrument to measure. "
                "Raise the move and cut-off currents, or check the current leads."
            )
        self.moved += held.charge

    def _headroom(self, voltage: float) -> float:
        return self._sign * (self._aim - voltage)

    def _arrived(self) -> bool:
        # What the instrument cannot tell from zero is not worth another hold.
        error = self._bench.capabilities.error_at(self._currents.cutoff)
        unmeasurable = error * shortest_hold(self._bench)
        near = max(TOLERANCE * self._capacity, min(unmeasurable, HOLD_CHARGE * self._capacity / 5))
        return self._wanted - self._sign * self.moved <= near
