"""Asks the engine what a plan would play. This runs, and is first imported, off the GUI thread."""

from dataclasses import replace

import numpy as np

from app.acquisition.planning import PlanRefused, swing_percent
from app.acquisition.schedule import schedule
from app.config.plan import Plan, SweepPlan
from app.config.setup import Setup
from app.config.track_plan import TrackPlan
from app.gui.state.verdict import Preview, Verdict
from app.presentation.envelope import strongest, thinned
from app.procedures.run import run_bytes
from app.procedures.sweep import steps
from app.procedures.track import outline
from estimation import InputError
from estimation.excitation import Excitation
from estimation.support.arrays import Floats


def judge(
    setup: Setup, plan: Plan, sweep: SweepPlan | None, track: tuple[Plan, TrackPlan] | None
) -> Verdict:
    verdict = _judge_plan(setup, plan, sweep)
    try:
        return replace(verdict, track=track and outline(setup, *track))
    except InputError as error:
        return replace(verdict, track_problems={error.key: str(error)})


def _judge_plan(setup: Setup, plan: Plan, sweep: SweepPlan | None) -> Verdict:
    capabilities = setup.create_driver().capabilities()
    try:
        planned = schedule(plan, setup, capabilities)
    except InputError as error:
        nearest = error.nearest if isinstance(error, PlanRefused) else None
        return Verdict(problems={error.key: str(error)}, nearest=nearest)
    signals = [segment.signal for segment in planned.segments]
    preview = Preview(
        schedule=planned,
        waveform=thinned(signals[0].current, signals[0].fs),
        lines=[_lines(signal) for signal in signals],
        line_count=sum(len(signal.frequency) for signal in signals),
        crest_factor=max(signal.crest_factor for signal in signals),
        swing=max(swing_percent(signal, setup.cell) for signal in signals),
        disk_bytes=run_bytes(plan, capabilities),
    )
    if sweep is None:
        return Verdict(preview)
    try:
        preview = replace(preview, currents=steps.currents(setup.cell, sweep, capabilities))
        return Verdict(replace(preview, sweep=steps.preview(setup, plan, sweep, capabilities)))
    except InputError as error:
        return Verdict(preview, sweep_problems={error.key: str(error)})


def _lines(signal: Excitation) -> tuple[Floats, Floats]:
    frequency = signal.frequency
    spectrum = np.fft.rfft(signal.current, norm="forward")
    amplitude = 2 * np.abs(spectrum[np.rint(frequency * signal.period).astype(int)])
    kept = strongest(frequency, amplitude)
    return frequency[kept], amplitude[kept]
