"""How the commands that run an instrument end: a table, a figure, and where the data is.

Files are written before anything is printed, since the terminal may be gone by then.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from app.acquisition.outcome import Outcome
from app.analysis import analyse_all
from app.analysis.datasets import Dataset
from app.cli.tables import print_result, print_table
from app.formats.writers import export
from app.presentation.figures import save_impedance_figure, save_sweep_figure
from app.presentation.terminal import Terminal
from app.storage import is_stored, read_records
from estimation import InputError

RUN_FIGURE = "impedance.png"
SWEEP_FIGURE = "sweep.png"
TRACK_FIGURE = "track.png"
SWEEP_TABLE = "parameters.csv"


def show_run(outcome: Outcome, source: str, title: str = "", kept: bool = True) -> None:
    folder, result, title = outcome.folder, outcome.result, title or outcome.folder.name
    kept = kept and is_stored(folder)
    written = {"Data": folder} if kept else {}
    if result is not None:
        dataset = Dataset(name=title, source=source)
        with _warning_of_errors():
            if kept:
                dataset = replace(read_records(folder)[0], name=title, source=source)
                save_impedance_figure(result, folder / RUN_FIGURE, title, source)
                written["Figure"] = folder / RUN_FIGURE
        print_result(result, dataset)
    _say_where(written)


def show_levels(folder: Path, kept: bool = True) -> None:
    """The table and the figure are made from the levels, so a resumed sweep makes them anew."""
    fitted, written = [], {"Data": folder}
    with _warning_of_errors():
        fitted = analyse_all(read_records(folder))
        if kept:
            export(fitted, "parameters", folder / SWEEP_TABLE, overwrite=True)
            written["Table"] = folder / SWEEP_TABLE
            figure = folder / (SWEEP_FIGURE if fitted[0][0].time_s is None else TRACK_FIGURE)
            save_sweep_figure(fitted, figure, folder.name, overwrite=True)
            written["Figure"] = figure
    if fitted:
        print_table(fitted)
        _say_where(written if kept else {})


def _say_where(written: dict[str, Path]) -> None:
    if written:
        Terminal().line()
    for what, path in written.items():
        Terminal().say(f"{what + ':':<8}{path}")


@contextmanager
def _warning_of_errors() -> Iterator[None]:
    # How the job ended matters more, and is still to be said.
    try:
        yield
    except InputError as error:
        Terminal(stderr=True).say(f"Warning: {error}", "yellow")
