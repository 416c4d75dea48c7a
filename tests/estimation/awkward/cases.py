"""Seeded cases of the awkward data that labs bring, each with its truth."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from estimation import fit, fit_spectrum
from tests.estimation.awkward import cells, signals
from tests.estimation.awkward.cells import Cell, between


@dataclass(frozen=True)
class Case:
    """`fit` is told only what a user would know: the data, and a model or "auto"."""

    cell: Cell
    fit: Callable


def record(rng, *faults, model="randles"):
    """A Randles cell's record with faults that KINDS names. "held" is a multisine's staircase."""
    fs = float(rng.choice([1, 10, 100] if "steps" in faults else [100, 200, 500]))
    # Under steps, a third of the arcs lie above the band.
    cell = cells.random_randles(rng, fs * between(rng, 0.005, 5 if "steps" in faults else 0.15))
    ppm = between(rng, 5, 125) * rng.choice([-1, 1]) * ("clock" in faults)
    shape = {"fs": fs, "samples": int(rng.choice([1000, 2000])), "periods": int(rng.integers(3, 7))}
    if "steps" in faults:
        current = _steps(rng)
        voltage = signals.held(cell, current, fs, rng.uniform(0.05, 1))
    elif "held" in faults:
        current = signals.multisine(cell, rng, **shape)[0]
        voltage = signals.held(cell, current, fs, rng.uniform(0.05, 1))
    elif "distortion" in faults:
        bend = {"drive": between(rng, 0.05, 0.6), "skew": rng.uniform(-0.2, 0.2)}
        current, voltage = signals.bent_multisine(cell, rng, **shape, **bend)
    else:
        lagging = replace(cell, z=partial(_lagging, cell.z, rng.integers(3), _lag(rng) / fs))
        source = lagging if "lag" in faults else cell
        current, voltage = signals.multisine(source, rng, **shape, ppm=ppm)
    if "steps" in faults and "lag" in faults:
        voltage = signals.smoothed(voltage, _weights(rng))
    size = voltage.std()
    if "hum" in faults:
        mains = rng.choice([50, 60]) * rng.choice([1, 3, 5]) * (1 + rng.normal(0, 4e-4))
        voltage = voltage + signals.hum(len(voltage), fs, mains, size * between(rng, 0.01, 0.1))
    step = size * between(rng, 0.003, 0.1)
    noise = step * between(rng, 0.01, 0.3) if "rounding" in faults else size * _noise(rng)
    voltage = 3.7 + voltage + rng.normal(0, noise, len(voltage))
    if "rounding" in faults:
        voltage = signals.rounded(voltage, step)
    current = current + rng.normal(0, current.std() * between(rng, 1e-4, 1e-3), len(current))
    return Case(cell, partial(fit, current, voltage, fs, model=model))


def _noise(rng):
    return between(rng, 3e-4, 1e-2)


def _steps(rng):
    return (
        signals.pulse_test(int(rng.integers(30, 200))),
        signals.square_wave(int(rng.integers(20, 200))),
        signals.prbs(int(rng.integers(6, 9)), int(rng.integers(1, 6))),
        signals.drive_cycle(rng, int(rng.integers(3, 12))),
    )[rng.integers(4)]


def _lag(rng):
    """In samples."""
    return between(rng, 0.03, 1)


def _lagging(z, kind, lag, s):
    """A logger that delays, averages or filters its voltage, each with the same mean lag."""
    return z(s) * (signals.delayed, signals.moving_mean, signals.first_order)[kind](s * lag)


def _weights(rng):
    """A logger that is a row late, averages two or three rows, or smooths exponentially."""
    keep = rng.uniform(0.15, 0.45)
    fading = (1 - keep) * keep ** np.arange(30)
    return ([0, 1], rng.dirichlet([3, 3]), rng.dirichlet([3, 4, 2]), fading)[rng.integers(4)]


def sines(rng):
    """A single sine that need not fill whole cycles, or up to ten sines in turn."""
    fs = 200.0
    cell = cells.random_randles(rng, between(rng, 3, 15))
    frequency = np.geomspace(between(rng, 15, 40), between(rng, 0.3, 1), rng.integers(6, 11))
    cycles, rest = int(rng.integers(3, 9)), int(rng.choice([0, 40]))
    if rng.random() < 0.3:
        frequency, cycles, rest = [between(rng, 1, 30)], rng.uniform(8, 30), 0
    current, voltage = signals.stepped_sine(cell, frequency, fs, cycles, rest)
    current = current + rng.normal(0, 2e-4, len(current))
    voltage = 3.7 + voltage + rng.normal(0, voltage.std() * _noise(rng), len(voltage))
    return Case(cell, partial(fit, current, voltage, fs))


def spectrum(rng, cell, band, model, outliers=0, ripple=0.0):
    """Noise of 0.03 to 0.5 %, stated in a third of the cases. `ripple` is an instrument's error."""
    frequency = np.geomspace(*band, int(np.log10(band[1] / band[0]) * rng.uniform(7, 12)))
    noise, true = between(rng, 3e-4, 5e-3), cell.at(frequency)
    errors = rng.normal(0, noise / np.sqrt(2), (len(true), 2)) @ [1, 1j]
    errors += ripple * np.exp(1j * (rng.uniform(1, 3) * np.log(frequency) + rng.uniform(0, 7)))
    wild = rng.choice(len(true), outliers, replace=False)
    errors[wild] += rng.uniform(0.03, 0.3, outliers) * np.exp(2j * np.pi * rng.random(outliers))
    std = noise * np.abs(true) if rng.random() < 1 / 3 else None
    return Case(cell, partial(fit_spectrum, frequency, true * (1 + errors), std, model))


def arc_above_band(rng, outliers=0):
    """The band ends at 80 Hz, as the default run's does, and the faster arc lies beyond it."""
    fast = between(rng, 150, 2000)
    cell = cells.random_arcs(rng, [fast, fast / between(rng, 5, 100)], inductive_at=15_000)
    return spectrum(rng, cell, (0.0056, 80), rng.choice(["auto", cell.model]), outliers)


def arc_below_band(rng):
    """The slower arc has its top below the band, where the open-circuit voltage moves too."""
    slow = 0.02 / between(rng, 1.2, 8)
    arcs = cells.random_arcs(rng, [between(rng, 1, 30), slow], None, exponents=(0.85, 1))
    capacity = between(rng, 2, 50) / (2 * np.pi * slow * arcs.values["R2"])
    cell = replace(
        arcs, values=arcs.values | {"C": capacity}, z=lambda s: arcs.z(s) + 1 / (s * capacity)
    )
    return spectrum(rng, cell, (0.02, 1000), rng.choice(["auto", "two-arcs-basic-no-diffusion"]))


def nested(rng, outliers=0):
    cell = cells.random_nested(rng)
    return spectrum(rng, cell, (0.01, 10_000), cell.model, outliers)


def three_arcs(rng, outliers=0):
    apexes = between(rng, 1000, 10_000) / np.cumprod([1, between(rng, 4, 40), between(rng, 4, 40)])
    cell = cells.random_arcs(rng, apexes, inductive_at=between(rng, 1e5, 1e6))
    return spectrum(rng, cell, (0.01, 100_000), cell.model, outliers)


def wild_points(rng):
    cell = cells.random_randles(rng, between(rng, 1, 100))
    return spectrum(rng, cell, (0.01, 2000), cell.model, int(rng.integers(1, 5)))


def finite_diffusion(rng):
    """A slow arc that `auto` could take for diffusion."""
    slow = between(rng, 1, 20)
    cell = cells.random_arcs(rng, [slow * between(rng, 8, 30), slow], "Wo", 20_000)
    return spectrum(rng, cell, (0.003, 3000), "auto")


def dummy_cell(rng):
    cell = cells.random_dummy(rng)
    return spectrum(rng, cell, (1, 50_000), "auto", ripple=between(rng, 2e-4, 2e-3))


def ideal_arcs(rng):
    """Overlapping arcs whose exponents lie at their bound."""
    fast = between(rng, 30, 500)
    cell = cells.random_arcs(rng, [fast, fast / between(rng, 3, 30)], exponents=(1, 1))
    return spectrum(rng, cell, (0.01, 5000), cell.model)


def mixed_record(rng):
    """A source of trouble, and one or two faults of the logger."""
    source = rng.choice(["steps", "distortion", "clock"])
    loggers = ["hum", "rounding"] + ["lag"] * (source != "distortion")
    faults = rng.choice(loggers, rng.integers(1, 3), replace=False)
    return record(rng, source, *faults, model=rng.choice(["randles", "auto"], p=[0.8, 0.2]))


def mixed_spectrum(rng):
    return rng.choice([arc_above_band, nested, three_arcs])(rng, int(rng.integers(1, 4)))


KINDS = {
    "steps": lambda rng: record(rng, "steps"),
    "lag": lambda rng: record(rng, "lag", *["steps"] * rng.integers(2)),
    "distortion": lambda rng: record(rng, "distortion"),
    "clock": lambda rng: record(rng, "clock"),
    "hum": lambda rng: record(rng, "hum"),
    "rounding": lambda rng: record(rng, "rounding"),
    "sines": sines,
    "mixed_record": mixed_record,
    "arc_above_band": arc_above_band,
    "nested": nested,
    "three_arcs": three_arcs,
    "outliers": wild_points,
    "finite_diffusion": finite_diffusion,
    "dummy_cell": dummy_cell,
    "ideal_arcs": ideal_arcs,
    "mixed_spectrum": mixed_spectrum,
    "held": lambda rng: record(rng, "held"),
    "arc_below_band": arc_below_band,
}


def case(kind, seed):
    return KINDS[kind](np.random.default_rng([list(KINDS).index(kind), seed]))
