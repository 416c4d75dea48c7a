"""What to measure. The defaults are the paper's measurement."""

import math
import reprlib
from itertools import islice
from typing import Annotated, Any, Literal

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from app.support.validation import Celsius, Count, Model, NonNegative, Number, Positive, Text
from estimation import InputError

MOST_LEVELS = 10_000
MOST_IN_A_RANGE = 1000
# These describe one measurement, not how to make it, so a saved plan leaves them out.
LABEL_KEYS = {"name", "sample", "operator", "temperature_c"}
# The paper's 200 Hz holds no line above this, so a higher band needs rates of its own.
HIGHEST_UNSEGMENTED = 100.0
Threshold = Annotated[float, Field(gt=0)]
Percent = Annotated[float, Field(ge=0, le=100)]
Signal = Literal["multisine", "noise", "nonperiodic-noise", "pulses", "pulse-multisine", "waveform"]


class Plan(Model):
    """One run. `band` and `lines` left as None follow the period and the sample rate.

    A band above 100 Hz with no `fs` or `period` stated is `segmented`: Warburg chooses those, and
    a stated `periods` is the slowest segment's.
    """

    signal: Signal = "multisine"
    period: Positive = 180.0
    fs: Positive = 200.0
    band: tuple[Positive, Positive] | None = None
    lines: Count | None = None
    rms: Positive = 0.5
    periods: Count = 10
    seed: int = Field(default=0, ge=0)
    # One relative amplitude a line, or None for equal ones.
    amplitudes: tuple[Positive, ...] | None = None
    # Leave one odd line unexcited in each group of this many; 0 for none.
    detection: int = Field(default=0, ge=0, le=10**12)
    minimise_crest: bool = True
    # One period of the user's own current, at `fs`, for the signal "waveform".
    waveform: tuple[Number, ...] | None = None
    # Play and sample this many times faster than `fs`, with the same lines.
    oversample: Count = 1
    model: str = "randles"
    method: Literal["tls", "wtls", "ml"] = "ml"
    # End early once every parameter's standard deviation is below this percentage of it.
    precision_percent: Threshold | None = None
    # Probe for the largest current that distorts by less than this. A stated `rms` is the most.
    distortion_percent: Annotated[float, Field(ge=0.001, le=100)] | None = None
    note: Text = ""
    name: Text = ""
    sample: Text = ""
    operator: Text = ""
    # For a bench with no thermometer.
    temperature_c: Celsius | None = None

    @property
    def segmented(self) -> bool:
        high = self.band is not None and self.band[1] > HIGHEST_UNSEGMENTED
        return high and self.signal == "multisine" and not {"fs", "period"} & self.model_fields_set

    @property
    def left_open(self) -> set[str]:
        """The keys that Warburg will choose. They read as their defaults, and are never stored."""
        keys = {"fs", "period", "periods"} if self.segmented else set()
        return (keys | ({"rms"} if self.distortion_percent else set())) - self.model_fields_set

    @model_serializer(mode="wrap")
    def _without_open_keys(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        left_open = self.left_open
        return {key: value for key, value in dump(self).items() if key not in left_open}


class SweepPlan(Model):
    """SOC levels in percent, in the order visited, and how to reach each.

    With no `start_soc` the sweep begins with a full charge, which then counts as 100 %.
    Currents left as None follow the cell: C/2 (or its limit) to move, C/20 to end the charge.
    """

    levels: tuple[Percent, ...] = Field(
        default=tuple(range(10, 100, 10)), min_length=1, max_length=MOST_LEVELS
    )
    start_soc: Percent | None = None
    move_current: Positive | None = None
    cutoff_current: Positive | None = None
    # A rest ends once the voltage moves by less than `rest_slope` V/s.
    rest_slope: Threshold = 1e-3 / 3600
    min_rest: NonNegative = 600.0
    max_rest: NonNegative = 7200.0


def parse_levels(text: str) -> tuple[float, ...]:
    """SOC levels as people type them: 10:90:10, or 80,50,20, or a mix."""
    try:
        levels = (level for part in text.split(",") for level in _expand(part))
        # One too many is enough for the plan to refuse them.
        return tuple(islice(levels, MOST_LEVELS + 1))
    except (ValueError, ArithmeticError):
        raise InputError(
            "Give the SOC levels as FIRST:LAST:STEP, such as 10:90:10, "
            f"or as a list, such as 80,50,20, not {reprlib.repr(text)}.",
            "levels",
        ) from None


def _expand(part: str) -> list[float]:
    if ":" not in part:
        return [float(part)]
    first, last, step = map(float, part.split(":"))
    count = math.floor(abs((last - first) / step) + 1e-9) + 1
    if count > MOST_IN_A_RANGE:
        raise ValueError(part)
    return [round(first + n * math.copysign(step, last - first), 9) for n in range(count)]
