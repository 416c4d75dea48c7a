import numpy as np
import pytest
from scipy import stats

from estimation import InputError
from estimation.excitation import multisine, noise, oversample, pulse_multisine, pulses, waveform

DESIGNS = {
    "multisine": lambda period, rms: multisine(period, 100, rms=rms),
    "noise": lambda period, rms: noise(period, 100, rms=rms),
    "pulses": lambda period, rms: pulses(period, 100, rms),
    "pulse-multisine": lambda period, rms: pulse_multisine(period, 100, rms=rms),
    "waveform": lambda period, rms: waveform(np.arange(round(100 * period)) ** 2, 100, rms),
}


def spectrum(signal):
    return np.fft.rfft(signal.current, norm="forward")


@pytest.mark.parametrize("period", [0.04, 2.0, 2.03])
@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_every_design_has_zero_mean_and_its_rms(design, period):
    signal = design(period, 0.3)
    assert signal.period == pytest.approx(period)
    assert abs(signal.current.mean()) < 1e-15
    assert signal.rms == pytest.approx(0.3, rel=1e-12)
    assert signal.peak == pytest.approx(0.3 * signal.crest_factor)
    assert signal.frequency[[0, -1]] == pytest.approx(signal.band)


@pytest.mark.parametrize("period", [2.0, 2.03])
@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_oversampling_keeps_the_samples_the_period_and_the_band(design, period):
    signal = design(period, 0.3)
    fine = oversample(signal, 3)
    assert fine.current[::3] == pytest.approx(signal.current, abs=1e-12)
    assert (fine.fs, fine.band) == (300, signal.band)
    assert fine.period == pytest.approx(signal.period)
    assert fine.rms == pytest.approx(0.3, rel=1e-3)


def test_oversampling_adds_no_line_to_a_multisine_and_no_ringing_to_pulses():
    signal = multisine(2, 100)
    lines = np.flatnonzero(np.abs(spectrum(oversample(signal, 5))) > 1e-12)
    assert np.array_equal(lines, signal.harmonics)
    assert oversample(pulses(2, 100), 5).peak == pulses(2, 100).peak


@pytest.mark.parametrize(
    ("factor", "cause"), [(0, "whole number"), (10**6, "too large for memory")]
)
def test_bad_oversampling_names_its_cause(factor, cause):
    with pytest.raises(InputError, match=cause) as caught:
        oversample(pulses(2, 100), factor)
    assert caught.value.key == "oversample"


def test_noise_is_gaussian_white_in_its_band_and_empty_outside():
    signal = noise(200, 200, (1, 60), seed=3)
    power = np.abs(spectrum(signal)) ** 2
    assert np.flatnonzero(power > 1e-24).tolist() == list(range(200, 12001))
    assert power[200:6000].mean() == pytest.approx(power[6000:12001].mean(), rel=0.06)
    assert stats.kstest(signal.current[::4] / 0.5, "norm").pvalue > 0.01
    assert np.array_equal(noise(200, 200, (1, 60), seed=3).current, signal.current)
    assert not np.allclose(noise(200, 200, (1, 60), seed=4).current, signal.current)


def test_pulses_discharge_first_and_miss_no_odd_harmonic():
    assert pulses(8, 1, rms=0.5**0.5).current == pytest.approx([-1, -1, 0, 0, 1, 1, 0, 0])
    odd = np.arange(1, 200, 2)
    found = np.abs(spectrum(pulses(40, 100, rms=0.5**0.5)))[odd]
    assert found == pytest.approx(np.sqrt(2) / (np.pi * odd), rel=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_a_pulse_multisine_holds_both_and_loses_no_line(seed):
    options = {"seed": seed, "detection": 4, "minimise_crest": False}
    both, sines = pulse_multisine(20, 100, **options), multisine(20, 100, **options)
    assert np.corrcoef(both.current, pulses(20, 100).current)[0, 1] > 0.6
    assert (np.abs(spectrum(both)) > 0.4 * np.abs(spectrum(sines)))[both.harmonics].all()
    assert np.abs(spectrum(both))[both.detection].max() < 1e-12
    assert np.abs(spectrum(both))[::2].max() < 1e-12


def test_a_waveform_keeps_its_shape_and_its_source():
    samples = np.array([3.0, 5.0, 3.0, 1.0])
    assert waveform(samples, 10, rms=2**0.5).current == pytest.approx([0, 2, 0, -2])
    assert samples.tolist() == [3, 5, 3, 1]


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        ([1, 2, np.nan, 4], "Sample 3 .* NaN"),
        ([2, 2, 2, 2], "no excitation"),
        ([0, 0, 0, 0], "no excitation"),
        ([], "at least 4 samples"),
        ([[1, 2], [3, 4]], "one column"),
        (["a", "b", "c", "d"], "numbers"),
    ],
)
def test_a_bad_waveform_names_its_cause(samples, cause):
    with pytest.raises(InputError, match=cause) as caught:
        waveform(samples, 10)
    assert caught.value.key == "waveform"
