"""Resting a cell until its voltage has settled."""

import math
from dataclasses import dataclass

from app.acquisition.bench import Bench, Store
from app.acquisition.holds import hold
from app.config.plan import SweepPlan

# The slope is judged over this long, in s. Less would measure the noise.
SHORTEST_WINDOW = 60.0
LONGEST_WINDOW = 300.0


@dataclass(frozen=True)
class Rested:
    """`slope` is in V/s."""

    settled: bool
    seconds: float
    slope: float


def rest(bench: Bench, plan: SweepPlan, store: Store) -> Rested:
    """Hold zero current, so that the voltage is logged and watched like any other."""
    longest = min(max(plan.min_rest, SHORTEST_WINDOW), LONGEST_WINDOW)
    # Equal windows, so that the last is never too short to judge.
    window = plan.max_rest / max(1, math.ceil(plan.max_rest / longest))
    seconds = 0.0
    while True:
        held = hold(bench, 0.0, window, store)
        seconds += held.seconds
        settled = abs(held.slope) < plan.rest_slope
        if seconds + window / 2 >= plan.max_rest or (settled and seconds >= 0.999 * plan.min_rest):
            return Rested(settled, seconds, held.slope)
