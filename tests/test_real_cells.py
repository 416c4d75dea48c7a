"""Fits of public measurements, against the stepped sines and check values that come with them."""

import numpy as np
import pytest

from app import FitOptions, analyse, read


@pytest.mark.parametrize(("band", "limit"), [((0.0056, 80), 0.01), (None, 0.02)])
def test_auto_fits_the_nine_lg_m50lt_spectra(shared_data, band, limit):
    levels = read(shared_data / "spectra/lgm50lt_eis_all_soc.csv")
    results = [analyse(level, FitOptions(model="auto", band=band)) for level in levels]
    assert len(results) == 9
    assert max(result.relative_error.max() for result in results) <= limit
    assert band or all(each.level == "note" for result in results for each in result.warnings)


def test_auto_fits_another_labs_cell(shared_data):
    [spectrum] = read(shared_data / "spectra/exampleData.csv")
    assert analyse(spectrum, FitOptions(model="auto")).relative_error.max() <= 0.01


def test_auto_reports_every_value_of_a_dummy_cell(shared_data):
    [spectrum] = read(shared_data / "vendor/Circuit1_EIS_1.z")
    values = analyse(spectrum, FitOptions(model="auto")).parameters
    assert len(values) <= 5 and all(each.identified for each in values.values())
    assert abs(values["Rs"].value - 29.117) < 2 * values["Rs"].std < 0.2


def test_three_overlapping_arcs_fit_no_better_with_a_value_fixed(shared_data):
    spectrum = read(shared_data / "field/scarpioni_discharge_40_to_99.csv")[32]
    free, held = (
        analyse(spectrum, FitOptions(model="three-arcs", fixed=fixed))
        for fixed in (None, {"Rs": 3.252})
    )
    assert np.sum(free.relative_error**2) <= 1.001 * np.sum(held.relative_error**2)


def test_a_drive_cycle_predicts_the_stepped_sines_and_owns_up_to_the_missing_arc(shared_data):
    [record] = read(shared_data / "records/lgm50lt_drivecycle_soc50_2periods.csv")
    stepped = read(shared_data / "spectra/lgm50lt_eis_soc50.csv")[0].spectrum
    result = analyse(record, FitOptions(model="auto"))
    band = (stepped.frequency >= 0.02) & (stepped.frequency <= 0.3)
    assert result.impedance(stepped.frequency[band]) == pytest.approx(stepped.impedance[band], 0.03)
    assert any("The arc is not identified" in notice.message for notice in result.warnings)


@pytest.mark.parametrize(
    ("name", "period", "checks"),
    [
        (
            "widanage_pack_multisine_5periods.csv",
            60,
            {1 / 60: 52.5 - 9.4j, 3 / 60: 48.8 - 5.1j, 15 / 60: 47.2 - 2.5j},
        ),
        (
            "hao_multisine_10-100Hz_1period.csv",
            1,
            {10: 32.3 - 2.8j, 36: 29.9 - 2.7j, 100: 28.2 - 2.7j},
        ),
    ],
)
def test_both_estimates_give_the_check_values(shared_data, name, period, checks):
    [record] = read(shared_data / "records" / name)
    result, expected = analyse(record), np.array(list(checks.values())) / 1000
    found = result.nonparametric
    assert result.period == pytest.approx(period)
    assert np.interp(list(checks), found.frequency, found.impedance) == pytest.approx(
        expected, 0.02
    )
    assert result.impedance(list(checks)) == pytest.approx(expected, rel=0.02)
