"""Splitting a band into multisines that an instrument can play, the slowest first.

One waveform cannot hold both a line of minutes and a rate of kilohertz. Each segment reaches only a
small fraction of its rate, where a staircase does little harm, and the next takes over from there.
"""

import math
from dataclasses import dataclass

from app.config.plan import Plan
from drivers.protocol import Capabilities
from estimation import InputError
from estimation.excitation.lines import TOP_OF_RATE
from estimation.support.wording import hertz

# Bands share these two rates where they can, so that two calibrations serve them all.
SLOW_RATE, FAST_RATE = 200.0, 10_000.0
# Below this fraction of the play rate a staircase current does little harm to the impedance.
TRUSTED_FRACTION = 1 / 20
# A band that only just passes the usual 0.4 of the fastest rate is played all the same.
STRETCHED_TOP = 0.45
# A segment takes over at this harmonic, from where odd lines are dense enough. It starts lower:
# the three lines that it has in the band of the one before show whether they agree.
JOIN_HARMONIC, FIRST_HARMONIC = 10, 5
# Longer periods are slow to design and to upload.
LONGEST_PERIOD = 100_000
# Shorter ones leave a segment no faster than the one before it.
SHORTEST_PERIOD = 1000
# Two periods are the fewest that show the noise and the drift. A segment that is short by then
# goes on for so many seconds, or samples, which puts its noise near that of the slow lines.
FEWEST_PERIODS, ENOUGH_SECONDS, ENOUGH_SAMPLES = 2, 40.0, 400_000
# A band that starts high gets a period of up to this many seconds, for denser lines.
SHORT_PERIOD = 1.0
FEWEST_LINES = 6
# A further segment must widen the band by this factor to be worth its time.
LEAST_GAIN = 1.5


@dataclass(frozen=True)
class _Span:
    fs: float
    period: float
    low: float
    high: float


def split(plan: Plan, capabilities: Capabilities) -> tuple[Plan, ...]:
    """A plan with a stated rate and period for each segment. Any other plan is its own only one."""
    if not plan.segmented:
        return (plan,)
    _check(plan)
    spans = _spans(reach(plan, capabilities), capabilities)
    decades = [math.log10(span.high / span.low) + 1e-9 for span in spans]
    parts: list[Plan] = []
    for span, share in zip(spans, decades, strict=True):
        periods = _periods(span, capabilities)
        if not parts and "periods" not in plan.left_open:
            periods = plan.periods
        lines = plan.lines and max(FEWEST_LINES, round(plan.lines * share / sum(decades)))
        changes = {"fs": span.fs, "period": span.period, "band": (span.low, span.high)}
        parts.append(plan.model_copy(update=changes | {"periods": periods, "lines": lines}))
    return tuple(parts)


def reach(plan: Plan, capabilities: Capabilities) -> tuple[float, float]:
    """The part of a segmented plan's band that the instrument can play."""
    assert plan.band is not None
    low, high = plan.band
    lowest = capabilities.min_rate / _longest(capabilities)
    fastest = capabilities.nearest_rate(min(capabilities.max_rate, 1e13))
    highest = high if high <= STRETCHED_TOP * fastest else TOP_OF_RATE * fastest
    if low >= highest:
        text = f"The instrument reaches {hertz(highest)} at most. Choose a band below that."
        raise InputError(text, "band")
    return max(low, 1.01 * lowest), highest


def _check(plan: Plan) -> None:
    assert plan.band is not None
    low, high = plan.band
    if low >= high:
        raise InputError(
            f"The band runs from {low:g} Hz to {high:g} Hz. Give low, then high.", "band"
        )
    for key, given in (("amplitudes", plan.amplitudes), ("oversample", plan.oversample > 1)):
        if given:
            raise InputError(
                f"Warburg chooses the lines and rates of a band that reaches {hertz(high)}. "
                f"Leave out --{key}, or state --fs and --period.",
                key,
            )


def _spans(band: tuple[float, float], capabilities: Capabilities) -> list[_Span]:
    low, high = band
    longest = _longest(capabilities)
    if longest < SHORTEST_PERIOD:
        raise InputError(
            f"The instrument holds only {longest} samples a period, which is too few to cover a "
            "band in segments. State --fs and --period.",
            "band",
        )
    decade = 10.0 ** math.ceil(math.log10(high / TOP_OF_RATE))
    fastest = capabilities.nearest_rate(max(FAST_RATE, decade))
    period, harmonic = _first_period(low, min(SHORT_PERIOD, longest / fastest))
    spans: list[_Span] = []
    while period * fastest > longest:
        rate = _round_rate(longest / period)
        if 10 * harmonic / period <= SLOW_RATE * TRUSTED_FRACTION:
            rate = min(rate, SLOW_RATE)  # It still gets a decade.
        rate = capabilities.nearest_rate(rate)
        top = rate * TRUSTED_FRACTION
        if high <= LEAST_GAIN * top:
            return [*spans, _Span(rate, period, harmonic / period, high)]
        spans.append(_Span(rate, period, harmonic / period, top))
        period, harmonic = JOIN_HARMONIC / top, FIRST_HARMONIC
    return [*spans, _Span(fastest, period, harmonic / period, high)]


def _longest(capabilities: Capabilities) -> int:
    in_run = capabilities.max_run_samples // FEWEST_PERIODS
    return min(LONGEST_PERIOD, capabilities.max_period_samples, in_run)


def _first_period(low: float, short: float) -> tuple[float, int]:
    """The period, and which of its odd harmonics is at `low`. 5.6 mHz means a period of 180 s."""
    harmonic = max(1, (math.floor(low * short) - 1) | 1)
    period = harmonic / low
    rounded = float(f"{period:.2g}")
    return rounded if harmonic == 1 and abs(rounded / period - 1) < 0.01 else period, harmonic


def _round_rate(most: float) -> float:
    """The highest of 1, 2, 5, 10, 20... that leaves a clock room to round it upwards."""
    decade = 10.0 ** math.floor(math.log10(most / 1.01))
    return max(step * decade for step in (1, 2, 5) if step * decade <= most / 1.0099)


def _periods(span: _Span, capabilities: Capabilities) -> int:
    samples = max(1, round(span.period * span.fs))
    enough = round(min(ENOUGH_SECONDS / span.period, ENOUGH_SAMPLES / samples))
    most = min(capabilities.max_periods, capabilities.max_run_samples // samples)
    return max(1, min(max(FEWEST_PERIODS, enough), most))
