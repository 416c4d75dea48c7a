from dataclasses import replace

import numpy as np
import pytest

from drivers import Program
from drivers.simulated import Settings, SimulatedCell
from estimation import InputError, Sampling
from estimation.estimators.estimator import Estimator
from estimation.estimators.segments import Segment, fit_segments
from tests.estimation import synthetic
from tests.estimation.simulated import multisine

CELL = {"Rs": 0.014, "Rct": 0.005, "Cdl": 0.2, "sigma": 0.001}
# The rate, period, band and periods of each segment.
PLANS = [(200, 10, (0.1, 10), 4), (5000, 1, (5, 2000), 4)]


def exact(cells=(CELL, CELL), seed=0):
    """Closed-form responses, with noise."""
    rng, segments = np.random.default_rng(seed), []
    for (fs, period, band, periods), cell in zip(PLANS, cells, strict=True):
        one = multisine(period, fs, band, minimise_crest=False).current
        current, voltage = (
            np.tile(one, periods),
            np.tile(synthetic.response(one, fs, cell), periods),
        )
        noise = rng.normal(0, [[2e-4], [4e-5]], (2, len(current)))
        segments.append(Segment(current + noise[0], 3.7 + voltage + noise[1], fs, period))
    return segments


def stepped(samplings):
    """From the simulator, which plays its staircase in time."""
    segments = []
    for (fs, period, band, periods), sampling in zip(PLANS, samplings, strict=True):
        keys = {key: getattr(sampling, key) for key in ("instant", "aperture", "delay", "gain")}
        cell = SimulatedCell(Settings(parameters=CELL, voltage_noise=2e-5, **keys))
        program = Program(multisine(period, fs, band, minimise_crest=False).current, fs, periods)
        cell.begin(program)
        segments.append(Segment(*cell.take(program.samples), fs, period, sampling))
    return segments


def fitted(segments, method="ml", model="randles", **keys):
    return fit_segments(segments, Estimator(model, method, None), **keys)


def warned(result):
    return {notice.code: notice for notice in result.warnings}


@pytest.mark.parametrize(("method", "within"), [("ml", 0.005), ("wtls", 0.005), ("tls", 0.2)])
def test_every_method_fits_the_whole_band_as_one(method, within):
    result = fitted(exact(), method)
    frequency = result.nonparametric.frequency
    assert (frequency[0], frequency[-1]) == pytest.approx((0.1, 1999))
    assert (np.diff(frequency) > 0).all()
    assert {n: p.value for n, p in result.parameters.items()} == pytest.approx(CELL, rel=within)
    assert method == "tls" or not result.warnings
    assert len(result.quality.snr) == len(frequency)
    assert (np.diff(result.quality.lines.frequency) > 0).all()


def test_the_stated_errors_are_the_scatter_and_no_step_is_seen():
    results = [fitted(exact(seed=seed)) for seed in range(20)]
    errors, stds = synthetic.errors_and_stds(results, CELL)
    assert np.sqrt(np.mean((errors / stds) ** 2)) == pytest.approx(1, abs=0.25)
    assert not any("segment_agreement" in warned(result) for result in results)


@pytest.mark.parametrize("method", ["ml", "wtls"])
@pytest.mark.parametrize(
    "samplings",
    [
        (Sampling(1.0, delay=2e-4, gain=1.02), Sampling(0.3, 0.4, delay=-1e-5, gain=0.99)),
        (Sampling(0.1), Sampling()),
    ],
)
def test_each_rate_is_corrected_with_its_own_staircase(samplings, method):
    result = fitted(stepped(samplings), method)
    measured = result.nonparametric
    assert measured.impedance == pytest.approx(synthetic.randles(measured.frequency, **CELL), 2e-3)
    assert {n: p.value for n, p in result.parameters.items()} == pytest.approx(CELL, rel=0.01)
    assert "segment_agreement" not in warned(result)


@pytest.mark.parametrize(("factor", "level"), [(1.01, "caution"), (0.9, "fault")])
def test_segments_that_disagree_are_flagged(factor, level):
    result = fitted(exact((CELL, synthetic.scaled(CELL, factor))))
    [check] = [check for check in result.quality.checks if check.code == "segment_agreement"]
    assert check.value == pytest.approx(100 * abs(factor - 1), abs=0.1)
    assert warned(result)["segment_agreement"].level == level


def test_a_model_that_misses_is_not_taken_for_a_step():
    codes = warned(fitted(exact(), model="resistor"))
    assert "misfit" in codes
    assert "segment_agreement" not in codes


@pytest.mark.parametrize("band", [(0.1, 9), (1, 500), (6, 2000), (150, 2000)])
def test_a_band_may_cut_through_the_segments_or_leave_one_out(band):
    result = fitted(exact(), band=band)
    assert result.nonparametric.frequency[[0, -1]] == pytest.approx(band, rel=0.16)
    assert "segment_left_out" not in warned(result)


def test_a_band_outside_them_all_is_refused():
    with pytest.raises(InputError, match="no excitation in the band"):
        fitted(exact(), band=(2200, 2400))


def test_a_segment_that_was_cut_short_is_left_out_with_a_word():
    slow, fast = exact()
    result = fitted([slow, replace(fast, current=fast.current[:99], voltage=fast.voltage[:99])])
    assert result.nonparametric.frequency[-1] < 10
    assert "Segment 2 of 2" in warned(result)["segment_left_out"].message


def test_a_fault_in_one_segment_is_named():
    slow, fast = exact()
    result = fitted([slow, replace(fast, voltage=np.minimum(fast.voltage, 3.712))])
    assert warned(result)["clipping"].message.startswith("Segment 2: ")
