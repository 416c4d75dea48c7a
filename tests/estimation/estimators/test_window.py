"""A window of a moving cell, against closed forms and PyBaMM."""

import numpy as np
import pytest

from estimation import InputError
from estimation.estimators.estimator import Estimator
from estimation.estimators.window import fit_window
from tests.estimation.moving_cell import MovingCell

RANDLES = Estimator("randles", "ml", None)


def fitted(cell, start=600.0, period=20.0, estimator=RANDLES, **options):
    """The result, each line's error in ohm, and the true values at the window's middle."""
    samples = cell.record(3 * round(period), period, start=start, **options)
    result = fit_window(*samples, 200, round(period), estimator)
    lines, middle = result.nonparametric, start + 1.5 * round(period)
    errors = np.abs(lines.impedance - cell.impedance(lines.frequency, middle))
    return result, errors, cell.values(middle)


def codes(result):
    return {notice.code for notice in result.warnings}


def test_lines_and_values_are_those_at_the_middle_with_honest_errors():
    lines, values = [], []
    for seed in range(14):
        result, errors, truth = fitted(MovingCell(halving=1200), 60.0 * seed, seed=seed)
        assert (errors < 0.006 * np.abs(result.nonparametric.impedance)).all()
        assert result.parameters["Rct"].value == pytest.approx(truth["Rct"], rel=0.005)
        assert codes(result) <= {"under_load", "too_slow"}
        lines += list(errors / result.nonparametric.std)
        values += [(p.value - truth[name]) / p.std for name, p in result.parameters.items()]
    assert 0.85 < np.sqrt(np.mean(np.square(lines))) < 1.15
    assert 0.7 < np.sqrt(np.mean(np.square(values))) < 1.3


def test_a_bend_in_the_impedance_does_not_leave_the_window_s_mean():
    cell = MovingCell(halving=60)
    result, _, truth = fitted(cell, start=30, noise=0.1)
    mean = cell.values(np.linspace(30, 90))["Rct"].mean()
    assert mean > 1.02 * truth["Rct"]
    assert result.parameters["Rct"].value == pytest.approx(truth["Rct"], rel=0.002)


def test_a_very_fast_change_is_flagged():
    result, *_ = fitted(MovingCell(halving=40), start=0)
    assert "period_change" in codes(result)


def test_lines_that_the_drift_spoils_are_left_out_with_the_reason():
    current, voltage = MovingCell().record(60)
    kink = 2e-4 * np.abs(np.arange(len(voltage)) / 200 - 37)
    result = fit_window(current, voltage + kink, 200, 20, RANDLES)
    (notice,) = [each for each in result.warnings if each.code == "too_slow"]
    assert "moving voltage" in notice.message
    lines = result.nonparametric
    assert lines.frequency[0] > 0.1
    truth = MovingCell().impedance(lines.frequency, 30)
    np.testing.assert_allclose(lines.impedance, truth, rtol=0.006)
    assert (np.abs(lines.impedance - truth) < 3 * lines.std).all()


def test_a_relaxing_cell_is_not_said_to_be_under_load():
    result, errors, _ = fitted(MovingCell(halving=1e9, amps=0, relaxing=0.05), start=0)
    assert codes(result) <= {"too_slow"}
    assert (errors < 3.5 * result.nonparametric.std).all()


@pytest.mark.parametrize("options", [{"period": 20.0025}, {"lines": np.arange(1, 900)}])
def test_a_period_that_is_no_whole_number_of_samples_and_a_current_with_every_harmonic(options):
    result, errors, truth = fitted(MovingCell(halving=1200), **options)
    assert (errors < 3.5 * result.nonparametric.std).all()
    assert result.parameters["Rct"].value == pytest.approx(truth["Rct"], rel=0.005)


def test_the_paper_s_estimator():
    result, _, truth = fitted(MovingCell(), estimator=Estimator("randles", "wtls", None))
    assert result.parameters["Rct"].value == pytest.approx(truth["Rct"], rel=0.02)


@pytest.mark.parametrize("step", [0.3, 2.4])
def test_a_step_in_the_mean_current_gives_no_number(step):
    current, voltage = MovingCell().record(60)
    current[7000:] -= step
    voltage[7000:] -= 0.022 * step
    with pytest.raises(InputError, match="mean current steps"):
        fit_window(current, voltage, 200, 20, RANDLES)


@pytest.mark.parametrize("first", [0, 2000])
def test_pybamm_s_cell_under_charge(shared_data, first):
    made = shared_data / "made"
    rows = np.loadtxt(made / "pybamm_charge_0.5C.csv", delimiter=",", skiprows=1)[first:][:6000]
    truth = np.loadtxt(made / "pybamm_charge_0.5C_truth.csv", delimiter=",", skiprows=1)
    lines = fit_window(rows[:, 1], rows[:, 2], 100, 20, RANDLES).nonparametric
    np.testing.assert_allclose(lines.impedance, truth[:, 1] + 1j * truth[:, 2], rtol=0.003)
