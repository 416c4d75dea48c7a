"""How far a result lies from a cell's truth, in its own standard deviations."""

import re

import numpy as np

# A single arc's values, under the names of the Randles models.
_SAME = {"Rct": "R1", "Cdl": "Q1", "Qdl": "Q1", "C1": "Q1", "alpha_dl": "alpha1", "R0": "Rs"}
_SAME |= {"L0": "L"}
_ARC = re.compile(r"(R|Q|alpha)[1-8]")


def value_scores(result, cell):
    """For each value given as identified."""
    return {
        name: float(abs(found.value - true) / max(found.std, 1e-300))
        for name, found, true in _pairs(result, cell)
        if found.identified
    }


def sum_scores(result, cell):
    """For each sum of resistances, against the nearest run of the cell's own in order of speed.

    A model with fewer arcs than the cell has merged some, so the names need not match.
    """
    sizes = [value for name, value in cell.values.items() if re.fullmatch(r"R(s|ct|\d)", name)]
    ends = np.cumsum([0, *sizes])
    scores = {}
    for name, total in result.sums.items():
        runs = ends[1:] if name.startswith(("Rs", "R0")) else ends - ends[:, None]
        scores[name] = float(np.abs(runs - total.value).min() / total.std)
    return scores


def bounds_hold(result, cell):
    """For each value given as a bound."""
    return {
        name: (found.lower or 0) <= true <= (found.upper or np.inf)
        for name, found, true in _pairs(result, cell)
        if not found.identified and (found.lower or found.upper)
    }


def _pairs(result, cell):
    """The free parameters that mean what one of the cell's values does, each with that value.

    Where `auto` chose another circuit, Rs and L still do. The arcs do if they are as many, and
    diffusion does if it is of the same kind.
    """
    true, found = (
        {_SAME.get(name, name): each for name, each in values.items()}
        for values in (cell.values, result.parameters)
    )
    names = true.keys() & found.keys()
    if _arcs(true) != _arcs(found):
        names = {name for name in names if not _ARC.fullmatch(name)}
    if ("alpha1" in true) != ("alpha1" in found) and true.get("alpha1") != 1:
        names -= {"Q1"}
    return [(name, found[name], true[name]) for name in sorted(names) if not found[name].fixed]


def _arcs(names):
    return sum(name[0] == "R" and bool(_ARC.fullmatch(name)) for name in names)


def line_scores(result, cell):
    lines = result.nonparametric
    return np.abs(lines.impedance - cell.at(lines.frequency)) / lines.std
