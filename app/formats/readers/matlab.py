"""MATLAB .mat files: vectors, structs of vectors, a plain matrix, or samples by SOC levels."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from app.formats.readers.matlab_structure import check_structure
from app.formats.tables import table as limits
from app.formats.tables.arrays import array_table
from app.formats.tables.names import key, meanings, part_names
from app.formats.tables.table import Table
from estimation import InputError

_SCALARS = {"fs": "fs", "fshz": "fs", "samplerate": "fs", "period": "period"}
_SCALARS |= {"soc": "soc_percent", "socpercent": "soc_percent"}
_SCALARS |= {"opencircuitvoltage": "open_circuit_voltage"}
_SCALARS |= dict.fromkeys(("temperature", "temperaturec"), "temperature_c")
_SCALARS |= {"capacityah": "capacity_ah"}
_MAX_MATRIX_COLUMNS = 64


def recognises(start: bytes) -> bool:
    return start.startswith(b"MATLAB") and b"\0" in start[116:128]


def read(file: BinaryIO) -> list[Table]:
    variables = _load(file)
    units = _channel_units(variables)
    tables = [
        table
        for name, fields in _structs("", variables)
        for table in _tables(name, fields, _facts(variables) | _facts(fields), units)
    ]
    if tables:
        return tables
    if "__function_workspace__" in variables:
        raise InputError(
            "it holds a MATLAB object, such as a table or a class instance, whose samples only "
            "MATLAB can read. Save time, current and voltage as plain arrays."
        )
    raise InputError("it holds no arrays of samples.")


def _load(file: BinaryIO) -> dict[str, Any]:
    from scipy.io import loadmat

    check_structure(file)
    file.seek(0)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return loadmat(file, simplify_cells=True)
    # scipy raises errors of every type on a damaged file.
    except Exception as error:
        raise InputError(f"this MATLAB file is damaged or cut short ({error}).") from error


def _structs(name: str, value: Any) -> Iterator[tuple[str, Mapping[str, Any]]]:
    if isinstance(value, dict):
        fields = {field: item for field, item in value.items() if not field.startswith("__")}
        yield name, fields
        for field, item in fields.items():
            yield from _structs(f"{name}.{field}".lstrip("."), item)
    elif isinstance(value, list):
        for number, item in enumerate(value, 1):
            yield from _structs(f"{name}({number})", item)


def _facts(fields: Mapping[str, Any]) -> dict[str, Any]:
    facts: dict[str, Any] = {
        _SCALARS[key(name)]: float(value)
        for name, value in fields.items()
        if key(name) in _SCALARS and isinstance(value, int | float) and np.isfinite(value)
    }
    if isinstance(fields.get("source"), str):
        facts["source"] = fields["source"]
    return facts


def _channel_units(variables: Mapping[str, Any]) -> dict[str, str]:
    """Cyclers' converters list the columns' names and units beside the data."""
    names, units = (np.ravel(variables.get(name, [])) for name in ("channelNames", "channelUnits"))
    pairs = zip(names, units, strict=False)
    return {key(str(name)): str(unit).strip() for name, unit in pairs if str(unit) != "None"}


def _tables(
    name: str, fields: Mapping[str, Any], facts: Mapping[str, Any], units: Mapping[str, str]
) -> list[Table]:
    arrays = {
        field: value
        for field, value in fields.items()
        if isinstance(value, np.ndarray) and value.size > 2 and value.dtype.kind in "iufcU"
    }
    if any(max(array.shape) > limits.MAX_SAMPLES for array in arrays.values()):
        limits.refuse_size()
    if levels := _soc_levels(name, fields, arrays, facts) or _spectra(name, arrays, fields, facts):
        return levels
    _check_lengths(arrays)
    by_length: dict[int, dict[str, np.ndarray]] = defaultdict(dict)
    tables = []
    for field, array in arrays.items():
        if array.ndim == 1:
            by_length[len(array)] |= _columns(field, array)
        elif array.ndim == 2 and array.dtype.kind in "iuf":
            matrix = array if array.shape[0] < array.shape[1] else array.T
            if len(matrix) <= _MAX_MATRIX_COLUMNS:
                label = f"{name}.{field}".lstrip(".")
                tables.append(_table(label, [""] * len(matrix), list(matrix), facts))
    for _, columns in sorted(by_length.items()):
        if any(column.dtype.kind != "U" for column in columns.values()):
            table = _table(name, list(columns), list(columns.values()), facts)
            stated = {i: units[key(h)] for i, h in enumerate(columns) if key(h) in units}
            tables.insert(0, replace(table, units=stated))
    return tables


def _check_lengths(arrays: Mapping[str, np.ndarray]) -> None:
    current, voltage = (
        {a.size for name, a in arrays.items() if _names(name, q)} for q in ("current", "voltage")
    )
    if current and voltage and not current & voltage:
        raise InputError(
            f"its current has {max(current):,} values and its voltage {max(voltage):,}. "
            "Save them at the same length."
        )


def _columns(field: str, array: np.ndarray) -> dict[str, np.ndarray]:
    if array.dtype.kind != "c":
        return {field: array}
    return dict(zip(part_names(field), (array.real, array.imag), strict=True))


def _soc_levels(
    name: str, fields: Mapping[str, Any], arrays: Mapping[str, np.ndarray], facts: Mapping[str, Any]
) -> list[Table]:
    """The Samsung 48X layout: `i` and `v` as samples by levels, with `fs`, `P` and `SOC`."""
    current, voltage = arrays.get("i"), arrays.get("v")
    periods = fields["P"] if isinstance(fields.get("P"), int | float) else 0
    if current is None or voltage is None or not (current.ndim == 2 or (periods and "fs" in facts)):
        return []
    if current.shape != voltage.shape or current.ndim > 2:
        raise InputError(f"its i is {current.shape} and its v {voltage.shape}: they must match.")
    current, voltage = (np.atleast_2d(array) for array in (current, voltage))
    if current.shape[0] > current.shape[1]:
        current, voltage = current.T, voltage.T
    socs = np.ravel(fields.get("SOC", []))
    if socs.size not in (0, len(current)) or socs.dtype.kind not in "iuf":
        raise InputError(f"its SOC lists {socs.size} levels, but i and v hold {len(current)}.")
    if periods >= 1 and facts.get("fs", 0) > 0:
        facts = {"period": current.shape[1] / periods / facts["fs"], **facts}
    tables = []
    for level, pair in enumerate(zip(current, voltage, strict=True)):
        soc = {"soc_percent": float(socs[level])} if socs.size else {}
        label = f"SOC {socs[level]:g} %" if socs.size else f"column {level + 1}"
        table = _table(f"{name} {label}".strip(), ["i", "v"], list(pair), {**facts, **soc})
        tables.append(replace(table, si=True))
    return tables


def _spectra(
    name: str, arrays: Mapping[str, np.ndarray], fields: Mapping[str, Any], facts: Mapping[str, Any]
) -> list[Table]:
    """Impedances as frequencies by levels, or the other way round, as one long table."""
    named = (value for field, value in fields.items() if _names(field, "frequency"))
    frequencies = next(filter(_is_numeric, named), None)
    matrices = {
        field: array
        for field, array in arrays.items()
        if array.ndim == 2
        and (array.dtype.kind == "c" or _names(field, "real", "imag", "modulus", "phase"))
    }
    if frequencies is None or not matrices:
        return []
    shape = next(iter(matrices.values())).shape
    # Frequencies run down the columns, unless only the rows are as long.
    across = frequencies.shape in ((shape[1],), shape) and _runs_across(frequencies, shape)
    points, levels = shape[::-1] if across else shape
    if frequencies.shape not in ((points,), shape):
        raise InputError(f"its impedances are {shape}, but it has {frequencies.size} frequencies.")
    order: Any = "C" if across else "F"
    columns = {}
    for field, value in fields.items():
        if value is frequencies:
            columns[field] = np.resize(frequencies.ravel(order), points * levels)
        elif field in matrices and value.shape == shape:
            columns |= _columns(field, value.ravel(order))
        elif _names(field, "soc", "temperature") and _is_numeric(value):
            if value.shape == (levels,):
                columns[field] = np.repeat(value, points)
            elif _names(field, "soc"):
                raise InputError(f"its SOC lists {value.size} levels, but Z holds {levels}.")
    return [_table(name, list(columns), list(columns.values()), facts)]


def _runs_across(frequencies: np.ndarray, shape: tuple[int, ...]) -> bool:
    if frequencies.ndim == 1:
        return len(frequencies) != shape[0]
    return bool(np.ptp(frequencies[0]) > np.ptp(frequencies[:, 0]))


def _names(field: str, *quantities: str) -> bool:
    return any(meaning.quantity in quantities for meaning in meanings(field))


def _is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.size > 1


def _table(
    name: str, headers: list[str], columns: list[np.ndarray], facts: Mapping[str, Any]
) -> Table:
    exported = "source" in facts and "fs" in facts
    return array_table(headers, columns, name=name, facts=facts, si=exported)
