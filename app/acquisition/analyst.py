"""Fits on a thread of their own, from what is on disk, so acquisition never waits for one."""

import json
import logging
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import TracebackType
from typing import Self

from app.acquisition.control import Control
from app.acquisition.events import Estimate, LevelFitted, Message
from app.analysis import analyse, result_json
from app.analysis.datasets import Record
from app.storage.documents import write_atomically
from app.storage.records import run_record
from app.storage.run import RunInfo, open_run
from app.storage.samples import SAMPLES_FILE, read_rows
from estimation import FitResult, InputError, fit
from estimation.estimators.live import LiveFit

log = logging.getLogger(__name__)

RESULT_FILE = "result.json"
# One period says too little about the noise to stop on.
FEWEST_PERIODS = 2


class Analyst:
    """Leaving the `with` block waits for the fits that are due."""

    def __init__(self, control: Control) -> None:
        self.control = control
        self.pool = ThreadPoolExecutor(1, thread_name_prefix="analyst")

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.pool.shutdown()


class RunAnalysis:
    """A run's estimates: after each period of the segment `info`, and when the run has ended."""

    def __init__(self, analyst: Analyst, folder: Path, info: RunInfo) -> None:
        self.precise = threading.Event()
        self._analyst = analyst
        self._folder = folder
        self._info = info
        self._live: LiveFit | None = None
        self._stored = self._fitted = 0
        self._ended = False
        self._update: Future[None] | None = None
        self.result: FitResult | None = None

    def periods_stored(self, periods: int) -> None:
        if periods > self._stored:
            self._stored = periods
            if self._update is None or self._update.running() or self._update.done():
                self._update = self._analyst.pool.submit(self._catch_up)

    def wait(self) -> None:
        if self._update is not None:
            self._update.result()

    def end(self, periods: int) -> None:
        self._ended, self._stored = True, periods
        self._analyst.pool.submit(self._fit_whole_run)

    def _catch_up(self) -> None:
        periods = self._stored
        if self._ended or periods == self._fitted:
            return
        try:
            result = self._estimate(periods)
        except Exception:  # The final fit reports a fault that lasts.
            log.info("No estimate after %d periods", periods, exc_info=True)
            return
        self._analyst.control.emit(Estimate(periods, result))
        info = self._info
        wanted = info.plan and info.plan.precision_percent
        # No circuit can be judged until the last segment has shown the top of the band.
        enough = _is_precise if info.segment == info.segments else _has_precise_lines
        if wanted and periods >= FEWEST_PERIODS and enough(result, wanted / 100):
            self.precise.set()

    def _estimate(self, periods: int) -> FitResult:
        info, path = self._info, self._folder / SAMPLES_FILE
        length, options = info.period_samples, info.fit.given()
        if info.segment > 1:
            self._fitted = periods
            return analyse(_first_samples(run_record(open_run(self._folder)), info, periods))
        if info.fit.period is None:
            self._fitted = periods
            rows = read_rows(path, 0, periods * length)
            return fit(rows[:, 0], rows[:, 1], info.fs, **options)
        if self._live is None:
            known = options.keys() & {"band", "model", "method", "sampling"}
            self._live = LiveFit(info.fs, length, **{key: options[key] for key in known})
        while self._fitted < periods:
            rows = read_rows(path, self._fitted * length, length)
            self._live.add_period(rows[:, 0], rows[:, 1])
            self._fitted += 1
        return self._live.result()

    def _fit_whole_run(self) -> None:
        self._live = None
        info, emit = self._info, self._analyst.control.emit
        result = None
        try:
            record = run_record(open_run(self._folder))
            result = analyse(record)
            emit(Estimate(self._stored, result))
            text = json.dumps(result_json(result, record))
            write_atomically(self._folder / RESULT_FILE, text)
        except Exception as error:  # No fit is worth a sweep.
            if not isinstance(error, InputError | OSError):
                log.exception("The fit of %s failed", self._folder)
            emit(Message(f"No result for {self._folder.name}: {error}", warning=True))
        emit(LevelFitted(self._folder, info.soc_percent, info.open_circuit_voltage, result))
        self.result = result


def _first_samples(record: Record, info: RunInfo, periods: int) -> Record:
    """A run that is still going, as it stood after so many periods of the segment `info`."""
    *earlier, last = record.later[: info.segment - 1]
    rows = slice(periods * info.period_samples)
    last = replace(last, current=last.current[rows], voltage=last.voltage[rows])
    return replace(record, later=(*earlier, last), notices=())


def _has_precise_lines(result: FitResult, fraction: float) -> bool:
    lines = result.nonparametric
    return lines.std is not None and bool((lines.std <= fraction * abs(lines.impedance)).all())


def _is_precise(result: FitResult, fraction: float) -> bool:
    free = (p for p in result.parameters.values() if not p.fixed)
    return all(p.identified and p.std <= fraction * abs(p.value) for p in free)
