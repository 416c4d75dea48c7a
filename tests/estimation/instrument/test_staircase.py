import math

import numpy as np
import pytest
from scipy import signal, special

from estimation import InputError, Sampling, fit_spectrum
from estimation.circuits import get_circuit
from tests.estimation.stepped import sampled_impedance

FS = 200.0
LINES = np.geomspace(1 / 180, 80, 40)
CELL = {"Rs": 0.015, "Rct": 0.005, "sigma": 0.00075, "Cdl": 1.3}
SAMPLINGS = [
    Sampling(1.0),
    Sampling(0.5),
    Sampling(0.02),
    Sampling(0.0),
    Sampling(0.5, 1.0),
    Sampling(0.1, 0.2),
    Sampling(0.8, 0.4),
]


def cell(notation, *values):
    return lambda frequency: get_circuit(notation).impedance(values, frequency)


def simulated(numerator, denominator, sampling, fine=500):
    """V/I at harmonics of a 20-step period, by integrating the circuit's differential equation."""
    steps = np.random.default_rng(0).normal(size=20)
    current = np.repeat(np.tile(steps, 4), fine)
    time = np.arange(current.size) / (FS * fine)
    voltage = signal.lsim((numerator, denominator), current, time, interp=False)[1]
    voltage = voltage[-20 * fine :].reshape(20, fine)
    voltage = np.column_stack([voltage, 2 * voltage[:, -1] - voltage[:, -2]])
    first, last = (round(fine * (sampling.instant + x * sampling.aperture)) for x in (-0.5, 0.5))
    window = voltage[:, first : last + 1]
    samples = np.trapezoid(window) / (last - first) if last > first else window[:, 0]
    return np.arange(1, 10) * FS / 20, (np.fft.rfft(samples) / np.fft.rfft(steps))[1:10]


def summed_images(z, frequency, resistance):
    """The end of the step, by brute force: 2 x 4000 images, and Richardson's rule for the rest."""
    k = np.arange(-4000, 4001)
    images = frequency[:, None] + k * FS
    x = 2j * np.pi * images / FS
    terms = (z(images) - resistance) * (np.exp(x) - 1) / x
    return resistance + 2 * terms.sum(axis=1) - terms[:, np.abs(k) <= 2000].sum(axis=1)


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_an_arc_and_a_lossy_inductor_match_a_simulation_in_time(sampling):
    # 0.5 + 2 / (1 + 0.004 s) + 0.001 s / (1 + 0.001 s)
    denominator = np.polymul([0.004, 1], [0.001, 1])
    numerator = 0.5 * denominator + [0, 0.002, 2] + np.polymul([0.001, 0], [0.004, 1])
    frequency, expected = simulated(numerator, denominator, sampling)
    z = cell("R0-p(R1,C1)-p(R2,L2)", 0.5, 2, 0.002, 1, 0.001)
    np.testing.assert_allclose(sampled_impedance(z, frequency, FS, sampling), expected, rtol=3e-5)


@pytest.mark.parametrize("alpha", [0.3, 0.5, 0.8, 1.0])
@pytest.mark.parametrize("instant", [0.05, 0.5, 1.0])
def test_a_constant_phase_element_matches_its_step_response(alpha, instant):
    # The step response is t^alpha / Gamma(1 + alpha). Its increments are summed under a taper.
    frequency, n = np.array([3.0, 20.0, 80.0, 100.0]), np.arange(20_000)
    increments = np.diff(((n + instant) / FS) ** alpha, prepend=0) / math.gamma(1 + alpha)
    taper = special.erfc((n - 10_000) / 1500) / 2
    expected = np.exp(-2j * np.pi * frequency[:, None] * n / FS) @ (increments * taper)
    found = sampled_impedance(cell("CPE1", 1, alpha), frequency, FS, Sampling(instant))
    assert np.abs(found - expected).max() < 1e-5 * np.abs(expected).max()


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_an_inductor_shows_only_in_an_aperture_that_holds_the_edge(sampling):
    expected = np.full(LINES.size, 0.01 + 0j)
    if sampling in (Sampling(0.5, 1.0), Sampling(0.1, 0.2)):
        expected += 1e-5 * FS / sampling.aperture * (1 - np.exp(-2j * np.pi * LINES / FS))
    found = sampled_impedance(cell("R0-L0", 0.01, 1e-5), LINES, FS, sampling)
    np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_gain_and_delay_need_no_staircase():
    found = sampled_impedance(cell("R0", 2), 50.0, FS, Sampling(delay=0.005, gain=1.5))
    assert found == pytest.approx(-3j)


@pytest.mark.parametrize("model", ["randles", "auto", "one-arc"])
def test_the_error_of_a_21700_at_the_end_of_the_step_is_taken_out_of_both_estimates(model):
    z = cell("randles", *CELL.values())
    recorded, true = summed_images(z, LINES, CELL["Rs"]), z(LINES)
    assert 0.09 < abs(recorded[-1] / true[-1] - 1) < 0.13
    rng = np.random.default_rng(1)
    recorded *= 1 + 2e-4 * (rng.normal(size=LINES.size) + 1j * rng.normal(size=LINES.size))
    recorded *= 1.02 * np.exp(-2j * np.pi * LINES * 3e-4)
    sampling = Sampling(1.0, delay=3e-4, gain=1.02)
    result = fit_spectrum(LINES, recorded, model=model, sampling=sampling, fs=FS)
    assert np.abs(result.impedance(LINES) / true - 1).max() < 0.005
    assert np.abs(result.nonparametric.impedance / true - 1).max() < 0.005
    assert result.quality.checks[0].passed


def test_an_inductance_that_the_samples_miss_is_flagged_and_adds_nothing():
    z = cell("randles", *CELL.values())
    recorded = summed_images(z, LINES, CELL["Rs"])
    result = fit_spectrum(LINES, recorded, model="randles-l", sampling=Sampling(1.0), fs=FS)
    assert [name for name, each in result.parameters.items() if not each.identified] == ["L"]
    np.testing.assert_allclose(result.impedance(LINES), z(LINES), rtol=1e-5)


def test_a_staircase_needs_its_rate_and_lines_below_nyquist():
    z = cell("randles", *CELL.values())(LINES)
    with pytest.raises(InputError, match="rate of the steps"):
        fit_spectrum(LINES, z, sampling=Sampling(1.0))
    with pytest.raises(InputError, match="no line above 50 Hz"):
        fit_spectrum(LINES, z, sampling=Sampling(1.0), fs=100)
