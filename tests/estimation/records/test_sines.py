"""One sine, or several in turn."""

import numpy as np
import pytest

from estimation import fit
from estimation.records.sines import find_sines
from tests.estimation.awkward import cells, signals
from tests.estimation.awkward.scores import line_scores, value_scores
from tests.estimation.synthetic import multisine

CELL = cells.randles()


def logged(frequency, **shape):
    rng = np.random.default_rng(0)
    current, voltage = signals.stepped_sine(CELL, frequency, 200, **shape)
    return rng.normal(current, 5e-4), 3.7 + rng.normal(voltage, 1e-5)


@pytest.mark.parametrize(("frequency", "cycles"), [(1, 10), (1, 1.8), (7.3, 20.4), (27.1, 60)])
def test_a_single_sine_gives_its_impedance(frequency, cycles):
    lines = fit(*logged([frequency], cycles=cycles), 200).nonparametric
    assert lines.frequency == pytest.approx([frequency], rel=1e-3)
    assert lines.impedance == pytest.approx([CELL.at(frequency)], rel=0.003)


@pytest.mark.parametrize(("order", "cycles", "rest"), [(1, 5, 0), (-1, 3, 0), (-1, 8, 100)])
def test_sines_in_turn_give_an_impedance_each_and_the_circuit(order, cycles, rest):
    frequency = np.geomspace(0.3, 30, 9)
    current, voltage = logged(frequency[::order], cycles=cycles, rest=rest)
    result = fit(current + 0.2, voltage + np.linspace(0, 0.01, len(voltage)), 200)
    assert result.nonparametric.frequency == pytest.approx(frequency, rel=1e-3)
    assert result.nonparametric.impedance == pytest.approx(CELL.at(frequency), rel=0.005)
    assert line_scores(result, CELL).max() < 3.5
    scores = value_scores(result, CELL)
    assert len(scores) == 4 and max(scores.values()) < 4


def test_the_band_picks_among_the_sines():
    result = fit(*logged(np.geomspace(0.25, 32, 8)), 200, band=(0.9, 20))
    assert result.nonparametric.frequency == pytest.approx([1, 2, 4, 8, 16], rel=1e-3)


def test_other_currents_hold_no_sines():
    rng, time = np.random.default_rng(0), np.arange(4000)
    chirp, two = np.sin(2e-5 * time**2), np.sin(0.05 * time) + 0.3 * np.sin(0.31 * time)
    assert not any(map(find_sines, (rng.normal(size=4000), multisine(4000, rng), chirp, two)))


def test_a_logged_sine_gives_its_stated_impedance(shared_data):
    _, *samples = np.loadtxt(shared_data / "made/single_sine.csv", delimiter=",", skiprows=1).T
    assert fit(*samples, 50).impedance(1.0) == pytest.approx(0.02035358 - 0.00063297j, rel=1e-3)
