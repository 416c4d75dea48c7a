"""Which way the current flows. A cell's voltage rises with the current that charges it."""

import math

import numpy as np

from app.formats.tables.names import key
from app.formats.tables.table import Table
from estimation import InputError
from estimation.results import Notice
from estimation.support.arrays import Floats

_STATE_COLUMNS = ("md", "mode", "state", "status", "steptype", "stepname")
_MAX_COMPARED = 1 << 16


def state_column(table: Table) -> int | None:
    """The column in which a cycler says in words whether it charges or discharges."""
    for index, header in enumerate(table.headers):
        if key(header) in _STATE_COLUMNS and any(c[0].isalpha() for c in table.preview(index)):
            return index
    return None


def direction(state: str) -> float:
    word = key(state)
    return -1.0 if word == "d" or any(p in word for p in ("dch", "disch", "dsch")) else 1.0


def with_states(current: Floats, directions: Floats, notices: list[Notice]) -> Floats:
    """Give an unsigned current the sign of the cycler's state."""
    if np.nanmin(current) < 0 or not np.any(current[directions < 0] > 0):
        return current
    message = "The current has no sign in this file. It was made negative in the discharge rows."
    notices.append(Notice("sign_from_state", message, "note"))
    return np.where(directions < 0, -current, current)


def polarity(
    current: Floats, voltage: Floats, sign: str | None, table: Table, notices: list[Notice]
) -> int:
    """1 if a positive current charges the cell, and -1 if not. `sign` is the user's word."""
    if sign is not None:
        return 1 if sign == "charge" else -1
    part = _liveliest(current)
    one_sided = current.min() >= 0 and current.max() > 0
    agreement = _agreement(current[part], voltage[part])
    if table.fixed_sign:
        if agreement < 0:
            message = (
                "The voltage falls as the current rises, which is no impedance's response. In "
                "this format a positive current charges, so it was not reversed; --sign does that."
            )
            notices.append(Notice("sign_kept", message))
        return 1
    if one_sided and (
        _steps_both_ways(current, voltage)
        or (abs(agreement) < 0.3 and _swings_both_ways(current[part], voltage[part]))
    ):
        raise InputError(
            "its current is never negative, yet the voltage rises with some steps and falls with "
            "others, so the sign was dropped. Export it with signed current or with the state "
            "(MD) column, or choose a stretch of one direction with --window. --sign takes it as "
            "it is."
        )
    if agreement < 0:
        message = (
            "The voltage falls as the current rises, so positive current was taken to discharge "
            "the cell, and its sign was reversed. --sign settles it."
        )
        notices.append(Notice("reversed_sign", message, "note"))
        return -1
    if table.unsigned_current and one_sided:
        message = (
            "This format may give the current without its sign. All of it was taken to charge "
            "the cell; --sign discharge says otherwise."
        )
        notices.append(Notice("sign_assumed", message, "note"))
    return 1


def responds(current: Floats, voltage: Floats) -> bool:
    """Whether the voltage clearly moves with the current."""
    part = _liveliest(current)
    return abs(_agreement(current[part], voltage[part])) > 0.5


def _liveliest(current: Floats) -> slice:
    """A long record is judged by the stretch around its largest step."""
    start = max(0, int(np.argmax(np.abs(np.diff(current)))) - _MAX_COMPARED // 2)
    return slice(start, start + _MAX_COMPARED)


def _correlation(first: Floats, second: Floats) -> float:
    first, second = first - first.mean(), second - second.mean()
    scale = math.sqrt(np.sum(first**2) * np.sum(second**2))
    return float(np.sum(first * second)) / scale if scale else 0.0


def _agreement(current: Floats, voltage: Floats) -> float:
    """The strongest significant correlation of their changes, or 0.

    Means over several samples see through noise, and through a delay between the channels.
    """
    best = 0.0
    while True:
        correlation = _correlation(np.diff(current), np.diff(voltage))
        significant = correlation**2 * (len(current) - 3) > 36 * (1 - correlation**2)
        if significant and abs(correlation) > abs(best):
            best = correlation
        if len(current) < 128:
            return best
        whole = len(current) // 4 * 4
        current, voltage = (s[:whole].reshape(-1, 4).mean(axis=1) for s in (current, voltage))


def _swings_both_ways(current: Floats, voltage: Floats) -> bool:
    """Whether the voltage jumps further the larger the current, as under a rectified noise."""
    correlation = _correlation(current[1:] + current[:-1], np.abs(np.diff(voltage)))
    return correlation > max(0.3, 6 / math.sqrt(len(current)))


def _steps_both_ways(current: Floats, voltage: Floats) -> bool:
    """Whether the voltage follows the size of the current's steps but not their direction."""
    steps, answers = np.diff(current), np.diff(voltage)
    product = steps * answers
    rising, falling = product[product > 0].sum(), -product[product < 0].sum()
    if not min(rising, falling) > 0.1 * max(rising, falling):
        return False
    moved = np.abs(steps) > 0.05 * np.abs(steps).max()
    # A reversal at the same current is a jump in the voltage alone, and proves nothing here.
    compared = moved | (np.abs(answers) <= np.abs(answers[moved]).max() / 2)
    return _correlation(np.abs(steps[compared]), np.abs(answers[compared])) > 0.75
