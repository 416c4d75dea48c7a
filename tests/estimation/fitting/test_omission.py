"""Lines that are left out of a fit, by hand or as outliers, and records with too few lines."""

import numpy as np
import pytest

from estimation import InputError, fit, fit_spectrum
from tests.estimation.random_cells import DEFAULT_LINES as LINES
from tests.estimation.synthetic import PAPER, SMALL, randles, record


def test_an_excluded_line_does_not_pull_the_fit_and_stays_in_the_measurement():
    spoiled = randles(LINES, **SMALL) * np.where(np.arange(LINES.size) == 70, 1.5, 1)
    result = fit_spectrum(LINES, spoiled, exclude=[1.02 * LINES[70], 5000])
    assert result.excluded == (LINES[70],)
    assert np.array_equal(result.nonparametric.impedance, spoiled)
    assert result.parameters["Rct"].value == pytest.approx(SMALL["Rct"], rel=1e-6)
    assert result.worst_error < 1e-6 and result.relative_error[70] == pytest.approx(1 / 3)


@pytest.mark.parametrize("signal", ["multisine", "non-periodic noise"])
@pytest.mark.parametrize("method", ["ml", "wtls"])
def test_lines_of_a_record_can_be_excluded(signal, method):
    samples = record(signal)
    whole, cut = (fit(*samples, 200, method=method, exclude=each) for each in (None, [3, 50]))
    assert cut.excluded == pytest.approx((3, 50), rel=0.1)
    assert np.array_equal(cut.nonparametric.impedance, whole.nonparametric.impedance)
    assert cut.parameters["Rct"].value != whole.parameters["Rct"].value
    assert cut.parameters["Rct"].value == pytest.approx(PAPER["Rct"], rel=0.02)


@pytest.mark.parametrize(
    ("exclude", "cause"), [(["low"], "in Hz"), ([-1], "positive"), (LINES, "Every line")]
)
def test_a_bad_exclusion_is_refused(exclude, cause):
    with pytest.raises(InputError, match=cause):
        fit_spectrum(LINES, randles(LINES, **SMALL), exclude=exclude)


@pytest.mark.parametrize("choice", [{}, {"model": "auto"}, {"method": "wtls"}])
def test_a_single_sine_gives_its_impedance_with_no_model(choice):
    wave = np.exp(2j * np.pi * np.arange(1000) / 100)
    voltage = 3.7 + (wave * (0.02 - 0.001j)).real + np.random.default_rng(0).normal(0, 1e-5, 1000)
    result = fit(wave.real, voltage, 100, **choice)
    assert result.nonparametric.impedance == pytest.approx([0.02 - 0.001j], rel=1e-3)
    assert not result.parameters and "no_model" in [notice.code for notice in result.warnings]
    assert np.isnan(result.impedance(2.0))
