"""The flags that say how to fit. One left out follows the run's own settings, if it has any."""

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from app.cli.options import together
from app.cli.read_options import assignments

if TYPE_CHECKING:
    from estimation import Sampling


class Positive(click.ParamType):
    """click.FloatRange lets NaN and infinity through."""

    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number = click.FLOAT.convert(value, param, ctx)
        if not 0 < number < math.inf:
            self.fail(f"{value} is not a positive number.", param, ctx)
        return number


def frequencies(
    context: click.Context, parameter: click.Parameter, text: str | None
) -> tuple[float, ...] | None:
    if text is None:
        return None
    return tuple(Positive().convert(part, parameter, context) for part in text.split(","))


_OPTIONS: Callable[..., Any] = together(
    click.option(
        "--model",
        metavar="M",
        help="auto, a named model such as two-arcs, or a circuit such as 'R0-p(R1,CPE1)'.  "
        "[default: the run's own, or randles]",
    ),
    click.option(
        "--method",
        type=click.Choice(["ml", "wtls", "tls"], case_sensitive=False),
        help="The estimator.  [default: the run's own, or ml]",
    ),
    click.option(
        "--period",
        type=Positive(),
        metavar="S",
        help="The excitation's period.  [default: the run's own, or found from the current]",
    ),
    click.option("--band", type=(float, float), metavar="LO HI", help="Fit only this band, in Hz."),
    click.option(
        "--staircase",
        metavar="F|mean",
        help="Correct for a current played in steps and sampled at the fraction F of each "
        "(1 is its end), or averaged over it.",
    ),
    click.option(
        "--fix",
        multiple=True,
        metavar="NAME=VALUE",
        help="Hold a parameter at a value in SI units, as in Rs=0.015. May be repeated.",
    ),
    click.option(
        "--drift",
        type=click.IntRange(min=0),
        metavar="ORDER",
        help="Order of the drift removed; 0 for none.  [default: chosen from the data]",
    ),
    click.option(
        "--orders",
        type=(int, int, int),
        metavar="NA NB NR",
        help="Orders in sqrt(s) of the equation-error fit, for tls and wtls.  [default: 3 3 1]",
    ),
    click.option(
        "--iterations",
        type=click.IntRange(min=1),
        metavar="N",
        help="Reweighting rounds of wtls.  [default: 10]",
    ),
    click.option(
        "--exclude",
        multiple=True,
        metavar="[N:]F1,F2",
        help="Leave the lines nearest these frequencies, in Hz, out of the fit: of every spectrum, "
        "or of the Nth alone. May be repeated.",
    ),
    click.option(
        "--joint/--no-joint",
        default=None,
        help="Fit all that is given as one series, in its order.  [default: a sweep with auto]",
    ),
)
_AS_GIVEN = (
    "model",
    "method",
    "period",
    "band",
    "drift",
    "orders",
    "iterations",
    "joint",
)


def fit_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the fitting flags to a command, which gets them as `fit_options` and `masks`."""

    @functools.wraps(command)
    def with_options(*args: Any, **given: Any) -> Any:
        from app.analysis.datasets import FitOptions
        from estimation.circuits import get_circuit

        masks = _masks(given.pop("exclude"))
        options = FitOptions(
            exclude=masks.pop(None, None),
            fixed=_fixed(given.pop("fix")),
            sampling=_sampling(given.pop("staircase")),
            **{name: given.pop(name) for name in _AS_GIVEN},
        )
        # These would otherwise be reported once for every file, and only after reading it.
        if options.model not in (None, "auto"):
            get_circuit(options.model)
        if options.band and not 0 <= options.band[0] < options.band[1]:
            raise click.BadParameter("give a low and a higher frequency.", param_hint="--band")
        return command(*args, fit_options=options, masks=masks, **given)

    return _OPTIONS(with_options)


def _masks(texts: tuple[str, ...]) -> dict[int | None, tuple[float, ...]]:
    """By the number of their spectrum, or under None if they are for all."""
    masks: dict[int | None, tuple[float, ...]] = {}
    for text in texts:
        before, colon, listed = text.rpartition(":")
        try:
            number = click.IntRange(min=1)(before) if colon else None
            found = tuple(Positive().convert(part, None, None) for part in listed.split(","))
        except click.BadParameter as error:
            raise click.BadParameter(error.message, param_hint="--exclude") from None
        masks[number] = masks.get(number, ()) + found
    return masks


def _fixed(texts: tuple[str, ...]) -> dict[str, float] | None:
    try:
        return {k: float(v) for k, v in assignments("--fix", texts, "Rs=0.015").items()} or None
    except ValueError:
        message = "a value is a plain number in SI units, as in Rs=0.015 for 15 mohm."
        raise click.BadParameter(message, param_hint="--fix") from None


def _sampling(text: str | None) -> "Sampling | None":
    from estimation import Sampling

    if text is None:
        return None
    if text.strip().lower() == "mean":
        return Sampling(instant=0.5, aperture=1.0)
    try:
        return Sampling(instant=float(text))
    except ValueError:
        message = f"{text!r} is neither 'mean' nor a fraction of the step from 0 to 1."
        raise click.BadParameter(message, param_hint="--staircase") from None
