"""One measurement, from a plan to a run folder and a fit."""

from pathlib import Path

from app.acquisition.analyst import Analyst
from app.acquisition.bench import connect
from app.acquisition.control import Control, Stopped
from app.acquisition.events import Message
from app.acquisition.outcome import EXPECTED, Outcome, ending
from app.acquisition.planning import ANY_INSTRUMENT, run_size
from app.acquisition.recording import Recording
from app.acquisition.segments import split
from app.config.plan import Plan
from app.config.setup import Setup
from app.procedures.measurement import Measurement
from app.storage.folders import require_room, require_unused
from app.storage.run import is_run
from app.storage.samples import ROW_BYTES
from drivers.protocol import Capabilities


def measure(
    setup: Setup, plan: Plan, out: Path, control: Control, calibrating: bool = False
) -> Outcome:
    """Raises if the run is refused. Once it has a folder, the outcome tells how it ended."""
    require_unused(out)
    require_room(out, run_bytes(plan, setup.create_driver().capabilities()))
    with Analyst(control) as analyst, connect(setup, control, plan.temperature_c) as bench:
        measurement = Measurement(bench, setup, plan)
        voltage = bench.check_cell()
        notices = () if calibrating else measurement.schedule.notices
        for notice in notices:
            control.emit(Message(notice.message, warning=True))
        recording = Recording(bench, analyst, out)
        try:
            measurement.load()
            recording.play(measurement.takes(notices, open_circuit_voltage=voltage))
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
