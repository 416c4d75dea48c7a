"""Asks the engine what a plan would play. This runs, and is first imported, off the GUI thread."""

from dataclasses import replace

import numpy as np

from app.acquisition.planning import PlanRefused, check_plan, run_size
from app.config.plan import Plan, SweepPlan
from app.config.setup import Setup
from app.gui.state.verdict import Preview, Verdict
from app.presentation.envelope import strongest, thinned
from app.procedures.run import run_bytes
from app.procedures.sweep import steps
from estimation import InputError
from estimation.excitation import Excitation
from estimation.support.arrays import Floats


def judge(setup: Setup, plan: Plan, sweep: SweepPlan | None) -> Verdict:
    capabilities = setup.create_driver().capabilities()
    try:
        signal = check_plan(plan, setup.cell, capabilities)
    except InputError as error:
        nearest = error.nearest if isinstance(error, PlanRefused) else None
        return Verdict(problems={error.key: str(error)}, nearest=nearest)
    preview = Preview(
        signal=signal,
        waveform=thinned(signal.current, signal.fs),
        lines=_lines(signal),
        line_count=len(signal.frequency),
        peak=signal.peak,
        crest_factor=signal.crest_factor,
        duration=run_size(plan, capabilities)[1],
        disk_bytes=run_bytes(plan),
    )
    if sweep is None:
        return Verdict(preview)
    try:
        return Verdict(replace(preview, sweep=steps.preview(setup, plan, sweep, capabilities)))
    except InputError as error:
        return Verdict(preview, sweep_problems={error.key: str(error)})


def _lines(signal: Excitation) -> tuple[Floats, Floats]:
    frequency = signal.frequency
    spectrum = np.fft.rfft(signal.current, norm="forward")
    amplitude = 2 * np.abs(spectrum[np.rint(frequency * signal.period).astype(int)])
    kept = strongest(frequency, amplitude)
    return frequency[kept], amplitude[kept]
