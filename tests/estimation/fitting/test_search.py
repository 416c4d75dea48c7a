"""The lowest minimum of circuits that have several, and of the less usual elements."""

import numpy as np
import pytest

from estimation import fit_spectrum
from tests.estimation.awkward.cells import Cell
from tests.estimation.awkward.scores import value_scores
from tests.estimation.nested_cells import (
    CIRCUITS,
    LINES,
    S,
    gains_from_fixing,
    missed_nested,
    nested_cell,
    p,
)


def noisy(true, share=0.002):
    return true * (1 + np.random.default_rng(0).normal(0, share, (true.size, 2)) @ [1, 1j])


def test_nested_circuits_reach_the_true_values_cost():
    assert not missed_nested(range(2 * len(CIRCUITS)))


def test_diffusion_is_put_inside_the_right_arc():
    model = "R0-p(R1,CPE1)-p(R2-W1,CPE2)"
    true = 1 + p(0.116, S**-0.945 / 0.0055) + p(1.73 + 0.05 * np.sqrt(2 / S), S**-0.865 / 0.86)
    result = fit_spectrum(LINES, noisy(true), model=model)
    scores = value_scores(result, Cell(model, {"R1": 0.116, "R2": 1.73, "W1": 0.05}, None))
    assert len(scores) == 3 and max(scores.values()) < 3


# In the last, two arcs lie on top of each other.
@pytest.mark.parametrize("seed", [1, 2, 504])
def test_a_fixed_value_fits_no_better_than_a_free_one(seed):
    cell = nested_cell(seed)
    assert max(gains_from_fixing(LINES, cell.measured, cell.model, cell.std)) < 1


def coth(x):
    return 1 / np.tanh(x)


@pytest.mark.parametrize(
    ("element", "values", "z"),
    [
        ("G1", [2, 0.3], 2 / np.sqrt(1 + 0.3 * S)),
        ("Gs1", [2, 0.3, 0.7], 2 / np.sqrt(1 + 0.3 * S) * coth(0.7 * np.sqrt(1 + 0.3 * S))),
        ("La1", [1e-5, 0.8], (1e-5 * S) ** 0.8),
        ("TLMQ1", [2, 3, 0.9], np.sqrt(2 / (3 * S**0.9)) * coth(np.sqrt(6 * S**0.9))),
        ("Wsph1", [2, 10], 2 / (np.sqrt(10 * S) * coth(np.sqrt(10 * S)) - 1)),
    ],
)
def test_each_element_is_fitted_with_no_guess(element, values, z):
    measured = noisy(1 + p(0.5, 1 / (1e-3 * S)) + z, 1e-4)
    result = fit_spectrum(LINES, measured, model=f"R0-p(R2,C2)-{element}")
    found = [each.value for each in result.parameters.values()]
    assert found == pytest.approx([1, 0.5, 1e-3, *values], rel=0.02)
