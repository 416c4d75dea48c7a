"""What a user can say about a file that does not say it itself."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from app.formats.quantities import QUANTITIES, UNITS, unit_scale
from estimation import InputError

SIGNS = ("charge", "discharge")


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the command-line flag of the same name.

    `columns` maps a quantity to a column's name, or to its number counted from 1. `units` maps a
    quantity to its unit. `sign` says what a positive current does to the cell in this file.
    `fs` is the sample rate in Hz, and overrides any time column. `window` keeps the samples
    between two times, in seconds on the file's own clock. `sheet` names a workbook's sheet, a
    MATLAB struct or a Gamry table.
    """

    columns: Mapping[str, str | int] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    sign: str | None = None
    fs: float | None = None
    window: tuple[float, float] | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        self._check_quantities()
        if self.sign not in (None, *SIGNS):
            raise InputError("--sign says what a positive current does: charge or discharge.")
        if self.fs is not None and not (math.isfinite(self.fs) and self.fs > 0):
            raise InputError(f"--fs must be a positive sample rate in Hz, not {self.fs:g}.")
        if self.window is not None and not self.window[0] < self.window[1]:
            raise InputError("--window takes a start and a later end, in seconds.")

    def _check_quantities(self) -> None:
        for flag, given in (("--columns", self.columns), ("--units", self.units)):
            for quantity in given:
                if quantity not in QUANTITIES:
                    raise InputError(
                        f"{flag}: {quantity!r} is no quantity. Choose from {', '.join(QUANTITIES)}."
                    )
        for name in ("imag", "phase"):
            if name in self.columns and f"-{name}" in self.columns:
                raise InputError(f"--columns: give {name} or -{name}, not both.")
        for quantity, unit in self.units.items():
            if unit_scale(quantity, unit) is None:
                raise InputError(
                    f"--units: {unit!r} is no unit of {quantity}. "
                    f"Choose from {', '.join(UNITS[quantity])}."
                )


@dataclass(frozen=True)
class TableStart:
    """A table's headers and first rows. `columns` numbers the known quantities from 1."""

    headers: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()
    columns: Mapping[str, int] = field(default_factory=dict)


class AmbiguousColumns(InputError):
    """The file does not say which column is which, or in what unit."""

    def __init__(self, message: str, table: TableStart | None = None) -> None:
        super().__init__(message)
        self.table = table or TableStart()
