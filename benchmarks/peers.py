"""Randles fits against impedance.py and pyimpspec. Needs the extra `benchmarks`."""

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
# A good guess is the truth times these.
GOOD_GUESS = np.array([1.5, 0.67, 1.5, 0.67])
# The guess of someone who knows only that the cell is a 21700.
BLIND_GUESS = np.array([0.01, 0.01, 0.001, 1.0])
CELLS = 200
Values = dict[str, float]


def warburg(cell: Cell) -> Values:
    parameters = fit_spectrum(cell.frequency, cell.measured).parameters
    return {name: parameters[name].value for name in NAMES}


def impedance_py(cell: Cell, good: bool = True, by_modulus: bool = False) -> Values:
    guess = GOOD_GUESS * [cell.values[name] for name in NAMES] if good else BLIND_GUESS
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
    ours, theirs = best_times([partial(warburg, cell), partial(impedance_py, cell)], 100)
    times = f"{1000 * ours:.2f} against {1000 * theirs:.1f} ms"
    report(f"Faster than impedance.py with a good guess ({times})", theirs / ours, "x", 15, True)
    [theirs] = best_times([partial(pyimpspec_defaults, cell)], 3)
    report(f"Faster than pyimpspec's defaults ({theirs:.1f} s)", theirs / ours, "x", 500, True)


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
    compare("impedance.py, good guess", impedance_py, cells)
    compare("impedance.py, good guess, weighted", partial(impedance_py, by_modulus=True), cells)
    compare("impedance.py, one guess for all", partial(impedance_py, good=False), cells)
    compare("pyimpspec, defaults", pyimpspec_defaults, cells)


if __name__ == "__main__":
    main()
