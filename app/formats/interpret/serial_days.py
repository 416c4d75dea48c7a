"""Spreadsheets and MATLAB count dates in days, which a column with no unit does not say."""

import numpy as np

from app.formats.tables.names import key
from estimation.support.arrays import Floats

DAY = 86400.0
# From 1982 to 2118, as Excel and as MATLAB count them.
_RANGES = ((3e4, 8e4), (7.24e5, 7.74e5))
# No logger that is hours into its run takes steps this short, in seconds.
_SHORTEST_STEP = 5e-5


def counts_days(time: Floats, header: str) -> bool | None:
    """Whether a time column is in days. None if it may be, and only the user can say."""
    time = time[np.isfinite(time)]
    steps = np.diff(time)
    if not (steps > 0).any() or not any(a < np.median(time) < b for a, b in _RANGES):
        return False
    # The mean, because few printed decimals round each step.
    step = float(steps[(steps >= 0) & (steps < 2.5 * np.median(steps[steps > 0]))].mean())
    if _is_round(step * DAY) and not _is_round(step) and step < 0.01:
        return True
    stamped = "stamp" in key(header) and not _is_round(step) and step < 1e-3
    return None if "date" in key(header) or stamped or step < _SHORTEST_STEP else False


def _is_round(step: float) -> bool:
    """Whether someone would have chosen this step, or its rate."""
    return any(abs(float(f"{value:.2g}") / value - 1) < 5e-4 for value in (step, 1 / step))
