"""Pulses, square waves and binary sequences, sampled at an instant that nobody has stated."""

import numpy as np
import pytest

from estimation import Sampling, fit
from estimation.estimators.live import LiveFit
from estimation.records.steps import Steps, is_stepped
from tests.estimation.awkward import cells, signals
from tests.estimation.awkward.cases import case
from tests.estimation.awkward.scores import line_scores, value_scores
from tests.estimation.synthetic import multisine, response

FAST = cells.randles()
SLOW = cells.randles(Cdl=200, sigma=0.0003)
CURRENTS = {
    "pulses": 5 * signals.pulse_test(),
    "square": signals.square_wave(),
    "prbs": signals.prbs(hold=1),
    "drive": signals.drive_cycle(np.random.default_rng(1)),
}


def logged(current, voltage, seed=0):
    rng = np.random.default_rng(seed)
    return current + rng.normal(0, 1e-3, len(current)), 3.7 + rng.normal(voltage, 2e-5)


def codes(result):
    return {notice.code for notice in result.warnings if notice.level != "note"}


def test_the_truth_is_the_exact_response_to_a_step():
    time = np.array([0.001, 0.01, 1.0])
    expected = 0.015 + 0.005 * -np.expm1(-time / 0.0065)
    assert cells.randles(sigma=0).step_response(time) == pytest.approx(expected, rel=1e-8)


def test_smooth_currents_are_not_taken_for_steps():
    rng = np.random.default_rng(0)
    burst = np.append(np.zeros(5000), multisine(1000, rng))
    coarse_sine = signals.rounded(np.sin(np.arange(20_000) / 500), 0.01)
    assert not any(
        map(is_stepped, (multisine(4000, rng), rng.normal(size=500), burst, coarse_sine))
    )


@pytest.mark.parametrize("name", CURRENTS)
def test_an_arc_that_settles_within_a_sample_gives_no_confident_value(name):
    current = CURRENTS[name]
    result = fit(*logged(current, signals.held(FAST, current, 10)), 10)
    assert "stepped_current" in codes(result) and "channel_delay" not in codes(result)
    scores = value_scores(result, FAST)
    assert scores.keys() == {"sigma"} and scores["sigma"] < 4
    assert 0.015 < result.parameters["Rs"].upper < 0.025
    assert line_scores(result, FAST).max() < 4


@pytest.mark.parametrize("instant", [0.05, 0.7, 1.0])
def test_a_slow_arc_is_found_whatever_the_instant(instant):
    current = CURRENTS["square"]
    result = fit(*logged(current, signals.held(SLOW, current, 10, instant)), 10)
    scores = value_scores(result, SLOW)
    assert len(scores) == 4 and max(scores.values()) < 3
    assert result.parameters["Rs"].std < 0.02 * 0.015
    assert codes(result) == {"stepped_current"}


def test_a_stated_instant_leaves_only_the_noise():
    current = CURRENTS["square"]
    samples = logged(current, signals.held(SLOW, current, 10, 1.0))
    stated, unknown = fit(*samples, 10, sampling=Sampling(1.0)), fit(*samples, 10)
    assert not stated.warnings and max(value_scores(stated, SLOW).values()) < 3
    assert stated.parameters["Rs"].std < unknown.parameters["Rs"].std / 10


def test_a_simulations_band_limited_steps_are_fitted_as_such():
    current = signals.square_wave(500, 4)
    result = fit(*logged(current, response(current, 200, FAST.at)), 200)
    assert "stepped_current" not in codes(result)
    assert max(value_scores(result, FAST).values()) < 3 and result.parameters["Rct"].identified


@pytest.mark.parametrize(
    ("weights", "lag"), [([0.3, 0.55, 0.15], 0.085), ([0, 1], 0.1), ([0.7, 0.3], 0.03)]
)
def test_a_logger_that_smooths_the_voltage_is_named(weights, lag):
    current = CURRENTS["drive"]
    voltage = signals.smoothed(signals.held(FAST, current, 10), weights)
    result = fit(*logged(current, voltage), 10)
    [check] = (check for check in result.quality.checks if check.code == "channel_delay")
    assert not check.passed and "logger smooths" in check.message
    assert check.value == pytest.approx(lag, rel=0.15)
    assert value_scores(result, FAST).keys() <= {"sigma"}
    assert line_scores(result, FAST).max() < 4


def test_a_current_that_is_logged_a_row_late_is_named():
    current = CURRENTS["pulses"]
    result = fit(*logged(np.roll(current, 1), signals.held(FAST, current, 10)), 10)
    assert any("leads each step" in notice.message for notice in result.warnings)


def test_a_multisine_that_is_held_from_sample_to_sample_is_named_by_its_misfit():
    current = np.tile(multisine(2000, np.random.default_rng(0)), 4)
    result = fit(*logged(current, signals.held(FAST, current, 200, 0.8)), 200)
    assert "stepped_current" in codes(result)
    assert max(value_scores(result, FAST).values()) < 2 and line_scores(result, FAST).max() < 3


def test_the_live_fit_sees_the_steps_too():
    current = CURRENTS["square"]
    samples = np.array(logged(current, signals.held(SLOW, current, 10)))
    live = LiveFit(10, 100)
    for period in np.split(samples, 8, axis=1):
        live.add_period(*period)
    expected = fit(*samples, 10).parameters["Rs"].std
    assert live.result().parameters["Rs"].std == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("name", "code"),
    [("pulse_test_10Hz.csv", "stepped_current"), ("cycler_voltage_lag.csv", "channel_delay")],
)
def test_cycler_files_name_their_fault_and_give_no_arc(shared_data, name, code):
    _, current, voltage = np.loadtxt(shared_data / "made" / name, delimiter=",", skiprows=1).T
    result = fit(current, voltage, 10)
    assert code in codes(result)
    assert value_scores(result, FAST).keys() <= {"sigma"}


def test_noise_on_the_current_is_no_lag():
    current = signals.square_wave(500, 4)
    noise = np.random.default_rng(0).normal(0, 0.03, len(current))
    assert Steps.of(current + noise, signals.held(SLOW, current, 10), 10).smeared < 0.01


def test_an_arc_that_the_instant_can_feign_is_not_given():
    made = case("steps", 8)
    assert value_scores(made.fit(), made.cell).keys() == {"sigma"}
