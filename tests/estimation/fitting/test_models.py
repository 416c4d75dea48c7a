"""Finding the best values with no guess, and choosing among models."""

import numpy as np
import pytest

from estimation import InputError, fit, fit_spectrum
from estimation.circuits import MODELS
from estimation.fitting import as_common, common_model
from tests.estimation.random_cells import (
    DEFAULT_LINES,
    WIDE_LINES,
    missed_minima,
    picked_for_randles,
    random_cell,
)
from tests.estimation.synthetic import SMALL, randles, record

TWO_ARCS = {"Rs": 0.01, "R1": 0.003, "Q1": 1.0, "alpha1": 0.9, "R2": 0.006, "Q2": 60.0}
TWO_ARCS |= {"alpha2": 0.8, "Qd": 900.0, "alpha_d": 0.55}


def two_arcs(frequency):
    rs, r1, q1, alpha1, r2, q2, alpha2, qd, alpha_d = TWO_ARCS.values()
    s = 2j * np.pi * frequency
    arcs = r1 / (1 + r1 * q1 * s**alpha1) + r2 / (1 + r2 * q2 * s**alpha2)
    return rs + arcs + 1 / (qd * s**alpha_d)


def noisy(impedance, share=3e-4, seed=0):
    return impedance * (
        1 + np.random.default_rng(seed).normal(0, share, (len(impedance), 2)) @ [1, 1j]
    )


def values(result):
    return {name: parameter.value for name, parameter in result.parameters.items()}


def test_random_cells_of_every_model_reach_the_true_values_cost():
    assert not missed_minima(2 * len(MODELS), seed=1)


def test_auto_picks_randles_for_randles_cells():
    assert picked_for_randles(20, seed=1)["randles"] >= 19


def test_a_spectrum_and_a_record_give_the_same_arcs_fastest_first():
    from_spectrum = fit_spectrum(WIDE_LINES, two_arcs(WIDE_LINES), model="two-arcs-basic")
    assert values(from_spectrum) == pytest.approx(TWO_ARCS, rel=1e-5)
    samples = record(cell=two_arcs, fs=2000, periods=2, samples=100_000, snr=2000)
    assert values(fit(*samples, 2000, model="two-arcs-basic")) == pytest.approx(TWO_ARCS, rel=0.01)


def test_the_fit_is_the_same_every_time_and_in_any_order_of_lines():
    cell = random_cell("three-arcs", np.random.default_rng(0))
    forward = fit_spectrum(cell.frequency, cell.measured, model="three-arcs")
    backward = fit_spectrum(cell.frequency[::-1], cell.measured[::-1], model="three-arcs")
    assert values(forward) == values(backward)


def test_a_users_circuit_has_impedance_pys_names():
    result = fit_spectrum(WIDE_LINES, two_arcs(WIDE_LINES), model="R0-p(R1,CPE1)-p(R2,CPE2)-CPE3")
    assert list(result.parameters)[:4] == ["R0", "R1", "CPE1_0", "CPE1_1"]
    assert list(values(result).values()) == pytest.approx(list(TWO_ARCS.values()), rel=1e-5)


def test_randles_misfits_two_arcs_and_auto_finds_them():
    measured = noisy(two_arcs(WIDE_LINES))
    notice = fit_spectrum(WIDE_LINES, measured).warnings[0]
    assert notice.code == "misfit" and "Try the model auto" in notice.message
    result = fit_spectrum(WIDE_LINES, measured, model="auto")
    assert result.model == result.ranking[0].model == "two-arcs-basic"
    scores = {candidate.model: candidate.score for candidate in result.ranking}
    assert 0 < scores["two-arcs"] < scores["randles"]


def test_levels_share_the_model_that_serves_them_all():
    levels = [noisy(randles(WIDE_LINES, **SMALL)), noisy(two_arcs(WIDE_LINES))]
    own = [fit_spectrum(WIDE_LINES, each, model="auto") for each in levels]
    shared = common_model(own)
    assert own[0].model == "randles" != shared
    assert all(
        fit_spectrum(WIDE_LINES, z, model=shared).relative_error.max() < 0.01 for z in levels
    )
    notice = as_common(fit_spectrum(WIDE_LINES, levels[1]), own[1]).warnings[0]
    assert "this level takes two-arcs-basic" in notice.message


def test_a_fixed_value_is_kept_and_narrows_the_others():
    measured = noisy(randles(DEFAULT_LINES, **SMALL))
    free, held = (fit_spectrum(DEFAULT_LINES, measured, fixed=f) for f in (None, {"Rs": 0.014}))
    rs = held.parameters["Rs"]
    assert (rs.value, rs.std, rs.fixed) == (0.014, 0, True)
    assert held.parameters["Rct"].std < free.parameters["Rct"].std


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"fixed": {"R9": 1}}, "parameters are Rs, Rct"),
        ({"fixed": {"Rs": 0}}, "positive"),
        ({"fixed": {"alpha_dl": 2}, "model": "randles-cpe"}, "exponent"),
        ({"impedance": [1, 2]}, "lengths must be equal"),
        ({"impedance": np.full(76, np.nan)}, "NaN"),
        ({"impedance": np.zeros(76)}, "zero at every line"),
        ({"frequency": DEFAULT_LINES - 1}, "must be positive"),
        ({"frequency": DEFAULT_LINES * 1j}, "The order is"),
        ({"std": [1, 2]}, "2 values of std"),
        ({"std": -1}, "std must be positive"),
        ({"band": (100, 200)}, "holds no line"),
        ({"band": (1, 1.2)}, "too few lines"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, cause):
    good = {"frequency": DEFAULT_LINES, "impedance": randles(DEFAULT_LINES, **SMALL)}
    with pytest.raises(InputError, match=cause):
        fit_spectrum(**good | change)
