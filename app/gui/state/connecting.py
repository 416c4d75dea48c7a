"""Connecting to an instrument, which switches its output off and reads that back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from app.acquisition.control import Control
from app.config.model import BUILT_IN_CELLS
from app.config.setup import Setup
from app.gui.state.bridge import Job
from app.gui.state.session import Session
from drivers import InstrumentError


@dataclass(frozen=True)
class Contact:
    """`problem` says why a run would refuse the cell at this voltage."""

    identity: str
    voltage: float
    problem: str


def connect(session: Session, setup: Setup, done: Callable[[Contact], object]) -> None:
    def work(control: Control) -> Contact:
        from app.acquisition import bench, safety

        with bench.connect(setup, control) as connected:
            voltage, problem = connected.read_voltage(), ""
        try:
            safety.check_resting_voltage(voltage, setup.cell.limits)
        except InstrumentError as error:
            problem = str(error)
        return Contact(connected.identity, voltage, problem)

    if session.engine.ready:
        session.told.emit(None)
        session.engine.start(Job("connect", "Connecting", work, done, session.report, setup))


def switch_off_again(session: Session) -> None:
    """Another try at an output that is in doubt."""
    setup = session.engine.setup

    def work(control: Control) -> None:
        from app.acquisition import bench

        assert setup is not None
        with bench.connect(setup, control):
            pass

    def done(_: None) -> None:
        session.tell("The instrument has confirmed that its output is off.")

    if not session.engine.busy:
        session.engine.start(Job("connect", "Switching off", work, done, session.report, setup))


def identify(
    session: Session, driver: str, settings: dict[str, Any], said: Callable[[str, bool], object]
) -> None:
    """Try settings that are not saved yet. `said` gets the identity and True, or the fault."""
    # Connecting sets no limit and reads no voltage, so any cell will do.
    cell = BUILT_IN_CELLS["sim"]
    setup = Setup(instrument="it", driver=driver, settings=settings, cell_name="none", cell=cell)

    def work(control: Control) -> str:
        from app.acquisition import bench

        with bench.connect(setup, control) as connected:
            return connected.identity

    if session.engine.ready:
        done, failed = (lambda text: said(text, True)), (lambda error: said(str(error), False))
        session.engine.start(Job("connect", "Connecting", work, done, failed, setup))
    else:
        said("Nothing can be tested until the output is confirmed off.", False)
