import math

import numpy as np
import pytest

from estimation import fit_spectrum
from tests.estimation.random_cells import DEFAULT_LINES as LINES
from tests.estimation.random_cells import WIDE_LINES, random_cell
from tests.estimation.synthetic import PAPER, SMALL, errors_and_stds, randles


def noisy(true, std, seed=0):
    return true + std * (np.random.default_rng(seed).normal(size=(true.size, 2)) @ [1, 1j]) / 2**0.5


def messages(result):
    return {notice.code: notice.message for notice in result.warnings}


@pytest.mark.parametrize("std_given", [True, False])
def test_intervals_cover_the_truth_whether_or_not_the_noise_is_stated(std_given):
    true = randles(LINES, **PAPER)
    std = 0.002 * np.abs(true)
    stated = std if std_given else None
    results = (fit_spectrum(LINES, noisy(true, std, seed), stated) for seed in range(400))
    errors, stds = errors_and_stds(results, PAPER)
    assert 0.93 <= np.mean(np.abs(errors) < 1.96 * stds) <= 0.97


def test_the_covariance_is_that_of_repeated_fits():
    true = randles(LINES, **SMALL)
    results = [fit_spectrum(LINES, noisy(true, 2e-5, seed), 2e-5) for seed in range(300)]
    found = np.cov([[p.value for p in result.parameters.values()] for result in results], rowvar=0)
    stds = np.sqrt(results[0].covariance.diagonal())
    assert np.abs((found - results[0].covariance) / np.outer(stds, stds)).max() < 0.25


def test_an_arc_above_the_band_gets_no_confident_number():
    lines = np.geomspace(0.001, 0.1, 30)
    result = fit_spectrum(lines, noisy(randles(lines, **SMALL), 1e-4), 1e-4)
    for name in ("Rct", "Cdl"):
        assert not result.parameters[name].identified
        assert math.isnan(result.parameters[name].std)
    assert "The arc is not identified" in messages(result)["unidentified"]
    assert result.resonance_frequency is None
    assert result.parameters["sigma"].value == pytest.approx(SMALL["sigma"], rel=0.02)
    assert (result.impedance_std(lines) < 1e-4).all()


def test_strongly_correlated_values_are_flagged():
    lines = np.geomspace(0.01, 3, 40)
    result = fit_spectrum(lines, noisy(randles(lines, **SMALL), 1e-7), 1e-7)
    assert "Rs with Rct (-1.000)" in messages(result)["correlated"]


def test_a_misfit_is_reported_and_widens_the_intervals():
    true = randles(LINES, **SMALL)
    fitting = fit_spectrum(LINES, noisy(true, 1e-5), 1e-5)
    missing = fit_spectrum(LINES, noisy(true + 1 / (2j * np.pi * LINES * 2e4), 1e-5), 1e-5)
    assert not fitting.warnings
    assert "widened" in messages(missing)["misfit"]
    assert missing.parameters["Rct"].std > 10 * fitting.parameters["Rct"].std
    errors, stds = errors_and_stds([missing], {"Rct": SMALL["Rct"]})
    assert (np.abs(errors) < 2 * stds).all() and missing.parameters["Rs"].upper > SMALL["Rs"]


def test_overlapping_arcs_get_wide_intervals_or_none():
    rng, scores = np.random.default_rng(2), []
    for _ in range(25):
        cell = random_cell("two-arcs-basic", rng, WIDE_LINES)
        result = fit_spectrum(WIDE_LINES, cell.measured, cell.std, cell.model)
        true = cell.values
        slowness = {n: np.log(true[f"R{n}"] * true[f"Q{n}"]) / true[f"alpha{n}"] for n in "12"}
        for fitted, n in zip("12", sorted(slowness, key=slowness.get), strict=True):
            if (found := result.parameters[f"R{fitted}"]).identified:
                scores.append(abs(found.value - true[f"R{n}"]) / found.std)
    assert len(scores) >= 25
    assert np.mean(np.array(scores) < 1.96) >= 0.9
