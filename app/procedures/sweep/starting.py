"""Starting an SOC sweep, resuming one, and going on by itself after a lost link."""

import math
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TypeVar

from app.acquisition.analyst import Analyst
from app.acquisition.bench import Bench, connect
from app.acquisition.control import Control
from app.acquisition.events import Message
from app.acquisition.outcome import EXPECTED, Outcome, Status, ending
from app.config.loading import find_config
from app.config.plan import Plan, SweepPlan
from app.config.setup import Setup
from app.procedures.sweep.journal import Journal
from app.procedures.sweep.resuming import check_same_instrument, with_todays_config, within_limits
from app.procedures.sweep.same_cell import OtherCell, check_same_cell
from app.procedures.sweep.steps import preview
from app.procedures.sweep.sweeper import Sweeper
from app.storage.documents import now
from app.storage.folders import claim, hold, require_room, require_unused
from app.storage.sweep import SweepState, open_sweep
from drivers import InstrumentError
from drivers.pacing import Resumable
from drivers.protocol import LinkLost

T = TypeVar("T")
# A link that is lost more often than this within one level needs someone to look at it.
MOST_RECONNECTIONS = 10


def sweep(
    setup: Setup,
    plan: Plan,
    sweep_plan: SweepPlan,
    out: Path,
    control: Control,
    config: Path | None = None,
) -> Outcome:
    """Raises if the sweep is refused. Once it has a folder, the outcome tells how it ended.

    `config` is the instruments.toml that `setup` came from, for a resume to look at again.
    """
    require_unused(out)
    setup = setup.starting_at(sweep_plan.start_soc)
    require_room(out, preview(setup, plan, sweep_plan).disk_bytes)
    config = config or find_config()
    state = SweepState(
        setup=setup,
        plan=plan,
        sweep=sweep_plan,
        speed="max" if math.isinf(control.speed) else control.speed,
        soc_percent=sweep_plan.start_soc,
        config=str(config.resolve()) if config else None,
    )
    journal = Journal(out, state)
    with ExitStack() as stack:
        analyst = stack.enter_context(Analyst(control))
        bench = stack.enter_context(connect(setup, control, plan.temperature_c))
        sweeper = _outliving(lambda: Sweeper(bench, analyst, journal), bench, journal)
        stack.callback(claim(out).release)
        return _run(sweeper, bench, journal)


def resume(
    folder: Path,
    control: Control,
    accept_voltage: bool = False,
    speed: float | None = None,
    config: Path | None = None,
) -> Outcome:
    """Go on with the saved plan, and speed unless one is given. A refusal changes nothing."""
    with ExitStack() as stack:
        stack.callback(hold(folder).release)
        state = open_sweep(folder).state
        if state.status == "complete":
            return Outcome(folder, "complete", "This sweep had already finished.")
        state, changes = with_todays_config(state, config)
        control.speed = speed or (math.inf if state.speed == "max" else state.speed)
        analyst = stack.enter_context(Analyst(control))
        try:
            bench = stack.enter_context(connect(state.setup, control, state.plan.temperature_c))
        except InstrumentError as error:
            raise InstrumentError(f"{error} Check by hand that its output is off.") from error
        state, lowered = within_limits(state, bench.capabilities)
        journal = Journal(folder, state)
        check_same_instrument(bench.identity, journal)
        journal.count(bench.capabilities)
        if isinstance(bench.driver, Resumable):
            bench.driver.restore(journal.state.charge)
        _recognise_cell(bench, journal, accept_voltage)
        done, total = len(journal.state.levels), len(state.sweep.levels)
        needed = preview(state.setup, state.plan, state.sweep).disk_bytes
        require_room(folder, needed * (total - done) // total)
        for text in changes + lowered:
            control.emit(Message(text, warning=True))
        sweeper = _outliving(lambda: Sweeper(bench, analyst, journal), bench, journal)
        return _run(sweeper, bench, journal)


def _run(sweeper: Sweeper, bench: Bench, journal: Journal) -> Outcome:
    status: Status = "complete"
    reason = ""
    try:
        journal.save(status="running", reason="", ended=None)
        _outliving(sweeper.run, bench, journal)
        if not any(level.folder for level in journal.state.levels):
            status = "failed"
            reason = "No level could be measured. Check the start's SOC and the cell's limits."
    except EXPECTED as error:
        status, reason = ending(error)
        bench.switch_off()
    with suppress(OSError):  # The sweep then opens as interrupted, and resumes all the same.
        journal.save(status=status, reason=reason, ended=now())
    return Outcome(journal.folder, status, reason, bench.output == "off")


def _outliving(work: Callable[[], T], bench: Bench, journal: Journal) -> T:
    """Do `work`, and after a lost link take it up again by the rules of a resume.

    The driver reconnects as it switches off, and accepts no other instrument in doing so.
    """
    losses: list[int] = []
    while True:
        try:
            if losses and journal.state.journal:
                _recognise_cell(bench, journal)
            return work()
        except LinkLost as error:
            bench.switch_off()
            losses.append(len(journal.state.levels))
            if bench.output != "off":
                raise
            bench.control.raise_if_stopping()
            if losses.count(losses[-1]) > MOST_RECONNECTIONS:
                text = f"The link was lost {MOST_RECONNECTIONS + 1} times within one level."
                raise LinkLost(f"{text} {error}") from error
            bench.control.emit(Message(f"The link was lost, and is back. {error}", warning=True))
            journal.count()


def _recognise_cell(bench: Bench, journal: Journal, accept_voltage: bool = False) -> None:
    voltage = bench.check_cell()
    try:
        check_same_cell(voltage, journal)
    except OtherCell:
        if not accept_voltage:
            raise
        journal.state = journal.state.changed(voltage_overruled=True)
    done, total = len(journal.state.levels), len(journal.state.sweep.levels)
    bench.control.emit(Message(f"Resuming after {done} of {total} levels, at {voltage:.3f} V."))
