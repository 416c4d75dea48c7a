import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimation import InputError
from estimation.excitation import crest, multisine


def amplitudes(signal):
    return 2 * np.abs(np.fft.rfft(signal.current, norm="forward"))


def crest_between_samples(signal):
    fine = np.fft.irfft(np.fft.rfft(signal.current), 16 * len(signal.current))
    return np.abs(fine).max() / fine.std()


def test_the_default_is_the_papers_measurement():
    signal = multisine()
    assert (len(signal.current), signal.fs, signal.period) == (36000, 200, 180)
    assert len(signal.harmonics) == 76
    assert signal.band == pytest.approx((1 / 180, 14399 / 180))
    assert signal.frequency[[0, -1]] == pytest.approx(signal.band)
    assert np.array_equal(np.flatnonzero(amplitudes(signal) > 1e-12), signal.harmonics)
    assert amplitudes(signal)[signal.harmonics] == pytest.approx(0.5 * np.sqrt(2 / 76))
    ratios = signal.harmonics[30:] / signal.harmonics[29:-1]
    assert ratios.max() / ratios.min() < 1.02


@pytest.mark.parametrize("band", [(0.0056, 80), (0.005, 80), (1 / 180, 80)])
def test_a_rounded_band_gives_the_papers_lines(band):
    stated = multisine(180, 200, band, 76, minimise_crest=False)
    assert np.array_equal(stated.harmonics, multisine(minimise_crest=False).harmonics)


def test_rounding_takes_in_no_line_that_is_truly_outside_the_band():
    signal = multisine(180, 200, (10, 20), minimise_crest=False)
    assert signal.harmonics[[0, -1]].tolist() == [1801, 3599]


@pytest.mark.parametrize(("seed", "fs"), [(0, 200), (1, 200), (2, 200), (3, 200.1153)])
def test_the_crest_factor_is_low_between_the_samples_too(seed, fs):
    signal = multisine(fs=fs, seed=seed)
    assert len(signal.harmonics) == 76
    assert signal.crest_factor <= crest_between_samples(signal) + 1e-9 <= 2.55
    assert crest_between_samples(multisine(fs=fs, seed=seed, minimise_crest=False)) > 3


def test_a_period_is_rounded_to_whole_samples():
    signal = multisine(180, 200.1153, minimise_crest=False)
    assert len(signal.current) == 36021
    assert signal.frequency[0] == pytest.approx(200.1153 / 36021, rel=1e-12)


def test_band_and_lines_follow_the_period_and_the_rate():
    signal = multisine(10)
    assert signal.band == pytest.approx((0.1, 79.9))
    assert 40 < len(signal.harmonics) < 76
    assert multisine(10, 20).band == pytest.approx((0.1, 7.9))
    assert multisine(1, 10).harmonics.tolist() == [1, 3]


def test_the_seed_alone_decides_the_phases():
    first = multisine(2, seed=5).current
    crest._minimised.cache_clear()
    assert np.array_equal(multisine(2, seed=5).current, first)
    assert not np.allclose(multisine(2, seed=6).current, first)


def test_a_repeated_design_is_cached_whatever_its_size_and_cannot_be_spoilt():
    first = multisine(3, seed=9)
    expected = 4 * first.current
    first.current[:] = 0
    misses = crest._minimised.cache_info().misses
    assert multisine(3, rms=2, seed=9).current == pytest.approx(expected)
    assert crest._minimised.cache_info().misses == misses


def test_amplitudes_survive_the_crest_minimisation():
    signal = multisine(5, amplitudes=[4, 2, 1, 1, 0.5])
    found = amplitudes(signal)[signal.harmonics]
    assert found / found[2] == pytest.approx([4, 2, 1, 1, 0.5])


def test_one_line_in_each_group_is_left_for_detection():
    signal = multisine(detection=4, minimise_crest=False)
    assert (len(signal.harmonics), len(signal.detection)) == (76, 25)
    assert signal.harmonics[[0, -1]].tolist() == [1, 14399]
    empty = np.isin(np.union1d(signal.harmonics, signal.detection), signal.detection)
    groups = empty[1:].reshape(25, 4)
    assert (groups.sum(axis=1) == 1).all()
    assert groups.any(axis=0).all()


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.integers(4, 400), st.integers(1, 90), st.sampled_from([0, 2, 3, 5]), st.integers(0, 9))
def test_any_number_of_lines_is_given_exactly_or_does_not_fit(samples, lines, group, seed):
    available = len(range(1, (samples + 1) // 2, 2))
    needed = lines + ((lines - 1) // (group - 1) if group else 0)
    arguments = {"seed": seed, "detection": group, "minimise_crest": False}
    if needed > available:
        with pytest.raises(InputError, match="more than the band holds"):
            multisine(samples, 1, (1e-3, 0.5), lines, **arguments)
        return
    signal = multisine(samples, 1, (1e-3, 0.5), lines, **arguments)
    grid = np.union1d(signal.harmonics, signal.detection)
    assert (len(signal.harmonics), len(grid)) == (lines, needed)
    assert (grid % 2 == 1).all() and 2 * grid[-1] < samples
    assert np.array_equal(np.flatnonzero(amplitudes(signal) > 1e-12), signal.harmonics)


@pytest.mark.parametrize(
    ("arguments", "key", "cause"),
    [
        ({"band": (1, 101)}, "band", "above the Nyquist frequency of 100 Hz"),
        ({"band": (10, 1)}, "band", "low, then high"),
        ({"band": (0, 1)}, "band", "positive"),
        ({"band": (0.001, 0.002)}, "band", "holds no line"),
        ({"period": 1, "band": (2, 2)}, "band", "no odd line"),
        ({"period": 1, "lines": 41}, "lines", "room for 40 odd lines"),
        ({"lines": 0}, "lines", "whole number"),
        ({"lines": 2.5}, "lines", "whole number"),
        ({"period": 5e4, "lines": 2_000_000}, "lines", "too many"),
        ({"period": 1e9}, "period", "too large for memory"),
        ({"period": 1e300, "fs": 1e300}, "period", "too large for memory"),
        ({"period": 0.01}, "period", "at least 4 samples"),
        ({"period": float("nan")}, "period", "positive"),
        ({"fs": -1}, "fs", "positive"),
        ({"rms": 0}, "rms", "positive"),
        ({"seed": -1}, "seed", "whole number"),
        ({"detection": 1}, "detection", "nothing to excite"),
        ({"lines": 3, "amplitudes": [1, 2]}, "amplitudes", "2 amplitudes for 3 lines"),
        ({"amplitudes": [1, 0]}, "amplitudes", "positive"),
    ],
)
def test_bad_input_names_its_cause(arguments, key, cause):
    with pytest.raises(InputError, match=cause) as caught:
        multisine(**arguments)
    assert caught.value.key == key
