"""Messages across the window: the latest note or error, and the alarm for an output in doubt."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QFrame, QSizePolicy

from app.gui.look.words import SOURCE_BADGES
from app.gui.state.connecting import switch_off_again
from app.gui.state.preferences import log_path
from app.gui.state.session import Note, Session
from app.gui.widgets.basics import Icon, Label, Line, button, column, paragraph, restyle, row

ALARM = "Output not confirmed off"
ICONS = {
    "note": ("note", "accent"),
    "warning": ("warning", "warning"),
    "danger": ("warning", "danger"),
}
LONGEST = 700


def show_log() -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(log_path()))


class _Strip(QFrame):
    """Whatever it says, it never widens the window."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)


class Elsewhere(_Strip):
    """During a run the header speaks of the run, so this names other data that is on show."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.setProperty("banner", "note")
        self.text, self.badge = Line(), Label(role="badge")
        self.back_button = button("Back to the run", self._go_back, "quiet")
        layout = row(self.text, self.badge, None, self.back_button)
        layout.setContentsMargins(14, 1, 12, 1)
        self.setLayout(layout)
        for signal in (session.changed, session.engine.state_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        session, document = self._session, self._session.document
        self.setVisible(session.running and document is not session.live)
        self.text.setText(f"The results on show are those of {document.title}. The run goes on.")
        self.badge.say(SOURCE_BADGES.get(document.source, ""))

    def _go_back(self) -> None:
        if self._session.live:
            self._session.show(self._session.live)
            self._session.turned.emit("run")


class Banner(_Strip):
    """An error stays until it is dismissed, or until the user begins something else."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.note: Note | None = None
        self.icon, self.text = Icon("note"), paragraph("")
        self.action_button = button("", self._act)
        self.log_button = button("Open the log", show_log, "quiet", str(log_path()))
        self.dismiss_button = button("Dismiss", lambda: self.show_note(None), "quiet")
        buttons = self.action_button, self.log_button, self.dismiss_button
        layout = row(self.icon, (self.text, 1), *buttons)
        layout.setContentsMargins(14, 5, 12, 5)
        self.setLayout(layout)
        self.hide()
        session.told.connect(self.show_note)
        # Queued, so that the forms have shown the verdict first.
        session.draft.changed.connect(self._drop_if_mended, Qt.ConnectionType.QueuedConnection)

    def _drop_if_mended(self) -> None:
        if self.note and self._session.draft.verdict and self.note.mended():
            self.show_note(None)

    def show_note(self, note: Note | None) -> None:
        running = self._session.engine.busy
        if note and self.note and running and self.note.level == "danger" != note.level:
            return
        self.note = note
        self.setVisible(note is not None)
        if note is not None:
            restyle(self, "banner", note.level)
            self.icon.set_image(*ICONS[note.level])
            self.text.setText(note.text[:LONGEST] + "…" * (len(note.text) > LONGEST))
            self.action_button.setText(note.action[0] if note.action else "")
            self.action_button.setVisible(note.action is not None)
            self.log_button.setVisible(note.level == "danger")

    def _act(self) -> None:
        action = self.note.action if self.note else None
        self.show_note(None)
        if action:
            action[1]()


class Alarm(_Strip):
    """It cannot be dismissed, only answered, and it is shown again at the next start."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._raised = False
        self.setProperty("banner", "alarm")
        self.text = Label(wrap=True)
        self.retry_button = button("Try to switch it off", lambda: switch_off_again(session))
        self.by_hand_button = button(
            "I have switched it off by hand", lambda: session.engine.set_output("off")
        )
        words = column(Label(ALARM.upper(), "title", wrap=True), self.text, gap=2)
        buttons = self.retry_button, self.by_hand_button
        layout = row(Icon("warning", "#ffffff", 52), (words, 1), *buttons, gap=14)
        layout.setContentsMargins(16, 12, 12, 12)
        layout.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        self.setLayout(layout)
        session.engine.state_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        engine = self._session.engine
        raised = engine.output == "unconfirmed"
        name = engine.setup.instrument if engine.setup else "the instrument"
        self.text.setText(
            f"Current may still flow through the cell. Switch {name} off by hand, "
            "or unclip the cell, now."
        )
        for control in (self.retry_button, self.by_hand_button):
            control.setEnabled(not engine.busy)
        self.setVisible(raised)
        if raised and not self._raised:
            QApplication.beep()
            QApplication.alert(self.window())
        self._raised = raised
