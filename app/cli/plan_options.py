"""The flags that make a plan. Each is named as its key, and wins over a plan file."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from app.cli.options import PATH, together

if TYPE_CHECKING:
    from app.config.plan import Plan, SweepPlan
    from app.support.validation import Model

M = TypeVar("M", bound="Model")
SIGNALS = ("multisine", "noise", "nonperiodic-noise", "pulses", "pulse-multisine")
FLAGS = {
    "levels": "soc",
    "precision_percent": "precision",
    "distortion_percent": "distortion",
    "temperature_c": "temperature",
}


def _numbers(
    context: click.Context, parameter: click.Parameter, text: str | None
) -> tuple[float, ...] | None:
    try:
        return None if text is None else tuple(map(float, text.split(",")))
    except ValueError:
        raise click.BadParameter(f"give numbers with commas between, not {text!r}.") from None


def _number(flag: str, kind: type, metavar: str, text: str, default: object) -> Any:
    return click.option(flag, type=kind, metavar=metavar, help=f"{text}  [default: {default}]")


design_options: Callable[..., Any] = together(
    click.option("--signal", type=click.Choice(SIGNALS), help="[default: multisine]"),
    _number("--period", float, "S", "Length of one period.", 180),
    _number("--fs", float, "HZ", "Sample rate.", 200),
    click.option(
        "--band",
        type=(float, float),
        metavar="LO HI",
        help="Frequencies to excite, in Hz. Above 100 Hz, with no --fs or --period, Warburg plans "
        "the segments itself.  [default: 1/period to 0.4 fs]",
    ),
    _number("--lines", int, "N", "Number of multisine lines.", "76, fewer in a narrower band"),
    _number("--rms", float, "A", "Size of the current.", 0.5),
    _number("--seed", int, "N", "Seed of the phases or the noise.", 0),
    click.option(
        "--amplitudes", metavar="A,B,...", callback=_numbers, help="Relative size of each line."
    ),
    click.option(
        "--detection",
        type=int,
        metavar="N",
        help="Leave one odd line in N empty, to see distortion.",
    ),
    click.option(
        "--random-phase",
        "minimise_crest",
        flag_value=False,
        default=None,
        help="Do not minimise the crest factor.",
    ),
    click.option("--waveform", type=PATH, metavar="FILE", help="Play your own period of current."),
    _number("--oversample", int, "N", "Play and sample N times faster than --fs.", 1),
    click.option("--plan", "plan_file", type=PATH, metavar="FILE", help="Start from a saved plan."),
)

label_options: Callable[..., Any] = together(
    click.option("--name", metavar="TEXT", help="A title for the measurement."),
    click.option("--sample", metavar="TEXT", help="Which cell this is, such as its serial number."),
    click.option("--operator", metavar="TEXT", help="Who measured it."),
    click.option(
        "--temperature",
        "temperature_c",
        type=float,
        metavar="CELSIUS",
        help="The cell's, where there is no thermometer.",
    ),
    click.option("--note", metavar="TEXT", help="Stored with the run."),
)

run_options: Callable[..., Any] = together(
    _number(
        "--periods",
        int,
        "P",
        "Number of periods; in segments, of the slowest.",
        "10; in segments, 2",
    ),
    _number("--model", str, "M", "A named model, auto, or a circuit.", "randles"),
    click.option("--method", type=click.Choice(["tls", "wtls", "ml"]), help="[default: ml]"),
    click.option(
        "--precision",
        "precision_percent",
        type=float,
        metavar="PERCENT",
        help="End early once every parameter is this precise.",
    ),
    click.option(
        "--distortion",
        "distortion_percent",
        type=float,
        metavar="PERCENT",
        help="Probe for the largest current that distorts less than this, up to any --rms.",
    ),
    label_options,
    click.option("--save-plan", type=PATH, metavar="FILE", help="Save the plan as TOML."),
    click.option("--dry-run", is_flag=True, help="Say what would be done, and touch nothing."),
)


def build_plans(plan_file: Path | None, flags: dict[str, Any]) -> tuple["Plan", "SweepPlan | None"]:
    """The plan from a file and the flags, and the file's sweep if it has one."""
    from app.config.plan import Plan
    from app.config.plan_files import load_plan

    plan, sweep = load_plan(plan_file) if plan_file else (Plan(), None)
    if flags.get("waveform") is not None:
        flags = flags | _waveform(flags)
    return with_flags(plan, flags), sweep


def _waveform(flags: dict[str, Any]) -> dict[str, Any]:
    from app.formats import read_waveform

    samples, fs = read_waveform(flags["waveform"])
    if flags["signal"] is not None or flags["period"] is not None:
        raise click.UsageError("--waveform is a whole period. Leave out --signal and --period.")
    return {
        "signal": "waveform",
        "waveform": samples.tolist(),
        "fs": fs if flags["fs"] is None else flags["fs"],
        # The file's own amperes stand unless --rms says otherwise.
        "rms": (float(samples.std()) or None) if flags["rms"] is None else flags["rms"],
    }


def with_flags(base: M, flags: dict[str, Any]) -> M:
    from app.support.validation import SettingsError, validate

    keys = type(base).model_fields
    given = {key: value for key, value in flags.items() if key in keys and value is not None}
    stated = {key: getattr(base, key) for key in base.model_fields_set}
    try:
        return validate(type(base), stated | given)
    except SettingsError as error:
        problems = {_flag(key.split(".")[0]): text for key, text in error.problems.items()}
        raise SettingsError("", problems) from None


def _flag(key: str) -> str:
    return "--" + FLAGS.get(key, key).replace("_", "-")
