"""Playing a program into a run folder: the core of a run, a sweep level and a replay."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from app.acquisition.analyst import Analyst, RunAnalysis
from app.acquisition.bench import Bench
from app.acquisition.events import Progress, RunStarted
from app.acquisition.outcome import ending
from app.storage.run import RunInfo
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


class Recording:
    """One measurement. `afterwards` is the time, in s, that the job needs once it is over."""

    def __init__(
        self, bench: Bench, analyst: Analyst, folder: Path, info: RunInfo, afterwards: float = 0.0
    ) -> None:
        self._bench = bench
        self._folder = folder
        self._info = info
        self._afterwards = afterwards
        self._analysis = RunAnalysis(analyst, folder, info)
        self.reason = ""

    @property
    def result(self) -> FitResult | None:
        """The final fit, once the analyst has finished."""
        return self._analysis.result

    def play(self, program: Program) -> None:
        bench, info = self._bench, self._info
        excitation = None if info.source == "replay" else program.current
        writer = RunWriter(self._folder, info, excitation)
        bench.control.emit(
            RunStarted(self._folder, info.source, info.fs, info.period_samples, info.periods)
        )
        try:
            with finishing(writer, bench):
                bench.play(
                    program,
                    lambda block: self._store(writer, program, block),
                    lambda: self._done(writer),
                )
                if writer.rows < program.samples:
                    self.reason = "The requested precision was reached."
                    writer.info = info.changed(reason=self.reason)
        finally:
            self._analysis.end(writer.stored_rows // info.period_samples)

    def _store(self, writer: RunWriter, program: Program, block: Block) -> None:
        writer.append(block)
        periods = writer.rows // self._info.period_samples
        self._analysis.periods_stored(writer.stored_rows // self._info.period_samples)
        left = max(program.samples - writer.rows, 0) / program.fs + self._afterwards
        report_progress(self._bench, writer.rows / program.samples, left, periods)

    def _done(self, writer: RunWriter) -> bool:
        plan = self._info.plan
        if plan and plan.precision_percent and self._info.source != "hardware":
            # A simulated cell can wait, and would otherwise outrun the rule at high speed.
            writer.wait()
            self._analysis.periods_stored(writer.rows // self._info.period_samples)
            self._analysis.wait()
        return self._analysis.precise.is_set()
