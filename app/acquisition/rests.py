"""Resting a cell until its voltage has settled."""

from dataclasses import dataclass

from app.acquisition.bench import Bench, Store
from app.acquisition.holds import hold
from app.plan import SweepPlan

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
    window = min(max(plan.min_rest, SHORTEST_WINDOW), LONGEST_WINDOW, plan.max_rest)
    seconds = 0.0
    while True:
        held = hold(bench, 0.0, min(window, plan.max_rest - seconds), store)
        seconds += held.seconds
        settled = abs(held.slope) < plan.rest_slope
        if seconds + 1 / held.fs >= (plan.min_rest if settled else plan.max_rest):
            return Rested(settled, seconds, held.slope)
