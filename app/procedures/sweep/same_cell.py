"""Whether the cell on the leads can be the one that a sweep's log last saw.

A cell only relaxes away from the way it was driven, and by no more than it was polarised.
"""

from collections.abc import Iterator

import numpy as np

from app.acquisition.safety import SafetyStop
from app.procedures.sweep.journal import Journal
from app.procedures.sweep.steps import capacity
from app.storage.run import Run
from estimation.support.arrays import Floats

# How far, in V, a rested cell may be from the voltage last seen and still be the same cell.
RESTED_TOLERANCE = 0.03
# After a move a cell relaxes by most of its instant voltage drop at least, and a few times it at
# most. Its first seconds under current show a slower polarisation, where that is larger.
LEAST_RELAXATION, MOST_RELAXATION = 0.7, 2.5
POLARISING_SECONDS = 120.0
UNKNOWN_DROP = 0.06
# The electrodes' surfaces lead their bulk by about this fraction of the capacity.
SURFACE_LEAD = 0.015
# After this many seconds of rest, what is to come is a few times the change in their second half.
LONG_REST, STILL_TO_COME = 600.0, 4.0


class OtherCell(SafetyStop):
    """The voltage is not what the log leads one to expect."""


def check_same_cell(voltage: float, journal: Journal) -> None:
    expected = expected_voltage(journal)
    if expected and not expected[0] <= voltage <= expected[1]:
        raise OtherCell(
            f"The cell reads {voltage:.3f} V, but by the sweep's log it should rest at "
            f"{expected[0]:.3f} to {expected[1]:.3f} V. It may be another cell, or its charge may "
            "have changed. If it is the same cell and nothing has used it, resume with "
            "--accept-voltage; otherwise start a new sweep."
        )


def expected_voltage(journal: Journal) -> tuple[float, float] | None:
    """The range of the cell's open-circuit voltage at any time from now, if the log shows it."""
    state = journal.state
    seen: float | None = None
    changes = [0.0]
    for run, current, voltage in _latest_first(journal):
        if run.info.kind == "measure":
            if seen is None:
                seen = run.info.open_circuit_voltage or float(voltage[0])
                if run.info.status != "complete":
                    changes += [voltage.min() - seen, voltage.max() - seen]
            if all(notice.code != "rest_timeout" for notice in run.info.notices):
                break
        elif run.info.kind == "rest":
            seen = _end(voltage) if seen is None else seen
            if len(voltage) >= LONG_REST * run.info.fs:
                changes.append(STILL_TO_COME * (_end(voltage) - _end(voltage[: len(voltage) // 2])))
                break
        else:
            least, most = _relaxation(run, current, voltage, capacity(state.setup.cell))
            seen = float(voltage[-1]) + least if seen is None else seen
            changes.append(most - least)
    if seen is None:
        return None
    return seen + min(changes) - RESTED_TOLERANCE, seen + max(changes) + RESTED_TOLERANCE


def _latest_first(journal: Journal) -> Iterator[tuple[Run, Floats, Floats]]:
    for entry in reversed(journal.state.journal):
        if run := journal.run_of(entry):
            valid = np.isfinite(run.current + run.voltage)
            if valid.any():
                yield run, run.current[valid], run.voltage[valid]


def _end(voltage: Floats) -> float:
    return float(voltage[-10:].mean())


def _relaxation(run: Run, current: Floats, voltage: Floats, capacity: float) -> tuple[float, float]:
    """The least and the most that the voltage changes, from a move's last sample on."""
    peak, fs = float(np.abs(current).max()), run.info.fs
    steps = np.flatnonzero(np.abs(np.diff(current)) > 0.25 * peak)[-20:]
    if len(steps):
        resistance = abs(float(np.median(np.diff(voltage)[steps] / np.diff(current)[steps])))
        drop, most = resistance * abs(current[-1]), MOST_RELAXATION * resistance * peak
    else:
        drop, most = 0.0, MOST_RELAXATION * UNKNOWN_DROP
    early = voltage[: round(POLARISING_SECONDS * fs)]
    most = max(most, float(np.ptp(early)))
    # Where the curve is steep, a little charge is a lot of voltage.
    to_go = np.cumsum(np.abs(current[::-1]))[::-1] / fs
    late = (to_go < min(SURFACE_LEAD * capacity, to_go[0] / 2)) & (np.abs(current) > 0.5 * peak)
    steepness = abs(float(voltage[late][-1] - voltage[late][0])) if late.any() else 0.0
    played_on = run.info.charge_doubt != 0 and run.info.status != "complete"
    least = LEAST_RELAXATION * drop - (steepness if played_on else 0.0)
    direction = -1.0 if current.sum() > 0 else 1.0
    return direction * least, direction * (most + steepness)
