"""The layouts met in labs give the values that were put into them, with no flags."""

import json

import numpy as np
import pytest

from app.formats import read
from app.support.text import read_text
from tests.app.formats.samples import codes, read_one, refusal, said


@pytest.fixture
def expected(shared_data):
    cases = json.loads((shared_data / "made/expected.json").read_text(encoding="utf-8"))
    return lambda kind: {
        shared_data / "made" / name: case
        for name, case in cases.items()
        if name != "_about" and case["kind"] == kind
    }


def test_spectra(expected):
    for path, case in expected("spectrum").items():
        first, *others = read(path)
        frequency, z = first.spectrum.frequency, first.spectrum.impedance
        # Z is the working electrode, which has 0.6 of the cell's impedance.
        share = 0.6 if "one_electrode" in codes(first) else 1
        assert (1 + len(others), len(z)) == (case["count"], case["points"]), path.name
        assert frequency[[0, -1]] == pytest.approx([case["f_low_hz"], case["f_high_hz"]])
        ends = [share * complex(*case[end]) for end in ("z_low_ohm", "z_high_ohm")]
        assert z[[0, -1]] == pytest.approx(ends, rel=1e-5), path.name


def test_records(expected):
    for path, case in expected("record").items():
        records = read(path)
        assert records[0].fs == pytest.approx(case["fs_hz"]), path.name
        if "stretches_s" in case:
            middles = np.mean(case["stretches_s"], axis=1)
            assert [record.time_s for record in records] == pytest.approx(middles)
            continue
        (record,) = records
        assert len(record.current) == case["samples"], path.name
        # The value given for this file is its set-point's. The measured current has 1 mA of noise.
        noise = 1e-3 if path.name == "setpoint_u.mat" else 6e-6
        assert record.current[0] == pytest.approx(case["first_current_a"], abs=noise), path.name
        assert record.voltage[0] == pytest.approx(case["first_voltage_v"], abs=6e-6), path.name


def test_what_must_be_said(shared_data):
    made = shared_data / "made"
    assert "frequencies jump about" in refusal(made / "frequency_lost_point.csv")
    assert 'note = "性能表"' in read_text(made / "instruments_cp932.toml")
    assert "per area" in said(read_one(made / "corrtest.txt"))
    path = made / "eclab_three_electrode.mpt"
    assert '"Re(Zwe-ce)/Ohm", is --columns real=9,-imag=10' in said(read_one(path))
    whole = read_one(path, columns={"real": 9, "-imag": 10})
    assert whole.spectrum.impedance[0] == pytest.approx(0.02398356 - 0.003994705j)
    assert read_one(made / "hioki_r_x.csv").temperature_c == 25


@pytest.mark.parametrize("export", ["PEIS_LPSCl.txt", "PEIS_LPSCl_RelaxIS.txt"])
def test_a_binary_spectrum_agrees_with_its_exports(shared_data, export):
    binary, text = (
        read_one(shared_data / "field" / n).spectrum for n in ("PEIS_LPSCl.mpr", export)
    )
    np.testing.assert_allclose(binary.frequency, text.frequency, rtol=1e-7)
    np.testing.assert_allclose(binary.impedance, text.impedance, rtol=1e-7)


def test_a_binary_record_agrees_with_its_export(shared_data):
    binary, text = (read_one(shared_data / n) for n in ("field/CP_SSB.mpr", "records/CP_SSB.txt"))
    assert binary.fs == text.fs
    np.testing.assert_allclose(binary.current, text.current, rtol=1e-7, atol=1e-13)
    np.testing.assert_allclose(binary.voltage, text.voltage, rtol=1e-7)


def test_the_other_real_binaries(shared_data):
    field = shared_data / "field"
    peis = read_one(field / "PEIS-0.mpr").spectrum
    assert (len(peis.frequency), peis.frequency[-1]) == (60, 10001)
    assert peis.impedance[-1] == pytest.approx(5.5213 - 1.5513j, abs=1e-4)
    assert len(read_one(field / "GCPL-0.mpr").voltage) == 4
    zahner = read_one(field / "li-ion-battery.ism").spectrum
    assert zahner.frequency[[0, -1]] == pytest.approx([5e-4, 5e3])
    assert 1e3 * zahner.impedance[[0, -1]] == pytest.approx(
        [416.5 - 535.9j, 27.42 + 23.85j], rel=2e-4
    )


def test_newares_binary(shared_data):
    pytest.importorskip("fastnda")
    record = read_one(shared_data / "field/filetype14-0.ndax")
    # Its Step.xml has a rest that is logged every 10,000 ms.
    assert (record.fs, np.ptp(record.current)) == (0.1, 0)
