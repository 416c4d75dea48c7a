import numpy as np
import pytest

from estimation import Spectrum, fit_spectrum
from estimation.circuits import MODELS
from estimation.quality.kramers_kronig import kramers_kronig
from tests.estimation.random_cells import WIDE_LINES, random_cell
from tests.estimation.synthetic import SMALL, randles

TRUE = randles(WIDE_LINES, **SMALL)


@pytest.mark.parametrize("model", MODELS)
def test_any_circuit_passes_with_or_without_noise(model):
    cell = random_cell(model, np.random.default_rng(1), WIDE_LINES)
    test = kramers_kronig(Spectrum(WIDE_LINES, cell.true))
    assert test.check.passed and np.abs(test.residuals).max() < 0.001
    for std in (cell.std, None):
        test = kramers_kronig(Spectrum(WIDE_LINES, cell.measured, std))
        assert test.check.passed and not test.outliers.any()


def test_a_cell_that_changes_during_a_stepped_sweep_fails():
    # The lowest lines take nearly all of the time, so that is where the change shows.
    elapsed = np.cumsum(1 / WIDE_LINES[::-1])[::-1]
    moved = TRUE + 0.004 * (1 - np.exp(-elapsed / 300))
    check = kramers_kronig(Spectrum(WIDE_LINES, moved)).check
    assert not check.passed and "rest the cell" in check.message


def test_one_bad_line_stands_out_in_the_residuals():
    spoiled = TRUE * np.where(np.arange(TRUE.size) == 30, 1.05, 1)
    quality = fit_spectrum(WIDE_LINES, spoiled, 1e-3 * np.abs(TRUE)).quality
    assert np.abs(quality.kramers_kronig[30]) == pytest.approx(0.05, rel=0.01)
    assert not quality.checks[0].passed and "at 1 Hz" in quality.checks[0].message


def test_no_large_residual_passes_as_noise():
    noise = np.random.default_rng(0).normal(0, 0.08, (TRUE.size, 2)) @ [1, 1j]
    check = kramers_kronig(Spectrum(WIDE_LINES, TRUE * (1 + noise))).check
    assert not check.passed and "too noisy" in check.message


def test_a_negated_imaginary_part_is_named():
    check = kramers_kronig(Spectrum(WIDE_LINES, TRUE.conj())).check
    assert not check.passed and "imaginary part negated" in check.message


def test_too_few_lines_get_no_verdict():
    assert kramers_kronig(Spectrum(WIDE_LINES[::10], TRUE[::10])) is None
