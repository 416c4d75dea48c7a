"""Starting and resuming an SOC sweep."""

import math
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from app.acquisition.analyst import Analyst
from app.acquisition.bench import Bench, connect
from app.acquisition.control import Control
from app.acquisition.events import Message
from app.acquisition.outcome import EXPECTED, Outcome, Status, ending
from app.acquisition.safety import SafetyStop
from app.config.plan import Plan, SweepPlan
from app.config.setup import Setup
from app.procedures.sweep.journal import Journal
from app.procedures.sweep.steps import currents, preview
from app.procedures.sweep.sweeper import Sweeper
from app.storage.documents import now
from app.storage.folders import claim, hold, require_room, require_unused
from app.storage.sweep import SweepState, open_sweep
from drivers import InstrumentError
from drivers.pacing import Resumable

# How far, in V, a rested cell may be from the voltage last seen and still be the same cell.
RESTED_TOLERANCE = 0.03
# After a move a cell relaxes by a few times its instant voltage drop, which may be unknown.
RELAXATION = 2.5
UNKNOWN_DROP = 0.06


def sweep(setup: Setup, plan: Plan, sweep_plan: SweepPlan, out: Path, control: Control) -> Outcome:
    """Raises if the sweep is refused. Once it has a folder, the outcome tells how it ended."""
    require_unused(out)
    setup = setup.starting_at(sweep_plan.start_soc)
    require_room(out, preview(setup, plan, sweep_plan).disk_bytes)
    state = SweepState(
        setup=setup,
        plan=plan,
        sweep=sweep_plan,
        speed="max" if math.isinf(control.speed) else control.speed,
        soc_percent=sweep_plan.start_soc,
    )
    journal = Journal(out, state)
    with ExitStack() as stack:
        analyst = stack.enter_context(Analyst(control))
        bench = stack.enter_context(connect(setup, control, plan.temperature_c))
        sweeper = Sweeper(bench, analyst, journal)
        stack.callback(claim(out).release)
        return _run(sweeper, bench, journal)


def resume(
    folder: Path, control: Control, accept_voltage: bool = False, speed: float | None = None
) -> Outcome:
    """Go on with the saved settings, and speed unless one is given. A refusal changes nothing."""
    with ExitStack() as stack:
        stack.callback(hold(folder).release)
        state = open_sweep(folder).state
        if state.status == "complete":
            return Outcome(folder, "complete", "This sweep had already finished.")
        control.speed = speed or (math.inf if state.speed == "max" else state.speed)
        analyst = stack.enter_context(Analyst(control))
        try:
            bench = stack.enter_context(connect(state.setup, control, state.plan.temperature_c))
        except InstrumentError as error:
            raise InstrumentError(f"{error} Check by hand that its output is off.") from error
        journal = Journal(folder, state)
        journal.count()
        if isinstance(bench.driver, Resumable):
            bench.driver.restore(journal.state.charge)
        voltage = bench.check_cell()
        if not accept_voltage:
            _check_same_cell(voltage, bench, journal)
        done, total = len(journal.state.levels), len(state.sweep.levels)
        needed = preview(state.setup, state.plan, state.sweep).disk_bytes
        require_room(folder, needed * (total - done) // total)
        control.emit(Message(f"Resuming after {done} of {total} levels, at {voltage:.3f} V."))
        return _run(Sweeper(bench, analyst, journal), bench, journal)


def _run(sweeper: Sweeper, bench: Bench, journal: Journal) -> Outcome:
    status: Status = "complete"
    reason = ""
    try:
        journal.save(status="running", reason="", ended=None)
        sweeper.run()
    except EXPECTED as error:
        status, reason = ending(error)
        bench.switch_off()
    with suppress(OSError):  # The sweep then opens as interrupted, and resumes all the same.
        journal.save(status=status, reason=reason, ended=now())
    return Outcome(journal.folder, status, reason, bench.output == "off")


def _check_same_cell(voltage: float, bench: Bench, journal: Journal) -> None:
    seen = _last_voltage(bench, journal)
    if seen is not None and abs(voltage - seen[0]) > seen[1]:
        raise SafetyStop(
            f"The cell reads {voltage:.3f} V, but the sweep last saw {seen[0]:.3f} V. It may be "
            "another cell, or its charge may have changed. If it is the same cell and nothing "
            "has used it, resume with --accept-voltage; otherwise start a new sweep."
        )


def _last_voltage(bench: Bench, journal: Journal) -> tuple[float, float] | None:
    """The last voltage seen, and how far the same cell may since have moved from it."""
    state = journal.state
    amps = currents(state.setup.cell, state.sweep, bench.capabilities).move
    drop = UNKNOWN_DROP if state.resistance is None else state.resistance * amps
    for entry in reversed(state.journal):
        run = journal.run_of(entry)
        if run is None:
            continue
        if (rested := run.info.open_circuit_voltage) is not None:
            settled = all(notice.code != "rest_timeout" for notice in run.info.notices)
            return rested, RESTED_TOLERANCE + (0 if settled else RELAXATION * drop)
        valid = run.voltage[np.isfinite(run.voltage)]
        if len(valid):
            return float(valid[-1]), RESTED_TOLERANCE + RELAXATION * drop
    return None
