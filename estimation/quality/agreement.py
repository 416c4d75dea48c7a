"""Whether the segments of a run give one impedance where their bands overlap."""

import numpy as np

from estimation.results import Check, Level, Spectrum
from estimation.support.wording import hertz, percent

# Beyond the first a fit across the join is in doubt, and beyond the second the whole run is.
LIMIT, FAULT = 0.005, 0.05
CHANCE_IN_STDS = 4.0
# Lines count up to this factor outside the overlap.
MARGIN = 1.3
LARGEST_DEGREE = 3


def agreement_check(slow: Spectrum, fast: Spectrum) -> Check | None:
    """None if they have too few lines in common. Both may be divided by any smooth curve.

    Their lines interleave, so one polynomial is drawn through both, with a step between the two.
    """
    join = slow.frequency[-1]
    frequency = np.concatenate([slow.frequency, fast.frequency])
    near = (frequency >= min(fast.frequency[0], join / 2) / MARGIN) & (frequency <= join * MARGIN)
    later = (np.arange(frequency.size) >= slow.frequency.size)[near]
    degree = min(LARGEST_DEGREE, later.size - 4)
    if degree < 0 or later.all() or not later.any():
        return None
    assert slow.std is not None and fast.std is not None
    impedance = np.concatenate([slow.impedance, fast.impedance])[near]
    weight = np.abs(impedance) / np.concatenate([slow.std, fast.std])[near]
    terms = np.column_stack([later, np.vander(np.log(frequency[near] / join), degree + 1)])
    solver = np.linalg.pinv(terms * weight[:, None])
    logarithm = np.log(impedance / impedance[0])
    found = solver @ (logarithm * weight)
    left = np.abs(logarithm - terms @ found) * weight
    scatter = max(1.0, float(left @ left) / (later.size - len(found)))
    std = float(np.linalg.norm(solver[0])) * scatter**0.5
    return _verdict(float(abs(np.expm1(found[0]))), std, join)


def _verdict(step: float, std: float, join: float) -> Check:
    passed = step <= max(LIMIT, CHANCE_IN_STDS * std)
    message = f"The segments differ by {percent(step)} where they meet, at {hertz(join)}."
    if not passed:
        message += (
            " The cell changed between them or is not linear, or the instrument reads differently "
            "at their rates. Rest the cell, lower the current, and calibrate for this band."
        )
    title = "Step between segments"
    level: Level = "fault" if step > FAULT else "caution"
    return Check("segment_agreement", title, 100 * step, "%", passed, message, level)
