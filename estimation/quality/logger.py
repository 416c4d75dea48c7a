"""What the logger did to the record, by name: its clock, its rounding and its lag behind a step."""

import math
from collections.abc import Iterator

from estimation.records.analysis import Analysis
from estimation.records.steps import Steps
from estimation.results import Check, Level, Notice
from estimation.support.arrays import squared
from estimation.support.wording import duration, percent, rounded

# No crystal is further off than this.
CLOCK_TOLERANCE = 5e-4
# Rounding is worth a word from this step, as a share of the signal's RMS, and care from that.
NOTED_STEP, COARSE_STEP = 0.002, 0.02
# The share of a step's answer that may be out of place. A cell's own arcs often reach half this.
SMEAR_LIMIT = 0.1


def clock_notice(period: float, fs: float) -> Notice:
    """`period` is in samples."""
    offset = abs(period / round(period) - 1)
    cause = ""
    if offset < CLOCK_TOLERANCE:
        cause = (
            f", {rounded(1e6 * offset)} ppm from a whole number, as it does when the generator "
            "and the logger have their own clocks"
        )
    return Notice(
        "clock_offset",
        f"The current repeats every {period:.3f} samples{cause}. The record was resampled to "
        f"whole periods of {period / fs:.7g} s.",
        "note",
    )


def rounding_notices(analysis: Analysis) -> Iterator[Notice]:
    channels = (("current", "A"), ("voltage", "V"))
    for (name, unit), step, spectrum in zip(
        channels, analysis.rounding, analysis.spectra, strict=True
    ):
        share = step and step / math.sqrt(2 * squared(spectrum[analysis.excited]).sum())
        if share > NOTED_STEP:
            level: Level = "caution" if share > COARSE_STEP else "note"
            yield Notice(
                "quantisation",
                f"The {name} is quantised in steps of {1000 * step:.2g} m{unit}, {percent(share)} "
                "of its RMS, with too little noise for that to average out over the periods. The "
                f"errors allow for it. Choose a narrower {name} range, or save more digits.",
                level,
            )


def lag_check(steps: Steps) -> Check:
    """Under steps, a lag shows directly in the samples around each."""
    passed = steps.smeared <= SMEAR_LIMIT
    lag = 0.0 if passed else steps.lag
    message = "The voltage follows each step of the current as a cell's would."
    if not passed and lag > 0:
        message = (
            f"The voltage lags each step of the current, by {duration(lag)} on average: the logger "
            "smooths or delays it, or the cell has an arc that fast. The errors allow for either. "
            "Switch off the logger's filter, or sample faster."
        )
    elif not passed:
        message = (
            f"The voltage leads each step of the current, by {duration(-lag)} on average: the "
            "logger smooths or delays the current. The errors allow for it. Switch off the "
            "logger's filter, or sample faster."
        )
    return Check("channel_delay", "Delay between channels", lag, "s", passed, message)
