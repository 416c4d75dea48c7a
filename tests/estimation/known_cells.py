"""Cells in closed form, their true readouts, and series of them. None uses the product's code."""

import numpy as np
from scipy.optimize import brentq, minimize_scalar

LINES = np.geomspace(0.01, 1e4, 61)


def arc(s, resistance, tau, alpha):
    return resistance / (1 + (s * tau) ** alpha)


def leads_and_tail(s):
    return 2e-7 * s + 0.002 / np.sqrt(s) + 1 / (5000 * s)


def randles(s):
    return 0.015 + 1 / (1.3 * s + 1 / (0.005 + 0.001 * np.sqrt(2 / s)))


def overlapping_arcs(s):
    return 0.013 + arc(s, 0.0015, 2e-4, 0.85) + arc(s, 0.0025, 1.3e-3, 0.85) + leads_and_tail(s)


def two_arcs(s):
    return 0.02 + arc(s, 0.005, 1e-3, 0.9) + arc(s, 0.01, 0.03, 0.9) + leads_and_tail(s)


def lossy_leads(s):
    diffusion = 0.02 / np.tanh(np.sqrt(200 * s)) / np.sqrt(200 * s)
    return 1 / (1 / (3e-7 * s) + 100) + 0.02 + arc(s, 0.012, 3e-3, 0.7) + diffusion


def inductive_loop(s):
    """A coin cell, in ohms. No sum of RC elements gives its negative arc."""
    return 1e-6 * s + 2 + arc(s, 3, 1e-3, 1) + arc(s, 4, 0.05, 0.8) - arc(s, 0.5, 0.5, 1) + s**-0.45


CELLS = (randles, overlapping_arcs, two_arcs, lossy_leads, inductive_loop)


def noisy(z, noise, rng):
    """`noise` is the share of |Z| in each of the real and imaginary parts."""
    return z + noise * np.abs(z) * (rng.normal(size=(*z.shape, 2)) @ [1, 1j])


def measured(cell, noise, rng, frequency=LINES):
    return noisy(cell(2j * np.pi * frequency), noise, rng)


def step_response(cell, seconds, terms=24):
    """The inverse Laplace transform of Z(s) / s, along Talbot's contour."""
    angle, radius = np.arange(1, terms) * np.pi / terms, 2 * terms / (5 * seconds)
    cotangent = 1 / np.tan(angle)
    s = radius * angle * (cotangent + 1j)
    turn = 1 + 1j * (angle + (angle * cotangent - 1) * cotangent)
    first = np.exp(radius * seconds) * cell(radius + 0j).real / radius / 2
    return radius / terms * (first + (np.exp(seconds * s) * cell(s) / s * turn).real.sum())


def true_readouts(cell):
    def z(log_f):
        return cell(2j * np.pi * np.exp(log_f))

    grid = np.linspace(*np.log(LINES[[0, -1]]), 500)
    height = -z(grid).imag
    truth = {"Z_1kHz": abs(z(np.log(1000)))}
    for at in np.flatnonzero((height[:-1] > 0) & (height[1:] <= 0)):
        truth["R_ohmic"] = z(brentq(lambda x: z(x).imag, grid[at], grid[at + 1])).real
    for at in np.flatnonzero((height[1:-1] < height[:-2]) & (height[1:-1] < height[2:]))[:1]:
        dip = minimize_scalar(lambda x: -z(x).imag, bounds=(grid[at], grid[at + 2]))
        truth["R_valley"] = z(dip.x).real
    return truth | {f"R_{seconds:g}s": step_response(cell, seconds) for seconds in (0.1, 1, 10)}


def series_impedance(values, frequency=LINES, nested=False):
    """Two arcs, with a row for each level. Diffusion is in series, or `nested` in the slower."""
    v, s = {name: each[:, None] for name, each in values.items()}, 2j * np.pi * frequency
    diffusion = 1 / (v["Qd"] * s ** v["alpha_d"])
    fast = 1 / (1 / v["R1"] + v["Q1"] * s ** v["alpha1"])
    slow = 1 / (1 / (v["R2"] + nested * diffusion) + v["Q2"] * s ** v["alpha2"])
    return v["L"] * s + v["Rs"] + fast + slow + (not nested) * diffusion + 1 / (v["C"] * s)


def random_series(rng, levels=9, step=1.0):
    """Values of a Li-ion cell of any size against SOC. Halfway, R2 is multiplied by `step`."""

    def between(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high)))

    def course(swing):
        position = np.linspace(-1, 1, levels)
        return np.exp(swing * (rng.uniform(-1, 1) * position + rng.uniform(0, 1) * position**2))

    size, fast = between(1e-3, 10), between(2e-4, 3e-3)
    values = {"L": size * between(2e-6, 2e-5), "Rs": size * course(0.05)}
    for n, tau, swing in (("1", fast, 0.15), ("2", fast * between(10, 100), 0.5)):
        resistance, alpha = size * between(0.2, 1), rng.uniform(0.7, 0.95)
        values[f"R{n}"] = resistance * course(swing)
        values[f"Q{n}"], values[f"alpha{n}"] = tau**alpha / resistance * course(0.2), alpha
    values["R2"][levels // 2 :] *= step
    values["Qd"], values["alpha_d"] = between(5, 20) / size * course(0.3), rng.uniform(0.45, 0.6)
    values["C"] = between(20, 100) / size * course(0.4)
    return {name: value * np.ones(levels) for name, value in values.items()}
