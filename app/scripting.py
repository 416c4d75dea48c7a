"""Measuring from a script: as the commands do it, but a job that ends early raises."""

from collections.abc import Callable
from pathlib import Path

from app.acquisition.bench import UNCONFIRMED
from app.acquisition.control import SLOWEST, Control
from app.acquisition.outcome import Outcome
from app.analysis.datasets import Record
from app.config import load_config
from app.config.plan import Plan, SweepPlan
from app.config.setup import Setup
from app.config.track_plan import TrackPlan
from app.procedures import run
from app.procedures import sweep as sweeps
from app.procedures.track import track as run_track
from app.procedures.watch import watch
from app.storage import read_records
from app.support.validation import validate
from drivers import InstrumentError
from estimation import InputError


def measure(
    instrument: str,
    out: Path | str,
    plan: Plan | None = None,
    *,
    cell: str | None = None,
    config: Path | str | None = None,
    speed: float = 1.0,
) -> Record:
    """Make one run in the new folder `out`. `speed` is for simulated instruments."""
    setup = _setup(instrument, cell, config, speed)
    _finish(lambda control: run.measure(setup, plan or Plan(), Path(out), control), speed)
    return read_records(out)[0]


def sweep(
    instrument: str,
    out: Path | str,
    plan: Plan | None = None,
    levels: SweepPlan | None = None,
    *,
    cell: str | None = None,
    config: Path | str | None = None,
    speed: float = 1.0,
) -> list[Record]:
    """Make an SOC sweep in the new folder `out`, and return each level that was measured."""
    setup = _setup(instrument, cell, config, speed)
    plans = (plan or Plan(), levels or SweepPlan())
    path = Path(config) if config else None
    _finish(lambda control: sweeps.sweep(setup, *plans, Path(out), control, path), speed)
    return read_records(out)


def track(
    instrument: str,
    out: Path | str,
    plan: Plan | None = None,
    *,
    current: float = 0.0,
    start_soc: float | None = None,
    to_soc: float | None = None,
    duration: float | None = None,
    cell: str | None = None,
    config: Path | str | None = None,
    speed: float = 1.0,
) -> list[Record]:
    """Measure without a break on a DC `current` (A, positive to charge), and return the windows.

    It ends at `to_soc`, after `duration` s or at the cell's limit. `plan.periods` make a window.
    """
    setup = _setup(instrument, cell, config, speed)
    ends = {"start_soc": start_soc, "to_soc": to_soc, "duration": duration}
    plans = (plan or Plan(), validate(TrackPlan, {"current": current, **ends}))
    _finish(lambda control: run_track(setup, *plans, Path(out), control), speed)
    return read_records(out)


def _setup(instrument: str, cell: str | None, config: Path | str | None, speed: float) -> Setup:
    if not speed >= SLOWEST:
        raise InputError(f"The speed must be from {SLOWEST} to math.inf, not {speed}.", "speed")
    return load_config(config).setup(instrument, cell)


def _finish(job: Callable[[Control], Outcome], speed: float) -> None:
    control = Control(speed)
    outcome = watch(lambda: job(control), control)
    if not outcome.output_off:
        raise InstrumentError(f"{outcome.reason} {UNCONFIRMED}")
    if outcome.status == "failed":
        raise InstrumentError(f"{outcome.reason} The samples are kept in {outcome.folder}.")
    if outcome.status == "stopped":
        raise KeyboardInterrupt
