"""A table's frequencies and impedances as spectra."""

from collections import Counter

import numpy as np

from app.analysis.datasets import MeasuredSpectrum
from app.formats.interpret.columns import Choice, ask, unsigned
from app.formats.interpret.passivity import likeliest
from app.formats.interpret.sweeps import MIN_POINTS, check_decimal_points, split_sweeps
from app.formats.interpret.values import Values, load_values
from app.formats.options import ReadOptions
from app.formats.tables.names import meanings
from app.formats.tables.numbers import decimal_mark, to_numbers
from app.formats.tables.table import Table, count, quoted
from estimation import InputError, Spectrum
from estimation.results import Notice
from estimation.support.arrays import Complexes, Floats, Integers


class NoFrequencies(InputError):
    """The table has impedance columns, but no row was an impedance measurement."""


def read_spectra(
    table: Table, choice: Choice, options: ReadOptions, name: str
) -> list[MeasuredSpectrum]:
    texts: dict[str, float] = {}
    # Warburg's own export names each spectrum, and says whether it was simulated.
    words = {
        word: (index, lambda cell: texts.setdefault(cell.strip(), len(texts)))
        for word in ("name", "source")
        if (index := table.column_named(word)) is not None and index not in choice.values()
    }
    values = load_values(table, choice, options, words)
    known_texts = list(texts)
    usable = _usable_rows(values)
    arrays = values.arrays = {quantity: array[usable] for quantity, array in values.arrays.items()}
    sweeps = _whole_sweeps(values)
    longest = max((rows for rows, _ in sweeps), key=len)
    impedance = _impedance(values, longest)
    check_decimal_points(arrays["frequency"], impedance)
    impedance = _with_true_sign(values, impedance, longest, options)
    totals, seen = Counter(soc for _, soc in sweeps), Counter[float | None]()
    spectra = []
    for rows, soc in sweeps:
        seen[soc] += 1
        parts = [name, f"SOC {soc:g} %" if len(totals) > 1 and soc is not None else ""]
        parts.append(f"sweep {seen[soc]}" if totals[soc] > 1 else "")
        notices: list[Notice] = []
        std = _usable_std(arrays["std"][rows], notices) if "std" in arrays else None
        spectrum = _rising(arrays["frequency"][rows], impedance[rows], std, notices)
        stated = table.facts.get("soc_percent") if len(sweeps) == 1 else None
        source = known_texts[int(arrays["source"][rows[0]])] if "source" in arrays else None
        spectra.append(
            MeasuredSpectrum(
                name=", ".join(filter(None, parts)),
                soc_percent=stated if soc is None else soc,
                temperature_c=values.temperature(rows),
                spectrum=spectrum,
                fs=options.fs,
                **values.description(notices, source),
            )
        )
    return spectra


def _usable_rows(values: Values) -> np.ndarray:
    form = ("real", "imag") if "real" in values.arrays else ("modulus", "phase")
    complete = values.complete_rows(("frequency", *form))
    values.note_stray_rows(int(np.count_nonzero(~complete)))
    # EC-Lab writes a frequency of 0 in the rows of a technique's other steps.
    measured = complete & (values.arrays["frequency"] > 1e-12)
    if not measured.any():
        raise NoFrequencies("it has no row with a frequency above zero and an impedance.")
    if others := int(np.count_nonzero(complete & ~measured)):
        message = f"Left out {count(others, 'row')} with no frequency above zero."
        values.notices.append(Notice("stray_rows", message, "note"))
    return measured


def _whole_sweeps(values: Values) -> list[tuple[Integers, float | None]]:
    arrays = values.arrays
    sweeps = split_sweeps(arrays["frequency"], arrays.get("soc"), arrays.get("name"))
    whole = [(rows, soc) for rows, soc in sweeps if len(rows) >= MIN_POINTS]
    if not whole:
        points = count(max(len(rows) for rows, _ in sweeps), "point")
        raise InputError(f"its longest sweep has only {points}, which is no spectrum.")
    if lost := sum(len(rows) for rows, _ in sweeps if len(rows) < MIN_POINTS):
        message = f"Left out {count(lost, 'row')} that belong to no sweep of {MIN_POINTS} or more."
        values.notices.append(Notice("stray_rows", message, "note"))
    return whole


def _impedance(values: Values, sweep: Integers) -> Complexes:
    arrays = values.arrays
    if "real" in arrays:
        return np.asarray(arrays["real"] + 1j * arrays["imag"], complex)
    modulus, phase = arrays["modulus"], arrays["phase"]
    if modulus.min() < 0:
        message = "its modulus column has negative values. Choose another with --columns."
        ask(values.table, message, values.choice)
    readings: dict[str, Complexes] = {"deg": _polar(modulus, np.radians(phase))}
    if "phase" not in values.assumed or np.abs(phase).max() > np.pi:
        return readings["deg"]
    readings["rad"] = _polar(modulus, phase)
    unit = likeliest(arrays["frequency"][sweep], {u: z[sweep] for u, z in readings.items()})
    values.assumed["phase"] = unit or "deg"
    return readings[values.assumed["phase"]]


def _polar(modulus: Floats, radians: Floats) -> Complexes:
    return np.asarray(modulus * np.exp(1j * radians), complex)


def _with_true_sign(
    values: Values, impedance: Complexes, sweep: Integers, options: ReadOptions
) -> Complexes:
    """Many programs store -Im Z under a name that does not say so."""
    frequency, swept = values.arrays["frequency"][sweep], impedance[sweep]
    if np.median(swept.imag[frequency <= np.median(frequency)]) <= 0:
        return impedance
    if likeliest(frequency, {"as read": swept, "negated": swept.conj()}) == "as read":
        return impedance
    quantity = next(q for q in values.choice if unsigned(q) in ("imag", "phase"))
    other = unsigned(quantity) if quantity.startswith("-") else f"-{quantity}"
    index = values.choice[quantity]
    column = f"column {quoted(values.table.label(index))}"
    cause = (
        f"{column} makes the cell inductive at low frequency, "
        f"so its sign looks reversed. If it is, give --columns {other}={index + 1}"
    )
    if quantity in options.columns:
        values.notices.append(Notice("imag_sign", f"The {cause}."))
        return impedance
    if not _phase_contradicts(values.table, quantity, index):
        found = {(other if q == quantity else q): i for q, i in values.choice.items()}
        ask(values.table, f"{cause}; if not, {quantity}={index + 1}.", found)
    message = f"The sign of {column} was reversed, as the phase column and a passive cell demand."
    values.notices.append(Notice("imag_sign", message, "note"))
    return impedance.conj()


def _phase_contradicts(table: Table, quantity: str, index: int) -> bool:
    """Whether, as both are named, the imaginary part and a phase have opposite signs throughout."""
    rows = [row for row in table.rows if len(row) > index]
    decimal = decimal_mark(cell for row in rows for cell in row)
    for at, header in enumerate(table.headers):
        named = [m.quantity for m in meanings(header) if unsigned(m.quantity) == "phase"]
        if named and at != index:
            imag, phase = (
                to_numbers([[*r, *[""] * at][i] for r in rows], decimal) for i in (index, at)
            )
            product = imag * phase * (-1) ** (quantity + named[0]).count("-")
            return bool((product < 0).any() and not (product > 0).any())
    return False


def _usable_std(std: Floats, notices: list[Notice]) -> Floats | None:
    if (std > 0).all():
        return std
    if (std > 0).any():
        message = "The uncertainty column lacks a positive value in some rows, so it was not used."
        notices.append(Notice("std_ignored", message, "note"))
    return None


def _rising(
    frequency: Floats, impedance: Complexes, std: Floats | None, notices: list[Notice]
) -> Spectrum:
    """Sorted by frequency, with the mean of any points at the same one."""
    unique, place, repeats = np.unique(frequency, return_inverse=True, return_counts=True)
    mean = (np.bincount(place, impedance.real) + 1j * np.bincount(place, impedance.imag)) / repeats
    if len(unique) < len(frequency):
        apart = np.abs(impedance - mean[place]) > 0.02 * np.abs(mean[place])
        if apart.mean() > 0.25:
            raise InputError(
                "it holds different impedances at the same frequencies, and nothing says which "
                "belong together. Name the column that labels them with --columns soc=COLUMN, or "
                "put one whole sweep after another."
            )
        message = f"Averaged {count(len(frequency) - len(unique), 'repeat')} of a frequency."
        notices.append(Notice("repeated_frequency", message, "note"))
    if std is not None:
        std = np.sqrt(np.bincount(place, std**2)) / repeats
    return Spectrum(unique, np.asarray(mean, complex), std)
