"""Timing, and one line for a figure and its target. run.py collects those that say MISSED."""

import math
import time
from collections.abc import Callable, Sequence
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
Work = Callable[[], object]


def report(text: str, value: float, unit: str, target: float, at_least: bool = False) -> None:
    met = value >= target if at_least else value <= target
    goal = f"target {'>=' if at_least else '<='} {target:g}{unit}"
    shown = f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
    print(f"{text}: {shown}{unit} ({goal}, {'met' if met else 'MISSED'})", flush=True)


def best_times(jobs: Sequence[Work], repeats: int) -> list[float]:
    """The best time of each, in s. They take turns, so that all meet the same load."""
    best = [math.inf] * len(jobs)
    for _ in range(repeats):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - start)
    return best
