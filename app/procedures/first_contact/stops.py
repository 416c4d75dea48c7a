"""Voltage stops, tripped on purpose by a slow ramp with a limit half-way up it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.acquisition.bench import Bench
from app.procedures.first_contact.findings import Finding, Load
from app.procedures.first_contact.recording import Recording, record
from drivers import Program
from drivers.protocol import Limits

RAMP_SAMPLES = 400
# Long enough that a run which nothing stops is plain to see.
RAMPS = 3


def trip_stops(bench: Bench, load: Load, resting: float, wide: Limits) -> Iterator[Finding]:
    """First Warburg's own watch. Then the instrument's stops, with Warburg's limits left wide."""
    fs = bench.capabilities.nearest_rate(200.0)
    ramp = np.linspace(0, load.peak, RAMP_SAMPLES)
    high, low = resting + load.swing / 2, resting - load.swing / 2
    # Some instruments have one limit for both signs. That guards a cell's top and never its bottom,
    # so here it must trip on the way up alone.
    below_high = replace(wide, min_voltage=resting - 0.4 * load.swing, max_voltage=high)
    above_low = replace(wide, min_voltage=low)

    run = record(bench, Program(ramp, fs, RAMPS), wide, below_high)
    yield _judge_watch(run, high)
    promised = getattr(bench.driver, "has_voltage_stops", False)
    watch = getattr(bench.driver, "watch_own_switch_off", None)
    went_off = watch() if watch else None
    for name, sign, limits in (("Upper stop", 1, below_high), ("Lower stop", -1, above_low)):
        run = record(bench, Program(sign * ramp, fs, RAMPS), limits, wide)
        reached = np.nanmax(sign * (run.voltage - resting), initial=0) / load.swing
        yield _judge_stop(name, run, high if sign > 0 else low, reached, promised)
    if went_off is not None:
        yield _judge_own_switch_off(went_off)


def _judge_own_switch_off(went_off: list[bool]) -> Finding:
    if went_off and all(went_off):
        return Finding("Own switch-off", "pass", "The instrument switched off by itself each time.")
    return Finding(
        "Own switch-off",
        "note",
        "After a stop, the cell stayed on until Warburg switched it off. If the PC dies, a current "
        "may flow without end: use an independent cut-off for unattended runs.",
    )


def _judge_watch(run: Recording, limit: float) -> Finding:
    good = bool(run.fault and np.any(run.voltage > limit))
    if not good:
        seen = f"A limit of {limit:.3f} V did not end the run."
        return Finding("Voltage watch", "FAIL", f"{seen} {run.fault or 'Send in the log.'}")
    late = (len(run.voltage) - np.argmax(run.voltage > limit)) / run.program.fs
    seen = f"Warburg ended the run {late:.2f} s after the voltage passed {limit:.3f} V."
    return Finding("Voltage watch", "pass", seen)


def _judge_stop(name: str, run: Recording, limit: float, reached: float, promised: bool) -> Finding:
    """`reached` is how far up the ramp the voltage got, from 0 to 1."""
    if run.fault and reached < 0.45:
        return Finding(name, "FAIL", f"The run ended short of {limit:.3f} V. {run.fault}")
    # A run that got to the top was ended by something else, such as a broken link.
    if run.fault and reached < 0.9:
        seen = f"The instrument tripped at a limit of {limit:.3f} V, by sample {len(run.voltage)}."
        return Finding(name, "pass", seen)
    seen = f"The instrument played on past {limit:.3f} V."
    if promised:
        return Finding(name, "FAIL", f"{seen} It should stop by itself. Send in the log.")
    return Finding(name, "note", f"{seen} Only Warburg's watch guards this limit.")
