"""`warburg`, with a window that presses Start, times itself and prints the figures as JSON."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import psutil
from PySide6.QtCore import QEvent, QObject, Qt, QTimer

from app import Plan, SweepPlan
from app.cli import main
from app.gui import application
from app.gui.state.preferences import Preferences, preferences_path, save_preferences

CASE = sys.argv[1]
CASES = {
    "start": Preferences(),
    "200 Hz": Preferences(speed=1, plan=Plan(period=5, periods=4)),
    "10 kHz": Preferences(speed=1, plan=Plan(period=5, periods=4, fs=10_000)),
    # It is stopped once the series has been fitted and looked at.
    "series": Preferences(speed=1, plan=Plan(period=5, periods=1000)),
    "sweep": Preferences(speed=1000, sweep=SweepPlan(min_rest=7200, max_rest=7200)),
}


class Paints(QObject):
    def __init__(self, widget: QObject) -> None:
        super().__init__(widget)
        self.times: list[float] = []
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint:
            self.times.append(time.time())
        return False


class Watched(application.Window):
    def __init__(self) -> None:
        super().__init__()
        self._paints, self._frames = Paints(self.header), Paints(self.run.current.viewport())
        self._beats: list[float] = []
        self._memory: list[int] = []
        self._hours = 0.0
        self._series: dict[str, float] = {}
        engine = self.session.engine
        engine.samples.connect(lambda samples: setattr(self, "_hours", samples.time / 3600))
        # The result is drawn after the run, and that counts too.
        engine.finished.connect(lambda: QTimer.singleShot(1000, self._finish))
        QTimer.singleShot(2000, self._finish if CASE == "start" else self._start)

    def _start(self) -> None:
        if CASE == "sweep":
            self.turn_to("sweep")
            self._every(100, self._note_memory)
        else:
            self._every(2, lambda: self._beats.append(time.perf_counter()))
        self.header.start()
        if CASE == "series":
            self._tabs = [self.series.tabs.widget(n) for n in range(self.series.tabs.count())]
            QTimer.singleShot(1000, self._open_series)

    def _open_series(self) -> None:
        """The samples stay on show while it is fitted."""
        self.commands.opening.open([Path(sys.argv[2])], then=lambda: self._every(500, self._look))
        self._opened = time.time()

    def _look(self) -> None:
        if any(task.wanted for task in self.session.tasks.pending):
            return
        if self.page == "run":
            fitted = sum(entry.result is not None for entry in self.session.document.entries)
            self._series = {"fitted": fitted, "fitting": time.time() - self._opened}
            self.turn_to("series")
        elif self._tabs:
            self.series.tabs.setCurrentWidget(self._tabs.pop(0))
        else:
            self.session.engine.stop()

    def _note_memory(self) -> None:
        # A finished sweep is opened like any other, which maps its files into memory.
        if self.session.engine.busy:
            self._memory.append(psutil.Process().memory_info().rss)

    def _every(self, milliseconds: int, look: object) -> None:
        precise = Qt.TimerType.PreciseTimer
        QTimer(self, interval=milliseconds, timerType=precise, timeout=look).start()

    def _finish(self) -> None:
        figures, frames = {"first_paint": self._paints.times[0]}, self._frames.times
        if self._beats:
            figures["stall"] = np.diff(self._beats).max()
            figures["frame_rate"] = len(frames) / (frames[-1] - frames[0])
        if self._memory:
            figures["early_memory"] = max(self._memory[: len(self._memory) // 3])
            figures |= {"late_memory": max(self._memory), "hours": self._hours}
        print(json.dumps(figures | self._series))
        self.close()


save_preferences(preferences_path(), CASES[CASE])
application.Window = Watched
main([])
