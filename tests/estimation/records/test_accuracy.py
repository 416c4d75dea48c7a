"""The paper's simulation, on records made from closed forms."""

import numpy as np
import pytest

from estimation import fit
from tests.estimation.synthetic import (
    PAPER,
    cramer_rao,
    errors_and_stds,
    randles,
    record,
    scaled,
    scores,
    worst_error,
)

SIGNALS = ("multisine", "periodic noise", "non-periodic noise")


def median_error(signal, method, runs, fs=200, **settings):
    records = (record(signal, seed=seed, fs=fs, **settings) for seed in range(runs))
    return np.median([worst_error(fit(*each, fs, method=method)) for each in records])


@pytest.mark.parametrize(
    ("signal", "method", "limit"),
    [
        ("multisine", "wtls", 0.0005),
        ("multisine", "ml", 0.0005),
        ("periodic noise", "wtls", 0.005),
        ("periodic noise", "ml", 0.005),
        ("non-periodic noise", "ml", 0.01),
    ],
)
def test_the_worst_error_at_snr_50(signal, method, limit):
    assert median_error(signal, method, 9) <= limit


@pytest.mark.parametrize("method", ["wtls", "ml"])
def test_the_error_falls_as_the_snr_or_the_periods_rise(method):
    def error(**settings):
        return median_error("multisine", method, 60, samples=1000, fs=5, **settings)

    usual = error()
    assert error(snr=500) == pytest.approx(usual / 10, rel=0.1)
    assert error(periods=45) < usual / 2


def test_wtls_is_as_good_as_ml_under_periodic_noise():
    wtls, ml = (median_error("periodic noise", m, 20, snr=15) for m in ("wtls", "ml"))
    assert wtls < 1.5 * ml


def test_plain_tls_is_biased_by_noise_and_says_so():
    result = fit(*record(), 200, method="tls")
    assert worst_error(result) > 0.1
    assert "misfit" in [notice.code for notice in result.warnings]


@pytest.mark.parametrize("resistance", [1e-3, 100])
def test_ml_reaches_the_cramer_rao_bound_with_honest_intervals(resistance):
    cell = scaled(PAPER, resistance / PAPER["Rs"])
    seeds = range(int(10 * resistance), int(10 * resistance) + 300)
    results = (fit(*record(cell=cell, samples=2000, fs=10, seed=seed), 10) for seed in seeds)
    errors, stds = errors_and_stds(results, cell)
    bound = list(cramer_rao(cell, 50, 5, 2000, 10).values())
    assert (np.sqrt(np.mean(errors**2, axis=0)) / bound).max() <= 1.15
    assert 0.93 <= np.mean(np.abs(errors) < 1.96 * stds) <= 0.97


@pytest.mark.parametrize("signal", SIGNALS)
def test_the_nonparametric_error_bars_and_the_band_are_honest(signal):
    results = [fit(*record(signal, samples=8000, seed=seed), 200) for seed in range(20)]
    lines = np.concatenate([scores(result.nonparametric) for result in results])
    curve = np.concatenate([scores(result.parametric()) for result in results])
    assert np.sqrt(np.mean(lines**2)) == pytest.approx(1, abs=0.1)
    assert np.sqrt(np.mean(curve**2)) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("method", ["tls", "wtls", "ml"])
def test_noise_free_data_gives_the_circuit(method):
    result = fit(*record(snr=np.inf, samples=8000), 200, method=method)
    assert {name: p.value for name, p in result.parameters.items()} == pytest.approx(PAPER, 1e-5)
    assert result.impedance(1e3) == pytest.approx(randles(1e3, **PAPER), rel=1e-6)
    assert result.relative_error.max() < 1e-6
    assert result.resonance_frequency == pytest.approx(1 / (2 * np.pi * 0.119 * 1.464), rel=1e-4)
    assert not result.warnings


def test_ml_finds_the_cell_under_noise_at_snr_3():
    for seed in range(5):
        result = fit(*record("periodic noise", snr=3, seed=seed), 200)
        errors, stds = errors_and_stds([result], PAPER)
        assert (np.abs(errors) < 4 * stds).all()


def test_other_orders_give_coefficients_and_a_curve():
    result = fit(*record(), 200, method="wtls", orders=(4, 4, 2), iterations=3)
    assert list(result.parameters) == ["a2", "a3", "a4", "b0", "b1", "b2", "b3", "b4"]
    assert worst_error(result) < 0.002


def test_the_band_limits_both_estimates():
    current, voltage = record()
    # A disturbance on a line above the band must not reach the fit.
    voltage += 0.1 * np.sin(2 * np.pi * 15_999 / 40_000 * np.arange(len(voltage)))
    result = fit(current, voltage, 200, band=(0.02, 20))
    assert 0.02 <= result.nonparametric.frequency[0] < result.nonparametric.frequency[-1] <= 20
    assert worst_error(result, band=(0.02, 20)) < 0.001
