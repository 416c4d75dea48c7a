"""Noisy spectra of random nested circuits, made from closed forms."""

import numpy as np

from estimation import fit_spectrum
from tests.estimation.awkward.cells import between
from tests.estimation.random_cells import Cell

LINES = np.geomspace(0.01, 1e4, 55)
S = 2j * np.pi * LINES


def p(first, second):
    return first * second / (first + second)


# Each formula gets the impedances of the elements by kind: q is a CPE, o is Wo and s is Ws.
CIRCUITS = {
    "R0-p(R1,CPE1)-p(R2-W1,CPE2)": lambda r, q, w, **_: p(r[0], q[0]) + p(r[1] + w, q[1]),
    "R0-p(R1-p(R2,CPE2),CPE1)": lambda r, q, **_: p(r[0] + p(r[1], q[1]), q[0]),
    "R0-p(R1-p(R2-W1,CPE2),CPE1)": lambda r, q, w, **_: p(r[0] + p(r[1] + w, q[1]), q[0]),
    "R0-p(R1-p(R2-Ws1,C2),C1)": lambda r, c, s, **_: p(r[0] + p(r[1] + s, c[1]), c[0]),
    "R0-p(R1,C1)-p(R2-Wo1,C2)": lambda r, c, o, **_: p(r[0], c[0]) + p(r[1] + o, c[1]),
    "L0-R0-p(R1,CPE1)-p(R2-Wo1,CPE2)": lambda r, q, o, coil, **_: (
        coil + p(r[0], q[0]) + p(r[1] + o, q[1])
    ),
    "R0-p(R1,C1)-p(R2,CPE2)-p(R3-W1,CPE3)": lambda r, c, q, w, **_: (
        p(r[0], c[0]) + p(r[1], q[1]) + p(r[2] + w, q[2])
    ),
    "R0-p(R1-p(R2-p(R3,CPE3),CPE2),CPE1)": lambda r, q, **_: p(
        r[0] + p(r[1] + p(r[2], q[2]), q[1]), q[0]
    ),
}


def nested_cell(seed):
    """Arcs anywhere in the band and in any order, of 0.1 to 3 times R0, with 0.03 to 1 % noise."""
    rng, model = np.random.default_rng(seed), list(CIRCUITS)[seed % len(CIRCUITS)]
    size = between(rng, 1e-3, 100)
    r = [size * between(rng, 0.1, 3) for _ in range(3)]
    turns = [S / (2 * np.pi * between(rng, 0.05, 3000)) for _ in r]
    depth, rd = np.sqrt(S * between(rng, 0.5, 100)), size * between(rng, 0.1, 3)
    true = size + CIRCUITS[model](
        r=r,
        c=[each / turn for each, turn in zip(r, turns, strict=True)],
        q=[each / turn ** rng.uniform(0.65, 1) for each, turn in zip(r, turns, strict=True)],
        w=size * between(rng, 0.01, 0.5) * np.sqrt(2 / S),
        o=rd / np.tanh(depth) / depth,
        s=rd * np.tanh(depth) / depth,
        coil=size * between(rng, 0.02, 0.5) * S / abs(S[-1]),
    )
    std = between(rng, 3e-4, 1e-2) * np.abs(true)
    error = rng.normal(size=(true.size, 2)) @ [1, 1j] / np.sqrt(2)
    return Cell(model, {}, LINES, true, true + std * error, std)


def missed_nested(seeds):
    """The seeds whose fit ends at a higher cost than the true values have."""

    def missed(cell):
        result = fit_spectrum(LINES, cell.measured, cell.std, cell.model)
        return cell.cost(result.impedance(LINES)) > cell.cost(cell.true) + 1e-3

    return [seed for seed in seeds if missed(nested_cell(seed))]


def gains_from_fixing(frequency, impedance, model, std=None):
    """By how much chi-square falls when each resistance in turn is held off its best value."""

    def fitted(fixed=None):
        result = fit_spectrum(frequency, impedance, std, model, fixed=fixed)
        misses = (impedance - result.impedance(frequency)) / result.quality.noise
        return result, 2 * np.sum(np.abs(misses[result.kept]) ** 2)

    free, least = fitted()
    held = [
        {name: each.value * factor}
        for name, each in free.parameters.items()
        if each.unit == "ohm" and 1e-20 < each.value < 1e20
        for factor in (0.5, 0.93, 2)
    ]
    # A fit that misses widens its errors by as much, so that is the yardstick.
    scale = max(least / (2 * len(frequency) - len(free.parameters)), 1)
    return [(least - fitted(fixed)[1]) / scale for fixed in held]
