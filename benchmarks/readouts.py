"""The readouts of known cells against their closed forms, and their course with SOC."""

from collections import defaultdict

import numpy as np
from targets import DATA, report

from app import analyse, read
from estimation import fit_spectrum
from estimation.relaxation import READOUTS
from tests.estimation.known_cells import CELLS, LINES, measured, true_readouts

TRIALS, NOISE = 200, 0.001
BY_SOC = {
    "PyBaMM's cell": "made/pybamm_dfn_all_soc.csv",
    "The LG M50LT": "spectra/lgm50lt_eis_all_soc.csv",
}


def known_cells() -> None:
    rng, errors, held = np.random.default_rng(0), defaultdict(list), defaultdict(list)
    for cell in CELLS:
        truth = true_readouts(cell)
        for trial in range(TRIALS):
            z = measured(cell, NOISE, rng)
            std = NOISE * np.sqrt(2) * np.abs(z) if trial % 2 else None
            found = fit_spectrum(LINES, z, std, model="resistor").readouts
            for name, true in truth.items():
                # One that is left empty counts as a miss.
                errors[name].append(np.nan_to_num(abs(found[name].value / true - 1), nan=1))
                held[name].append(abs(found[name].value - true) < 1.96 * found[name].std)
    for name in READOUTS:
        within = 100 * np.mean(np.array(errors[name]) < 0.003)
        worst = f"{len(errors[name])} trials, the worst {100 * max(errors[name]):.2g} %"
        report(f"{name} within 0.3 % ({worst})", within, " %", 95, True)
        report("  its 95 % interval holds", 100 * np.mean(held[name]), " %", 90, True)
        report("  and no more than", 100 * np.mean(held[name]), " %", 98)


def course(title: str, path: str) -> None:
    """Below 20 % a cell's resistance truly turns steeply upward."""
    levels = [analyse(each).readouts for each in read(DATA / path) if each.soc_percent >= 20]
    values = np.array([[level[name].value for level in levels] for name in READOUTS])
    values = values[np.isfinite(values).any(axis=1)]
    bend = np.abs(np.diff(values, 2) / 2 / values[:, 1:-1]).max()
    what = f"{title}, {len(values)} readouts from 20 % SOC up, farthest from the neighbours' mean"
    report(what, 100 * bend, " %", 5)


def main() -> None:
    known_cells()
    for title, path in BY_SOC.items() if DATA.is_dir() else ():
        course(title, path)


if __name__ == "__main__":
    main()
