"""A generator and a logger with clocks of their own."""

import numpy as np
import pytest

from estimation import fit
from tests.estimation.awkward import cells, signals
from tests.estimation.awkward.scores import line_scores

CELL = cells.randles()


def logged(ppm, noise=2e-5, **shape):
    rng = np.random.default_rng(0)
    current, voltage = signals.multisine(CELL, rng, fs=200, ppm=ppm, **shape)
    return rng.normal(current, 25 * noise), 3.7 + rng.normal(voltage, noise)


@pytest.mark.parametrize("stated", [None, 20])
@pytest.mark.parametrize("ppm", [5, -8, 50, -100, 125])
def test_a_clock_that_is_off_leaves_every_line_right(ppm, stated):
    result = fit(*logged(ppm, samples=4000, periods=5), 200, stated)
    assert result.period == pytest.approx(20 * (1 + ppm * 1e-6), rel=1e-7)
    assert result.periods == 5
    lines = result.nonparametric
    assert len(lines.frequency) == 30
    assert lines.impedance == pytest.approx(CELL.at(lines.frequency), rel=0.002)
    assert line_scores(result, CELL).max() < 3.5
    assert [(each.code, each.level) for each in result.warnings] == [("clock_offset", "note")]
    assert f"{abs(ppm)} ppm" in result.warnings[0].message


@pytest.mark.parametrize("periods", [2, 2.4, 30])
def test_few_periods_or_many(periods):
    result = fit(*logged(80, periods=periods), 200)
    assert (result.periods, len(result.nonparametric.frequency)) == (int(periods), 30)
    assert line_scores(result, CELL).max() < 3.5


def test_resampling_adds_no_error_that_an_instrument_could_see():
    lines = fit(*logged(60, noise=0), 200).nonparametric
    assert lines.impedance == pytest.approx(CELL.at(lines.frequency), rel=1e-5)


def test_one_clock_is_never_resampled():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        current, voltage = signals.multisine(CELL, rng, fs=200, count=10)
        assert fit(rng.normal(current, 0.02), rng.normal(voltage, 1e-4), 200).period == 5


@pytest.mark.parametrize(("ppm", "periods"), [(30, 1), (0, 1.003), (0, 0.94)])
def test_what_leaks_from_the_lines_of_a_single_period_is_not_taken_for_lines(ppm, periods):
    result = fit(*logged(ppm, samples=4000, periods=periods), 200)
    lines = result.nonparametric
    assert len(lines.frequency) <= 30 and "distortion" not in [w.code for w in result.warnings]
    assert result.impedance(0.1) == pytest.approx(CELL.at(0.1), rel=0.002)
    assert line_scores(result, CELL).max() < 3.5
