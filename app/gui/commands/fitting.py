"""The commands that change how the data on show is fitted."""

from functools import partial
from typing import Any

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication

from app.analysis.datasets import FitOptions, Record
from app.gui.commands.opening import Opening
from app.gui.commands.registry import Registry
from app.gui.state.choices import Cutting
from app.gui.state.document import Document
from app.gui.state.session import Session
from app.presentation import wording
from app.presentation.command import fit_command


class Fitting:
    """`more` has the rarer commands, in the groups of their menu."""

    def __init__(self, registry: Registry, session: Session, opening: Opening) -> None:
        self._session = session
        self._opening = opening
        add, keys = registry.add, QKeySequence.StandardKey
        self.undo = add("&Undo", lambda: self._shown.undo(), lambda: self._shown.done, keys.Undo)
        self.redo = add("&Redo", lambda: self._shown.redo(), lambda: self._shown.undone, keys.Redo)
        self.cancel = add(
            "&Cancel the fit", lambda: self._shown.cancel(), lambda: self._shown.fitting
        )
        self.unmask = add(
            "Bring back all &masked points",
            lambda: self._shown.unmask(),
            lambda: self._shown.choices.masks,
        )
        self.free = add(
            "&Free all fixed values",
            lambda: self._shown.set_options(fixed=None),
            lambda: self._shown.options.fixed,
        )
        self.joint = add(
            "Fit the series &jointly",
            lambda: self.choose(joint=not self._shown.options.joint),
            lambda: len(self._shown.entries) > 1 and not self._measuring,
            ticked=lambda: self._shown.options.joint,
        )
        self.track = add(
            "&Track: cut the record into windows…",
            opening.switch_cutting,
            self._may_cut,
            ticked=lambda: self._cut,
        )
        self.methods = {
            method: add(
                f"By {title}",
                partial(self.choose, method=method),
                ticked=partial(self._has_method, method),
            )
            for method, title in wording.METHODS.items()
        }
        self.copy = add("Copy as a comman&d", self._copy, lambda: self._shown.entries)
        self.more = [
            [self.unmask, self.free],
            [self.joint, self.track],
            self.methods.values(),
            [self.copy],
        ]

    @property
    def _shown(self) -> Document:
        return self._session.document

    @property
    def _measuring(self) -> bool:
        return self._session.running and self._shown is self._session.live

    def choose(self, **choice: Any) -> None:
        """A model or a method that is chosen for a run holds for later runs too."""
        document = self._shown
        # The names of fixed values mean something else, or nothing, in another model.
        same = choice.get("model") in (None, document.options.model)
        if len(document.entries) > 1 and not self._measuring:
            choice = _consistent(choice, document.options)
        document.set_options(**choice, fixed=document.options.fixed if same else None)
        if document is self._session.live or not document.entries:
            self._session.choose_fit(**{k: choice[k] for k in ("model", "method") if k in choice})
        self._session.changed.emit()

    @property
    def _cut(self) -> Cutting | None:
        return None if self._measuring else self._opening.cut

    def _may_cut(self) -> bool:
        kinds = {type(entry.dataset) for entry in self._shown.entries}
        return bool(self._cut) or (kinds == {Record} and not self._measuring)

    def _has_method(self, method: str) -> bool:
        return (self._shown.options.method or self._session.preferences.plan.method) == method

    def _copy(self) -> None:
        """The command has one way of reading for all its data."""
        document, entry = self._shown, self._shown.entry
        assert entry is not None
        origins = list(dict.fromkeys(each.place[0] for each in document.entries))
        flags = dict(vars(entry.reading)) if entry.reading else {}
        if self._cut:
            flags |= {"track": True} | {key.replace("_", "-"): value for key, value in self._cut}
        masks = [document.mask_of(index) for index in range(len(document.entries))]
        QApplication.clipboard().setText(fit_command(origins, document.options, flags, masks))
        self._session.tell("The command is on the clipboard.")


def _consistent(choice: dict[str, Any], before: FitOptions) -> dict[str, Any]:
    """A series with `auto` is joint until the user says otherwise, and a joint fit is by ml."""
    if choice.get("joint"):
        return choice | {"method": "ml"}
    if choice.get("method", before.method) not in (None, "ml"):
        return choice | {"joint": before.joint and False}
    if choice.get("model") == "auto" and before.joint is None:
        return choice | {"joint": True}
    return choice
