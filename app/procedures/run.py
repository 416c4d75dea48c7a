"""One measurement, from a plan to a run folder and a fit."""

from pathlib import Path

from app.acquisition.analyst import Analyst
from app.acquisition.bench import Bench, connect
from app.acquisition.control import Control, Stopped
from app.acquisition.events import Message
from app.acquisition.outcome import EXPECTED, Outcome, ending
from app.acquisition.planning import ANY_INSTRUMENT, check_plan, program_for, run_size
from app.acquisition.recording import Recording
from app.acquisition.segments import TRUSTED_FRACTION, split
from app.analysis.datasets import FitOptions
from app.config.plan import Plan
from app.config.setup import Setup
from app.storage.folders import require_room, require_unused
from app.storage.run import RunInfo, is_run
from app.storage.samples import ROW_BYTES
from drivers.protocol import Capabilities, Timed
from estimation.excitation import Excitation
from estimation.results import Notice


def measure(
    setup: Setup, plan: Plan, out: Path, control: Control, calibrating: bool = False
) -> Outcome:
    """Raises if the run is refused. Once it has a folder, the outcome tells how it ended."""
    require_unused(out)
    require_room(out, run_bytes(plan))
    with Analyst(control) as analyst, connect(setup, control, plan.temperature_c) as bench:
        signal = check_plan(plan, setup.cell, bench.capabilities)
        info = describe_run(bench, setup, plan, signal)
        info = info.changed(open_circuit_voltage=bench.check_cell())
        if calibrating:
            info = info.changed(notices=())
        for notice in info.notices:
            control.emit(Message(notice.message, warning=True))
        program = program_for(plan, signal)
        recording = Recording(bench, analyst, out, info)
        try:
            bench.load(program)
            recording.play(program)
        except EXPECTED as error:
            if not is_run(out) and not isinstance(error, Stopped):
                raise
            status, reason = ending(error)
            bench.switch_off()
        else:
            status, reason = "complete", recording.reason
    return Outcome(out, status, reason, bench.output == "off", recording.result)


def run_bytes(plan: Plan, capabilities: Capabilities = ANY_INSTRUMENT) -> int:
    total = 0
    for part in split(plan, capabilities):
        samples, _ = run_size(part)
        waveform = samples if part.signal == "nonperiodic-noise" else samples // part.periods
        total += samples * ROW_BYTES + waveform * ROW_BYTES // 2
    return total


def describe_run(bench: Bench, setup: Setup, plan: Plan, signal: Excitation) -> RunInfo:
    calibration = setup.calibration_at(signal.fs)
    nominal = bench.driver.sampling(signal.fs) if isinstance(bench.driver, Timed) else None
    periodic = plan.signal != "nonperiodic-noise"
    bands = {"multisine": None, "noise": signal.band, "nonperiodic-noise": signal.band}
    return RunInfo(
        source=bench.driver.source,
        identity=bench.identity,
        setup=setup.model_copy(update={"calibration": calibration, "other_calibrations": ()}),
        plan=plan,
        fs=signal.fs,
        period_samples=len(signal.current) // (1 if periodic else plan.periods),
        periods=plan.periods,
        fit=FitOptions(
            model=plan.model,
            method=plan.method,
            period=signal.period if periodic else None,
            band=bands.get(plan.signal, plan.band),
            sampling=calibration.sampling if calibration else nominal,
        ),
        notices=() if calibration else _uncalibrated(setup, signal),
    )


def _uncalibrated(setup: Setup, signal: Excitation) -> tuple[Notice, ...]:
    trusted = signal.fs * TRUSTED_FRACTION
    if not (setup.hardware or setup.calibration) or signal.band[1] <= trusted:
        return ()
    text = (
        f"{setup.instrument} is not calibrated at {signal.fs:.6g} Hz, so its staircase current may "
        f"distort the lines above {trusted:.3g} Hz. Run `warburg calibrate`, or use --oversample."
    )
    return (Notice("uncalibrated", text),)
