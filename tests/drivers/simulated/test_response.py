"""The simulated voltage against closed forms and direct integration."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import gamma

from estimation import InputError
from estimation.excitation import multisine
from tests.drivers.simulated.cells import TWO_ARCS, hold, play, quiet, settled_impedance
from tests.estimation.stepped import sampled_impedance

PAPER_SIGNAL = multisine(minimise_crest=False)
SHORT = multisine(1, 200, minimise_crest=False)


def randles(f, rs, rct, cdl, sigma):
    s = 2j * np.pi * f
    return rs + 1 / (1 / (rct + sigma * np.sqrt(2 / s)) + s * cdl)


def two_arcs(f):
    s = 2j * np.pi * f
    arcs = 1 / (1 / 0.002 + s**0.8) + 1 / (1 / 0.004 + 10 * s**0.7)
    return s * 2e-7 + 0.014 + arcs + 1 / (600 * s**0.55) + 1 / (2e4 * s)


@pytest.mark.parametrize(
    ("settings", "closed_form"),
    [
        ({"preset": "paper"}, lambda f: randles(f, 0.551, 0.119, 1.464, 0.0346)),
        ({"preset": "21700"}, lambda f: randles(f, 0.015, 0.005, 1.3, 7.5e-4)),
        ({"soc": 10}, lambda f: randles(f, 0.016, 0.009, 1.55, 11e-4)),
        ({"preset": "dummy"}, lambda f: 1 + 4.7 / (1 + 2j * np.pi * f * 4.7e-3)),
        ({"preset": "resistor"}, lambda f: 1 + 0 * f),
        (TWO_ARCS, two_arcs),
    ],
)
def test_every_line_is_within_a_hundredth_of_a_percent(settings, closed_form):
    cell = quiet(**settings)
    expected = closed_form(PAPER_SIGNAL.frequency)
    assert cell.impedance(PAPER_SIGNAL.frequency) == pytest.approx(expected, rel=1e-12)
    assert settled_impedance(cell, PAPER_SIGNAL, 20) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("tau", [1e-4, 4.7e-3, 0.3])
def test_a_sine_starts_with_the_arcs_true_transient(tau):
    time, omega = np.arange(400) / 200, 2 * np.pi * 5
    cell = quiet(preset="dummy", parameters={"Cdl": tau / 4.7})
    current, voltage = play(cell, np.cos(omega * time[:40]), 200, 10)
    periodic = (np.exp(1j * omega * time) / (1 + 1j * omega * tau)).real
    expected = current + 4.7 * (periodic - periodic[0] * np.exp(-time / tau))
    assert voltage == pytest.approx(expected, abs=6e-4)


@pytest.mark.parametrize("alpha", [0.3, 0.5, 0.8, 1.0])
def test_a_step_follows_the_fractional_power_law_within_the_memory(alpha):
    values = {"R0": 0.01, "CPE1_0": 500.0, "CPE1_1": alpha}
    voltage = hold(quiet(model="R0-CPE1", parameters=values, voltage=0, memory=1e6), 2, 100, fs=10)
    time = np.arange(1000) / 10
    expected = 2 * (0.01 + time**alpha / (500 * gamma(1 + alpha)))
    assert voltage[1:] == pytest.approx(expected[1:], rel=1e-4)


def test_the_default_memory_leaves_the_first_minute_of_diffusion_nearly_alone():
    pure, bounded = (hold(quiet(preset="paper", memory=m), 1, 60) - 3.7 for m in (1e6, 500))
    assert bounded == pytest.approx(pure, rel=0.01)


@pytest.mark.parametrize("sampling", [{}, {"instant": 0.7, "aperture": 0.4}])
def test_the_state_carries_over_from_a_program_cut_anywhere(sampling):
    current = SHORT.current + 0.3
    whole = play(quiet(preset="paper", **sampling), current, 200, 3)[1]
    cell = quiet(preset="paper", **sampling)
    play(cell, current, 200, 1)
    cell.take(77)
    rest = play(cell, np.roll(current, -77), 200, 1)[1]
    assert rest == pytest.approx(whole[277:477], abs=1e-9)


def stepped_dummy(current, fs, instant, aperture):
    """The dummy cell, step by step."""
    tau, arc, samples = 4.7e-3, 0.0, []
    moments = (instant + aperture * (np.arange(400) - 199.5) / 400) / fs
    for amps in current:
        settled = 4.7 * amps
        samples.append(amps + settled + (arc - settled) * np.exp(-moments / tau).mean())
        arc = settled + (arc - settled) * np.exp(-1 / (fs * tau))
    return np.array(samples)


@pytest.mark.parametrize(("instant", "aperture"), [(0, 0), (0.3, 0), (1, 0), (0.5, 1), (0.9, 0.2)])
def test_a_staircase_matches_one_worked_out_step_by_step(instant, aperture):
    cell = quiet(preset="dummy", instant=instant, aperture=aperture)
    current, voltage = play(cell, SHORT.current + 0.2, 200, 2)
    assert voltage == pytest.approx(stepped_dummy(current, 200, instant, aperture), abs=2e-4)


@pytest.mark.parametrize("circuit", [{}, TWO_ARCS], ids=["randles", "two-arcs"])
@pytest.mark.parametrize(("instant", "aperture"), [(0.2, 0), (1, 0), (0.5, 1), (0.5, 0.4)])
def test_a_staircase_agrees_with_the_sum_over_aliases(circuit, instant, aperture):
    cell = quiet(**circuit, instant=instant, aperture=aperture, delay=2e-4, gain=1.03, memory=1)
    expected = sampled_impedance(cell.impedance, SHORT.frequency, 200, cell.settings.sampling)
    assert settled_impedance(cell, SHORT) == pytest.approx(expected, rel=2e-4)


def test_sampling_at_the_steps_end_is_eleven_percent_off_at_80_hz():
    cell = quiet(instant=1)
    error = settled_impedance(cell, SHORT)[-1] / cell.impedance(79) - 1
    assert abs(error) == pytest.approx(0.11, abs=0.01)


def test_a_circuit_that_rings_is_right_when_smooth_and_refused_with_a_staircase():
    ringing = {"model": "p(L1,C1,R1)", "parameters": {"L1": 1e-3, "C1": 0.01, "R1": 3}, "memory": 1}
    s = 2j * np.pi * SHORT.frequency
    expected = 1 / (1 / (s * 1e-3) + s * 0.01 + 1 / 3)
    assert settled_impedance(quiet(**ringing), SHORT) == pytest.approx(expected, rel=1e-4)
    with pytest.raises(InputError, match="rings"):
        quiet(**ringing, instant=1)


def test_gain_and_delay_act_on_the_impedance():
    found = settled_impedance(quiet(preset="resistor", gain=0.98, delay=1e-3), SHORT, 1)
    assert found == pytest.approx(0.98 * np.exp(-2j * np.pi * SHORT.frequency * 1e-3))


def kinetic_harmonics(amps, alpha):
    """Harmonics 2 and 3 of a 10 Hz sine through 5 mohm of Butler-Volmer across 1.3 F."""

    def slope(time, eta):
        y = eta / 0.025693
        faradaic = 0.025693 / 0.005 * (np.exp(alpha * y) - np.exp((alpha - 1) * y))
        return (amps * np.sin(20 * np.pi * time) - faradaic) / 1.3

    times = 0.5 + np.arange(20) / 200
    eta = solve_ivp(slope, (0, 0.6), [0.0], t_eval=times, rtol=1e-10, atol=1e-13).y[0]
    return np.fft.rfft(eta)[2:4]


@pytest.mark.parametrize("amps", [1, 20])
@pytest.mark.parametrize("alpha", [0.5, 0.25, 0.65])
def test_distortion_matches_the_integrated_butler_volmer_equation(alpha, amps):
    cell = quiet(model="rc", nonlinearity=1, transfer_coefficient=alpha, memory=1)
    voltage = play(cell, amps * np.sin(np.pi * np.arange(20) / 10), 200, 200)[1]
    even, odd = np.fft.rfft(voltage[-20:])[2:4]
    assert (even, odd) == pytest.approx(tuple(kinetic_harmonics(amps, alpha)), rel=1e-3, abs=1e-9)
    assert (abs(even) > 0.01 * abs(odd)) == (alpha != 0.5)


@pytest.mark.parametrize("amps", [-40, 3, 40])
def test_a_steady_current_meets_the_butler_volmer_overpotential(amps):
    cell = quiet(preset="paper", model="rc", voltage=0, nonlinearity=1, transfer_coefficient=0.3)
    y = (hold(cell, amps, 20)[-1] - 0.551 * amps) / 0.025693
    assert 0.025693 / 0.119 * (np.exp(0.3 * y) - np.exp(-0.7 * y)) == pytest.approx(amps, rel=1e-3)
