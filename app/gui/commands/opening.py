"""Opening files, runs, sweeps and folders of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from app.analysis.datasets import Record, Window
from app.formats import AmbiguousColumns, ReadOptions, TableStart, preview
from app.gui.dialogs.columns import ColumnsDialog
from app.gui.dialogs.cutting import CuttingDialog
from app.gui.dialogs.labels import LabelsDialog
from app.gui.dialogs.paths import Paths
from app.gui.look.words import counted
from app.gui.state.choices import Cutting
from app.gui.state.document import Document
from app.gui.state.reading import Opened, StoredSweep, open_paths
from app.gui.state.session import Session
from app.gui.state.tasks import Task
from app.storage import Labels, edit_labels, read_labels
from estimation import InputError

Then = Callable[[], object] | None


class Opening(QObject):
    """`sweep` is the stored sweep on show, if it is one. `cut` is how its record was cut up."""

    changed = Signal()

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__()
        self._window = window
        self._session = session
        self._paths = Paths(window, session)
        self.sweep: StoredSweep | None = None
        self.cut: Cutting | None = None

    @property
    def resumable(self) -> StoredSweep | None:
        unfinished = self.sweep and self.sweep.state.status not in ("complete", "running")
        return self.sweep if unfinished else None

    @property
    def shown_file(self) -> Path | None:
        """The other program's file that the data on show came from."""
        entry = self._session.document.entry
        return entry.place[0] if entry and entry.reading else None

    @property
    def shown_run(self) -> Path | None:
        entry = self._session.document.entry
        return entry.place[0] if entry and not entry.reading else None

    def choose_files(self, adding: bool = False) -> None:
        self._paths.files("Open records or spectra", self.add if adding else self.open)

    def choose_folder(self, then: Then = None) -> None:
        title = "Open a run, a sweep or a folder of files"
        self._paths.folder(title, lambda path: self.open([path], then=then))

    def open(self, paths: Sequence[Path], *, then: Then = None, **changes: Any) -> None:
        """Show them on the page that suits them, or else call `then`. See `open_paths`."""
        session = self._session
        if session.running and session.live and tuple(paths) == session.live.paths:
            session.show(session.live)
            session.turned.emit("run")
            return

        def done(opened: Opened) -> None:
            if not session.engine.busy:
                session.told.emit(None)
            self._show(opened)
            (then or self._turn)()

        def failed(error: Exception) -> None:
            def again(picked: ReadOptions) -> None:
                self.open(paths, then=then, **changes | {"reading": picked})

            options = changes.get("reading", ReadOptions())
            if isinstance(error, AmbiguousColumns):
                ColumnsDialog(self._window, str(error), error.table, options, again).ask()
            else:
                pick = partial(self._pick, paths[0], options, str(error), again)
                mendable = isinstance(error, InputError) and " --" in str(error)
                mendable &= "track" not in changes
                session.report(error, ("Say how to read it…", pick) if mendable else None)

        session.tasks.cancel("open")
        session.tasks.submit("open", partial(self._read, paths, changes), done, failed)

    def add(self, paths: Sequence[Path]) -> None:
        self.open([*self._session.document.paths, *paths])

    def remove(self, origin: Path) -> None:
        """Take one file or run out of the series on show."""
        origins = dict.fromkeys(entry.place[0] for entry in self._session.document.entries)
        self.open([path for path in origins if path != origin])

    def refresh(self, then: Then = None) -> None:
        """Read what is on show again, and stay on the page."""
        session, before = self._session, self._session.document

        def done(opened: Opened) -> None:
            if session.document is before:
                self._show(opened, before)
                if then:
                    then()

        session.tasks.submit("open", partial(self._read, before.paths, {}), done)

    def read_again(self) -> None:
        document = self._session.document

        def again(picked: ReadOptions) -> None:
            self.open(document.paths, reading=picked)

        if (entry := document.entry) and entry.reading:
            self._pick(entry.place[0], entry.reading, "", again, entry.dataset.columns)

    def switch_cutting(self) -> None:
        """Between a record as a whole, and its windows."""
        paths = self._session.document.paths
        if self.cut:
            self.open(paths, track=None)
        else:
            CuttingDialog(self._window, lambda cutting: self.open(paths, track=cutting)).ask()
        self.changed.emit()  # The tick waits until it has worked.

    def edit_shown_labels(self) -> None:
        if folder := self.shown_run:
            self.edit_labels(folder)

    def edit_labels(self, folder: Path) -> None:
        session = self._session

        def saved(_: object) -> None:
            session.recent_changed.emit()
            document = session.document
            measuring = session.running and document is session.live
            if not measuring and any(entry.place[0] == folder for entry in document.entries):
                self.refresh()

        def ask(before: Labels) -> None:
            def save(labels: Labels) -> None:
                changes = {key: value for key, value in labels if value != getattr(before, key)}
                session.tasks.submit("write", lambda task: edit_labels(folder, **changes), saved)

            LabelsDialog(self._window, folder.name, before, save).ask()

        session.tasks.submit("open", lambda task: read_labels(folder), ask)

    def leave_sweep(self) -> None:
        """Attention has turned to a new run."""
        self.sweep, self.cut = None, None
        self.changed.emit()

    def _read(self, paths: Sequence[Path], changes: Mapping[str, Any], task: Task) -> Opened:
        self._session.tasks.wait_for("remember")  # The latest choices may not be on disk yet.
        return open_paths(task, paths, changes)

    def _pick(
        self,
        path: Path,
        options: ReadOptions,
        cause: str,
        again: Callable[[ReadOptions], object],
        columns: Mapping[str, str] = {},
    ) -> None:
        def ask(table: TableStart | None) -> None:
            ColumnsDialog(self._window, cause, table, options, again).ask()

        self._session.tasks.submit("open", lambda task: _table(path, options, columns), ask)

    def _show(self, opened: Opened, before: Document | None = None) -> None:
        session = self._session
        document = Document(
            session.tasks, opened.title, opened.paths, opened.choices, opened.entries
        )
        document.status = _status(opened)
        if before:
            document.carry_on_from(before)
        self.sweep, self.cut = opened.sweep, opened.cut
        document.fit_all()
        session.show(document)
        session.add_recent(*opened.paths)
        self.changed.emit()
        if opened.troubles:
            session.tell(" ".join(dict.fromkeys(opened.troubles)), "warning")

    def _turn(self) -> None:
        several = len(self._session.document.entries) > 1
        if self.resumable and not self._session.running:
            self._session.turned.emit("sweep")
        else:
            self._session.turned.emit("series" if several else "impedance")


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
    datasets = [entry.dataset for entry in opened.entries]
    records = [data for data in datasets if isinstance(data, Record)]
    if all(isinstance(data, Window) for data in datasets):
        return f"Tracked in {counted(len(datasets), 'window')}"
    if len(datasets) == len(records) == 1:
        return f"Record of {len(records[0].current):,} samples at {records[0].fs:.6g} Hz"
    spectra = len(datasets) - len(records)
    parts = (
        counted(len(records), "record") if records else "",
        f"{spectra:,} spectra" if spectra > 1 else "One spectrum" * spectra,
    )
    return " and ".join(filter(None, parts))
