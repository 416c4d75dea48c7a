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
    """Several spectra overlaid and, where they have an SOC, parameters and OCV against it."""
    _save(sweep_figure(fitted, title), path, overwrite)


def save_figure(fitted: Fitted, path: Path, *, overwrite: bool = False) -> None:
    """Whichever of the two suits the number of fits."""
    if len(fitted) == 1 and isinstance(result := fitted[0][1], FitResult):
        save_impedance_figure(
            result, path, wording.title(fitted), fitted[0][0].source, overwrite=overwrite
        )
    else:
        save_sweep_figure(fitted, path, wording.title(fitted), overwrite=overwrite)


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
