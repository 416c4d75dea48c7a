"""Closing the window without leaving an output on."""

from PySide6.QtWidgets import QWidget

from app.gui.commands.actions import Actions
from app.gui.dialogs.dialog import Dialog
from app.gui.frame.banners import ALARM
from app.gui.state.session import Session
from app.gui.widgets.basics import paragraph


class Closing:
    def __init__(self, window: QWidget, session: Session, actions: Actions) -> None:
        self._window, self._session, self._actions = window, session, actions
        self._leaving = self._forced = False
        session.engine.finished.connect(self._leave_if_safe)

    def force(self) -> None:
        """Stop and close without a question, because nobody may be there to answer one."""
        self._forced = True
        self._stop_and_leave()

    def allowed(self) -> bool:
        """Whether the window may close now. If not, the user is asked what to do."""
        engine = self._session.engine
        if engine.busy and not self._leaving:
            self._ask_to_stop()
        elif not engine.busy and engine.output != "off" and not self._forced:
            self._ask_about_output()
        else:
            return not engine.busy
        return False

    def _ask_to_stop(self) -> None:
        text = (
            "The samples so far are kept, and a sweep can be resumed. "
            "The window closes once the output is confirmed off."
        )
        Dialog(
            self._window,
            "Stop the run and close?",
            paragraph(text),
            confirm="Stop and close",
            cancel="Keep running",
            role="danger",
            careful=True,
        ).ask(self._stop_and_leave)

    def _ask_about_output(self) -> None:
        def leave() -> None:
            self._session.engine.set_output("off")
            self._window.close()

        Dialog(
            self._window,
            ALARM,
            paragraph("Switch the instrument off by hand, or unclip the cell, before you go."),
            confirm="I have done so: close",
            cancel="Stay",
            role="danger",
            careful=True,
        ).ask(leave)

    def _stop_and_leave(self) -> None:
        self._leaving = True
        self._actions.running.stop(attended=not self._forced)
        self._leave_if_safe()

    def _leave_if_safe(self) -> None:
        engine = self._session.engine
        if self._leaving and not engine.busy:
            self._leaving = False
            if engine.output == "off" or self._forced:
                self._window.close()
