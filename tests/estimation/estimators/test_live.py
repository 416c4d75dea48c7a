import numpy as np
import pytest

from estimation import InputError, fit
from estimation.estimators.live import LiveFit
from tests.estimation.synthetic import record, worst_error


def stream(current, voltage, samples):
    live = LiveFit(200, samples)
    for period in zip(current.reshape(-1, samples), voltage.reshape(-1, samples), strict=True):
        live.add_period(*period)
    return live


@pytest.mark.parametrize("periods", [1, 2, 16, 17, 40])
def test_the_live_fit_is_the_fit_of_the_periods_so_far(periods):
    current, voltage = record(samples=1000, periods=periods)
    voltage += np.linspace(0, 0.05, len(voltage))
    live, whole = stream(current, voltage, 1000).result(), fit(current, voltage, 200, period=5)
    assert live.periods == periods
    assert live.nonparametric.impedance == pytest.approx(whole.nonparametric.impedance, rel=1e-7)
    assert live.covariance == pytest.approx(whole.covariance, rel=1e-4, abs=0)


def test_a_current_that_does_not_repeat_is_fitted_too():
    result = stream(*record("non-periodic noise", samples=8000), 8000).result()
    assert result.period is None
    assert worst_error(result, band=(0.05, 80)) < 0.005


def test_only_whole_periods_are_taken():
    live = LiveFit(200, 1000)
    with pytest.raises(InputError, match="one whole period"):
        live.result()
    with pytest.raises(InputError, match="1000 samples, not 999"):
        live.add_period(np.ones(999), np.ones(999))
