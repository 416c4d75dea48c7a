"""What every reader gives: a table whose columns are loaded once it is known which are wanted."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

from estimation import InputError
from estimation.results import Notice
from estimation.support.arrays import Floats

MAX_SAMPLES = 30_000_000
MAX_COLUMNS = 2000
PREVIEW_ROWS = 20

Progress = Callable[[float], None]
Converter = Callable[[str], float]


@dataclass(frozen=True)
class Loaded:
    """Columns by their index, with NaN wherever a cell holds no number, as at `first_fault`."""

    columns: Mapping[int, Floats]
    notices: tuple[Notice, ...] = ()
    first_fault: str = ""


@dataclass(frozen=True, kw_only=True)
class Table:
    """`headers` has an entry for every column, empty where the file names none.

    `load` takes column indices, each with None for numbers or a converter for other text.
    `units` comes from a units row. `roles` maps quantities to columns where the format fixes them,
    `si` says that it fixes the units too, and `fixed_sign` that a positive current always charges.
    `facts` holds what the file says beside the table: "fs", "period", "soc_percent", "capacity_ah",
    "temperature_c", "open_circuit_voltage", "source". `doubt` says why its header was set aside.
    """

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    load: Callable[[Mapping[int, Converter | None]], Loaded]
    name: str = ""
    units: Mapping[int, str] = field(default_factory=dict)
    roles: Mapping[str, int] = field(default_factory=dict)
    si: bool = False
    unsigned_current: bool = False
    fixed_sign: bool = False
    facts: Mapping[str, Any] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    doubt: str = ""

    def label(self, index: int) -> str:
        return self.headers[index] or f"column {index + 1}"

    def column_named(self, *names: str) -> int | None:
        return next((i for i, header in enumerate(self.headers) if header.lower() in names), None)

    def preview(self, index: int) -> list[str]:
        return [row[index] for row in self.rows if index < len(row) and row[index]]


def refuse_size(what: str = "it holds") -> NoReturn:
    raise InputError(
        f"{what} more than the {MAX_SAMPLES:,} samples that can be read. "
        "Save the part that you need as a file of its own."
    )


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"it has cells beyond the {MAX_COLUMNS:,} columns that can be read. "
            "Save the columns that you need as a file of their own."
        )


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def quoted(text: str, limit: int = 60) -> str:
    """A piece of a file, fit to stand in a message."""
    text = "".join(c if c.isprintable() else " " for c in text[: limit + 1])
    return f'"{text[:limit]}..."' if len(text) > limit else f'"{text}"'
