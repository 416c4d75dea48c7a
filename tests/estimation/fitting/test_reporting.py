"""What is given, and what is held back, where the band or the model leaves a value open."""

import numpy as np
import pytest

from estimation import fit, fit_spectrum
from estimation.fitting import on_one_arc
from tests.estimation.awkward import cells, signals
from tests.estimation.random_cells import DEFAULT_LINES, WIDE_LINES


def arc(s, resistance, apex, alpha=1.0):
    return resistance / (1 + (s / (2 * np.pi * apex)) ** alpha)


def cylindrical(s):
    """A 21700, whose arcs both lie above the default band."""
    arcs = arc(s, 0.0015, 800, 0.85) + arc(s, 0.0025, 120, 0.85)
    return 150e-9 * s + 0.013 + arcs + 0.001 * np.sqrt(2 / s)


def fitted(z, lines, model, noise=3e-4, **options):
    error = np.random.default_rng(0).normal(0, noise, (lines.size, 2)) @ [1, 1j]
    return fit_spectrum(lines, z(2j * np.pi * lines) * (1 + error), model=model, **options)


def doubts(result):
    return {notice.code for notice in result.warnings if notice.level != "note"}


@pytest.mark.parametrize("model", ["auto", "randles"])
def test_arcs_above_the_band_leave_a_bound_and_a_sum(model):
    rng = np.random.default_rng(0)
    cell = cells.Cell("", {}, cylindrical)
    current, voltage = signals.multisine(cell, rng, fs=200, samples=4000, periods=3)
    result = fit(current, 3.7 + rng.normal(voltage, 5e-5), 200, model=model)
    series, [total] = result.parameters["Rs"], result.sums.values()
    assert not series.identified and 0.013 < series.upper < 0.017
    assert abs(total.value - 0.017) < 3 * total.std < 0.01 * 0.017
    # A staircase would take up some of the misfit, but this current is smooth.
    assert doubts(result) == {"arc_above_band"}


def test_a_series_resistance_that_could_hide_a_large_arc_is_a_bound():
    result = fitted(lambda s: 0.02 + arc(s, 0.02, 0.5), DEFAULT_LINES[:55], "auto", noise=0.02)
    assert not result.parameters["Rs"].identified and result.parameters["Rs"].upper > 0.02
    assert result.sums["Rs+R_above"].value == pytest.approx(0.02, rel=0.05)


@pytest.mark.parametrize("model", ["auto", "R0-p(R1,C1)-p(R2,C2)"])
def test_an_arc_below_the_band_allows_for_the_slope_of_the_voltage(model):
    def z(s):
        return 0.02 + arc(s, 0.008, 3) + arc(s, 0.01, 0.008) + 1 / (13_500 * s)

    values = fitted(z, np.geomspace(0.02, 1000, 45), model).parameters
    assert abs(values["R1"].value - 0.008) < 3 * values["R1"].std < 1e-4
    assert not values["R2"].identified or abs(values["R2"].value - 0.01) < 3 * values["R2"].std


def test_auto_gives_a_dummy_cell_its_own_few_values():
    def z(s):
        instrument = 1 + 5e-4 * np.exp(2j * np.log(s.imag))
        return (29 + 3e-6 * s + arc(s, 47, 330)) * instrument

    result = fitted(z, np.geomspace(1, 50_000, 48), "auto", noise=1e-4)
    assert result.model in ("rc-l", "arc-l") and not doubts(result)
    assert result.parameters["Rs"].value == pytest.approx(29, rel=0.002)


def test_auto_drops_elements_that_the_cell_lacks():
    result = fitted(lambda s: 1 + arc(s, 1, 300, 0.9) + arc(s, 2, 1, 0.8), WIDE_LINES, "auto")
    assert result.circuit == "R0-p(R1,CPE1)-p(R2,CPE2)"
    assert all(each.identified for each in result.parameters.values())


def test_diffusion_never_stands_in_for_the_faster_arc():
    def z(s):
        return 1 + arc(s, 1, 0.05, 0.9) + np.tanh(np.sqrt(0.01 * s)) / np.sqrt(0.01 * s)

    values = {k: p.value for k, p in fitted(z, WIDE_LINES, "two-arcs-layer").parameters.items()}
    slowest = (values["R2"] * values["Q2"]) ** (1 / values["alpha2"])
    assert values["tau_d"] > slowest


def test_an_exponent_at_its_limit_is_a_bound():
    result = fitted(lambda s: 1 + arc(s, 1, 10, 1.01), WIDE_LINES, "arc")
    exponent = result.parameters["alpha1"]
    assert not exponent.identified and 0.95 < exponent.lower < 1


def test_the_resonance_of_a_series_keeps_to_one_arc():
    def level(size):
        def z(s):
            return 1 + arc(s, 1, 300, 0.9) + arc(s, size, 5, 0.9)

        return fitted(z, WIDE_LINES, "two-arcs-basic-no-diffusion")

    alone = [level(size) for size in (0.8, 1.2, 0.7)]
    assert [round(each.resonance_frequency, -1) > 100 for each in alone] == [True, False, True]
    for each in on_one_arc(alone):
        assert abs(each.resonance_frequency - 300) < 4 * each.resonance_std < 10


def test_every_model_is_judged_by_the_same_noise():
    poor, good = (fitted(cylindrical, WIDE_LINES, model) for model in ("rc", "two-arcs"))
    assert np.array_equal(poor.quality.noise, good.quality.noise)
    share = good.quality.noise / np.abs(good.nonparametric.impedance)
    assert share == pytest.approx(3e-4 * 2**0.5, rel=0.25)
    assert doubts(poor) >= {"misfit"} and not doubts(good)


@pytest.mark.parametrize("wild", [[20, 41], [0, 30, 59], [44, 45, 46]])
def test_outliers_are_named_and_do_not_pull_the_fit(wild):
    lines, cell = np.geomspace(0.01, 2000, 60), cells.randles()
    spoiled = np.where(np.isin(np.arange(60), wild), 1.1, 1)
    result = fitted(lambda s: cell.z(s) * spoiled, lines, "randles", noise=1e-3)
    assert result.outliers == tuple(lines[wild]) and doubts(result) == {"outliers"}
    assert not result.quality.checks[0].passed and result.nonparametric.frequency.size == 60
    assert result.parameters["Rct"].value == pytest.approx(0.005, rel=0.005)
