"""The flags that settle what a file does not say about itself."""

import functools
import re
from collections.abc import Callable, Iterable
from typing import Any

import click

from app.cli.options import together

_OPTIONS: Callable[..., Any] = together(
    click.option(
        "--columns",
        multiple=True,
        metavar="QUANTITY=COLUMN,...",
        help="Which column is which, by name or number from 1, as in time=Zeit,current=3.",
    ),
    click.option(
        "--units",
        multiple=True,
        metavar="QUANTITY=UNIT,...",
        help="Units that the file does not name, as in current=mA,time=ms.",
    ),
    click.option(
        "--sign",
        type=click.Choice(["charge", "discharge"], case_sensitive=False),
        help="What a positive current does in the file.  [default: found from the data]",
    ),
    click.option("--fs", type=float, metavar="HZ", help="Sample rate, in place of a time column."),
    click.option(
        "--window",
        type=(float, float),
        metavar="START END",
        help="Use only the samples between these times, in s on the file's clock.",
    ),
    click.option("--sheet", metavar="NAME", help="Worksheet, MATLAB struct or Gamry table."),
)


def read_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the reading flags to a command, which gets them as `read_options`."""

    @functools.wraps(command)
    def with_options(*args: Any, **given: Any) -> Any:
        from app.formats import ReadOptions

        options = ReadOptions(
            columns=_by_quantity("--columns", given.pop("columns"), "current=3"),
            units=_by_quantity("--units", given.pop("units"), "current=mA"),
            **{name: given.pop(name) for name in ("sign", "fs", "window", "sheet")},
        )
        return command(*args, read_options=options, **given)

    return _OPTIONS(with_options)


def assignments(flag: str, texts: Iterable[str], example: str) -> dict[str, str]:
    """NAME=VALUE pairs. A comma starts a new pair only before NAME=, as headers hold commas."""
    pairs: dict[str, str] = {}
    for text in texts:
        for pair in re.split(r",(?=\s*-?\w+\s*=)", text):
            name, _, value = (part.strip() for part in pair.partition("="))
            if not (name and value):
                raise click.BadParameter(f"{pair!r} is not like {example}.", param_hint=flag)
            if pairs.setdefault(name, value) != value:
                raise click.BadParameter(f"{name} is given twice.", param_hint=flag)
    return pairs


def _by_quantity(flag: str, texts: Iterable[str], example: str) -> dict[str, Any]:
    return {name.lower(): value for name, value in assignments(flag, texts, example).items()}
