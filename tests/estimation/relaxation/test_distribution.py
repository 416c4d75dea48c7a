import numpy as np
import pytest

from app import read
from estimation import fit, fit_spectrum
from estimation.relaxation import Answers, Measurement
from tests.estimation import known_cells, synthetic
from tests.estimation.known_cells import LINES, arc, leads_and_tail, measured


def drt(cell, noise=0.001, seed=0, lines=LINES):
    z = measured(cell, noise, np.random.default_rng(seed), lines)
    return Answers(Measurement(lines, z)).distribution


def with_arcs(arcs, rest=leads_and_tail):
    return lambda s: 0.015 + rest(s) + sum(arc(s, *each) for each in arcs)


@pytest.mark.parametrize("rest", [leads_and_tail, np.zeros_like])
@pytest.mark.parametrize(
    "arcs",
    [
        [],
        [(0.007, 0.02, 1)],
        [(0.007, 0.005, 0.6)],
        [(0.005, 1e-3, 0.9), (0.01, 0.03, 0.9)],
        [(0.01, 1e-3, 0.8), (0.005, 0.03, 0.8)],
        [(0.005, 1.2e-3, 1), (0.007, 0.036, 0.7)],
    ],
)
def test_each_arc_gives_one_peak_with_its_values(arcs, rest):
    for seed in range(3):
        peaks = drt(with_arcs(arcs, rest), seed=seed).peaks
        assert len(peaks) == len(arcs)
        for peak, (resistance, tau, _) in zip(peaks, arcs, strict=True):
            assert abs(peak.tau - tau) < min(4 * peak.tau_std, 0.15 * tau)
            assert abs(peak.resistance - resistance) < min(
                4 * peak.resistance_std, 0.08 * resistance
            )


def test_the_band_holds_the_true_distribution():
    cell = known_cells.two_arcs
    found = drt(cell)
    # It is the jump of Z across the negative real axis of s.
    true = -cell(np.exp(1j * np.pi * (1 - 1e-9)) / found.tau).imag / np.pi
    assert np.mean(np.abs(found.gamma - true) < 1.96 * found.std) > 0.85
    assert found.std[true.argmax()] < 0.2 * true.max()
    assert found.tau[[0, -1]] == pytest.approx(1 / (2 * np.pi * LINES[[-1, 0]]), rel=0.3)


def test_lossy_leads_and_exact_data_add_no_peak():
    cell = with_arcs([(0.007, 0.005, 0.8)], lambda s: 1 / (1 / (3e-7 * s) + 100) + 0.002 / s**0.5)
    for noise in (0, 0.001):
        [peak] = drt(cell, noise).peaks
        assert (peak.resistance, peak.tau) == pytest.approx((0.007, 0.005), rel=0.04)


def test_an_arc_above_the_band_is_no_peak_and_does_not_count_toward_one():
    cell = with_arcs([(0.005, 2e-4, 0.85), (0.007, 0.05, 0.9)])
    [peak] = drt(cell, lines=LINES[LINES < 200]).peaks
    assert (peak.resistance, peak.tau) == pytest.approx((0.007, 0.05), rel=0.05)


def test_too_narrow_a_band_has_none():
    found = drt(known_cells.two_arcs, lines=np.geomspace(10, 40, 12))
    assert "decade" in found.reason and not found.peaks and not found.gamma.size


def test_a_record_with_thousands_of_lines():
    cell = with_arcs([(0.005, 0.01, 0.9), (0.01, 0.3, 0.9)], np.zeros_like)
    samples = synthetic.record(
        "periodic noise", cell=lambda f: cell(2j * np.pi * f), snr=300, periods=3, samples=16000
    )
    peaks = fit(*samples, 200).drt.peaks
    assert [peak.tau for peak in peaks] == pytest.approx([0.01, 0.3], rel=0.05)


def test_a_real_cell_shows_its_arc_at_every_level(shared_data):
    for level in read(shared_data / "spectra/lgm50lt_eis_all_soc.csv"):
        peak = fit_spectrum(level.spectrum.frequency, level.spectrum.impedance).drt.peaks[0]
        assert 3e-4 < peak.tau < 1e-3 and 0.003 < peak.resistance < 0.006
