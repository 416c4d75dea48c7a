import numpy as np
import pytest
from scipy.signal import lfilter

from app.formats.interpret.sign import polarity
from app.formats.tables.arrays import array_table
from estimation import InputError
from tests.app.formats.samples import (
    RECORD_HEADER,
    assert_record,
    codes,
    read_one,
    record,
    rows,
    write,
)

STEPS = np.arange(4000)
ANY_FORMAT = array_table([], [])
CURRENTS = {
    "noise": np.random.default_rng(0).normal(0, 0.5, 4000),
    "sine on a charge": 2 + np.sin(2 * np.pi * STEPS / 200),
    "one pulse": 3.0 * (abs(STEPS - 2000) < 500),
    "pulses": 1.0 * (STEPS // 50 % 2),
}


def response(current, delay=0, noise=1e-4):
    """A resistor, an arc, a capacitor, a relaxation and noise."""
    arc = lfilter([0.01 * 0.05], [1, -0.95], current)
    voltage = 3.7 + 0.015 * current + arc + 2e-6 * np.cumsum(current) + 0.01 * np.exp(-STEPS / 2000)
    delayed = np.concatenate([np.full(delay, voltage[0]), voltage[: len(voltage) - delay]])
    return delayed + np.random.default_rng(1).normal(0, noise, len(current))


@pytest.mark.parametrize("noise", [1e-5, 3e-3])
@pytest.mark.parametrize("delay", [0, 1])
@pytest.mark.parametrize("stored", [1, -1])
@pytest.mark.parametrize("flow", [1, -1])
@pytest.mark.parametrize("name", CURRENTS)
def test_the_true_sign_comes_back(name, flow, stored, delay, noise):
    current, notices = flow * CURRENTS[name], []
    voltage = response(current, delay, noise)
    assert polarity(stored * current, voltage, None, ANY_FORMAT, notices) == stored
    assert len(notices) == (stored < 0)


def test_unrelated_channels_are_left_alone():
    for seed in range(200):
        current, voltage = np.random.default_rng(seed).normal(10, 1, (2, 20 + 5 * seed))
        assert polarity(current, voltage, None, ANY_FORMAT, []) == 1


@pytest.mark.parametrize(
    "current",
    [CURRENTS["noise"], np.repeat([0, 2.0, -2, 0], 1000), np.repeat([0, -3.0, 0, 2, 0], 800)],
)
def test_a_dropped_sign_is_refused(current):
    with pytest.raises(InputError, match="sign was dropped"):
        polarity(abs(current), response(current), None, ANY_FORMAT, [])


def test_the_users_word_is_final(tmp_path):
    time, current, voltage = record()
    path = write(tmp_path, RECORD_HEADER, rows(time, -current, voltage))
    assert codes(read_one(path)) == ["reversed_sign"]
    for sign, expected in [("discharge", current), ("charge", -current)]:
        dataset = read_one(path, sign=sign)
        assert_record(dataset, expected, voltage)
        assert codes(dataset) == []
