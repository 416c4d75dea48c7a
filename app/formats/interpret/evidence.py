"""What a table's numbers and units say about columns whose names leave a doubt."""

from collections.abc import Collection, Sequence

import numpy as np

from app.formats.quantities import unit_scale
from app.formats.tables.clocks import is_clock
from app.formats.tables.names import stated_unit
from app.formats.tables.table import Table
from estimation import InputError
from estimation.support.arrays import Floats

# Each rival costs a pass through the file.
_MAX_RIVALS = 6


def supported(table: Table, indices: Sequence[int], current: int | None = None) -> list[int]:
    """Of columns with equal claims by name, those whose numbers could be a measurement.

    That leaves out the empty, the constant and copies. For a voltage, give the `current`: a
    column that swings about zero with it is its set-point, whatever it is called.
    """
    if len(indices) > _MAX_RIVALS or any(is_clock(c) for i in indices for c in table.preview(i)):
        return list(indices)
    flow = None if current is None else _numbers(table, current)
    kept: dict[int, Floats] = {}
    for index in indices:
        column = _numbers(table, index)
        known = column[np.isfinite(column)]
        if not known.size or np.ptp(known) == 0 or (flow is not None and _mirrors(column, flow)):
            continue
        if not any(np.array_equal(column, other, equal_nan=True) for other in kept.values()):
            kept[index] = column
    return list(kept) or list(indices)


def by_unit(table: Table, quantity: str, taken: Collection[int]) -> int | None:
    """The one free column that states a unit of this quantity, if there is just one."""
    found = [
        index
        for index, header in enumerate(table.headers)
        if index not in taken
        and unit_scale(quantity, stated_unit(header, quantity) or table.units.get(index, ""))
    ]
    return found[0] if len(found) == 1 else None


def _numbers(table: Table, index: int) -> Floats:
    try:
        return table.load({index: None}).columns[index]
    except InputError:
        return np.empty(0)


def _mirrors(column: Floats, current: Floats) -> bool:
    """Whether it is the current itself, in some unit and with either sign."""
    if len(column) != len(current):
        return False
    both = np.isfinite(column + current)
    column, current = column[both], current[both]
    gain = abs(column @ current) / (current @ current)
    # A resistor's voltage follows the current as closely, but not with a gain of 1 or 1000.
    plain = min(abs(gain / unit - 1) for unit in (1e-3, 1.0, 1e3)) < 0.1
    return bool(plain and gain**2 * (current @ current) > 0.9 * (column @ column))
