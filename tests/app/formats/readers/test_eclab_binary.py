import numpy as np
import pytest

from tests.app.formats.binary_samples import MPR_VERSIONS, mpr, mpr_record, mpr_spectrum, saved
from tests.app.formats.samples import codes, read_one, record, refusal, said, spectrum

TIME, CURRENT, VOLTAGE = record()
FREQUENCY, Z = spectrum()
RECORD, SPECTRUM = mpr_record(TIME, CURRENT, VOLTAGE), mpr_spectrum(FREQUENCY, Z)


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=2e-7)


@pytest.mark.parametrize("version", MPR_VERSIONS)
def test_every_version_of_the_layout(tmp_path, version):
    dataset = read_one(saved(tmp_path, mpr(RECORD, version)))
    assert_close([dataset.current, dataset.voltage], [CURRENT, VOLTAGE])
    assert (dataset.fs, codes(dataset)) == (10, [])
    assert_close(read_one(saved(tmp_path, mpr(SPECTRUM, version))).spectrum.impedance, Z[::-1])


@pytest.mark.parametrize("kind", ["u1", "<u2", "<f4", "<f8"])
@pytest.mark.parametrize("place", [1, 3, 5])
def test_one_unknown_column_is_stepped_over_wherever_it_is(tmp_path, place, kind):
    columns = [*RECORD[:place], (777, kind, np.full(60, 9)), *RECORD[place:]]
    dataset = read_one(saved(tmp_path, mpr(columns)))
    assert_close([dataset.current, dataset.voltage], [CURRENT, VOLTAGE])


@pytest.mark.parametrize("columns", [RECORD, SPECTRUM])
def test_a_needed_column_between_unknown_ones_is_never_guessed(tmp_path, columns):
    ones = np.ones(len(columns[-1][2]))
    content = mpr([(777, "<f4", ones), *columns, (778, "<f4", ones)])
    message = refusal(saved(tmp_path, content))
    assert "ids 777, 778" in message and "export it as text (.mpt)" in message


def test_a_column_of_another_size_than_is_known_is_refused(tmp_path):
    content = mpr([(39, "<f4", 0), *RECORD])
    assert "export it as text (.mpt)" in refusal(saved(tmp_path, content))


@pytest.mark.parametrize(("column", "stored"), [(7, np.asarray), (13, np.cumsum)])
def test_a_cycling_technique_gives_its_current_from_the_charge(tmp_path, column, stored):
    columns = [
        *RECORD[:-1],
        (column, "<f8", stored(CURRENT * 0.1 / 3.6)),
        (462, "<f4", 0 * TIME + 31),
    ]
    dataset = read_one(saved(tmp_path, mpr(columns)))
    assert_close(dataset.current[1:], CURRENT[1:])
    assert (codes(dataset), dataset.temperature_c) == (["current_from_charge"], 31)


def test_a_three_electrode_record_offers_the_whole_cell(tmp_path):
    path = saved(tmp_path, mpr([*RECORD, (9, "<f4", 0.1 - 0.01 * CURRENT)]))
    assert 'The whole cell, "Ewe-Ece/V", is --columns voltage=6.' in said(read_one(path))
    whole = read_one(path, columns={"voltage": 6})
    assert_close(whole.voltage, 3.6 + 0.03 * CURRENT)
    assert codes(whole) == []


def test_a_file_that_was_cut_gives_its_whole_rows(tmp_path):
    dataset = read_one(saved(tmp_path, mpr(RECORD)[:-200]))
    assert_close(dataset.current, CURRENT[:55])
    assert "55 of its 60 rows" in said(dataset)


def test_an_open_circuit_log_is_named(tmp_path):
    assert "open-circuit" in refusal(saved(tmp_path, mpr(RECORD[:-1])))
