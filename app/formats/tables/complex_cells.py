"""Complex numbers written as text, such as (0.015-0.004j) or 0.015 - 0.004i."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from app.formats.tables.names import part_names
from app.formats.tables.table import Converter, Loaded, Table

_NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?"
# numpy.savetxt writes "+-" before a negative imaginary part, and Julia writes "im".
_COMPLEX = re.compile(
    rf"(?i)\(?\s*(?P<real>[-+]?{_NUMBER})\s*(?P<sign>\+?-|\+)\s*"
    rf"(?:(?P<before>{_NUMBER})\s*\*?(?:[ij]|im)|[ij]\s*\*?(?P<after>{_NUMBER}))\s*\)?"
)


def is_complex(cell: str) -> bool:
    return len(cell) < 80 and bool(_COMPLEX.fullmatch(cell))


def with_parts(table: Table) -> Table:
    """Each complex column gives its real part in its place, and its imaginary part at the end."""
    headers, width = list(table.headers), len(table.headers)
    sources: dict[int, tuple[int, str]] = {}
    for index in range(width):
        cells = table.preview(index)
        if sum(map(is_complex, cells)) <= len(cells) / 2:
            continue
        sources[index] = (index, "real")
        # An array that is saved as a whole has complex frequencies too.
        if any(_part("imag", cell) for cell in cells if is_complex(cell)):
            sources[len(headers)] = (index, "imag")
            headers[index], imag = part_names(headers[index]) if headers[index] else ("", "")
            headers.append(imag)
    if not sources:
        return table
    padded = [[*row, *[""] * width][:width] for row in table.rows]
    rows = [
        [
            str(_part(sources[i][1], row[sources[i][0]])) if i in sources else row[i]
            for i in range(len(headers))
        ]
        for row in padded
    ]
    units = {i: table.units[source] for i, (source, _) in sources.items() if source in table.units}
    load = partial(_load, table, sources)
    return replace(table, headers=headers, rows=rows, units={**table.units, **units}, load=load)


def _load(
    table: Table, sources: Mapping[int, tuple[int, str]], wanted: Mapping[int, Converter | None]
) -> Loaded:
    """A converter gives one number for a cell, so the imaginary parts take a pass of their own."""
    loaded = Loaded({})
    for part in ("imag", "real"):
        places = {i: sources[i][0] for i in wanted if i in sources and sources[i][1] == part}
        asked: dict[int, Converter | None] = dict.fromkeys(places.values(), partial(_part, part))
        if part == "real":
            places |= {i: i for i in wanted if i not in sources}
            asked |= {i: wanted[i] for i in wanted if i not in sources}
        if asked:
            found = table.load(asked)
            columns = {index: np.array(found.columns[at]) for index, at in places.items()}
            loaded = replace(found, columns={**loaded.columns, **columns})
    return replace(loaded, columns={index: loaded.columns[index] for index in wanted})


def _part(part: str, cell: str) -> float:
    match = _COMPLEX.fullmatch(cell.strip()) if len(cell) < 80 else None
    if match is None:
        return math.nan
    text = match["real"] if part == "real" else match["sign"][-1] + (match[3] or match[4])
    return float(text.replace(",", "."))
