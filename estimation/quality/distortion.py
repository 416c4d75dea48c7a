"""What a record's nonlinear distortion means for its impedance."""

import math

import numpy as np

from estimation.records.analysis import Analysis, Distortion
from estimation.records.distortion import BIAS_OVER_LEVEL
from estimation.results import Check, FitResult, Level
from estimation.support.arrays import Complexes, squared
from estimation.support.wording import amperes, percent

# The bias that fails the check, that which the advised current leaves, and that of a fault.
BIAS_LIMIT, ADVISED_BIAS, FAULTY_BIAS = 0.004, 0.001, 0.2
# Even distortion misses the lines of an odd multisine, and so is only a sign of a bent response.
EVEN_LIMIT = 0.01


def distortion_check(found: Distortion, analysis: Analysis) -> Check:
    title = f"{found.kind} distortion".strip().capitalize()
    bias = BIAS_OVER_LEVEL * found.level
    message = f"{title} is {percent(found.level)} of the response."
    if not found.level:
        hidden = percent(found.hidden)
        message = f"No {title.lower()} stands out from the noise, which could hide {hidden}."
    level: Level = "fault" if bias > FAULTY_BIAS else "caution"
    if found.kind == "even":
        passed, level, effect = found.level <= EVEN_LIMIT, "note", ""
        factor = EVEN_LIMIT / 2 / max(found.level, EVEN_LIMIT)
    else:
        passed = bias <= BIAS_LIMIT
        effect = f", which biases the impedance by about {percent(bias)} (the errors allow for it)"
        # The bias grows as the square of the current.
        factor = math.sqrt(ADVISED_BIAS / max(bias, ADVISED_BIAS))
    if not passed:
        rms = math.sqrt(2 * squared(analysis.spectra[0, analysis.excited]).sum())
        message += (
            f" The cell is driven beyond its linear range{effect}: lower the current from "
            f"{amperes(rms)} to about {amperes(factor * rms)} RMS."
        )
        if analysis.periods == 1:
            message += " In a single period, low-frequency noise looks the same."
    code = title.lower().replace(" ", "_")
    return Check(code, title, 100 * found.level, "%", passed, message, level)


def distortion_errors(result: FitResult, analysis: Analysis) -> Complexes | None:
    """The shapes that the bias may have at the result's lines, in rows, at their likely sizes.

    Bent kinetics change the resistance of the arc, which the double layer shunts above its top.
    Smaller errors of that arc's place and of all lines alike stand for every other cause.
    """
    if not (level := _odd_level(analysis.distortion)):
        return None
    lines = result.nonparametric
    ratio = 1j * lines.frequency / (result.resonance_frequency or math.inf)
    arc = 1 / (1 + ratio) ** 2
    size = BIAS_OVER_LEVEL * level * math.sqrt(squared(lines.impedance).mean())
    arc *= size / math.sqrt(squared(arc).mean())
    return np.array([arc, arc * ratio / 2, BIAS_OVER_LEVEL * level * lines.impedance / 4])


def _odd_level(found: tuple[Distortion, ...]) -> float:
    """Even distortion proves a bent response, whose odd part may then lie under the noise."""
    even = sum(each.level for each in found if each.kind == "even")
    return sum(each.level or min(each.hidden, even) / 2 for each in found if each.kind != "even")
