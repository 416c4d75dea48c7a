"""Options that several commands share."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from app.config.setup import Setup

F = TypeVar("F", bound=Callable[..., Any])
PATH = click.Path(path_type=Path)


def together(*options: Callable[[F], F]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def _speed(context: click.Context, parameter: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    from app.acquisition.control import SLOWEST

    try:
        speed = math.inf if text.lower() == "max" else float(text)
    except ValueError:
        speed = math.nan
    if not speed >= SLOWEST:
        raise click.BadParameter(f"give a number from {SLOWEST} up, or max, not {text!r}.")
    return speed


speed_option = click.option(
    "--speed",
    metavar="N|max",
    callback=_speed,
    help="Run a simulation or a replay N times faster than real time.  [default: 1]",
)

setup_options: Callable[..., Any] = together(
    click.option("--instrument", metavar="NAME", help="sim, sim-paper, or one of your own."),
    click.option("--cell", metavar="NAME", help="The cell attached.  [default: the instrument's]"),
    click.option("--config", type=PATH, metavar="FILE", help="Another instruments.toml."),
)


def chosen_setup(
    instrument: str | None, cell: str | None, config: Path | None, speed: float | None = None
) -> "Setup":
    from app.config import load_config

    if instrument is None:
        raise click.UsageError(
            "Name an instrument, such as --instrument sim. `warburg instruments` lists them."
        )
    setup = load_config(config).setup(instrument, cell)
    if setup.hardware and speed not in (None, 1):
        raise click.UsageError(f"{instrument} is real, and runs in real time. Leave out --speed.")
    return setup


def required_folder(out: Path | None) -> Path:
    if out is None:
        raise click.UsageError("Name a new folder for the data, with --out DIR.")
    return out
