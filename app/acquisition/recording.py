"""Playing programs into a run folder: the core of a run, a sweep level and a replay."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from app.acquisition.analyst import Analyst, RunAnalysis
from app.acquisition.bench import Bench
from app.acquisition.events import Progress, RunStarted
from app.acquisition.outcome import ending
from app.storage.run import RunInfo, segment_folder
from app.storage.run_writer import RunWriter
from drivers import Program
from drivers.protocol import Block
from estimation import FitResult


@contextmanager
def finishing(writer: RunWriter, bench: Bench) -> Iterator[RunWriter]:
    """Close the run with the reason that it ended, whatever that is."""
    if bench.temperature:
        bench.temperature.store_with(writer.note_temperature)
    bench.charge_doubt = 0.0
    try:
        yield writer
        writer.wait()
    except BaseException as error:
        bench.switch_off()  # Before the disk is waited for.
        writer.info = writer.info.changed(charge_doubt=bench.charge_doubt)
        with suppress(OSError):  # The run then opens as interrupted.
            writer.finish(*ending(error), output_off=bench.output == "off")
        raise
    finally:
        if bench.temperature:
            bench.temperature.store_with(None)
    writer.finish("complete", writer.info.reason, output_off=True)


def report_progress(bench: Bench, fraction: float, left: float, periods: int | None = None) -> None:
    """`left` is in the cell's seconds. At full speed nobody knows how long those will take."""
    wall = left / bench.speed
    bench.control.emit(Progress(min(fraction, 1.0), wall if wall or not left else None, periods))


@dataclass(frozen=True, eq=False)
class Take:
    """One segment's program, and what to store with its samples."""

    info: RunInfo
    program: Program

    @property
    def seconds(self) -> float:
        return self.program.samples / self.program.fs


class Recording:
    """One measurement. `afterwards` is the time, in s, that the job needs once it is over."""

    def __init__(
        self, bench: Bench, analyst: Analyst, folder: Path, afterwards: float = 0.0
    ) -> None:
        self._bench = bench
        self._analyst = analyst
        self._folder = folder
        self._afterwards = afterwards
        self._analysis: RunAnalysis | None = None
        self._played = self._left = 0.0
        self.reason = ""

    @property
    def result(self) -> FitResult | None:
        """The final fit, once the analyst has finished."""
        return self._analysis.result if self._analysis else None

    def play(self, takes: Sequence[Take]) -> None:
        """The first segment's folder stays open to the end, so its status is the whole run's."""
        first, *later = takes
        self._left = sum(take.seconds for take in takes)
        whole = writer = self._writer(first)
        try:
            with finishing(whole, self._bench):
                self._play(whole, first)
                for take in later:
                    whole.sync()
                    self._bench.load(take.program)
                    with finishing(writer := self._writer(take), self._bench):
                        self._play(writer, take)
                whole.info = whole.info.changed(reason=self.reason)
        finally:
            if self._analysis:
                self._analysis.end(writer.stored_rows // writer.info.period_samples)

    def _writer(self, take: Take) -> RunWriter:
        excitation = None if take.info.source == "replay" else take.program.current
        return RunWriter(segment_folder(self._folder, take.info.segment), take.info, excitation)

    def _play(self, writer: RunWriter, take: Take) -> None:
        info, folder = take.info, self._folder
        analysis = self._analysis = RunAnalysis(self._analyst, folder, info)
        shape = info.fs, info.period_samples, info.periods, info.segment, info.segments
        self._bench.control.emit(RunStarted(folder, info.source, *shape))
        self._bench.play(
            take.program,
            lambda block: self._store(writer, analysis, block),
            lambda: _precise(writer, analysis),
        )
        self._played += writer.rows / info.fs
        self._left -= take.seconds
        if writer.rows < take.program.samples:
            self.reason = "The requested precision was reached."
            if info.segment < info.segments:
                self.reason = "A slow segment ended early, once its lines were precise enough."

    def _store(self, writer: RunWriter, analysis: RunAnalysis, block: Block) -> None:
        writer.append(block)
        info = writer.info
        analysis.periods_stored(writer.stored_rows // info.period_samples)
        seconds = writer.rows / info.fs
        fraction = (self._played + seconds) / (self._played + self._left)
        left = max(round(self._left - seconds, 9), 0) + self._afterwards
        report_progress(self._bench, round(fraction, 12), left, writer.rows // info.period_samples)


def _precise(writer: RunWriter, analysis: RunAnalysis) -> bool:
    info = writer.info
    if info.plan and info.plan.precision_percent and info.source != "hardware":
        # A simulated cell can wait, and would otherwise outrun the rule at high speed.
        writer.wait()
        analysis.periods_stored(writer.rows // info.period_samples)
        analysis.wait()
    return analysis.precise.is_set()
