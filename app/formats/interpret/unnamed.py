"""Tables with no header: what their numbers show beyond doubt, and nothing more."""

from dataclasses import replace

import numpy as np

from app.formats.interpret.columns import Choice, ask
from app.formats.interpret.passivity import likeliest
from app.formats.interpret.sweeps import split_sweeps
from app.formats.options import ReadOptions
from app.formats.quantities import unit_scale
from app.formats.tables.clocks import is_clock
from app.formats.tables.table import Table
from estimation.results import Notice
from estimation.support.arrays import Floats

_MIN_POINTS = 5


def with_roles(table: Table, options: ReadOptions, has_rate: bool) -> Table:
    """The table with its columns' quantities, if it is three columns that show them."""
    width = len(table.headers)
    if any(table.headers) or table.doubt or options.columns or width not in (3, 3 - has_rate):
        return table
    dated = any(map(is_clock, table.preview(0)))
    loaded = table.load(dict.fromkeys(range(dated, width)))
    columns = np.array(list(loaded.columns.values()))
    columns = columns[:, (np.abs(columns) < 1e30).all(axis=0)]
    if columns.shape[1] < _MIN_POINTS:
        return table
    if dated or width == 2 or _is_time(columns[0]):
        roles = _record_roles(columns[-2], columns[-1], first=width - 2)
    else:
        roles = _spectrum_roles(table, columns, options)
    if not roles:
        return table
    listed = ", ".join(sorted(roles, key=roles.__getitem__))
    message = f"The file has no header. Its columns were read as {listed}; --columns sets others."
    notice = Notice("columns_assumed", message, "note")
    return replace(table, roles=roles, notices=(*table.notices, notice))


def _is_time(column: Floats) -> bool:
    """Time rises in a straight line, and frequency by ratios."""
    quarters = np.diff(column[np.linspace(0, len(column) - 1, 5).astype(int)])
    return bool(np.mean(np.diff(column) >= 0) > 0.9 and 0 < quarters.max() < 2.1 * quarters.min())


def _record_roles(one: Floats, other: Floats, first: int) -> Choice:
    """A battery's voltage keeps near its mean, while the current swings by its own size."""
    steady = [s.min() > 0.5 and np.ptp(s) < 0.5 * s.mean() for s in (one, other)]
    swings = [np.ptp(s) >= 0.9 * np.abs(s).max() for s in (one, other)]
    time = {"time": 0} if first else {}
    if steady[1] and swings[0]:
        return time | {"current": first, "voltage": first + 1}
    if steady[0] and swings[1]:
        return time | {"voltage": first, "current": first + 1}
    return {}


def _spectrum_roles(table: Table, columns: Floats, options: ReadOptions) -> Choice:
    frequency, second, third = columns
    if frequency.min() <= 1e-12 or frequency.max() < 10 * frequency.min() or second.max() <= 0:
        return {}
    sweep = max((rows for rows, _ in split_sweeps(frequency)), key=len)
    frequency, second, third = frequency[sweep], second[sweep], third[sweep]
    readings = {"real imag": second + 1j * third, "real -imag": second - 1j * third}
    stated = options.units.get("phase") or options.units.get("-phase")
    scales = [unit_scale("phase", unit) or 1 for unit in ([stated] if stated else ["deg", "rad"])]
    for scale in scales:
        if np.abs(third).max() * scale <= 180:
            angle = np.exp(1j * np.radians(scale * third))
            readings[f"modulus phase {scale}"] = second * angle
            readings[f"modulus -phase {scale}"] = second / angle
    reading = likeliest(frequency, readings)
    if reading is None:
        message = (
            "it has no header, and its numbers could be real and imaginary parts or modulus and "
            "phase. Say which, as in --columns frequency=1,modulus=2,phase=3."
        )
        ask(table, message, {"frequency": 0})
    first, last = reading.split()[:2]
    return {"frequency": 0, first: 1, last: 2}
