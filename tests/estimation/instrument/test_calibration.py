from dataclasses import astuple, replace

import numpy as np
import pytest

from estimation import InputError, Sampling, Spectrum
from estimation.instrument.calibration import find_sampling
from tests.estimation.stepped import sampled_impedance

FREQUENCY = np.geomspace(0.5, 79.5, 36)
STATED = {"resistance": 1.0, "series": 1.0, "parallel": 4.7}
TYPICAL = Sampling(0.8, 0.0, 3e-4, 1.02)


def measured(sampling, capacitance=1e-3, esr=0.0, noise=0.0, seed=0):
    def dummy(f):
        return 1 + 1 / (1 / 4.7 + 1 / (esr + 1 / (2j * np.pi * f * capacitance)))

    rng = np.random.default_rng(seed)
    return [
        Spectrum(
            FREQUENCY,
            sampled_impedance(load, FREQUENCY, 200, sampling)
            * (1 + noise * rng.standard_normal(72).view(complex)),
        )
        for load in (lambda f: np.ones_like(f, dtype=complex), dummy)
    ]


@pytest.mark.parametrize("capacitance", [0.4e-3, 1e-3, 4e-3])
@pytest.mark.parametrize(
    "truth",
    [
        TYPICAL,
        Sampling(),
        Sampling(delay=-1e-2, gain=0.95),
        Sampling(0.0),
        Sampling(0.5),
        Sampling(1.0, delay=5e-3),
        Sampling(0.5, 1.0, -1e-4),
        Sampling(0.9, 0.2),
    ],
    ids=str,
)
def test_the_sampling_and_the_capacitor_are_recovered(truth, capacitance):
    found = find_sampling(*measured(truth, capacitance), 200, **STATED, aperture=truth.aperture)
    assert astuple(found.sampling)[:4] == pytest.approx(astuple(truth)[:4], abs=1e-3)
    assert found.sampling.delay == pytest.approx(truth.delay, abs=1e-8)
    assert found.capacitance == pytest.approx(capacitance, rel=1e-3)


@pytest.mark.parametrize("noise", [1e-5, 3e-3])
def test_the_stated_errors_match_the_scatter_of_noise_and_parts(noise):
    found = []
    for seed in range(50):
        off = 1 + np.random.default_rng(seed).uniform(-1, 1, 3) * [0.001, 0.01, 0.01]
        stated = dict(zip(STATED, off * list(STATED.values()), strict=True))
        loads = measured(TYPICAL, noise=noise, seed=seed)
        found.append(find_sampling(*loads, 200, **stated, tolerance=0.001).sampling)
    for name in ("gain", "delay", "instant"):
        errors = np.array([getattr(f, name) - getattr(TYPICAL, name) for f in found])
        stated = np.mean([getattr(f, f"{name}_std") for f in found])
        assert np.sqrt(np.mean(errors**2)) == pytest.approx(stated, rel=0.3), name


def test_one_percent_resistors_and_some_esr_move_the_instant_little():
    stated = STATED | {"series": 1.01, "parallel": 4.7 * 0.99}
    found = find_sampling(*measured(TYPICAL, esr=0.01), 200, **stated)
    assert found.sampling.instant == pytest.approx(0.8, abs=0.01)


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        ({"resistance": 10}, "reads 1.02 ohm, but is stated as 10"),
        ({"parallel": 10}, "add up to 11 ohm"),
        ({"series": 4.7, "parallel": 1}, "lies outside it|which resistor is in series"),
        ({"aperture": 1}, "lies outside it"),
    ],
)
def test_wrongly_stated_loads_are_refused(stated, cause):
    with pytest.raises(InputError, match=cause):
        find_sampling(*measured(TYPICAL), 200, **STATED | stated)


def test_wrong_runs_are_refused():
    resistor, dummy = measured(TYPICAL)
    cases = {
        "away from any plain resistance": (dummy, resistor),
        "Check the wiring": (resistor, resistor),
        "Swap the two voltage leads": (replace(resistor, impedance=-resistor.impedance), dummy),
        "reaching 40 Hz": (resistor, Spectrum(FREQUENCY[:20], dummy.impedance[:20])),
        "3.0 samples apart": measured(Sampling(delay=0.015)),
        "capacitor of about 1,064 uF": measured(TYPICAL, capacitance=0.05),
        "must be near one": measured(TYPICAL, capacitance=1e-5),
    }
    for cause, runs in cases.items():
        with pytest.raises(InputError, match=cause):
            find_sampling(*runs, 200, **STATED)
