"""A table's column, and laying several out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from app.presentation.spreadsheet import Cell, Sheet
from estimation.results import Parameter


@dataclass(frozen=True)
class Column:
    """`subheading` is the rest of a heading that is too long for a narrow column.

    `numbers` is what a spreadsheet gets in place of the text, in SI units.
    """

    heading: str
    unit: str
    cells: list[str]
    subheading: str = ""
    numbers: Sheet | None = field(default=None, compare=False)

    @property
    def below(self) -> str:
        """The second line of a heading on two lines."""
        return self.subheading or self.unit

    @property
    def title(self) -> str:
        """The heading on one line."""
        unit = self.unit and f"({self.unit})"
        return " ".join(filter(None, [self.heading, self.subheading, unit]))

    @property
    def texts(self) -> list[str]:
        return [self.heading, self.below, *self.cells]


def rows(columns: Sequence[Column]) -> list[tuple[str, ...]]:
    return list(zip(*(column.cells for column in columns), strict=True))


def sheet(columns: Sequence[Column]) -> Sheet:
    """The table as plain numbers, with each standard deviation in a column of its own."""
    parts = ({c.title: c.cells} if c.numbers is None else c.numbers for c in columns)
    return {heading: cells for part in parts for heading, cells in part.items()}


def known(parameters: Sequence[Parameter | None]) -> tuple[list[Cell], list[Cell]]:
    """Values and standard deviations. One not identified is None, and a fixed one's is 0."""
    given = [p if p and (p.identified or p.fixed) else None for p in parameters]
    stds: list[Cell] = [(0.0 if p.fixed else p.std) if p else None for p in given]
    return [p.value if p else None for p in given], stds


def in_blocks(
    columns: Sequence[Column], room: int, width: Callable[[Column], int]
) -> list[list[Column]]:
    """Columns in groups that each fit in `room`, since a folded number cannot be read."""
    widths = [width(column) for column in columns]

    def pack(most: int) -> list[list[Column]]:
        blocks: list[list[Column]] = []
        left = 0
        for column, needed in zip(columns, widths, strict=True):
            if needed > left:
                blocks.append([])
                left = most
            blocks[-1].append(column)
            left -= needed
        return blocks

    # The narrowest packing that needs no more groups leaves no column on its own.
    return min((pack(most) for most in range(1, max(room, 1) + 1)), key=len)
