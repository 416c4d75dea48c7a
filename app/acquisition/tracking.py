"""Samples on their way into a tracking run's folder, and the fit of each window as it fills."""

import logging
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from app.acquisition.analyst import Analyst
from app.acquisition.bench import Bench
from app.acquisition.events import Estimate, Message, RunStarted, WindowFitted
from app.acquisition.recording import finishing
from app.analysis import analyse
from app.analysis.datasets import Dataset, Record
from app.analysis.tracking import Cutter, Windowing
from app.storage.run import RunInfo
from app.storage.run_writer import RunWriter
from app.storage.samples import SAMPLES_FILE, read_rows
from app.storage.temperatures import read_temperatures
from drivers.protocol import Block
from estimation import InputError
from estimation.results import Notice
from estimation.support.arrays import Floats

log = logging.getLogger(__name__)


@contextmanager
def tracking(
    bench: Bench, analyst: Analyst, folder: Path, info: RunInfo, excitation: Floats | None
) -> Iterator["Tracking"]:
    writer = RunWriter(folder, info, excitation)
    bench.control.emit(RunStarted(folder, info.source, info.fs, info.period_samples, info.periods))
    recording = Tracking(bench, analyst, writer)
    try:
        with finishing(writer, bench):
            yield recording
    finally:
        recording.end()


class Tracking:
    """Rows of NaN fill each pause, so that every sample keeps its time."""

    def __init__(self, bench: Bench, analyst: Analyst, writer: RunWriter) -> None:
        self._bench, self._analyst, self.writer = bench, analyst, writer
        info = writer.info
        self._cutter = Cutter(info.period_samples, info.window_periods, info.fs)
        self._due: deque[slice] = deque()
        record = Record(
            name=writer.folder.resolve().name,
            source=info.source,
            soc_percent=info.soc_percent,
            temperature_c=info.plan.temperature_c if info.plan else info.temperature_c,
            notices=info.notices,
            current=np.empty(0),
            voltage=np.empty(0),
            fs=info.fs,
            fit_defaults=info.fit,
            capacity_ah=info.capacity_ah,
        )
        self._windowing = Windowing(record, info.period_samples, self._read)

    def append(self, block: Block) -> None:
        self.writer.append(block)
        self._due += self._cutter.up_to(self.writer.rows)
        self._fit_what_is_stored()

    def pause(self, seconds: float) -> float:
        """Returns its length as stored: a whole number of samples, at least one."""
        fs = self.writer.info.fs
        self._due += self._cutter.finish(self.writer.rows)
        gap = np.full(max(round(seconds * fs), 1), np.nan)
        self.writer.append(Block(0, gap, gap))
        self._cutter.begin(self.writer.rows)
        self._bench.elapsed += len(gap) / fs
        return len(gap) / fs

    def note(self, reason: str, notices: Iterable[Notice]) -> None:
        """What is known only at the end."""
        info, notices = self.writer.info, tuple(notices)
        self.writer.info = info.changed(reason=reason, notices=(*info.notices, *notices))
        for notice in notices:
            self._bench.control.emit(Message(notice.message, warning=True))

    def end(self) -> None:
        self._due += self._cutter.finish(self.writer.rows)
        self._fit_what_is_stored()

    def _fit_what_is_stored(self) -> None:
        while self._due and self._due[0].stop <= self.writer.stored_rows:
            self._analyst.pool.submit(self._fit, self._due.popleft())

    def _fit(self, place: slice) -> None:
        control, folder = self._analyst.control, self.writer.folder
        if control.stopping:  # A simulation may be far ahead. The samples can be fitted later.
            return
        try:
            window = self._windowing.window(place, read_temperatures(folder))
            result = analyse(window)
        except Exception as error:  # No fit is worth a run.
            if not isinstance(error, InputError | OSError):
                log.exception("The fit of a window of %s failed", folder)
            seconds = place.start / self.writer.info.fs
            control.emit(Message(f"No result from {seconds:.0f} s on: {error}", warning=True))
            return
        facts = Dataset(**{key: getattr(window, key) for key in Dataset.__dataclass_fields__})
        control.emit(Estimate(place.stop // self.writer.info.period_samples, result))
        control.emit(WindowFitted(folder, facts, result))

    def _read(self, place: slice) -> tuple[Floats, Floats]:
        rows = read_rows(self.writer.folder / SAMPLES_FILE, place.start, place.stop - place.start)
        return rows[:, 0], rows[:, 1]
