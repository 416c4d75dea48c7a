"""Moving charge in or out of a cell without leaving its voltage window.

A move is a chain of short holds. Each is sized from the last, so that the voltage cannot
overshoot even when the samples arrive late, and so that an instrument left playing by a crash
stops soon. Near the window's edge the current steps down, which is also the full charge's taper.
"""

import math
from dataclasses import dataclass

from app.acquisition.bench import Bench, Store
from app.acquisition.holds import Held, hold, shortest_hold
from app.acquisition.safety import SafetyStop

# How far inside the window a move aims, in V. Near empty the voltage falls steeply.
CHARGE_MARGIN = 0.01
DISCHARGE_MARGIN = 0.05
# Fractions of the capacity: the most that one hold moves, and how near a move must come.
HOLD_CHARGE = 0.005
TOLERANCE = 1e-4
LONGEST_HOLD = 600.0
TAPER = 0.7
GROWTH = 4.0


@dataclass(frozen=True)
class Currents:
    """In A. A move gives up, and a full charge ends, when even `cutoff` reaches the edge."""

    move: float
    cutoff: float


class Move:
    """`charge` (C) is positive into the cell, and `capacity` is in C too."""

    def __init__(self, bench: Bench, charge: float, currents: Currents, capacity: float) -> None:
        self.moved = 0.0
        self.resistance: float | None = None
        self._bench = bench
        self._wanted = abs(charge)
        self._sign = math.copysign(1, charge)
        self._currents = currents
        self._capacity = capacity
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
        amps = self._currents.cutoff
        held = self._hold(amps, shortest_hold(self._bench), store)
        self.resistance = abs(float(held.voltage[-1]) - rested) / abs(float(held.current.mean()))
        tapering = False
        while not self._arrived():
            headroom = self._headroom(float(held.voltage[-1]))
            if headroom <= 0 and amps <= self._currents.cutoff:
                return False
            tapering = tapering or headroom <= 0
            following = self._next_current(amps, headroom, tapering)
            held = self._hold(following, self._safe_seconds(held, amps, following), store)
            amps = following
        return True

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
        amps = self._sign * min(amps, left / seconds)
        held = hold(self._bench, amps, seconds, store, lambda v: self._headroom(v) <= 0)
        if self._sign * held.charge <= 0:
            raise SafetyStop(
                "No charge is moving, so the current is too small for this instrument to measure. "
                "Raise the move and cut-off currents, or check the current leads."
            )
        self.moved += held.charge
        return held

    def _headroom(self, voltage: float) -> float:
        return self._sign * (self._aim - voltage)

    def _arrived(self) -> bool:
        # What the instrument cannot tell from zero is not worth another hold.
        unmeasurable = self._bench.capabilities.current_error * shortest_hold(self._bench)
        near = max(TOLERANCE * self._capacity, min(unmeasurable, HOLD_CHARGE * self._capacity / 5))
        return self._wanted - self._sign * self.moved <= near
