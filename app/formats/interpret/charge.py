"""The state of charge along a log, counted from its current where the log allows it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.formats.interpret.stamps import LONG_GAP_STEPS
from estimation.support.arrays import Floats

# A pause in which the largest current could move more than this share of the capacity ends a count.
_UNSEEN = 0.01
# A cut-off voltage is at most this share of the full one: 3.0 of 4.2 V, or 2.5 of 3.65 V.
_EMPTY = 0.75


@dataclass(frozen=True)
class Count:
    """`soc` is in percent for each row, NaN where it is unknown. `basis` says what it rests on."""

    soc: Floats
    basis: str


def count_soc(
    time: Floats, current: Floats, voltage: Floats, facts: Mapping[str, Any]
) -> Count | None:
    """A count needs one known SOC and the capacity. Each is stated, or shows in the log itself."""
    steps = np.diff(time)
    after, before = np.append(steps[1:], np.inf), np.insert(steps[:-1], 0, np.inf)
    # A row reports the interval that it ends, unless it is the first of a faster step.
    flowing = np.where(steps > 2 * after, current[:-1], current[1:])
    charge = np.concatenate([[0], np.cumsum(flowing * steps)]) / 3600
    if "soc_percent" in facts:
        anchor, soc, known = 0, facts["soc_percent"], "the SOC that the file states"
    elif (full := _end_of_charge(current, voltage)) is not None:
        anchor, soc, known = full, 100.0, f"100 % at the end of the charge at {time[full]:.10g} s"
    else:
        return None
    capacity, source = facts.get("capacity_ah", 0), "that the file states"
    empty = int(np.argmin(charge))
    if capacity <= 0 and soc == 100:
        near_empty = charge - charge[empty] <= 0.02 * (charge[anchor] - charge[empty])
        if voltage[near_empty].min(initial=np.inf) <= _EMPTY * voltage[anchor]:
            capacity, source = charge[anchor] - charge[empty], "down to the log's cut-off"
    if not capacity > 0:
        return None
    nearby = np.maximum(np.where(np.isinf(after), 0, after), np.where(np.isinf(before), 0, before))
    unseen = steps * np.abs(current).max() / 3600 > _UNSEEN * capacity
    span = np.concatenate([[0], np.cumsum(unseen & (steps > LONG_GAP_STEPS * nearby))])
    if "cut-off" in source and span[empty] != span[anchor]:
        return None
    counted = np.where(
        span == span[anchor], soc + 100 * (charge - charge[anchor]) / capacity, np.nan
    )
    return Count(counted, f"from {known}, with the {capacity:.4g} Ah {source}")


def _end_of_charge(current: Floats, voltage: Floats) -> int | None:
    """The last row of the first hold at the top voltage in which the current dies away."""
    held = (voltage > 0.997 * voltage.max()) & (current > 0)
    edges = np.flatnonzero(np.diff(held, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2):
        # A charge pulse's hold is short, and a rest's noise has no steady fall.
        tail = current[start:stop]
        falling = len(tail) >= 10 and np.mean(np.diff(tail) <= 0) > 0.6
        if falling and tail[-1] < 0.2 * tail[0] and tail[0] > 0.02 * np.abs(current).max():
            return int(stop - 1)
    return None
