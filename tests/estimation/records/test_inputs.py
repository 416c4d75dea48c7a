import numpy as np
import pytest

from estimation import InputError, fit
from tests.estimation.synthetic import PAPER, multisine, record, response, worst_error

CURRENT, VOLTAGE = record(samples=2000)
GOOD = {"current": CURRENT, "voltage": VOLTAGE, "fs": 200}
HISS = np.random.default_rng(0).normal(0, 1e-3, len(CURRENT))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"voltage": VOLTAGE[:-1]}, "unequal lengths"),
        ({"voltage": np.where(np.arange(10_000) == 77, np.nan, VOLTAGE)}, "NaN.*index 77"),
        ({"current": 0 * CURRENT}, "no excitation"),
        ({"current": HISS}, "no excitation"),
        ({"voltage": 0 * VOLTAGE + 3.7}, "voltage is constant"),
        ({"current": CURRENT[:10], "voltage": VOLTAGE[:10]}, "too short"),
        ({"current": ["a"] * 10_000}, "real numbers"),
        ({"current": CURRENT.reshape(2, -1)}, "shape"),
        ({"fs": 0}, "sample rate"),
        ({"band": (1, 150)}, "above the Nyquist"),
        ({"band": (5, 1)}, "lower edge first"),
        ({"band": (90, 99)}, "no excitation in the band"),
        ({"band": (0.1, 0.3)}, "too few lines"),
        ({"band": (0.1, 0.5), "method": "wtls"}, "too few lines"),
        ({"period": 100}, "shorter than one period"),
        ({"period": 7}, "but every 10 s"),
        ({"method": "ols"}, "no method 'ols'"),
        ({"model": "randels"}, "no model 'randels'"),
        ({"model": "two-arcs", "method": "wtls"}, "needs the method ml"),
        ({"orders": (3, 3, 1)}, "ml takes a model"),
        ({"orders": (0, 3, 1), "method": "tls"}, "Na"),
        ({"drift": -1}, "drift order"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        fit(**GOOD | change)


def test_a_trailing_part_period_is_left_out_with_a_note():
    whole = fit(CURRENT[:8000], VOLTAGE[:8000], 200)
    cut = fit(CURRENT[:8700], VOLTAGE[:8700], 200)
    assert (cut.period, cut.periods) == (10, 4)
    assert cut.parameters == whole.parameters
    [notice] = cut.warnings
    assert notice.code == "part_period" and "3.5 s" in notice.message


@pytest.mark.parametrize("seed", range(12))
def test_the_period_is_found_whatever_the_records_length(seed):
    rng = np.random.default_rng(seed)
    samples = int(rng.integers(700, 3000))
    signal = ("multisine", "periodic noise")[seed % 2]
    current, voltage = record(signal, samples=samples, periods=6, snr=20, seed=seed)
    end = int(rng.uniform(2.1, 6) * samples)
    assert fit(current[:end], voltage[:end], 200).period == samples / 200


def test_noise_that_does_not_repeat_has_no_period_even_if_one_is_stated():
    samples = record("non-periodic noise", samples=4000)
    assert fit(*samples, 200).period is None
    stated = fit(*samples, 200, period=20)
    assert stated.period is None
    assert [notice.code for notice in stated.warnings] == ["not_periodic"]


def test_one_period_takes_its_noise_from_the_empty_bins():
    result = fit(*record(periods=1), 200)
    assert result.periods == 1
    assert worst_error(result) < 0.002
    assert abs(result.parameters["Rct"].value - 0.119) < 3 * result.parameters["Rct"].std


def test_lists_are_taken_and_arrays_are_left_as_they_were():
    current = multisine(1000, np.random.default_rng(0))
    voltage = response(current, 200, PAPER)
    current.flags.writeable = voltage.flags.writeable = False
    assert (
        fit(current, voltage, 200).parameters == fit(list(current), list(voltage), 200).parameters
    )
