"""Run the installed `warburg gui SWEEP`, and fail unless the window draws that sweep's spectra."""

import sys

from PySide6.QtCore import QTimer

from app.cli import main
from app.gui import application
from app.gui.dialogs.manual import ROOT


class Watched(application.Window):
    def __init__(self) -> None:
        super().__init__()
        self._watch = QTimer(self, interval=100, timeout=self._close_once_drawn)
        self._watch.start()
        QTimer.singleShot(60_000, self.close)

    def _close_once_drawn(self) -> None:
        if self.page == "series" and self.series.spectra.overlay.nyquist.layers:
            drawn.append(self.session.document.labels)
            self._watch.stop()
            self.close()


if not (ROOT / "docs" / "window.md").is_file():
    sys.exit("The manual was not installed.")
drawn: list[list[str]] = []
application.Window = Watched
try:
    main(["gui", sys.argv[1]])
finally:
    if not drawn:
        sys.exit("The window did not draw the sweep.")
    print("The window drew", ", ".join(drawn[0]))
