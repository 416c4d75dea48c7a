"""The numbers behind tables and plots."""

import shlex

import numpy as np
import pytest

from app.analysis import analyse, outside_band
from app.analysis.datasets import FitOptions
from app.cli.fit import command
from app.presentation import tables
from app.presentation.command import fit_command
from app.presentation.spreadsheet import as_text
from app.presentation.traces import FitTraces
from app.presentation.trends import axes, trends
from app.presentation.wording import labels
from app.support.units import format_number, format_parameter
from estimation import Spectrum
from estimation.results import Parameter
from tests.app.made_fits import (
    FREQUENCY,
    doubtful_result,
    made_record,
    made_result,
    made_spectrum,
    made_sweep,
)


def test_a_copied_table_has_a_header_and_plain_numbers_in_si_units():
    table = tables.parameter_table(tables.circuit_values(doubtful_result()))
    assert as_text(tables.sheet(table)).splitlines()[:4] == [
        "Parameter\tValue\tStd\tUnit",
        "Rs\t0.017034\t5.2e-05\tohm",
        "Rct\t\t\tohm",
        "Cdl\t1.5\t0.0\tF",
    ]
    sheet = tables.sheet(tables.comparison(made_sweep()))
    assert sheet["SOC / %"] == [20, 50, 80]
    assert sheet["Rs / ohm"] == pytest.approx([0.019, 0.0175, 0.016])
    assert list(sheet).index("R_1s / ohm") < list(sheet).index("Rs / ohm")


@pytest.mark.parametrize(
    ("bounds", "text"),
    [
        ({"upper": 0.014211}, "< 14.3 mΩ"),
        ({"lower": 0.014299}, "> 14.2 mΩ"),
        ({"lower": 0.001, "upper": 0.02}, "1 mΩ to 20 mΩ"),
        ({"lower": 0.0}, "not identified"),
    ],
)
def test_a_bound_is_rounded_outward(bounds, text):
    assert format_parameter(Parameter(0.01, np.nan, "ohm", identified=False, **bounds)) == text


def test_a_tiny_value_shares_its_exponent_with_its_error():
    assert format_number(1.059493e-5, 9.5e-9) == "(1.05949 ± 0.00095)e-5"


def test_every_measured_line_is_shown_with_its_state_and_signed_residual():
    result = made_result(excluded=(FREQUENCY[1],), outliers=(FREQUENCY[2],))
    traces = FitTraces(result, outside=Spectrum(np.array([0.001]), np.array([0.05 - 0.02j])))
    assert list(traces.state[:4]) == ["out of band", "in the fit", "excluded", "outlier"]
    z = result.nonparametric.impedance[0]
    assert np.isnan(traces.error[0])
    assert traces.residual[1] == pytest.approx(-0.5 * z / abs(z))
    assert tables.rows(tables.data_table(result))[1][-1] == "excluded"


@pytest.mark.parametrize("dataset", [made_spectrum(), made_record()], ids=["spectrum", "record"])
def test_the_lines_outside_a_band_are_all_the_others(dataset):
    options = FitOptions(band=(0.5, 10))
    result, whole = analyse(dataset, options), analyse(dataset).nonparametric
    traces = FitTraces(result, outside=outside_band(dataset, options, result))
    assert traces.measured.impedance == pytest.approx(whole.impedance, rel=1e-3)
    assert list(traces.used) == [0.5 <= f <= 10 for f in whole.frequency]


@pytest.mark.parametrize(
    ("step", "names"), [(10, ["SOC", "Time"]), (0.1, ["Time", "SOC"]), (0, ["Time"])]
)
def test_windows_are_named_by_time_and_laid_out_along_what_moves(step, names):
    fitted = [
        (made_spectrum(time_s=600.0 * n + 30, soc_percent=50 + step * n), made_result())
        for n in range(3)
    ]
    assert labels(fitted) == ["0:00:30", "0:10:30", "0:20:30"]
    assert [axis.name for axis in axes(fitted)] == [*names, "Spectrum"]
    [minutes] = [axis for axis in axes(fitted) if axis.name == "Time"]
    assert trends(fitted, minutes)[0].x == pytest.approx([0.5, 10.5, 20.5])


def test_files_at_several_temperatures_are_plotted_against_them():
    fitted = [(made_spectrum(temperature_c=t), made_result(1 / t)) for t in (40, 10)]
    [series_resistance] = [trend for trend in trends(fitted) if trend.name == "Rs"]
    assert series_resistance.axis.name == "Temperature"
    assert dict(zip(series_resistance.x, series_resistance.value, strict=True)) == {
        40: 0.025,
        10: 0.1,
    }


def test_a_copied_command_parses_back_to_the_same_choices(monkeypatch):
    options = FitOptions("R0-p(R1,C1)", band=(0.1, 50.0), fixed={"R0": 0.015}, exclude=(1.5, 20.0))
    reading = {"columns": {"-imag": 3, "real": "Z, real"}, "units": {}, "fs": None, "drt": True}
    monkeypatch.setattr("app.presentation.command._quoted", shlex.quote)
    words = shlex.split(fit_command(["-my cell.csv"], options, reading))
    given = command.make_context("fit", words[2:]).params
    assert given["paths"][0].name == "-my cell.csv"
    assert (given["model"], given["band"], given["exclude"]) == (
        options.model,
        (0.1, 50),
        ("1.5,20",),
    )
    assert (given["fix"], given["columns"]) == (("R0=0.015",), ("-imag=3", "real=Z, real"))
    assert given["drt"]
