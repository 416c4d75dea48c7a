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
# Within this of its aim, in V, one hold may pass it where the curve turns, as an LFP cell's does.
NEAR = 0.06
# Fractions of the capacity: the most that one hold and one probe move, and how near a move must
# come. Two holds and a few probes fit within what may flow with no answer.
HOLD_CHARGE = 0.004
PROBE_CHARGE = 0.0004
TOLERANCE = 1e-4
LONGEST_HOLD = 600.0
TAPER = 0.7
GROWTH = 4.0
# A move begins with no more than this part of its current, nor more than a cell has room for
# whose resistance times capacity, in ohm C, is that of a very cold one.
GENTLE_START = 0.1
COLD_PRODUCT = 10_000.0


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
        self._tapering = False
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
        amps = self._get_an_answer(self._first_current(rested), store)
        if amps is None or self._arrived():
            return amps is not None
        held = self._hold(amps, shortest_hold(self._bench), store)
        while not self._arrived():
            # A cell that was driven just before, as at a resume, goes on relaxing under current.
            rested = max(rested, *held.voltage.tolist(), key=self._headroom)
            following = self._next_current(amps, held, rested)
            if following is None or self._get_an_answer(amps, store) is None:
                return False
            if not self._arrived():
                self._bench.watch_closely(self._headroom(float(held.voltage[-1])) < NEAR)
                held = self._hold(following, self._safe_seconds(held, amps, following), store)
                self._bench.watch_closely(False)
            amps = following
        return True

    def _first_current(self, rested: float) -> float:
        currents = self._currents
        room = self._headroom(rested) * self._capacity / COLD_PRODUCT
        amps = min(GENTLE_START * currents.move, room)
        # A current that is lost in the instrument's error proves nothing.
        return min(max(amps, 4 * self._bench.capabilities.error_at(amps)), currents.cutoff)

    def _get_an_answer(self, amps: float, store: Store) -> float | None:
        """Probe ever harder, until the bench has its answer or stops, and return that current.

        A larger one is safe, since the last hardly moved the voltage. None at the window's edge.
        """
        seconds = shortest_probe(self._bench)
        charge = PROBE_CHARGE * self._capacity
        largest = min(self._currents.move, charge / seconds)
        while self._needs_an_answer():
            amps = min(amps, largest)
            held = probe(self._bench, self._sign * amps, seconds, store, self._past_the_aim)
            self._count(held)
            if not self._needs_an_answer():
                break
            if any(map(self._past_the_aim, held.voltage)):
                return None
            if amps == largest:
                seconds = min(2 * seconds, charge / amps, LONGEST_HOLD)
            amps *= GROWTH
        return amps

    def _needs_an_answer(self) -> bool:
        """At first, and whenever the next hold would be the third without one."""
        most = HOLD_CHARGE * self._capacity
        following = min(most, self._left)
        return self._answer.resistance is None or self._answer.unanswered + following > 2.1 * most

    def _learn_resistance(self, rise: float) -> float:
        """The least so far, since drift adds to it at a small current, and time at a large one."""
        least = min(rise, self.resistance or math.inf)
        self.resistance = max(least, self._answer.resistance or 0.0)
        return self.resistance

    def _next_current(self, amps: float, last: Held, rested: float) -> float | None:
        """None once even the cut-off current reaches the edge."""
        rise = (float(last.voltage[-1]) - rested) / float(last.current.mean())
        cutoff, resistance = self._currents.cutoff, self._learn_resistance(rise)
        headroom = self._headroom(float(last.voltage[-1]))
        if amps <= cutoff and headroom <= (cutoff - amps) * resistance:
            return None
        self._tapering = self._tapering or headroom <= 0
        # The voltage goes on rising for all the holds that it takes to taper the current away.
        headroom -= max(self._slope(last), 0.0) * shortest_hold(self._bench) / (1 - TAPER)
        if headroom <= 0:
            return max(TAPER * amps, min(amps, cutoff))
        if self._tapering:
            return amps
        # A step up may use half the headroom, since the cell goes on polarising after it.
        step = 0.5 * headroom / max(resistance, rise)
        return min(amps + step, GROWTH * amps, self._currents.move)

    def _safe_seconds(self, last: Held, before: float, amps: float) -> float:
        if amps > 1.05 * before:
            return 0.0
        slope = self._slope(last)
        room = self._headroom(float(last.voltage[-1])) + self._margin / 2
        to_edge = 0.5 * room / slope if slope > 0 else math.inf
        return min(to_edge, GROWTH * last.seconds, LONGEST_HOLD)

    def _slope(self, held: Held) -> float:
        """Towards the edge. Every hold starts with a jump, so this is of its second half."""
        half = len(held.voltage) // 2
        return self._sign * Held(held.current[half:], held.voltage[half:], held.fs).slope

    def _hold(self, amps: float, seconds: float, store: Store) -> Held:
        charge = min(self._left, HOLD_CHARGE * self._capacity)
        seconds = max(min(seconds, charge / amps), shortest_hold(self._bench))
        amps = self._sign * min(amps, charge / seconds)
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

    @property
    def _left(self) -> float:
        return self._wanted - self._sign * self.moved

    def _headroom(self, voltage: float) -> float:
        return self._sign * (self._aim - voltage)

    def _past_the_aim(self, voltage: float) -> bool:
        return self._headroom(voltage) <= -self._margin / 2

    def _arrived(self) -> bool:
        # What the instrument cannot tell from zero is not worth another hold.
        error = self._bench.capabilities.error_at(self._currents.cutoff)
        unmeasurable = error * shortest_hold(self._bench)
        near = max(TOLERANCE * self._capacity, min(unmeasurable, HOLD_CHARGE * self._capacity / 5))
        return self._left <= near
