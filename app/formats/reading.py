"""Open any file: find its format, its columns, and whether it holds records or spectra."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.analysis.datasets import MeasuredSpectrum, Record, Window
from app.formats.interpret.columns import Candidates, ask, table_start
from app.formats.interpret.records import adjusted, read_records, stated_rate
from app.formats.interpret.spectra import NoFrequencies, read_spectra
from app.formats.interpret.stamps import Restarts
from app.formats.interpret.unnamed import with_roles
from app.formats.interpret.values import unit_questions
from app.formats.interpret.waveforms import waveform
from app.formats.options import AmbiguousColumns, ReadOptions, TableStart
from app.formats.readers import open_tables
from app.formats.tables.table import Progress, Table, quoted
from app.support.text import why_unreadable
from estimation import InputError
from estimation.results import Notice
from estimation.support.arrays import Floats

_DEFAULTS = ReadOptions()


def read(
    path: Path | str, options: ReadOptions = _DEFAULTS, progress: Progress | None = None
) -> list[Record | MeasuredSpectrum]:
    """Every record or spectrum in a file, a run or a sweep.

    `progress` is called now and then with the fraction done.
    """
    path = Path(path)
    # A file dialog cannot pick a folder, so the file that describes one stands for it.
    if path.name in ("run.json", "sweep.json") and path.is_file():
        path = path.parent
    if path.is_dir():
        return _read_stored(path, options)
    with _tables(path, options, progress) as tables:
        datasets = _read_tables(tables, options, path.name)
    if progress:
        progress(1.0)
    return datasets


def read_waveform(
    path: Path | str, options: ReadOptions = _DEFAULTS
) -> tuple[Floats, float | None]:
    """One period of current in A, and its sample rate if the file has times."""
    with _tables(Path(path), options, None) as (table, *_):
        return waveform(table, options)


def preview(path: Path, options: ReadOptions = _DEFAULTS) -> TableStart:
    """The start of a file's first table, for choosing its columns."""
    with _tables(path, options, None) as (table, *_):
        return table_start(table, {})


def _read_stored(path: Path, options: ReadOptions) -> list[Record | MeasuredSpectrum]:
    from app import storage

    records = storage.read_records(path)
    if options.window and all(isinstance(record, Window) for record in records):
        start, end = options.window
        records = [record for record in records if start <= (record.time_s or 0) <= end]
        if not records:
            raise InputError(f"--window {start:g} {end:g} holds the middle of none of the windows.")
        options = replace(options, window=None)
    return [adjusted(record, options) for record in records]


@contextmanager
def _tables(path: Path, options: ReadOptions, progress: Progress | None) -> Iterator[list[Table]]:
    """The tables that the options ask for. Any error in the block gets the file's name."""
    done = 0.0

    def advance(fraction: float) -> None:
        nonlocal done
        done = min(max(done, fraction), 1.0)
        if progress:
            progress(done)

    try:
        # Damaged numbers overflow on their way to being refused.
        with np.errstate(all="ignore"), open_tables(path, advance) as tables:
            yield _on_sheet(tables, options.sheet)
    except OSError as error:
        raise InputError(f"{path.name}: {why_unreadable(path, error)}") from None
    except MemoryError:
        raise InputError(f"{path.name}: it is too large for this PC's memory.") from None
    except InputError as error:
        error.args = (f"{path.name}: {error}",)
        raise


def _on_sheet(tables: list[Table], sheet: str | None) -> list[Table]:
    names = [table.name for table in tables if table.name]
    if sheet is None or not names:
        return tables
    chosen = [table for table in tables if table.name.casefold() == sheet.casefold()]
    if not chosen:
        raise InputError(f"--sheet {sheet} is none of its tables, {quoted(', '.join(names), 160)}.")
    return chosen


def _read_tables(
    tables: list[Table], options: ReadOptions, name: str
) -> list[Record | MeasuredSpectrum]:
    """A workbook's other sheets may hold anything, so one table that reads is enough."""
    found, failed = [], []
    for table in tables:
        try:
            found.append((table, _read_table(table, options, name)))
        except InputError as error:
            failed.append((table, error))
    # A table whose columns were not even recognised is most likely no measurement.
    meant = [
        (table, error)
        for table, error in failed
        if not isinstance(error, AmbiguousColumns) or len(error.table.columns) > 1
    ]
    if not found:
        table, problem = (meant or failed)[0]
        if len(tables) > 1 and table.name:
            problem.args = (f"in {quoted(table.name)} (--sheet chooses another), {problem}",)
        raise problem
    left_out = [
        Notice("table_left_out", f"Left out {quoted(t.name)}: {e}", "note") for t, e in meant
    ]
    several = len(found) + len(meant) > 1
    return [
        replace(
            dataset,
            name=dataset.name.replace(name, f"{name}, {table.name}", several and bool(table.name)),
            notices=(*dataset.notices, *left_out[:10]),
        )
        for table, datasets in found
        for dataset in datasets
    ]


def _read_table(table: Table, options: ReadOptions, name: str) -> list[Record | MeasuredSpectrum]:
    has_rate = stated_rate(table, options) is not None
    table = with_roles(table, options, has_rate)
    candidates = Candidates(table, options)
    if candidates.is_spectrum:
        with _asking_all(table, options):
            choices = candidates.spectra()
        noted = replace(table, notices=(*table.notices, *candidates.notices))
        try:
            return [
                spectrum
                for number, choice in enumerate(choices, 1)
                for spectrum in read_spectra(
                    noted, choice, options, f"{name}, spectrum {number}" if choices[1:] else name
                )
            ]
        except NoFrequencies:
            if not all(quantity in candidates for quantity in ("time", "current", "voltage")):
                raise
    needed = ("current", "voltage") if has_rate else ("time", "current", "voltage")
    with _asking_all(table, options):
        choice = candidates.record(needed, ("time", "soc")) | candidates.temperature()
    noted = replace(table, notices=(*table.notices, *candidates.notices))
    try:
        return list(read_records(noted, choice, options, name))
    except Restarts:
        # Some cyclers call each step's own time "Time", and have a clock beside it.
        for index in candidates.other_times():
            with suppress(InputError):
                return list(read_records(noted, choice | {"time": index}, options, name))
        raise


@contextmanager
def _asking_all(table: Table, options: ReadOptions) -> Iterator[None]:
    """A question about columns brings along those about units, so that one try settles all."""
    try:
        yield
    except AmbiguousColumns as error:
        found = {quantity: number - 1 for quantity, number in error.table.columns.items()}
        ask(table, [str(error), *unit_questions(table, found, options)], found)
