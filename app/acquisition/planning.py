"""From a plan to an excitation that this instrument and this cell can take."""

import math
from dataclasses import replace

import numpy as np

from app.acquisition.safety import charge_swing
from app.acquisition.segments import split
from app.config.plan import Plan
from app.config.setup import Cell
from drivers import Program
from drivers.protocol import Capabilities
from estimation import InputError, excitation
from estimation.circuits import get_circuit
from estimation.excitation import Excitation

# A clock that rounds the rate by less than this needs no consent.
RATE_TOLERANCE = 0.05
# An instrument plays on after a crash, so one period may swing only this percentage of the charge.
LARGEST_SWING = 2.0
ANY_INSTRUMENT = Capabilities()


class PlanRefused(InputError):
    """`nearest` is the closest plan that fits, if there is one."""

    def __init__(self, fault: InputError, plan: Plan, nearest: Plan | None) -> None:
        self.nearest = nearest
        offer = "Shorten the waveform, or lower its rate."
        if nearest is not None:
            offer = f"The nearest plan that fits has {_differences(plan, nearest)}."
        super().__init__(f"{fault} {offer}", fault.key)


def design(plan: Plan, capabilities: Capabilities | None = None) -> Excitation:
    """What is played once, or over and over, on the rate that the instrument really gives."""
    capabilities = capabilities or ANY_INSTRUMENT
    signal = _signal(plan, _play_rate(plan, capabilities) / plan.oversample)
    signal = excitation.oversample(signal, plan.oversample)
    return replace(signal, current=capabilities.ending_safely(signal.current, _repeats(plan)))


def _signal(plan: Plan, fs: float) -> Excitation:
    if plan.signal == "waveform":
        if plan.waveform is None:
            raise InputError("The signal 'waveform' needs a file of currents.", "waveform")
        return excitation.waveform(np.array(plan.waveform), fs, plan.rms)
    if plan.signal == "pulses":
        return excitation.pulses(plan.period, fs, plan.rms)
    if plan.signal in ("noise", "nonperiodic-noise"):
        length = round(plan.period * fs) * (plan.periods // _repeats(plan)) / fs
        return excitation.noise(length, fs, plan.band, plan.rms, seed=plan.seed)
    make = excitation.multisine if plan.signal == "multisine" else excitation.pulse_multisine
    return make(
        plan.period,
        fs,
        plan.band,
        plan.lines,
        plan.rms,
        seed=plan.seed,
        amplitudes=plan.amplitudes,
        detection=plan.detection,
        minimise_crest=plan.minimise_crest,
    )


def program_for(plan: Plan, signal: Excitation) -> Program:
    return Program(signal.current, signal.fs, _repeats(plan))


def run_size(plan: Plan, capabilities: Capabilities = ANY_INSTRUMENT) -> tuple[int, float]:
    """A run's samples and seconds, without designing it."""
    parts = split(plan, capabilities)
    sizes = [_period_samples(part, capabilities) * part.periods for part in parts]
    rates = [_play_rate(part, capabilities) for part in parts]
    return sum(sizes), sum(size / rate for size, rate in zip(sizes, rates, strict=True))


def check_plan(plan: Plan, cell: Cell, capabilities: Capabilities) -> Excitation:
    """One segment's excitation, unless the instrument or the cell cannot take it."""
    if cell.max_voltage > capabilities.max_voltage:
        raise InputError(
            f"The cell may reach {cell.max_voltage:g} V, but the instrument works up to "
            f"{capabilities.max_voltage:g} V. Use another instrument for this cell."
        )
    fault = _timing_fault(plan, capabilities)
    if fault is None:
        signal = design(plan, capabilities)
        _check_model(plan, signal)
        fault = _current_fault(signal, cell, capabilities)
        if fault is None:
            return signal
    raise PlanRefused(fault, plan, _nearest(plan, cell, capabilities))


def _check_model(plan: Plan, signal: Excitation) -> None:
    """A fit that is bound to be refused should be refused before the run, not after it."""
    if plan.method != "ml" and plan.model != "randles":
        text = f"The method {plan.method} fits only the model randles. Use the method ml."
        raise InputError(text, "method")
    unknowns = len(get_circuit("randles" if plan.model == "auto" else plan.model).names)
    needed, lines = unknowns // 2 + 1, len(signal.frequency)
    if lines < needed:
        raise InputError(
            f"There are too few lines for the model {plan.model}: it needs at least {needed}, and "
            f"the plan has {lines}. Excite more lines, or choose a simpler model.",
            "lines",
        )


def _repeats(plan: Plan) -> int:
    return 1 if plan.signal == "nonperiodic-noise" else plan.periods


def _play_rate(plan: Plan, capabilities: Capabilities) -> float:
    return capabilities.nearest_rate(plan.fs * plan.oversample)


def _period_samples(plan: Plan, capabilities: Capabilities) -> int:
    if plan.signal == "waveform" and plan.waveform is not None:
        return len(plan.waveform) * plan.oversample
    samples = plan.period * _play_rate(plan, capabilities) / plan.oversample
    return round(min(samples, 2.0**62)) * plan.oversample


def _timing_fault(plan: Plan, capabilities: Capabilities) -> InputError | None:
    asked, given = plan.fs * plan.oversample, _play_rate(plan, capabilities)
    if abs(given / asked - 1) > RATE_TOLERANCE:
        text = f"The instrument cannot play at {asked:g} Hz; its nearest rate is {given:.6g} Hz."
        return InputError(text, "fs")
    total = _period_samples(plan, capabilities) * plan.periods
    for key, what, needed, most in (
        ("period", "waveform samples", total // _repeats(plan), capabilities.max_period_samples),
        ("periods", "periods", _repeats(plan), capabilities.max_periods),
        ("periods", "samples in a run", total, capabilities.max_run_samples),
    ):
        if needed > most:
            text = f"The plan has {needed:,} {what}, and the instrument takes {most:,} at most."
            return InputError(text, key)
    return None


def _current_fault(signal: Excitation, cell: Cell, capabilities: Capabilities) -> InputError | None:
    for owner, limit in (("cell", cell.max_current), ("instrument", capabilities.max_current)):
        if signal.peak > limit:
            return InputError(
                f"The current would peak at {signal.peak:.3g} A, "
                f"above the {owner}'s limit of {limit:g} A.",
                "rms",
            )
    if (swing := swing_percent(signal, cell)) > LARGEST_SWING:
        text = f"Each period would swing the charge by {swing:.3g} % of the cell's capacity"
        return InputError(f"{text}, and {LARGEST_SWING:g} % is the most that is safe.", "rms")
    return None


def swing_percent(signal: Excitation, cell: Cell) -> float:
    return 100 * charge_swing(signal.current, signal.fs) / (3600 * cell.capacity_ah)


def _nearest(plan: Plan, cell: Cell, capabilities: Capabilities) -> Plan | None:
    """Give up oversampling first, then periods, and the band's ends only after those."""
    while plan.oversample > 1 and _timing_fault(plan, capabilities):
        most = max(1, math.floor(min(capabilities.max_rate / plan.fs, plan.oversample - 1, 1000)))
        plan = plan.model_copy(update={"oversample": most})
    if _timing_fault(plan, capabilities):
        plan = _shortened(plan, capabilities)
    if _timing_fault(plan, capabilities):
        return None
    try:
        signal = design(plan, capabilities)
    except InputError:
        return None
    limit = min(cell.max_current, capabilities.max_current)
    excess = max(signal.peak / limit, swing_percent(signal, cell) / LARGEST_SWING)
    if excess > 1:
        plan = plan.model_copy(update={"rms": round_down(plan.rms / excess)})
    return plan


def _shortened(plan: Plan, capabilities: Capabilities) -> Plan:
    rate = _play_rate(plan, capabilities)
    if abs(rate / plan.fs - 1) > RATE_TOLERANCE:
        plan = _rebanded(plan, fs=float(f"{rate:.6g}"), period=plan.period)
    length = max(1, _period_samples(plan, capabilities))
    in_run, in_period = capabilities.max_run_samples, capabilities.max_period_samples
    if plan.signal == "nonperiodic-noise":
        in_run = min(in_run, in_period)
    # Two periods are the fewest that show the noise.
    fewest = min(plan.periods, 2)
    longest = min(in_period, in_run // fewest)
    if length > longest:
        plan = _rebanded(plan, fs=plan.fs, period=round_down(longest / rate))
        length = max(1, _period_samples(plan, capabilities))
    periods = max(1, min(plan.periods, capabilities.max_periods, in_run // length))
    return plan.model_copy(update={"periods": periods})


def _rebanded(plan: Plan, fs: float, period: float) -> Plan:
    band = plan.band
    if band is not None:
        band = (max(band[0], float(f"{1 / period:.3g}")), min(band[1], round_down(0.4 * fs)))
    changes = {"fs": fs, "period": period, "band": band, "lines": None, "amplitudes": None}
    return plan.model_copy(update=changes)


def round_down(value: float) -> float:
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return float(f"{math.floor(value / step) * step:.3g}")


def _differences(plan: Plan, nearest: Plan) -> str:
    words = []
    for key, value in nearest:
        if value != getattr(plan, key):
            values = value if isinstance(value, tuple) else (value,)
            given = value is not None
            words.append(
                f"--{key} " + " ".join(f"{v:g}" for v in values) if given else f"no --{key}"
            )
    return " ".join(words)
