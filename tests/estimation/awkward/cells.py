"""Random cells in closed form, with the true values under the names that a fit gives them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Cell:
    """`z` takes the Laplace variable. `model` is the circuit that the cell truly is."""

    model: str
    values: dict[str, float]
    z: Callable

    def at(self, frequency):
        return self.z(2j * np.pi * np.asarray(frequency))

    def step_response(self, time, nodes=20):
        """Volts per ampere after a step, by Abate and Valko's fixed Talbot inversion."""
        angle = np.arange(1, nodes) * np.pi / nodes
        cot = 1 / np.tan(angle)
        path = 0.4 * nodes * np.append(1, angle * (cot + 1j))
        weights = np.exp(path) * np.append(0.5, 1 + 1j * (angle + (angle * cot - 1) * cot))
        s = path / time[:, None]
        return 0.4 / time * (self.z(s) / s @ weights).real


def between(rng, low, high):
    """Evenly in the logarithm."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def randles(Rs=0.015, Rct=0.005, Cdl=1.3, sigma=0.001):
    values = {"Rs": Rs, "Rct": Rct, "Cdl": Cdl, "sigma": sigma}
    return Cell(
        "randles", values, lambda s: Rs + 1 / (s * Cdl + 1 / (Rct + sigma * (2 / s) ** 0.5))
    )


def random_randles(rng, apex):
    """The top of its arc is at `apex` Hz, and diffusion takes over 30 to 1000 times lower."""
    rs = between(rng, 0.005, 0.1)
    rct, omega = rs * between(rng, 0.2, 2), 2 * np.pi * apex
    return randles(rs, rct, 1 / (omega * rct), rct * np.sqrt(omega / between(rng, 30, 1000)) / 2)


def random_arcs(rng, apexes, tail="CPE", inductive_at=None, exponents=(0.75, 0.98)):
    """Arcs at `apexes` Hz, fastest first, perhaps in series with diffusion and a coil."""
    rs = between(rng, 0.005, 1)
    sizes = np.array([rs * between(rng, 0.1, 1) for _ in apexes])
    alphas = rng.uniform(*exponents, len(apexes))
    qs = (2 * np.pi * np.array(apexes)) ** -alphas / sizes
    values = {"Rs": rs}
    for index, arc in enumerate(zip(sizes, qs, alphas, strict=True), 1):
        values |= dict(zip((f"R{index}", f"Q{index}", f"alpha{index}"), arc, strict=True))
    if inductive_at:
        values["L"] = rs / (2 * np.pi * inductive_at)
    if tail == "Wo":
        values |= {"Rd": rs * between(rng, 0.5, 3), "tau_d": between(rng, 10, 300)}
    elif tail:
        values |= {"Qd": between(rng, 3, 20) / rs, "alpha_d": rng.uniform(0.45, 0.65)}
        if inductive_at:
            values["C"] = between(rng, 50, 300) / rs

    def z(s):
        total = rs + s * values.get("L", 0) + 1 / s / values.get("C", np.inf)
        total += sum(r / (1 + r * q * s**a) for r, q, a in zip(sizes, qs, alphas, strict=True))
        if tail == "Wo":
            depth = np.sqrt(s * values["tau_d"])
            return total + values["Rd"] / (depth * np.tanh(depth))
        return total + s ** -values["alpha_d"] / values["Qd"] if tail else total

    count = ("one-arc", "two-arcs", "three-arcs")[len(apexes) - 1]
    return Cell(
        count + ("-finite" if tail == "Wo" else "" if inductive_at else "-basic"), values, z
    )


def random_nested(rng):
    """Two arcs, with diffusion inside the slower."""
    r0 = between(rng, 0.01, 10)
    r1, r2 = r0 * between(rng, 0.1, 2), r0 * between(rng, 0.1, 2)
    fast = 2 * np.pi * between(rng, 30, 1000)
    slow = fast / between(rng, 10, 2000)
    a1, a2 = rng.uniform(0.7, 1, 2)
    q1, q2, w = fast**-a1 / r1, slow**-a2 / r2, r2 * np.sqrt(slow) * between(rng, 0.02, 0.3)
    names = ("R0", "R1", "CPE1_0", "CPE1_1", "R2", "W1", "CPE2_0", "CPE2_1")
    return Cell(
        "R0-p(R1,CPE1)-p(R2-W1,CPE2)",
        dict(zip(names, (r0, r1, q1, a1, r2, w, q2, a2), strict=True)),
        lambda s: r0 + 1 / (1 / r1 + q1 * s**a1) + 1 / (1 / (r2 + w * (2 / s) ** 0.5) + q2 * s**a2),
    )


def random_dummy(rng):
    """A dummy cell: a resistor, one ideal arc and the leads."""
    rs = between(rng, 1, 300)
    r = rs * between(rng, 0.5, 10)
    c, coil = 1 / (2 * np.pi * between(rng, 10, 1000) * r), rs * between(rng, 1e-8, 3e-7)
    values = {"Rs": rs, "R1": r, "Q1": c, "alpha1": 1.0, "L": coil}
    return Cell("auto", values, lambda s: rs + s * coil + r / (1 + s * r * c))
