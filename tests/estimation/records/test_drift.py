import numpy as np
import pytest

from drivers.simulated import Settings, SimulatedCell
from estimation import excitation, fit
from estimation.records.drift import Drift, candidate_rates
from tests.estimation.simulated import run, truth
from tests.estimation.synthetic import (
    SMALL,
    errors_and_stds,
    from_rest,
    multisine,
    record,
    scores,
    worst_error,
)


def lowest_line_error(result):
    found = result.nonparametric
    return abs(found.impedance[0] / truth(found.frequency[:1])[0] - 1)


def test_relaxation_during_the_default_run_is_removed():
    samples = run(relaxation=0.01, relaxation_time=600)
    assert lowest_line_error(fit(*samples, 200)) <= 0.005
    left_in = fit(*samples, 200, drift=0)
    assert lowest_line_error(left_in) > 0.05
    assert left_in.warnings[0].code == "drift" and "left in" in left_in.warnings[0].message


@pytest.mark.parametrize(
    ("signal", "periods"),
    [("multisine", 5), ("multisine", 1), ("periodic noise", 5), ("non-periodic noise", 5)],
)
@pytest.mark.parametrize("shape", ["ramp", "decay"])
def test_drift_is_removed_from_every_kind_of_record(signal, periods, shape):
    current, voltage = record(signal, cell=SMALL, periods=periods, samples=20_000, snr=200)
    time = np.linspace(0, 1, len(voltage))
    voltage += 0.01 * (time if shape == "ramp" else np.exp(-3 * time))
    result, left_in = (fit(current, voltage, 200, drift=order) for order in (None, 0))
    assert worst_error(result, SMALL, (0.01, 80)) < 0.005
    assert "left in" in left_in.warnings[0].message
    assert scores(result.nonparametric, SMALL).max() < 4


def test_pulses_from_rest_get_honest_intervals():
    # Unlike a multisine's, their lines are in step with the transient, so its error adds up.
    results = [fit(*run(excitation.pulses(40), 2, seed=seed), 200) for seed in range(30)]
    errors, stds = errors_and_stds(results, SimulatedCell(Settings()).parameters)
    assert np.sqrt(np.mean((errors / stds) ** 2, axis=0)).max() < 1.3


def test_the_drift_is_measured():
    current, voltage = record(cell=SMALL, samples=8000)
    result = fit(current, voltage + np.linspace(0, 0.01, len(voltage)), 200)
    [check] = [check for check in result.quality.checks if check.code == "drift"]
    assert check.value == pytest.approx(0.008, rel=0.01)
    assert not check.passed and "Rest it for longer" in check.message


def test_the_start_up_transient_is_removed():
    rng = np.random.default_rng(0)
    current = np.tile(multisine(4000, rng), 3)
    voltage = from_rest(current, 200, SMALL) + rng.normal(0, 1e-6, len(current))
    removed, left_in = (fit(current, voltage, 200, drift=order) for order in (None, 0))
    band = (0.05, 80)
    assert worst_error(removed, SMALL, band) < worst_error(left_in, SMALL, band) / 3
    assert scores(removed.nonparametric, SMALL).max() < 4


@pytest.mark.parametrize(("samples", "periods"), [(8, 3), (33, 1), (1001, 4), (200_000, 1)])
def test_the_drifts_spectrum_is_the_transform_of_its_waveform(samples, periods):
    rates = candidate_rates(samples * periods)
    amplitudes = np.random.default_rng(0).normal(size=len(rates))
    waveform = amplitudes @ np.exp(-np.outer(rates, np.arange(samples * periods)))
    mean = np.fft.rfft(waveform.reshape(periods, samples).mean(axis=0), norm="forward")
    found = Drift(rates, amplitudes, np.eye(len(rates)), len(rates)).spectrum(samples, periods)
    np.testing.assert_allclose(found, mean[: (samples + 1) // 2], rtol=1e-9)
