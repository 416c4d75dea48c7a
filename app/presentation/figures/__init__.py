"""Figures saved to files. They need no display, and any thread may make one."""

import warnings
from pathlib import Path
from typing import BinaryIO

from matplotlib.figure import Figure

from app.presentation import wording
from app.presentation.figures.impedance import impedance_figure
from app.presentation.figures.sweep import sweep_figure
from app.presentation.wording import Fitted
from app.support.saving import check_free, new_file
from estimation import FitResult, InputError

_SUFFIXES = (".png", ".svg", ".pdf")


def save_impedance_figure(
    result: FitResult, path: Path, title: str = "", source: str = "file", *, overwrite: bool = False
) -> None:
    """Nyquist and Bode plots of both estimates, and the relative error between them."""
    _save(impedance_figure(result, title, source), path, overwrite)


def save_sweep_figure(
    fitted: Fitted, path: Path, title: str = "", *, overwrite: bool = False
) -> None:
    """Several spectra overlaid and, for a series, each value along it."""
    _save(sweep_figure(fitted, title), path, overwrite)


def save_figure(fitted: Fitted, path: Path, *, overwrite: bool = False, drt: bool = False) -> None:
    """Whichever of the two suits the number of fits. `drt` adds the relaxation times below."""
    title = wording.title(fitted)
    if len(fitted) == 1 and isinstance(result := fitted[0][1], FitResult):
        _save(impedance_figure(result, title, fitted[0][0].source, drt=drt), path, overwrite)
    else:
        _save(sweep_figure(fitted, title, drt=drt), path, overwrite)


def check_figure_path(path: Path, overwrite: bool = False) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"Cannot save a figure as {path}. End its name in .png, .svg or .pdf.")
    check_free([path], overwrite)


def render(figure: Figure, file: BinaryIO, kind: str) -> None:
    with warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes, which is warning enough.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(file, format=kind, dpi=130, facecolor="white")


def _save(figure: Figure, path: Path, overwrite: bool) -> None:
    path = Path(path)
    check_figure_path(path, overwrite)
    with new_file(path, overwrite) as file:
        render(figure, file, path.suffix[1:].lower())
