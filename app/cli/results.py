"""How the commands that run an instrument end: a table, a figure, and where the data is."""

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
SWEEP_TABLE = "parameters.csv"


def show_run(outcome: Outcome, source: str, title: str = "", kept: bool = True) -> None:
    title = title or outcome.folder.name
    if outcome.result is not None:
        print_result(outcome.result, Dataset(name=title, source=source))
    if not (kept and is_stored(outcome.folder)):
        return
    Terminal().line()
    Terminal().say(f"Data:   {outcome.folder}")
    if outcome.result is not None:
        figure = outcome.folder / RUN_FIGURE
        try:
            save_impedance_figure(outcome.result, figure, title, source)
        except InputError as error:
            _warn(error)
        else:
            Terminal().say(f"Figure: {figure}")


def show_levels(folder: Path, kept: bool = True) -> None:
    """The table and the figure are made from the levels, so a resumed sweep makes them anew."""
    try:
        fitted = analyse_all(read_records(folder))
        print_table(fitted)
        if kept:
            Terminal().line()
            Terminal().say(f"Data:   {folder}")
            export(fitted, "parameters", folder / SWEEP_TABLE, overwrite=True)
            Terminal().say(f"Table:  {folder / SWEEP_TABLE}")
            save_sweep_figure(fitted, folder / SWEEP_FIGURE, folder.name, overwrite=True)
            Terminal().say(f"Figure: {folder / SWEEP_FIGURE}")
    except InputError as error:
        _warn(error)


def _warn(error: InputError) -> None:
    # How the job ended matters more, and is still to be said.
    Terminal(stderr=True).say(f"Warning: {error}", "yellow")
