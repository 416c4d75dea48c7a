"""Exports, figures, reports and plans."""

import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from app.config.plan_files import load_plan, save_plan
from app.formats.writers import EXPORTS, export
from app.gui.dialogs.dialog import Dialog
from app.gui.dialogs.paths import Paths
from app.gui.look.words import counted
from app.gui.state.document import Entry, as_fitted
from app.gui.state.session import Session
from app.gui.widgets.basics import paragraph
from app.support.saving import AlreadyExists, check_free

FIGURES = "Figures (*.png *.svg *.pdf)"
PLANS = "Plans (*.toml)"
# Takes the path and whether it may replace a file. Returns the files, if there may be several.
Write = Callable[[Path, bool], list[Path] | None]


class Saving:
    def __init__(self, window: QWidget, session: Session) -> None:
        self._window = window
        self._session = session
        self._paths = Paths(window, session)

    def export(self, name: str) -> None:
        entries, kind = list(self._session.document.entries), EXPORTS[name]

        def write(path: Path, overwrite: bool) -> list[Path]:
            return export(as_fitted(entries, load=True), name, path, overwrite=overwrite)

        self._ask("Export", self._stem + kind.suffix, f"{kind.title} (*{kind.suffix})", write)

    def impedance_figure(self) -> None:
        entry = self._session.document.entry
        if entry is None or (result := entry.result) is None:
            return
        data = entry.dataset

        def write(path: Path, overwrite: bool) -> None:
            from app.presentation.figures import save_impedance_figure

            save_impedance_figure(result, path, data.name, data.source, overwrite=overwrite)

        self._ask("Save the figure", f"{self._stem}.png", FIGURES, write)

    def overlay_figure(self, compared: list[Entry] | None = None) -> None:
        """Of the comparison, or else of every level on show."""
        document = self._session.document
        fitted = as_fitted(compared or document.entries)
        title, stem = ("Comparison", "comparison") if compared else (document.title, self._stem)

        def write(path: Path, overwrite: bool) -> None:
            from app.presentation.figures import save_sweep_figure

            save_sweep_figure(fitted, path, title, overwrite=overwrite)

        self._ask("Save the figure", f"{stem}.png", FIGURES, write)

    def report(self) -> None:
        entries = list(self._session.document.entries)

        def write(path: Path, overwrite: bool) -> None:
            from app.presentation.report import write_report

            write_report(as_fitted(entries, load=True), path, overwrite=overwrite)

        self._ask("Save the report", f"{self._stem}.html", "Web page (*.html)", write)

    def save_plan(self, with_sweep: bool) -> None:
        draft = self._session.draft
        plan, sweep = draft.plan, draft.sweep if with_sweep else None
        if plan is None or (with_sweep and sweep is None):
            self._session.turned.emit("sweep" if plan else "setup")
            self._session.tell("Mend the setting that is marked in red first.", "warning")
            return

        def write(path: Path, overwrite: bool) -> None:
            check_free([path], overwrite)
            save_plan(path, plan, sweep, overwrite)

        self._ask("Save the plan", "sweep.toml" if sweep else "plan.toml", PLANS, write)

    def load_plan(self, path: Path | None = None) -> None:
        session = self._session
        if path is None:
            self._paths.file("Load a plan", self.load_plan, PLANS)
            return

        def done(plans: tuple[object, object]) -> None:
            session.draft.loaded.emit(*plans)
            session.turned.emit("sweep" if plans[1] else "setup")
            session.tell(f"Loaded the plan {path.name}.")

        session.tasks.submit("open", lambda task: load_plan(path), done)

    @property
    def _stem(self) -> str:
        """Never the name of the file on show, so that the name offered cannot replace it."""
        name = re.sub(r"[^\w-]+", "-", Path(self._session.document.title).stem).strip("-")
        path = self._session.document.path
        return f"{name}_warburg" if path and path.suffix else name or "warburg"

    def _ask(self, title: str, name: str, kinds: str, write: Write) -> None:
        self._paths.new_file(title, name, kinds, lambda path: self._write(write, path, False))

    def _write(self, write: Write, path: Path, overwrite: bool) -> None:
        session = self._session

        def done(paths: list[Path] | None) -> None:
            paths = paths or [path]
            what = paths[0].name if len(paths) == 1 else counted(len(paths), "file")
            session.tell(f"Saved {what} in {path.parent}.")

        def failed(error: Exception) -> None:
            if not isinstance(error, AlreadyExists) or session.engine.busy:
                session.report(error)
                return
            Dialog(
                self._window,
                f"Replace {counted(len(error.paths), 'existing file')}?",
                paragraph(", ".join(taken.name for taken in error.paths[:12])),
                confirm="Replace",
                role="danger",
                careful=True,
            ).ask(lambda: self._write(write, path, True))

        session.tasks.submit("write", lambda task: write(path, overwrite), done, failed)
