"""Opening files, runs and sweeps: to show them, or to compare them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from app.acquisition.events import Step
from app.analysis.datasets import Dataset, FitOptions, Record
from app.config.plan import Plan
from app.formats import AmbiguousColumns, ReadOptions, TableStart, preview, read
from app.gui.dialogs.columns import ColumnsDialog
from app.gui.dialogs.paths import Paths
from app.gui.state.document import Entry, placed
from app.gui.state.session import Session
from app.gui.state.tasks import Task
from app.storage import is_sweep, open_sweep
from app.storage.run import is_run
from app.storage.sweep import SweepState
from estimation import InputError

AS_FOUND = ReadOptions()


@dataclass(frozen=True)
class StoredSweep:
    folder: Path
    state: SweepState
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Opened:
    path: Path
    read_options: ReadOptions
    options: FitOptions
    entries: list[Entry]
    sweep: StoredSweep | None


class Opening(QObject):
    """`sweep` is the stored sweep on show, if it is one. `compared` outlives what is shown."""

    changed = Signal()

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__()
        self._window = window
        self._session = session
        self._paths = Paths(window, session)
        self.sweep: StoredSweep | None = None
        self.read_options = AS_FOUND
        self.compared: list[Entry] = []

    def choose_file(self) -> None:
        self._paths.file("Open a record or a spectrum", self.open)

    def choose_folder(self, then: Callable[[], object] | None = None) -> None:
        self._paths.folder("Open a run or a sweep", lambda path: self.open(path, then=then))

    def choose_comparison(self, folder: bool = False) -> None:
        choose = self._paths.folder if folder else self._paths.file
        choose("Add to the comparison", self.compare)

    def open(
        self,
        path: Path,
        read_options: ReadOptions = AS_FOUND,
        *,
        then: Callable[[], object] | None = None,
    ) -> None:
        """Show it on the page that suits it, or else call `then`."""
        session = self._session
        if session.engine.busy:
            session.tell("Nothing can be opened during a run. Stop it, or wait until it ends.")
            return

        def done(opened: Opened) -> None:
            session.told.emit(None)
            self._show(opened)
            session.status.emit(_status(opened))
            if then:
                then()
            else:
                several = (
                    len(opened.entries) > 1 and opened.entries[0].dataset.soc_percent is not None
                )
                session.turned.emit("sweep" if several or opened.sweep else "impedance")

        session.tasks.cancel("open")
        self._load("open", path, read_options, None, done)

    def refresh(self, folder: Path) -> None:
        """Read a sweep that has just ended, so that all its levels get one model."""
        self._load("open", folder, AS_FOUND, self._session.document.options, self._show)

    def read_again(self) -> None:
        document = self._session.document
        if document.path and document.entry:
            again = partial(self.open, document.path)
            self._pick(document.path, self.read_options, "", again, document.entry.dataset.columns)

    def _pick(
        self,
        path: Path,
        options: ReadOptions,
        cause: str,
        again: Callable[[ReadOptions], object],
        columns: Mapping[str, str] = {},
    ) -> None:
        def ask(table: TableStart | None) -> None:
            if not self._session.engine.busy:
                ColumnsDialog(self._window, cause, table, options, again).ask()

        self._session.tasks.submit("open", lambda task: _table(path, options, columns), ask)

    def leave(self) -> None:
        """A job takes the window over."""
        self._session.tasks.cancel("open")
        self.sweep, self.read_options = None, AS_FOUND
        self.changed.emit()

    def compare(self, path: Path) -> None:
        def done(opened: Opened) -> None:
            self._session.add_recent(opened.path)
            self.add_to_comparison(opened.entries)

        self._load("compare", path, AS_FOUND, None, done)

    def add_to_comparison(self, entries: list[Entry]) -> None:
        known = {id(entry.result) for entry in self.compared}
        self.compared += [e for e in entries if e.result and id(e.result) not in known]
        if problems := [entry.problem for entry in entries if not entry.result and entry.problem]:
            self._session.tell(f"Left out, for want of a fit: {problems[0]}", "warning")
        self.changed.emit()
        self._session.turned.emit("compare")

    def remove_from_comparison(self, index: int | None) -> None:
        """None removes all."""
        self.compared = [e for n, e in enumerate(self.compared) if index not in (None, n)]
        self.changed.emit()

    def _show(self, opened: Opened) -> None:
        self.sweep, self.read_options = opened.sweep, opened.read_options
        self._session.document.show(opened.path.name, opened.path, opened.options, opened.entries)
        self._session.add_recent(opened.path)
        self.changed.emit()

    def _load(
        self,
        lane: str,
        path: Path,
        read_options: ReadOptions,
        options: FitOptions | None,
        done: Callable[[Opened], object],
    ) -> None:
        session, plan = self._session, self._session.preferences.plan

        def failed(error: Exception) -> None:
            def again(picked: ReadOptions) -> None:
                self._load(lane, path, picked, options, done)

            if isinstance(error, AmbiguousColumns) and not session.engine.busy:
                ColumnsDialog(self._window, str(error), error.table, read_options, again).ask()
            else:
                pick = partial(self._pick, path, read_options, str(error), again)
                mendable = isinstance(error, InputError) and " --" in str(error)
                session.report(error, ("Say how to read it…", pick) if mendable else None)

        session.tasks.submit(
            lane, lambda task: _read(task, path, read_options, options, plan), done, failed
        )


def _read(
    task: Task, path: Path, read_options: ReadOptions, options: FitOptions | None, plan: Plan
) -> Opened:
    from app.analysis import analyse_all
    from app.procedures.sweep import steps

    path = path.resolve()
    if path.name in ("run.json", "sweep.json", "samples.bin") and (
        is_run(path.parent) or is_sweep(path.parent)
    ):
        path = path.parent
    sweep = None
    if is_sweep(path):
        state = open_sweep(path).state
        sweep = StoredSweep(path, state, steps.preview(state.setup, state.plan, state.sweep).steps)
        plan = state.plan
    datasets: list[Dataset] = []
    if sweep is None or any(level.folder for level in sweep.state.levels):
        datasets += read(path, read_options, lambda fraction: task.progress(fraction / 2))
    if options is None:
        own = next((d.fit_defaults for d in datasets if isinstance(d, Record)), FitOptions())
        options = FitOptions(own.model or plan.model, own.method or plan.method)
    fitted = analyse_all(datasets, options, lambda done, all: task.progress(all + done, 2 * all))
    entries = [Entry(placed(dataset, path)).with_fit(fit) for dataset, fit in fitted]
    return Opened(path, read_options, options, entries, sweep)


def _table(path: Path, options: ReadOptions, columns: Mapping[str, str]) -> TableStart | None:
    """The start of the file's table, if it has one, with `columns` or else the options' marked."""
    try:
        table = preview(path, options)
    except InputError:
        return None
    numbers = {header: number for number, header in enumerate(table.headers, 1)}
    known = {quantity: numbers[name] for quantity, name in columns.items() if name in numbers}
    given = {quantity: n for quantity, n in options.columns.items() if isinstance(n, int)}
    return replace(table, columns=given or known)


def _status(opened: Opened) -> str:
    if sweep := opened.sweep:
        done, planned = len(sweep.state.levels), len(sweep.state.sweep.levels)
        return f"Sweep, {sweep.state.status}: {done} of {planned} levels"
    first, count = opened.entries[0].dataset, len(opened.entries)
    if isinstance(first, Record):
        about = f"{len(first.current):,} samples at {first.fs:.6g} Hz"
        return f"{count} records" if count > 1 else f"Record of {about}"
    return f"{count} spectra" if count > 1 else "Spectrum"
