"""Errors that repeat with the current, so that the scatter of the periods cannot show them."""

import re

import numpy as np
import pytest

from estimation import fit
from tests.estimation.awkward import cells, signals
from tests.estimation.awkward.cases import case
from tests.estimation.awkward.scores import bounds_hold, line_scores, value_scores

CELL = cells.randles(Rct=0.01, Cdl=3)


def bent(drive, noise, seed=0, rms=0.5):
    rng = np.random.default_rng(seed)
    current, voltage = signals.bent_multisine(CELL, rng, fs=200, drive=drive, rms=rms)
    return fit(current, 3.7 + rng.normal(voltage, noise), 200)


def said(result):
    return {notice.code: notice for notice in result.warnings}


def test_distortion_is_in_the_errors_of_the_values_and_the_lines():
    result = bent(0.4, 1e-5)
    assert abs(result.parameters["Rct"].value / 0.01 - 1) > 0.02
    assert 0.3 < value_scores(result, CELL)["R1"] < 3
    assert line_scores(result, CELL).max() < 3
    assert said(result).keys() == {"odd_distortion"}
    lines = result.nonparametric
    assert lines.own_std[0] < lines.std[0] / 2


def test_the_advised_current_removes_the_distortion():
    message = said(bent(0.4, 1e-5))["odd_distortion"].message
    advised = float(re.search(r"from 0.5 A to about ([\d.]+) A", message)[1])
    result = bent(0.4 * advised / 0.5, 1e-6, rms=advised)
    assert not result.warnings and advised > 0.1
    lines = result.nonparametric
    assert lines.impedance == pytest.approx(CELL.at(lines.frequency), rel=0.003)


@pytest.mark.parametrize("seed", range(3))
def test_distortion_below_the_noise_is_found_by_its_pattern(seed):
    result = bent(0.3, 2e-4, seed)
    assert abs(result.parameters["Rct"].value / 0.01 - 1) > 0.015
    assert value_scores(result, CELL)["R1"] < 3


def test_even_distortion_puts_a_hidden_odd_part_into_the_errors():
    made = case("distortion", 1000)
    result = made.fit()
    levels = {check.code: check.value for check in result.quality.checks}
    assert levels["even_distortion"] and not levels["odd_distortion"]
    assert value_scores(result, made.cell)["R1"] < 3


def test_the_bias_of_a_physical_cell_model_is_covered(shared_data):
    def load(name):
        return np.loadtxt(shared_data / f"made/{name}.csv", delimiter=",", skiprows=1).T

    (_, current, voltage), (_, real, imag) = map(
        load, ("pybamm_rest_0.5A", "pybamm_rest_0.5A_truth")
    )
    result = fit(current, np.random.default_rng(0).normal(voltage, 2e-5), 100)
    lines = result.nonparametric
    assert 0.3 < (np.abs(lines.impedance - real - 1j * imag) / lines.std).max() < 3
    assert said(result)["odd_distortion"].level == "caution"


@pytest.mark.parametrize(("fs", "hum"), [(200, 180), (200, 179.93), (100, 150.2), (64, 50)])
def test_aliased_mains_is_no_distortion(fs, hum):
    rng = np.random.default_rng(0)
    current, voltage = signals.multisine(CELL, rng, fs=fs, samples=2000)
    voltage += signals.hum(len(voltage), fs, hum, 3e-4) + rng.normal(0, 2e-5, len(voltage))
    result = fit(current, 3.7 + voltage, fs)
    assert not result.warnings
    assert max(value_scores(result, CELL).values()) < 3.5


@pytest.mark.parametrize(("noise", "named"), [(0, True), (1e-5, True), (1e-4, False)])
def test_rounding_is_in_the_errors_until_noise_dithers_it(noise, named):
    scores = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        current, voltage = signals.multisine(CELL, rng, fs=200, periods=10)
        result = fit(current, signals.rounded(3.7 + rng.normal(voltage, noise), 1e-4), 200)
        assert said(result).keys() == ({"quantisation"} if named else set())
        scores.extend(line_scores(result, CELL))
    assert 0.8 < np.sqrt(np.mean(np.square(scores))) < 1.15


def test_the_rounding_of_a_single_period_is_no_distortion():
    current, voltage = signals.multisine(CELL, np.random.default_rng(0), fs=200, periods=1)
    result = fit(current, signals.rounded(3.7 + voltage, 2e-4), 200)
    assert said(result).keys() == {"quantisation"} and line_scores(result, CELL).max() < 3


@pytest.mark.parametrize("tau", [2e-4, 1e-3, 4e-3])
@pytest.mark.parametrize("logger", [signals.first_order, signals.moving_mean])
def test_a_loggers_filter_under_a_multisine_is_named_and_in_the_errors(logger, tau):
    rng = np.random.default_rng(0)
    filtered = cells.Cell("", {}, lambda s: CELL.z(s) * logger(s * tau))
    current, voltage = signals.multisine(filtered, rng, fs=200)
    result = fit(current, 3.7 + rng.normal(voltage, 1e-5), 200)
    [check] = (check for check in result.quality.checks if check.code == "channel_delay")
    assert not check.passed and check.value == pytest.approx(tau, rel=0.2)
    assert max(value_scores(result, CELL).values(), default=0) < 3
    assert line_scores(result, CELL).max() < 3


@pytest.mark.parametrize("share", [0.9, 1.0, 1.1])
def test_a_filter_that_passes_for_the_arc_gives_no_wrong_value_or_bound(share):
    """The filter's pole cancels the cell's zero, so that Rs seems to vanish into the arc."""
    cell = cells.randles(Rs=0.02, Rct=0.02, Cdl=0.6, sigma=0.005)
    filtered = cells.Cell("", {}, lambda s: cell.z(s) * signals.first_order(s * 0.006 * share))
    rng = np.random.default_rng(0)
    current, voltage = signals.multisine(filtered, rng, fs=100)
    result = fit(current, 3.7 + rng.normal(voltage, 1e-5), 100)
    assert "channel_delay" in said(result)
    assert max(value_scores(result, cell).values(), default=0) < 3
    assert all(bounds_hold(result, cell).values())
