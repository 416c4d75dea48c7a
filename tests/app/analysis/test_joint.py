from dataclasses import replace

import numpy as np
import pytest

from app import FitOptions, read
from app.analysis import analyse_all
from app.analysis.datasets import MeasuredSpectrum, Record
from estimation import InputError, Spectrum
from tests.estimation import synthetic
from tests.estimation.known_cells import LINES, arc, noisy, random_series, series_impedance

SHAPE = {"L", "alpha1", "alpha2", "alpha_d"}
# They have the same values, and often the data cannot tell which of them is right.
TWINS = ("two-arcs", "two-arcs-randles")


def spectra(rows, lines=LINES):
    return [MeasuredSpectrum(name=str(n), spectrum=Spectrum(lines, z)) for n, z in enumerate(rows)]


def made(seed, levels=9, step=1.0, lines=LINES, nested=False, noise=0.001, **changes):
    rng = np.random.default_rng(seed)
    truth = random_series(rng, levels, step)
    truth |= {name: change(truth[name]) for name, change in changes.items()}
    return truth, spectra(noisy(series_impedance(truth, lines, nested), noise, rng), lines)


def fitted(datasets, model="auto", joint=True, **options):
    return [each for _, each in analyse_all(datasets, FitOptions(model, joint=joint, **options))]


def column(results, name, part="value"):
    return np.array([getattr(each.parameters[name], part) for each in results])


def scores(results, truth, names):
    return np.array([(column(results, n) - truth[n]) / column(results, n, "std") for n in names])


def share_identified(results):
    return np.mean([p.identified for each in results for p in each.parameters.values()])


def rms_misfit(results):
    return np.sqrt(np.mean([each.relative_error**2 for each in results]))


def test_auto_finds_the_model_and_what_is_constant_and_its_intervals_hold():
    found = []
    for seed in range(1, 5):
        truth, datasets = made(seed)
        results = fitted(datasets)
        [(model, first)] = {(each.model, each.ranking[0].model) for each in results}
        assert model == first and model in TWINS
        assert all(set(each.shared) == SHAPE for each in results)
        assert all(np.ptp(column(results, name)) == 0 for name in SHAPE)
        found.append(scores(results, truth, truth))
    assert 0.6 < np.sqrt(np.mean(np.square(found))) < 1.3


@pytest.mark.parametrize("joint", [True, False])
def test_diffusion_within_the_slower_arc_shifts_no_value_beyond_its_error(joint):
    for seed in range(1, 5):
        truth, datasets = made(seed, levels=5 if joint else 2, nested=True)
        found = scores(fitted(datasets, joint=joint), truth, ("Rs", "R1", "R2"))
        assert np.abs(found).max() < 3.5, seed


def test_auto_does_not_give_up_the_few_slow_lines_of_a_multisine():
    lines = np.append(np.arange(1, 20, 2) / 180, np.geomspace(0.12, 2000, 90))
    s, rng = 2j * np.pi * lines, np.random.default_rng(0)
    noise, datasets = np.where(lines < 10, 6e-6, 2e-6), []
    for slow in (0.016, 0.013, 0.017):
        tail = arc(s, 0.002, 2.5, 0.6) + arc(s, slow, 55, 0.8) + 1 / (1e4 * s)
        z = 1.4e-7 * s + 0.013 + arc(s, 0.0036, 5e-4, 0.75) + tail
        z += noise * (rng.normal(size=(100, 2)) @ [1, 1j])
        datasets.append(MeasuredSpectrum(name="", spectrum=Spectrum(lines, z, 1.41 * noise)))
    assert max(each.worst_error for each in fitted(datasets)) < 0.01


def test_sharing_narrows_the_errors():
    _, datasets = made(1, levels=5)
    together, apart = (fitted(datasets, "two-arcs", joint) for joint in (True, False))
    assert not any(each.shared for each in apart)
    assert (column(together, "R2", "std") / column(apart, "R2", "std")).mean() < 0.8


@pytest.mark.parametrize("levels", [6, 30])
def test_a_step_between_levels_survives(levels):
    truth, datasets = made(2, levels, step=1.5)
    results = fitted(datasets)
    assert column(results, "R2") == pytest.approx(truth["R2"], rel=0.02)
    assert np.abs(scores(results, truth, ("Rs", "R1", "R2"))).max() < 4


def test_an_exponent_that_varies_is_not_shared():
    truth, datasets = made(3, alpha2=lambda alpha: alpha + np.linspace(-0.06, 0.04, 9))
    results = fitted(datasets, "two-arcs")
    assert set(results[0].shared) == SHAPE - {"alpha2"}
    assert np.abs(scores(results, truth, ["alpha2", "R2"])).max() < 4


def test_a_band_that_cannot_tell_the_tails_apart_widens_the_slow_arc():
    lines, found = np.geomspace(0.1, 2000, 40), []
    for seed in (7, 13, 14):
        truth, datasets = made(seed, lines=lines)
        found.append(scores(fitted(datasets), truth, ["R2"]))
    assert np.isfinite(found).mean() > 0.5
    assert np.sqrt(np.nanmean(np.square(found))) < 1.4


@pytest.mark.parametrize(("joint", "seeds"), [(True, range(5)), (False, range(16))])
def test_half_a_tail_allows_for_the_other_half(joint, seeds):
    """From 0.1 Hz, the band seldom shows both diffusion and the slope of the voltage."""
    lines, found = np.geomspace(0.1, 2000, 40), []
    levels = 9 if joint else 1
    drift = np.linspace(-0.03, 0.03, levels)
    for seed in seeds:
        truth, datasets = made(seed, levels, lines=lines, noise=5e-4, alpha2=lambda a: a + drift)
        results = fitted(datasets, joint=joint)
        tail = {"Qd", "alpha_d", "C"} & results[0].parameters.keys()
        found += list(scores(results, truth, tail).ravel())
    assert np.isfinite(found).mean() > 0.5
    assert np.nanmax(np.abs(found)) < 4


def test_an_arc_that_cannot_be_reported_still_counts_in_the_errors():
    """The band shows too little of the slow arcs, so the model has one fewer than the cell."""
    lines = np.geomspace(0.05, 2000, 50)
    s, sizes = 2j * np.pi * lines, np.linspace(0.003, 0.004, 4)
    slow = arc(s, 0.0003, 1, 0.83) + arc(s, 0.01, 50, 0.8) + 5e-4 / np.sqrt(s) + 1 / (1e4 * s)
    rows = [0.013 + 1.4e-7 * s + arc(s, size, 5e-4, 0.75) + slow for size in sizes]
    shares = []
    for seed in range(5):
        results = fitted(spectra(noisy(np.array(rows), 1e-4, np.random.default_rng(seed)), lines))
        shares.append(share_identified(results))
        assert (column(results, "R1", "std") < 0.01 * sizes).all()
        assert np.abs(scores(results, {"R1": sizes, "Rs": 0.013}, ["R1", "Rs"])).max() < 3
    assert np.mean(shares) > 0.9


def test_where_no_model_is_identified_a_close_one_beats_a_simple_one():
    """The slow arcs overlap, and a ripple that no circuit follows widens every error."""
    s = 2j * np.pi * LINES
    z = 0.01 + arc(s, 0.004, 1e-3, 0.6) + arc(s, 0.01, 3, 0.6) + arc(s, 0.02, 100, 0.8) + 2e-7 * s
    rippled = np.outer([1, 1.1], z * (1 + 0.03 * np.sin(3 * np.log(LINES))))
    assert rms_misfit(fitted(spectra(noisy(rippled, 1e-4, np.random.default_rng(0))))) < 0.03


def test_a_shared_exponent_at_its_limit_is_only_a_bound():
    # Slightly beyond an ideal arc, so that noise cannot bring it back within the limit.
    _, datasets = made(1, levels=4, alpha2=lambda alpha: np.full_like(alpha, 1.003))
    for result in fitted(datasets, "two-arcs"):
        alpha = result.parameters["alpha2"]
        assert "alpha2" in result.shared and not alpha.identified and 0.9 < alpha.lower < 1
        assert any("alpha2 has run to its limit" in each.message for each in result.warnings)


@pytest.mark.parametrize("joint", [True, False])
def test_the_resonance_keeps_to_one_arc_while_another_outgrows_it(joint):
    s, sizes = 2j * np.pi * LINES, np.linspace(0.003, 0.006, 5)
    rows = [0.02 + arc(s, 0.005, 1e-3, 0.9) + arc(s, size, 0.05, 0.9) for size in sizes]
    datasets = spectra(noisy(np.array(rows), 0.001, np.random.default_rng(0)))
    levels = [replace(each, soc_percent=10.0 * n) for n, each in enumerate(datasets)]
    for result in fitted(levels, "R0-p(R1,CPE1)-p(R2,CPE2)", joint):
        assert abs(result.resonance_frequency - 1000 / (2 * np.pi)) < 4 * result.resonance_std < 10


def test_fixed_values_stay_and_are_not_called_shared():
    truth, datasets = made(1, levels=3)
    for result in fitted(datasets, fixed={"alpha1": truth["alpha1"][0]}):
        assert result.parameters["alpha1"].value == truth["alpha1"][0]
        assert result.parameters["alpha1"].fixed and "alpha1" not in result.shared


def test_bad_and_short_spectra_do_not_spoil_the_others():
    truth, datasets = made(1)
    z = datasets[0].spectrum.impedance
    [empty], [short] = spectra([0 * z]), spectra([z[::10]], LINES[::10])
    [turned] = spectra([z.conj()])
    failed, alone, wrong, *results = fitted([empty, short, turned, *datasets])
    assert isinstance(failed, InputError)
    assert not alone.shared and "not_joint" in {each.code for each in alone.warnings}
    assert {each.level for each in wrong.warnings} - {"note"}
    assert results[0].model == "two-arcs"
    assert np.abs(scores(results, truth, ("Rs", "R1", "R2"))).max() < 4


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"model": "randles", "method": "tls"}, "needs the method ml"), ({"model": "x"}, "no model")],
)
def test_what_cannot_be_fitted_jointly_says_why(options, cause):
    assert all(cause in str(each) for each in fitted(made(1, levels=2)[1], **options))


def test_a_sweep_with_auto_is_joint_unless_told_otherwise():
    def level(soc):
        def cell(frequency):
            return 0.02 + arc(2j * np.pi * frequency, 0.01 - soc / 2e4, 0.05, 0.8)

        current, voltage = synthetic.record(cell=cell, snr=300, periods=3, samples=4000, seed=soc)
        state = {"source": "simulated", "soc_percent": soc, "fit_defaults": FitOptions("auto")}
        return Record(name=str(soc), current=current, voltage=voltage, fs=200, **state)

    levels = [level(soc) for soc in (20, 50, 80)]
    results = fitted(levels, None, None)
    assert all("alpha1" in each.shared for each in results)
    assert column(results, "R1") == pytest.approx([0.009, 0.0075, 0.006], rel=0.01)
    assert not any(each.shared for each in fitted(levels, None, False))


def test_a_real_cell_against_soc(shared_data):
    results = fitted(read(shared_data / "spectra/lgm50lt_eis_all_soc.csv"))
    assert share_identified(results) > 0.9 and rms_misfit(results) < 0.01
    assert all("L" in each.shared and 50 < each.resonance_frequency < 400 for each in results)


@pytest.mark.parametrize("chosen", [(0, 4, 8), range(6)])
def test_a_few_hard_levels_get_a_close_model_though_it_leaves_values_unknown(shared_data, chosen):
    levels = read(shared_data / "spectra/lgm50lt_eis_all_soc.csv")
    results = fitted([levels[index] for index in chosen])
    assert share_identified(results) > 0.7 and rms_misfit(results) < 0.005


def test_a_real_discharge_has_no_jumps(shared_data):
    results = fitted(read(shared_data / "field/scarpioni_discharge_40_to_99.csv"))
    assert share_identified(results) > 0.9 and rms_misfit(results) < 0.01
    for name in ("Rs", "R1", "R2"):
        assert np.abs(np.diff(np.log(column(results, name)))).max() < 0.05
