"""The flags that cut a periodic record into windows."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from app.cli.fit_options import Positive
from app.cli.options import together

if TYPE_CHECKING:
    from app.analysis.datasets import Dataset

Cut = Callable[["Dataset"], "list[Dataset]"]

_OPTIONS: Callable[..., Any] = together(
    click.option("--track", is_flag=True, help="Cut a periodic record into windows, and fit each."),
    click.option(
        "--periods",
        type=click.IntRange(min=2),
        metavar="P",
        help="With --track: periods in a window.  [default: 3, or more short ones]",
    ),
    click.option(
        "--start-soc", type=float, metavar="PERCENT", help="With --track: the SOC at the start."
    ),
    click.option(
        "--capacity", type=Positive(), metavar="AH", help="With --track: to count the SOC by."
    ),
)


def window_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags to a command that has `fit_options`. It gets `cut`, which may be None."""

    @functools.wraps(command)
    def with_options(*args: Any, **given: Any) -> Any:
        from app.analysis import windows

        asked = {name: given.pop(name) for name in ("periods", "start_soc")}
        asked["capacity_ah"] = given.pop("capacity")
        if given.pop("track"):
            cut = functools.partial(windows, period=given["fit_options"].period, **asked)
            return command(*args, cut=cut, **given)
        if any(value is not None for value in asked.values()):
            raise click.UsageError("--periods, --start-soc and --capacity go with --track.")
        return command(*args, cut=None, **given)

    return _OPTIONS(with_options)
