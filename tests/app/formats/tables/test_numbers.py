import numpy as np
import pytest

from app.formats.tables.numbers import decimal_mark, to_numbers
from estimation import InputError


@pytest.mark.parametrize(
    ("cells", "decimal", "numbers"),
    [
        (["-3,41116E-002", "+.5", "1.5D+02", "−2"], ",", [-0.0341116, 0.5, 150, -2]),
        (["1,000.702", "790.0281"], ".", [1000.702, 790.0281]),
        (["1.000,702", "1 234,5", "1'234,5"], ",", [1000.702, 1234.5, 1234.5]),
        (["1,000", "790.0281"], ".", [1000, 790.0281]),
        (["1.000", "790,0281"], ",", [1000, 790.0281]),
        (["3,668", "3,712"], ",", [3.668, 3.712]),
        (["3.668", "3.7"], ",", [3.668, 3.7]),
        (["(0.5)", "50%"], ".", [-0.5, 50]),
        (["", "n/a", "1.2.3", "1_000", "3 V"], ".", [np.nan] * 5),
    ],
)
def test_spellings(cells, decimal, numbers):
    np.testing.assert_array_equal(to_numbers(cells, decimal), numbers)


def test_a_separator_that_nothing_explains_is_refused():
    with pytest.raises(InputError, match=r'"3,668" could have a decimal mark or a thousands'):
        to_numbers(["3,668", "3,712"], ".")


def test_the_decimal_mark_follows_the_cells_that_prove_it():
    assert decimal_mark(["1.000", "0,25"]) == ","
    assert decimal_mark(["1,000", "0.25"]) == "."
    assert decimal_mark(["3,668", "12"]) == ","
    assert decimal_mark(["12", "01.02.2024"]) == "."


def test_a_column_with_a_mark_of_its_own_groups_its_thousands_with_the_other():
    assert to_numbers(["5.000", "3.180,195", "0,01"], ".").tolist() == [5000, 3180.195, 0.01]
