from dataclasses import replace

import numpy as np
import pytest

from app import read
from estimation import Sampling, fit, fit_spectrum
from estimation.relaxation import READOUTS, Answers, Measurement
from tests.estimation import known_cells, synthetic
from tests.estimation.known_cells import CELLS, LINES, measured, true_readouts, two_arcs

PULSES = ("R_0.1s", "R_1s", "R_10s")


def readouts(frequency, z, std=None, **more):
    return Answers(Measurement(frequency, z, std, **more)).readouts


def given(found):
    return {name for name, readout in found.items() if not readout.reason}


def scores(found, truth):
    return [(found[name].value - truth[name]) / found[name].std for name in given(found)]


@pytest.mark.parametrize("cell", CELLS)
def test_exact_spectra_give_the_true_values(cell):
    found, truth = readouts(LINES, cell(2j * np.pi * LINES)), true_readouts(cell)
    assert list(found) == list(READOUTS) and given(found) == set(truth)
    assert {name: found[name].value for name in truth} == pytest.approx(truth, rel=2e-4)


@pytest.mark.parametrize("stated", [False, True])
def test_errors_are_honest_at_a_tenth_of_a_percent_of_noise(stated):
    rng, found, errors = np.random.default_rng(1), [], []
    for cell in CELLS:
        truth = true_readouts(cell)
        for _ in range(12):
            z = measured(cell, 0.001, rng)
            each = readouts(LINES, z, 0.001 * np.sqrt(2) * np.abs(z) if stated else None)
            found += scores(each, truth)
            errors += [each[name].value / truth[name] - 1 for name in truth]
    assert 0.9 < np.mean(np.abs(found) < 1.96) < 0.98
    assert np.percentile(np.abs(errors), 99) < 0.003


@pytest.mark.parametrize(
    ("band", "expected"),
    [
        ((0.01, 100), {"R_valley", *PULSES}),
        ((0.09, 1100), set(READOUTS) - {"R_10s"}),
        ((0.01, 0.11), {"R_10s"}),
        ((3, 1e4), {"R_ohmic", "Z_1kHz"}),  # the dip between the two arcs is no valley
        ((2500, 1e4), set()),
    ],
)
def test_nothing_is_extrapolated(band, expected):
    lines = LINES[(band[0] <= LINES) & (band[1] >= LINES)]
    found = readouts(lines, measured(two_arcs, 0.001, np.random.default_rng(0), lines))
    assert given(found) == expected
    for name in set(READOUTS) - expected:
        assert np.isnan([found[name].value, found[name].std]).all() and "Hz" in found[name].reason


def test_noise_makes_no_crossing_and_no_valley():
    rng = np.random.default_rng(0)
    for _ in range(20):
        found = readouts(LINES, measured(lambda s: 0.02 + 0.002 / np.sqrt(s), 0.005, rng))
        assert given(found) == {"Z_1kHz", *PULSES}


@pytest.mark.parametrize(
    ("change", "reason"),
    [(np.negative, "Re Z is negative"), (np.conj, "sign of Im Z"), (np.zeros_like, "no usable")],
)
def test_a_wrong_spectrum_gives_the_reason(change, reason):
    answers = Answers(Measurement(LINES, change(two_arcs(2j * np.pi * LINES))))
    assert all(reason in each.reason for each in answers.readouts.values())
    assert reason in answers.distribution.reason and not answers.distribution.tau.size


def test_one_line_at_1_khz_needs_a_stated_error():
    frequency, z = np.array([1000.0]), np.array([0.03 - 0.004j])
    assert "judge the noise" in readouts(frequency, z)["Z_1kHz"].reason
    found = readouts(frequency, z, np.array([1e-4]))
    assert given(found) == {"Z_1kHz"}
    assert found["Z_1kHz"].value == pytest.approx(abs(z[0]), rel=1e-3)
    assert found["Z_1kHz"].std == pytest.approx(1e-4, rel=0.5)


def test_awkward_spectra_never_raise():
    rng = np.random.default_rng(0)
    for _ in range(120):
        count, low = rng.choice([1, 2, 3, 6, 9, 30]), 10 ** rng.uniform(-5, 5)
        lines = np.sort(low * 10 ** rng.uniform(0, rng.choice([0, 0.1, 2, 9]), count))
        z = 10 ** rng.uniform(-4, 8) * measured(
            rng.choice(CELLS), rng.choice([0, 0.01, 1]), rng, lines
        )
        z = rng.choice([z, z.real + 0j, np.full_like(z, abs(z[0]))])
        std = np.abs(z) * 10 ** rng.uniform(-12, 1, count) if rng.random() < 0.5 else None
        answers = Answers(Measurement(lines, z, std))
        for each in answers.readouts.values():
            assert bool(each.reason) != bool(0 < each.std < each.value)
        drt = answers.distribution
        assert bool(drt.reason) != bool(drt.tau.size and np.isfinite([drt.gamma, drt.std]).all())


def test_an_error_that_the_lines_share_does_not_average_out():
    z = measured(two_arcs, 1e-4, np.random.default_rng(0))
    declared = readouts(LINES, z, 1.4e-4 * np.abs(z), shared_errors=0.01 * z[None])
    # A file may state an instrument's accuracy, far above the scatter of its lines.
    stated = readouts(LINES, z, 0.01 * np.abs(z))
    for name in ("Z_1kHz", *PULSES):
        assert declared[name].std / declared[name].value == pytest.approx(0.01, rel=0.02)
        assert 0.007 < stated[name].std / stated[name].value < 0.02


def test_an_unseen_inductance_hides_the_crossing_but_not_the_valley():
    z = measured(two_arcs, 1e-4, np.random.default_rng(0))
    unseen = 2j * np.pi * LINES[None] * 1e-4
    found = readouts(LINES, z, 1.4e-4 * np.abs(z), shared_errors=unseen)
    assert "R_ohmic" not in given(found)
    assert found["R_valley"].value == pytest.approx(true_readouts(two_arcs)["R_valley"], rel=0.003)


def test_errors_follow_noise_that_is_larger_in_a_part_of_the_band():
    rng, truth, found = np.random.default_rng(0), true_readouts(two_arcs), []
    for _ in range(30):
        each = readouts(LINES, measured(two_arcs, np.where(LINES < 0.3, 0.005, 0.0003), rng))
        found.append([abs(each[n].value - truth[n]) / each[n].std for n in ("R_10s", "Z_1kHz")])
    assert np.sqrt(np.mean(np.square(found), axis=0)) == pytest.approx(1, abs=0.45)


def test_a_cell_that_drifts_during_the_sweep_widens_the_errors():
    rng = np.random.default_rng(0)
    z = measured(two_arcs, 2e-4, rng)
    drifting = z * (1 + 0.02 * np.exp(-LINES / 0.03))
    steady, found = readouts(LINES, z)["R_10s"], readouts(LINES, drifting)["R_10s"]
    assert found.std > 5 * steady.std


def test_excluded_lines_and_outliers_are_left_out_and_the_model_does_not_matter():
    clean = measured(two_arcs, 0.001, np.random.default_rng(0))
    z = clean.copy()
    z[12] *= 1.2
    z[50] *= 1.004
    results = [
        fit_spectrum(LINES, z, model=model, exclude=[LINES[50]])
        for model in ("resistor", "randles")
    ]
    kept = ~np.isin(np.arange(LINES.size), [12, 50])
    assert results[0].readouts == results[1].readouts == readouts(LINES[kept], clean[kept])


def test_a_staircase_is_allowed_for_without_the_model():
    """The exact response of R and two RC elements to steps, sampled at their ends."""
    fs, samples, rng = 200, 8000, np.random.default_rng(0)
    arcs = ((0.004, 0.002), (0.006, 0.3))
    current, back = (
        synthetic.multisine(samples, rng),
        np.exp(-2j * np.pi * np.fft.rfftfreq(samples)),
    )
    kept = [(r, np.exp(-1 / (fs * tau))) for r, tau in arcs]
    folded = 0.015 + sum(r * (1 - left) / (1 - left * back) for r, left in kept)
    voltage = np.tile(np.fft.irfft(np.fft.rfft(current) * folded), 3)
    voltage += rng.normal(3.7, 1e-5, voltage.size)
    results = [
        fit(np.tile(current, 3), voltage, fs, model=model, sampling=Sampling(instant=1.0))
        for model in ("resistor", "randles")
    ]
    for name, seconds in (("R_0.1s", 0.1), ("R_1s", 1)):
        true = 0.015 + sum(r * -np.expm1(-seconds / tau) for r, tau in arcs)
        assert results[0].readouts[name].value == pytest.approx(true, rel=3e-4)
        assert results[1].readouts[name].value == pytest.approx(results[0].readouts[name].value)


@pytest.mark.parametrize("signal", ["multisine", "periodic noise", "non-periodic noise"])
def test_records_of_any_number_of_lines(signal):
    def cell(frequency):
        return known_cells.randles(2j * np.pi * frequency)

    truth, found = true_readouts(known_cells.randles), []
    for seed in range(4):
        samples = synthetic.record(signal, cell=cell, snr=200, periods=3, samples=16000, seed=seed)
        each = fit(*samples, 200).readouts
        assert {"R_0.1s", "R_1s"} <= given(each)
        found += scores(each, truth)
    assert 0.4 < np.sqrt(np.mean(np.square(found))) < 1.7


def test_a_copy_of_a_result_reads_its_own_lines():
    result = fit_spectrum(LINES, two_arcs(2j * np.pi * LINES))
    before = result.readouts["R_1s"].value
    doubled = replace(result.nonparametric, impedance=2 * result.nonparametric.impedance)
    assert replace(result, nonparametric=doubled).readouts["R_1s"].value == pytest.approx(
        2 * before
    )


def test_a_real_cell_has_all_six_at_every_level(shared_data):
    for level in read(shared_data / "spectra/lgm50lt_eis_all_soc.csv"):
        lines = level.spectrum
        found = readouts(lines.frequency, lines.impedance)
        assert given(found) == set(READOUTS)
        assert found["Z_1kHz"].value == pytest.approx(abs(lines.impedance[-1]), rel=0.002)
        rising = [found[name].value for name in ("R_ohmic", "R_valley", "R_1s", "R_10s")]
        assert rising == sorted(rising)
