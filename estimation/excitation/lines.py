"""Which harmonics of the period to excite."""

import math

import numpy as np

from estimation.excitation.checks import positive, whole_number
from estimation.support.arrays import Integers
from estimation.support.errors import InputError

# The paper's measurement has 76 lines from harmonic 1 to 14399, and stops at 80 Hz of 200.
LINES_PER_DECADE = 76 / math.log10(14399)
TOP_OF_RATE = 0.4
FEWEST_DEFAULT_LINES = 12
MOST_LINES = 1_000_000


def harmonic_range(samples: int, fs: float, band: tuple[float, float] | None) -> range:
    """The harmonics in `band`, or by default from the first to 0.4 of the sample rate."""
    if band is None:
        return range(1, math.floor(TOP_OF_RATE * samples + 1e-9) + 1)
    low, high = (positive("band", edge) for edge in band)
    if low > high:
        raise InputError(
            f"The band runs from {low:g} Hz down to {high:g} Hz. Give low, then high.", "band"
        )
    if high > fs / 2 * (1 + 1e-9):
        raise InputError(
            f"The band reaches {high:g} Hz, above the Nyquist frequency of {fs / 2:g} Hz. "
            f"Lower the band, or raise the sample rate to {high / TOP_OF_RATE:g} Hz.",
            "band",
        )
    period = samples / fs
    first = math.ceil(low * period - _slack(low * period))
    last = min(math.floor(high * period + _slack(high * period)), (samples - 1) // 2)
    if first > last:
        raise InputError(
            f"The band from {low:g} to {high:g} Hz holds no line: a period of {period:g} s has "
            f"one every {1 / period:.3g} Hz. Widen the band or lengthen the period.",
            "band",
        )
    return range(max(first, 1), last + 1)


def _slack(harmonic: float) -> float:
    """People round an edge to two figures: 5.6 mHz means the line at 5.556 mHz."""
    return min(0.05 * harmonic, 0.25)


def odd_lines(
    harmonics: range, lines: int | None, group: int, rng: np.random.Generator
) -> tuple[Integers, Integers]:
    """`lines` excited odd harmonics, and one unexcited one for each `group` of the two together."""
    group = whole_number("detection", group, least=0)
    if group == 1:
        raise InputError(
            "One detection line in each group of 1 leaves nothing to excite. "
            "Give a group of 2 or more, or 0 for none.",
            "detection",
        )
    odd = range(harmonics.start | 1, harmonics.stop, 2)
    if not odd:
        raise InputError(
            "The band holds no odd line. Widen the band or lengthen the period.", "band"
        )
    room = len(odd) - len(odd) // group if group else len(odd)
    lines = _default_count(odd, room) if lines is None else _checked_count(lines, room, group)
    groups = (lines - 1) // (group - 1) if group else 0
    grid = _quasi_logarithmic(odd, lines + groups)
    # The groups start after the first line, and never give up the last: those two set the band.
    empty = 1 + group * np.arange(groups) + rng.integers(max(group, 1), size=groups)
    empty[empty == len(grid) - 1] -= 1
    return np.delete(grid, empty), grid[empty]


def _default_count(odd: range, room: int) -> int:
    wanted = round(LINES_PER_DECADE * math.log10(odd[-1] / odd[0]))
    return min(max(wanted, FEWEST_DEFAULT_LINES), room)


def _checked_count(lines: int, room: int, group: int) -> int:
    lines = whole_number("lines", lines, least=1)
    if lines > room:
        beside = " beside the detection lines" if group else ""
        raise InputError(
            f"{lines} lines are more than the band holds: it has room for {room} odd "
            f"lines{beside}. Ask for fewer lines, widen the band or lengthen the period.",
            "lines",
        )
    if lines > MOST_LINES:
        raise InputError(
            f"{lines} lines are too many. Ask for {MOST_LINES:,} at most, or for noise.", "lines"
        )
    return lines


def _quasi_logarithmic(odd: range, count: int) -> Integers:
    """Every odd line where they are too sparse for a constant ratio, and a constant ratio above."""
    chosen = [odd[0]]
    for left in range(count - 1, 0, -1):
        ideal = chosen[-1] * (odd[-1] / chosen[-1]) ** (1 / left)
        nearest = 2 * round((ideal - 1) / 2) + 1
        chosen.append(max(nearest, chosen[-1] + 2))
    return np.array(chosen, dtype=np.int64)
