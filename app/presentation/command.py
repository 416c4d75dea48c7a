"""The `warburg fit` command that gives a fit again."""

import os
import shlex
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from app.analysis.datasets import FitOptions

# Flags whose several values stand as words of their own. The others are joined by commas.
_SPACED = ("band", "orders", "window")


def fit_command(
    paths: Sequence[Path | str],
    options: FitOptions,
    flags: Mapping[str, Any] = {},
    masks: Sequence[tuple[float, ...]] = (),
) -> str:
    """`flags` are any others by name, such as the fields of ReadOptions or track=True.

    `masks` has the frequencies to leave out of each spectrum in turn.
    """
    given = options.given()
    if (sampling := given.pop("sampling", None)) and sampling.instant is not None:
        given["staircase"] = "mean" if sampling.aperture == 1 else sampling.instant
    given["no-joint"] = options.joint is False
    given["fix"] = given.pop("fixed", None)
    places = [f".{os.sep}{path}" if str(path).startswith("-") else str(path) for path in paths]
    words = [word for name, value in {**given, **flags}.items() for word in _words(name, value)]
    alike = len(set(masks)) == 1
    for number, mask in enumerate(masks[:1] if alike else masks, 1):
        if mask:
            words += ["--exclude", ("" if alike else f"{number}:") + ",".join(map(_text, mask))]
    return " ".join(map(_quoted, ["warburg", "fit", *places, *words]))


def _words(name: str, value: Any) -> Iterator[str]:
    if value is None or value is False or value in ({}, (), []):
        return
    if isinstance(value, Mapping):
        # One word each, since a name that starts with a minus would pass for a flag.
        yield from (f"--{name}={key}={_text(each)}" for key, each in value.items())
        return
    yield f"--{name}"
    if name in _SPACED:
        yield from map(_text, value)
    elif isinstance(value, tuple | list):
        yield ",".join(map(_text, value))
    elif value is not True:
        yield _text(value)


def _text(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _quoted(word: str) -> str:
    """For the shell of this PC. Neither of Windows's takes a backslash for an escape."""
    if os.name != "nt":
        return shlex.quote(word)
    plain = all(c.isalnum() or c in "\\/:._-=" for c in word)
    return word if plain else '"' + word.replace('"', '""') + '"'
