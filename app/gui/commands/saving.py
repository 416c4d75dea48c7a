"""Exports, figures, reports and plans."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer, QUrl
from PySide6.QtGui import QDesktopServices, QImage
from PySide6.QtWidgets import QWidget

from app.config.plan import Plan, SweepPlan
from app.config.plan_files import load_plan, save_plan
from app.formats.writers import EXPORTS, export
from app.formats.writers.notes import export_notes
from app.gui.dialogs.dialog import Dialog
from app.gui.dialogs.paths import Paths
from app.gui.look.words import counted
from app.gui.state.entries import as_fitted
from app.gui.state.session import Session
from app.gui.widgets.basics import paragraph
from app.support.saving import AlreadyExists, check_free, new_file
from estimation import InputError

FIGURES = "Figures (*.png *.svg *.pdf)"
PLANS = "Plans (*.toml)"
SOC_LEFT_OUT = " Its starting SOC was left out: enter the cell's SOC as it is now, if you know it."
# Takes the path and whether it may replace a file. Returns the files, if there may be several.
Write = Callable[[Path, bool], list[Path] | None]


class Saving:
    def __init__(self, window: QWidget, session: Session) -> None:
        self._window = window
        self._session = session
        self._paths = Paths(window, session)

    def export(self, name: str) -> None:
        document, kind, notes = self._session.document, EXPORTS[name], list[str]()
        entries, options = list(document.entries), document.options

        def write(path: Path, overwrite: bool) -> list[Path]:
            fitted = as_fitted(entries, load=True)
            notes[:] = export_notes(fitted, kind, options)
            return export(fitted, name, path, overwrite=overwrite)

        kinds = f"{kind.title} (*{kind.suffix})"
        self._ask("Export", self._stem + kind.suffix, kinds, write, notes)

    def impedance_figure(self) -> None:
        entry = self._session.document.entry
        if entry is None or (result := entry.result) is None:
            return
        data = entry.dataset

        def write(path: Path, overwrite: bool) -> None:
            from app.presentation.figures import save_impedance_figure

            save_impedance_figure(result, path, data.name, data.source, overwrite=overwrite)

        self._ask("Save the figure", f"{self._stem}.png", FIGURES, write)

    def series_figure(self) -> None:
        fitted, title = as_fitted(self._session.document.entries), self._session.document.title

        def write(path: Path, overwrite: bool) -> None:
            from app.presentation.figures import save_sweep_figure

            save_sweep_figure(fitted, path, title, overwrite=overwrite)

        self._ask("Save the figure", f"{self._stem}.png", FIGURES, write)

    def image(self, image: QImage) -> None:
        def write(path: Path, overwrite: bool) -> None:
            if path.suffix.lower() != ".png":
                raise InputError("End the name in .png. File, Save the figure writes SVG and PDF.")
            png = QBuffer()
            image.save(png, "PNG")  # type: ignore[call-overload]
            with new_file(path, overwrite) as file:
                file.write(png.data().data())

        self._ask("Save the image", f"{self._stem}_plot.png", "Image (*.png)", write)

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
            page = "sweep" if plan else "setup"
            self._session.turned.emit(page)
            self._session.tell(f"Nothing was saved. {draft.mistakes[page]()}", "warning")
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

        def done(plans: tuple[Plan, SweepPlan | None]) -> None:
            stated = plans[1] is not None and plans[1].start_soc is not None
            session.draft.loaded.emit(*plans)
            session.turned.emit("sweep" if plans[1] else "setup")
            session.tell(f"Loaded the plan {path.name}.{SOC_LEFT_OUT * stated}")

        session.tasks.submit("open", lambda task: load_plan(path), done)

    @property
    def _stem(self) -> str:
        """Never the name of the file on show, so that the name offered cannot replace it."""
        path = self._session.document.path
        if path is None:
            return "series"
        name = re.sub(r"[^\w-]+", "-", path.stem).strip("-")
        return f"{name}_warburg" if path.suffix else name or "warburg"

    def _ask(
        self, title: str, name: str, kinds: str, write: Write, notes: Sequence[str] = ()
    ) -> None:
        """`notes` are told afterwards, so `write` may add to them."""
        self._paths.new_file(
            title, name, kinds, lambda path: self._write(write, path, False, notes)
        )

    def _write(self, write: Write, path: Path, overwrite: bool, notes: Sequence[str]) -> None:
        session = self._session

        def done(paths: list[Path] | None) -> None:
            paths = paths or [path]
            what = paths[0].name if len(paths) == 1 else counted(len(paths), "file")
            target = paths[0] if path.suffix == ".html" else path.parent
            show = partial(QDesktopServices.openUrl, QUrl.fromLocalFile(target))
            opener = "Open it" if path.suffix == ".html" else "Open the folder", show
            session.tell(" ".join([f"Saved {what} in {path.parent}.", *notes]), action=opener)

        def failed(error: Exception) -> None:
            if not isinstance(error, AlreadyExists):
                session.report(error)
                return
            Dialog(
                self._window,
                f"Replace {counted(len(error.paths), 'existing file')}?",
                paragraph(", ".join(taken.name for taken in error.paths[:12])),
                confirm="Replace",
                role="danger",
                careful=True,
            ).ask(lambda: self._write(write, path, True, notes))

        session.tasks.submit("write", lambda task: write(path, overwrite), done, failed)
