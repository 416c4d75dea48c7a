"""Slow work, kept off the GUI thread. Its results come back on it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal


class Superseded(Exception):
    """Nobody wants this task's result any more."""


@dataclass(eq=False)
class Task:
    lane: str
    done: Callable[[Any], object]
    failed: Callable[[Exception], object]
    wanted: bool = True
    fraction: float = 0.0

    def progress(self, done: float, total: float = 1.0) -> None:
        """For the work to call now and then. It ends the work if that is no longer wanted."""
        self.fraction = done / total
        if not self.wanted:
            raise Superseded


class Tasks(QObject):
    """Each lane is one thread that takes its tasks in order, so a slow fit delays no saving."""

    activity = Signal()
    _ended = Signal(object, object, object)

    def __init__(self, report: Callable[[Exception], object]) -> None:
        super().__init__()
        self.pending: list[Task] = []
        self.report = report
        self._lanes: dict[str, ThreadPoolExecutor] = {}
        self._closed = False
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def submit(
        self,
        lane: str,
        work: Callable[[Task], Any],
        done: Callable[[Any], object] = lambda result: None,
        failed: Callable[[Exception], object] | None = None,
    ) -> Task:
        task = Task(lane, done, failed or self.report)
        if self._closed:
            return task
        if lane not in self._lanes:
            self._lanes[lane] = ThreadPoolExecutor(1, thread_name_prefix=lane)
        self.pending.append(task)
        self._lanes[lane].submit(self._run, task, work)
        self.activity.emit()
        return task

    def replace(
        self, lane: str, work: Callable[[Task], Any], done: Callable[[Any], object]
    ) -> None:
        """Submit work that makes the lane's earlier work pointless."""
        self.cancel(lane)
        self.submit(lane, work, done)

    def cancel(self, lane: str) -> None:
        for task in self.pending:
            if task.lane == lane:
                task.wanted = False

    def busy(self, lane: str) -> bool:
        return any(task.lane == lane and task.wanted for task in self.pending)

    def wait_for(self, lane: str) -> None:
        """For another lane's work: returns once all that this lane has been given is done."""
        if thread := self._lanes.get(lane):
            thread.submit(lambda: None).result()

    def close(self, finish: tuple[str, ...]) -> None:
        """Give up all work but that of the lanes in `finish`, and wait for those."""
        self._closed = True
        for lane, thread in self._lanes.items():
            if lane not in finish:
                self.cancel(lane)
            thread.shutdown(wait=lane in finish)

    def _run(self, task: Task, work: Callable[[Task], Any]) -> None:
        result = error = None
        try:
            task.progress(0)
            result = work(task)
        except Exception as caught:
            error = caught
        if not self._closed:
            self._ended.emit(task, result, error)

    def _deliver(self, task: Task, result: Any, error: Exception | None) -> None:
        self.pending.remove(task)
        if self._closed:
            return
        if task.wanted and error is not None:
            task.failed(error)
        elif task.wanted:
            task.done(result)
        self.activity.emit()
