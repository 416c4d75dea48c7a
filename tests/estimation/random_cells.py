"""Noisy spectra of random cells, and how fits with no starting guess do on them."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from estimation import fit_spectrum
from estimation.circuits import MODELS, get_circuit
from estimation.support.arrays import Complexes, Floats

DEFAULT_LINES = np.geomspace(1 / 180, 80, 76)
WIDE_LINES = np.geomspace(1e-3, 1e4, 71)


@dataclass(frozen=True)
class Cell:
    """A noisy spectrum, and the values behind it."""

    model: str
    values: dict[str, float]
    frequency: Floats
    true: Complexes
    measured: Complexes
    std: Floats

    def cost(self, impedance: Complexes) -> float:
        return float(np.sum(np.abs((self.measured - impedance) / self.std) ** 2))


def random_cell(
    model: str, rng: np.random.Generator, frequency: Floats = DEFAULT_LINES, noise: float = 0.0
) -> Cell:
    """A cell of 1 mohm to 100 ohm, with arcs anywhere in the band, overlapping or not.

    `noise` is a share of |Z|, by default random from 0.03 to 1 %.
    """

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    size, (low, high) = between(1e-3, 100), 2 * np.pi * frequency[[0, -1]]
    values = {"Rs": size, "L": size * between(0.02, 0.5) / high, "RL": size * between(0.3, 3)}
    for r, q, alpha in [("Rct", "Qdl", "alpha_dl")] + [
        (f"R{n}", f"Q{n}", f"alpha{n}") for n in "1234"
    ]:
        values[r], values[alpha] = size * between(0.1, 3), rng.uniform(0.6, 1)
        values[q] = between(10 * low, high) ** -values[alpha] / values[r]
    values["Cdl"] = 1 / between(10 * low, high) / values["Rct"]
    diffusion, values["alpha_d"] = size * between(0.1, 3), rng.uniform(0.35, 0.7)
    values["Qd"], values["sigma"] = low ** -values["alpha_d"] / diffusion, diffusion * low**0.5
    values["Rd"], values["tau_d"] = diffusion, between(0.3, 10) / low
    values["C"] = 1 / (low * diffusion * between(0.1, 3))

    circuit = get_circuit(model)
    values = {name: values[name] for name in circuit.names}
    true = circuit.impedance(list(values.values()), frequency)
    std = (noise or between(3e-4, 1e-2)) * np.abs(true)
    error = (rng.normal(size=true.size) + 1j * rng.normal(size=true.size)) / np.sqrt(2)
    return Cell(model, values, frequency, true, true + std * error, std)


def missed_minima(count: int, seed: int = 0) -> Counter[str]:
    """For each named model, the fits that end at a higher cost than the true values have."""
    rng, names, missed = np.random.default_rng(seed), list(MODELS), Counter[str]()
    for index in range(count):
        lines = WIDE_LINES if index // len(names) % 2 else DEFAULT_LINES
        cell = random_cell(names[index % len(names)], rng, lines)
        result = fit_spectrum(lines, cell.measured, cell.std, cell.model)
        missed[cell.model] += cell.cost(result.impedance(lines)) > cell.cost(cell.true) + 1e-3
    return +missed


def picked_for_randles(count: int, seed: int = 0) -> Counter[str]:
    """What `auto` picks for Randles cells. Every other one comes without its std."""
    rng, picked = np.random.default_rng(seed), Counter[str]()
    for index in range(count):
        cell = random_cell("randles", rng)
        std = cell.std if index % 2 else None
        picked[fit_spectrum(cell.frequency, cell.measured, std, "auto").model] += 1
    return picked
