"""A result's lines with the staircase taken out, and what that leaves unsure in them."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from estimation.fitting.correction import without_staircase
from estimation.fitting.cost import Cost
from estimation.fitting.likelihood import fit_circuit
from estimation.fitting.omission import spectrum_without
from estimation.fitting.screening import Screened
from estimation.fitting.uncertainty import CircuitCurve
from estimation.instrument.staircase import Staircase, sees_inductance
from estimation.results import FitResult, Notice, Spectrum
from estimation.support.arrays import squared
from estimation.support.errors import InputError
from estimation.support.wording import hertz, percent

# From here, in Hz, the usual 150 nH of a cell and its leads is over 1 % of a large cell's |Z|.
INDUCTIVE = 150.0


def with_lines_unstepped(
    result: FitResult, guide: FitResult, cost: Cost, screened: Screened, trial: bool
) -> FitResult:
    """The correction rests on the circuit `guide`, or a better one if that misses a fast band."""
    measured = screened.measured
    fast, own = measured.frequency[-1] > INDUCTIVE, guide
    misfits = any(notice.code == "misfit" for notice in guide.warnings)
    if fast and misfits and not (guide.ranking or trial):
        with suppress(InputError):
            richer = fit_circuit(cost, spectrum_without(measured, screened.omitted), "auto", {})
            guide = richer if richer.worst_error < guide.worst_error / 2 else guide
    staircase = Staircase(measured.frequency, cost.fs, cost.sampling)
    result = screened.corrected(without_staircase(measured, guide.impedance, cost)).added_to(result)
    lines, warnings = result.nonparametric, result.warnings
    if isinstance(guide._curve, CircuitCurve) and lines.std is not None:
        lines = _widened(lines, guide._curve, staircase)
    if guide is not own:
        warnings += (_other_guide(guide.model, result.worst_error),)
    if fast and not sees_inductance(cost.sampling):
        warnings += (_no_inductance(lines),)
    return replace(
        result, nonparametric=lines, warnings=warnings, _staircase=staircase, _guide=guide._curve
    )


def _widened(lines: Spectrum, guide: CircuitCurve, staircase: Staircase) -> Spectrum:
    """The lines with the guide's errors, which the fitted values and curve hold already."""
    count, z = lines.frequency.size, guide.impedance(staircase.frequency)
    moves = guide.root.T @ guide.circuit.slopes(guide.values, staircase.frequency)
    folded = staircase.fold(z)
    shares = moves[:, :count] / z[:count] - staircase.fold(moves) / folded
    # A value that is all but free moves too far for its slope to hold: the correction is the limit.
    size, most = np.sqrt(squared(shares).sum(axis=0)), np.abs(folded / z[:count] - 1)
    rows = shares * lines.impedance * np.minimum(1, most / (size + 1e-300))
    assert lines.std is not None
    shared = rows if lines.shared is None else np.vstack([lines.shared, rows])
    return replace(lines, std=np.sqrt(lines.std**2 + squared(rows).sum(axis=0)), shared=shared)


def _other_guide(model: str, distance: float) -> Notice:
    return Notice(
        "staircase_guide",
        f"The staircase was taken out of the lines with the model {model}, which fits better. "
        f"The chosen model is up to {percent(distance)} from the lines so corrected.",
        "note",
    )


def _no_inductance(lines: Spectrum) -> Notice:
    return Notice(
        "inductance_unseen",
        "The instrument samples between its steps, where a series inductance gives no voltage. "
        "So Im Z lacks that of the cell and its leads, which matters from about "
        f"{hertz(INDUCTIVE)} to {hertz(lines.frequency[-1])}. Re Z and the arcs are not affected.",
    )
