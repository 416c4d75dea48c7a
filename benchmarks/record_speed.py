"""The time and memory that fitting a record takes, as ratios within one run."""

import tracemalloc
from copy import deepcopy

import numpy as np
from targets import Work, best_times, report

from estimation import fit
from estimation.estimators.live import LiveFit
from tests.estimation.simulated import run
from tests.estimation.synthetic import SMALL, record

FS, SAMPLES = 200, 36_000


def ratio(work: Work, reference: Work, repeats: int) -> tuple[float, str]:
    ours, theirs = best_times([work, reference], repeats)
    return ours / theirs, f"{1000 * ours:.1f} against {1000 * theirs:.1f} ms"


def memory(current: np.ndarray, voltage: np.ndarray) -> tuple[float, str]:
    """The peak while fitting, the samples themselves included, over the samples' size."""
    raw = current.nbytes + voltage.nbytes
    tracemalloc.start()
    fit(current, voltage, FS)
    peak = raw + tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / raw, f"{peak / 1e6:.0f} against {raw / 1e6:.0f} MB"


def show(what: str, figure: tuple[float, str], target: float) -> None:
    value, detail = figure
    report(f"{what} ({detail})", value, "x", target)


def against_transforms(current: np.ndarray, voltage: np.ndarray, length: int) -> tuple[float, str]:
    """The period is not given, so finding it counts too."""
    return ratio(
        lambda: fit(current, voltage, FS),
        lambda: [np.fft.rfft(channel.reshape(-1, length)) for channel in (current, voltage)],
        repeats=100,
    )


def live_update(current: np.ndarray, voltage: np.ndarray, period: int) -> Work:
    """Gives the work of adding the given period to a fresh copy of those before it."""
    periods = list(zip(current.reshape(-1, SAMPLES), voltage.reshape(-1, SAMPLES), strict=True))
    before = LiveFit(FS, SAMPLES)
    for samples in periods[: period - 1]:
        before.add_period(*samples)
    copies = [deepcopy(before) for _ in range(10)]

    def update() -> object:
        live = copies.pop()
        live.add_period(*periods[period - 1])
        return live.result()

    return update


def main() -> None:
    usual, long = run(periods=10), run(periods=100)
    steady = record(cell=SMALL, periods=10, samples=SAMPLES)
    for name, samples in (("the default run on sim", usual), ("a run in steady state", steady)):
        what = f"Fit of 360,000 samples, {name}, against per-period rfft"
        show(what, against_transforms(*samples, SAMPLES), 4)
    noise, long_noise = (record("non-periodic noise", periods=p) for p in (5, 50))
    what = "Fit of 200,000 samples of non-periodic noise against one rfft"
    show(what, against_transforms(*noise, 200_000), 50)
    for name, small, large in (("periodic", usual, long), ("non-periodic", noise, long_noise)):
        times = ratio(lambda s=large: fit(*s, FS), lambda s=small: fit(*s, FS), repeats=5)
        show(f"Time for ten times the samples, {name}", times, 12)
        show(f"Peak memory for ten times the samples against the data, {name}", memory(*large), 4)
    updates = ratio(live_update(*long, 100), live_update(*long, 2), repeats=10)
    show("Live update after period 100 against period 2", updates, 1.5)


if __name__ == "__main__":
    main()
