import math

import pytest

from app.formats import QUANTITIES, UNITS, ReadOptions
from estimation import InputError


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": {"amps": 2}}, "--columns: 'amps' is no quantity"),
        ({"columns": {"imag": 2, "-imag": 3}}, "not both"),
        ({"units": {"current": "mV"}}, "'mV' is no unit of current. Choose from A, mA"),
        ({"sign": "positive"}, "charge or discharge"),
        ({"fs": 0}, "--fs"),
        ({"fs": math.nan}, "--fs"),
        ({"window": (5, 5)}, "--window"),
        ({"window": (math.nan, 5)}, "--window"),
    ],
)
def test_a_bad_option_names_its_flag(options, cause):
    with pytest.raises(InputError, match=cause):
        ReadOptions(**options)


def test_every_offered_unit_is_accepted():
    for quantity in QUANTITIES:
        for unit in UNITS[quantity]:
            assert ReadOptions(units={quantity: unit}).units == {quantity: unit}
