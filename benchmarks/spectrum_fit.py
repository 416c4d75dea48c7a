"""Whether `ml` is efficient and its intervals honest, on spectra of known cells.

python -m benchmarks.spectrum_fit
"""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Complexes, Floats
from estimation.fitting import fit_spectrum

LINES = np.geomspace(1 / 180, 80, 76)
NAMES = ("Rs", "Rct", "Cdl", "sigma")
PAPER = np.array([0.551, 0.119, 1.464, 0.0346])
CELL_21700 = np.array([0.015, 0.005, 1.3, 0.00075])


@dataclass(frozen=True)
class Statistics:
    """For each parameter: its scatter over the Cramer-Rao bound, and the 95 % coverage.

    `band` is the curve's RMS error over its stated std, and `warned` the share of fits that warn.
    """

    efficiency: Floats
    coverage: Floats
    band: float
    warned: float


def randles(values: Floats, frequency: Floats) -> Complexes:
    """The paper's formula, written out so that the check does not rest on the code under test."""
    rs, rct, cdl, sigma = values
    s = 2j * np.pi * frequency
    return rs + 1 / (1 / (rct + sigma * np.sqrt(2 / s)) + s * cdl)


def scaled(values: Floats, resistance: float) -> Floats:
    """The same cell with another Rs, and the same time constants."""
    return values * (resistance / values[0]) ** np.array([1, 1, -1, 1])


def cramer_rao(values: Floats, frequency: Floats, std: Floats) -> Floats:
    """The lowest standard deviations of an unbiased estimate, by finite differences."""
    steps = 1e-6 * np.diag(values)
    slopes = (
        np.array(
            [(randles(values + d, frequency) - randles(values - d, frequency)) / std for d in steps]
        )
        / 2e-6
    )
    return values * np.sqrt(np.diag(np.linalg.inv(2 * (slopes @ slopes.conj().T).real)))


def statistics(values: Floats, runs: int, *, std_given: bool, seed: int = 0) -> Statistics:
    """Fit many spectra with 0.2 % noise."""
    rng, true = np.random.default_rng(seed), randles(values, LINES)
    std = 0.002 * np.abs(true)
    errors, stds, band, warned = [], [], [], 0
    for _ in range(runs):
        noise = std * (rng.normal(size=LINES.size) + 1j * rng.normal(size=LINES.size)) / np.sqrt(2)
        result = fit_spectrum(LINES, true + noise, std if std_given else None)
        errors.append([result.parameters[name].value for name in NAMES] - values)
        stds.append([result.parameters[name].std for name in NAMES])
        band.append(np.abs(result.impedance(LINES) - true) / result.impedance_std(LINES))
        warned += bool(result.warnings)
    return Statistics(
        np.sqrt(np.mean(np.square(errors), axis=0)) / cramer_rao(values, LINES, std),
        np.mean(np.abs(errors) < 1.96 * np.array(stds), axis=0),
        float(np.sqrt(np.mean(np.square(band)))),
        warned / runs,
    )


def main() -> None:
    print("1000 spectra a row. Each pair of columns gives the range over", ", ".join(NAMES))
    print(f"{'cell':26}{'std':7}{'scatter/bound':15}{'coverage %':13}{'band':6}warned %")
    cells = {f"paper's, Rs {rs:g} ohm": scaled(PAPER, rs) for rs in (1e-3, 0.551, 100)}
    for seed, (name, values) in enumerate((cells | {"21700": CELL_21700}).items()):
        for given in (True, False):
            found = statistics(values, 1000, std_given=given, seed=2 * seed + given)
            ratio, cover = found.efficiency, 100 * found.coverage
            print(
                f"{name:26}{'given' if given else 'none':7}{ratio.min():.2f} {ratio.max():<10.2f}"
                f"{cover.min():.1f} {cover.max():<8.1f}{found.band:<6.2f}{100 * found.warned:.1f}"
            )


if __name__ == "__main__":
    main()
