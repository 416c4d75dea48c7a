"""Randles fits against impedance.py and pyimpspec. Needs the extra `benchmarks`."""

import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pyimpspec
from impedance.models.circuits import CustomCircuit
from targets import best_times, report

from estimation import fit_spectrum
from tests.estimation.random_cells import DEFAULT_LINES, Cell, random_cell
from tests.estimation.synthetic import PAPER, randles

NAMES = ("Rs", "Rct", "sigma", "Cdl")
# A guess is the truth times a factor to these powers. That of a good one is 50 % off.
OFF = np.array([1, -1, 1, -1])
GOOD, NEARER = 1.5, (1.2, 1.05)
# The guess of someone who knows only that the cell is a 21700.
BLIND_GUESS = np.array([0.01, 0.01, 0.001, 1.0])
CELLS = 200
FIRST_CALLS = {
    "Warburg": ("from estimation import fit_spectrum", "fit_spectrum(f, z)"),
    "impedance.py": (
        "from impedance.models.circuits import CustomCircuit",
        "CustomCircuit('R0-p(R1-W1,C1)', initial_guess=guess).fit(f, z)",
    ),
}
Values = dict[str, float]


def warburg(cell: Cell) -> Values:
    parameters = fit_spectrum(cell.frequency, cell.measured).parameters
    return {name: parameters[name].value for name in NAMES}


def impedance_py(cell: Cell, factor: float | None = GOOD, by_modulus: bool = False) -> Values:
    guess = factor**OFF * [cell.values[name] for name in NAMES] if factor else BLIND_GUESS
    circuit = CustomCircuit("R0-p(R1-W1,C1)", initial_guess=guess.tolist())
    circuit.fit(cell.frequency, cell.measured, weight_by_modulus=by_modulus)
    return dict(zip(NAMES, circuit.parameters_, strict=True))


def pyimpspec_defaults(cell: Cell) -> Values:
    data = pyimpspec.DataSet(cell.frequency, cell.measured)
    fitted = pyimpspec.fit_circuit(pyimpspec.parse_cdc("R(C[RW])"), data).circuit
    rs, cdl, rct, diffusion = (each.get_values() for each in fitted.get_elements())
    sigma = 1 / (diffusion["Y"] * np.sqrt(2))
    return {"Rs": rs["R"], "Rct": rct["R"], "sigma": sigma, "Cdl": cdl["C"]}


def speed() -> None:
    rng, true = np.random.default_rng(0), randles(DEFAULT_LINES, **PAPER)
    measured = true * (1 + rng.normal(0, 0.001, (true.size, 2)) @ [1, 1j])
    cell = Cell("randles", PAPER, DEFAULT_LINES, true, measured, 0.0014 * np.abs(true))
    for factor in (GOOD, *NEARER):
        jobs = [partial(warburg, cell), partial(impedance_py, cell, factor)]
        ours, theirs = best_times(jobs, 100)
        times = f"{1000 * ours:.2f} against {1000 * theirs:.1f} ms"
        what = f"Faster than impedance.py with a guess {100 * (factor - 1):.0f} % off ({times})"
        if factor == GOOD:
            report(what, theirs / ours, "x", 15, True)
        else:
            print(f"{what}: {theirs / ours:.3g}x")
    [theirs] = best_times([partial(pyimpspec_defaults, cell)], 3)
    report(f"Faster than pyimpspec's defaults ({theirs:.1f} s)", theirs / ours, "x", 500, True)
    for name, code in FIRST_CALLS.items():
        importing, fitting = np.min([first_call(code, cell) for _ in range(3)], axis=0)
        print(
            f"{name} in a new process: import {importing:.2f} s, first fit {1000 * fitting:.1f} ms"
        )


def first_call(code: tuple[str, str], cell: Cell) -> list[float]:
    """Seconds for the import, with numpy loaded already, and for the first fit."""
    script = (
        "import pickle, sys, time; f, z, guess = pickle.load(sys.stdin.buffer); "
        "now = time.perf_counter; a = now(); {}; b = now(); {}; print(b - a, now() - b)"
    )
    guess = GOOD**OFF * [cell.values[name] for name in NAMES]
    data = pickle.dumps((cell.frequency, cell.measured, guess.tolist()))
    printed = subprocess.check_output([sys.executable, "-c", script.format(*code)], input=data)
    return [float(word) for word in printed.split()]


def compare(title: str, fitter: Callable[[Cell], Values], cells: list[Cell]) -> None:
    """A fit succeeds if its curve is within twice the noise of the true one, in RMS."""
    successes, errors = 0, []
    for cell in cells:
        try:
            values = fitter(cell)
        except Exception:  # The peers raise many kinds when they give up.
            errors.append(np.inf)
            continue
        miss = np.abs(randles(cell.frequency, **values) - cell.true) / cell.std
        successes += np.sqrt(np.mean(miss**2)) <= 2
        errors.append(max(abs(values[name] / cell.values[name] - 1) for name in NAMES))
    median, high = 100 * np.percentile(errors, [50, 90], method="lower")
    print(
        f"{title}: {successes} of {len(cells)} succeed; "
        f"worst parameter's error: median {median:.3g} %, 90th percentile {high:.3g} %"
    )


def main() -> None:
    warnings.simplefilter("ignore")
    speed()
    rng = np.random.default_rng(0)
    cells = [random_cell("randles", rng) for _ in range(CELLS)]
    compare("Warburg, no guess", warburg, cells)
    compare("impedance.py, a guess 50 % off", impedance_py, cells)
    compare("impedance.py, that guess, weighted", partial(impedance_py, by_modulus=True), cells)
    compare("impedance.py, one guess for all", partial(impedance_py, factor=None), cells)
    compare("pyimpspec, defaults", pyimpspec_defaults, cells)


if __name__ == "__main__":
    main()
