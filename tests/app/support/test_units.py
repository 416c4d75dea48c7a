import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.support.units import format_parameter, format_percent, format_relative_std, format_value
from estimation.results import Parameter


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((0.0170341, "ohm", 5.24e-5), "17.034 ± 0.052 mΩ"),
        ((0.0346, "ohm/sqrt(s)", 4.2e-5), "34.600 ± 0.042 mΩ/√s"),
        ((1.464, "F", 0.0996), "1.46 ± 0.10 F"),
        ((1234.0, "F", 567.0), "1.23 ± 0.57 kF"),
        ((0.43, "ohm", 0.25), "430 ± 250 mΩ"),
        ((-2.5e-7, "H"), "-250 nH"),
        ((0.99999, "Hz"), "1 Hz"),
        ((0.0, "V"), "0 V"),
        ((0.551, "ohm", 1e-15), "551 ± 1e-12 mΩ"),
        ((0.551, "ohm", math.nan), "551 mΩ"),
        ((7200.0, "s"), "7200 s"),
        ((0.002, "s"), "2 ms"),
        ((0.002, "s^alpha/ohm"), "0.002 s^α/Ω"),
        ((0.812, "", 0.013), "0.812 ± 0.013"),
        ((0.05, "%"), "0.05 %"),
        ((-5.0, "deg"), "-5°"),
        ((1e30, "F"), "1e+30 F"),
        ((math.nan, "ohm"), "n/a"),
        ((None, "Hz"), "n/a"),
    ],
)
def test_values_read_as_an_engineer_would_write_them(arguments, text):
    assert format_value(*arguments) == text


@settings(derandomize=True, deadline=None, database=None)
@given(st.floats(-14, 13), st.floats(-5.5, 1), st.sampled_from([-1, 1]))
def test_rounding_moves_a_value_by_little_of_its_uncertainty(power, relative, sign):
    value, std = sign * 10**power, 10 ** (power + relative)
    number, _, spread, unit = format_value(value, "F", std).split()
    scale = 1e3 ** ("fpnμm kMGT".index(unit[:-1] or " ") - 5)
    assert float(number) * scale == pytest.approx(value, abs=0.16 * std)
    assert float(spread) * scale == pytest.approx(std, rel=0.051, abs=0)


def test_an_unidentified_parameter_gets_no_number():
    parameter = Parameter(0.0987, 0.5, "ohm", identified=False)
    assert format_parameter(parameter) == format_parameter(parameter, 1e-3) == "not identified"
    assert format_relative_std(parameter) == ""


def test_a_fixed_parameter_is_marked_and_has_no_uncertainty():
    parameter = Parameter(0.015, 0.0, "ohm", fixed=True)
    assert format_parameter(parameter) == "15 mΩ (fixed)"
    assert format_relative_std(parameter) == ""


def test_percentages_have_two_digits():
    assert [format_percent(f) for f in (0.000354, 0.052, 1.23)] == ["0.035 %", "5.2 %", "123 %"]
