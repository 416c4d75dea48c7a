import sys

import numpy as np
import pytest
from scipy.io import savemat

from app.formats import read
from tests.app.formats.binary_samples import idf, ism, pssession, saved, zipped
from tests.app.formats.samples import (
    assert_record,
    assert_spectrum,
    codes,
    read_one,
    record,
    refusal,
    rows,
    said,
    spectrum,
    write,
)

TIME, CURRENT, VOLTAGE = record()
F, Z = spectrum()
ZERO, PHASE = 0 * F, np.angle(Z, deg=True)


def test_zahner_keeps_the_sweep_from_end_to_end(tmp_path):
    lead_in = slice(6, 0, -1)
    dataset = read_one(saved(tmp_path, ism(np.r_[F[lead_in], F], np.r_[2 * Z[lead_in], Z])))
    assert_spectrum(dataset, F, Z)
    assert "6 points" in said(dataset)


@pytest.mark.parametrize("decimal", ".,")
def test_ivium_scans_of_each_kind(tmp_path, decimal):
    scans = [
        ("CyclicVoltammetry", VOLTAGE, CURRENT, VOLTAGE),
        ("Impedance", Z.real, Z.imag, F),
        ("Transients", TIME, VOLTAGE, CURRENT),
    ]
    impedance, transient = read(saved(tmp_path, idf(*scans, decimal=decimal)))
    assert_spectrum(impedance, F, Z)
    assert_record(transient, CURRENT, VOLTAGE)
    assert "no impedance scan" in refusal(saved(tmp_path, idf(scans[0])))


@pytest.mark.parametrize("case", [str, str.lower])
def test_palmsens_gives_each_scan_once(tmp_path, case):
    first, second = read(saved(tmp_path, pssession((F, Z), (F, 2 * Z), case=case)))
    assert_spectrum(first, F, Z)
    assert_spectrum(second, F, 2 * Z)


def test_versastudio(tmp_path):
    names = "Definition=Point #, E(V), I(A), Elapsed Time(s), Frequency(Hz), Z Real, Z Imag, 0"
    body = rows(range(25), ZERO + 3.7, ZERO, range(25), F, Z.real, Z.imag)
    lines = [
        "<Application>",
        "</Application>",
        "<Segment1>",
        "Type=2",
        names,
        *body,
        "",
        "</Segment1>",
    ]
    dataset = read_one(write(tmp_path, lines, "<Graph1>", "Height=5"))
    assert_spectrum(dataset, F, Z)
    assert codes(dataset) == []


TEXT_SPECTRA = {
    "digatron": (
        [
            "Status;Voltage;Current;SetFreq;Zreal1;Zimg1;ActFreq;",
            ";[V];[A];[EIS];[EIS];[EIS];[EIS];",
        ],
        rows(["EIS"] * 25, ZERO + 4, ZERO, 0.9 * F, 1e3 * Z.real, 1e3 * Z.imag, F, delimiter=";"),
    ),
    "hioki": ("FREQUENCY(Hz),Rs[mohm],X[mohm],V[V]", rows(F, 1e3 * Z.real, 1e3 * Z.imag, ZERO)),
    "ivium": ("freq. /Hz,Z1 /ohm,-Z2 /ohm", rows(F, Z.real, -Z.imag)),
    "maccor": ("Freq(Hz),Z'(a),Z''(b),VMag,IMag", rows(F, Z.real, Z.imag, abs(Z), ZERO + 1)),
    "palmsens": ("freq / Hz,neg. Phase / °,Z' / Ohm,Z'' / Ohm", rows(F, -PHASE, Z.real, -Z.imag)),
    "relaxis": (
        ["Data: Frequency,Data: Z',Data: Z'',Fit: Z',Fit: Z''", "DC=3.7,Model: R,cell,,"],
        rows(F, Z.real, Z.imag, ZERO, ZERO),
    ),
    "full width": ("f\uff08Hz\uff09,R\uff08ohm\uff09,X\uff08ohm\uff09", rows(F, Z.real, Z.imag)),
    "braces": ("f/Hz,Re{Z}/ohm,-Im{Z}/ohm", rows(F, Z.real, -Z.imag)),
    "python": ("f/Hz,Z/mohm", rows(F, 1e3 * Z)),
    "matlab": ("f/Hz;Z/ohm", rows(F, [f"{z.real} - {-z.imag}i" for z in Z], delimiter=";")),
}


@pytest.mark.parametrize("name", TEXT_SPECTRA)
def test_spectra_as_text(tmp_path, name):
    dataset = read_one(write(tmp_path, *TEXT_SPECTRA[name]))
    assert_spectrum(dataset, F, Z)
    assert {notice.level for notice in dataset.notices} <= {"note"}


def test_a_complex_array_as_numpy_saves_it(tmp_path):
    np.savetxt(tmp_path / "z.txt", np.c_[F, Z])
    assert_spectrum(read_one(tmp_path / "z.txt"), F, Z)


@pytest.mark.parametrize("unit", ["mOhm.cm²", "mΩ·cm^2", "mohm cm2", "mOhm*cm2"])
def test_values_per_area_say_so(tmp_path, unit):
    dataset = read_one(write(tmp_path, f"f/Hz,Z' ({unit}),Z'' ({unit})", rows(F, Z.real, Z.imag)))
    assert_spectrum(dataset, F, Z / 1e3)
    assert codes(dataset) == ["per_area"]


def test_a_current_density_says_so(tmp_path):
    dataset = read_one(write(tmp_path, "t/s,I(mA/cm²),E(V)", rows(TIME, 1e3 * CURRENT, VOLTAGE)))
    assert_record(dataset, CURRENT, VOLTAGE)
    assert codes(dataset) == ["per_area"]


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
@pytest.mark.parametrize("form", ["complex", "parts", "a frequency for each"])
def test_a_matlab_matrix_of_spectra(tmp_path, turn, form):
    z = turn(np.outer(Z, [1, 2, 3]))
    variables = {"Zre": z.real, "Zim": z.imag} if form == "parts" else {"Z": z}
    variables["f"] = turn(np.outer(F, [1, 1, 1])) if "each" in form else F
    savemat(tmp_path / "z.mat", variables | {"SOC": [0.2, 0.5, 1], "temperature": [20, 21, 22]})
    levels = read(tmp_path / "z.mat")
    assert [(d.soc_percent, d.temperature_c) for d in levels] == [(20, 20), (50, 21), (100, 22)]
    assert_spectrum(levels[1], F, 2 * Z)


def test_newares_layered_export(tmp_path):
    samples = [f",,{row}" for row in rows(range(60), TIME % 3, TIME, CURRENT, VOLTAGE)]
    headers = [
        "Cycle Index,Chg. Cap.(Ah),DChg. Cap.(Ah),Efficiency(%),A,B,C",
        ",Step Index,Step Type,Step Time,Capacity(Ah),Oneset Volt.(V),End Voltage(V)",
        ",,DataPoint,Time(s),Total Time(s),Current(A),Voltage(V)",
    ]
    step = ",1,CC Chg,3,0.1,3.6,3.7"
    dataset = read_one(
        write(tmp_path, headers, "1,2,3,4,5,6,7", step, samples[:30], step, samples[30:])
    )
    assert_record(dataset, CURRENT, VOLTAGE)
    assert codes(dataset) == []


def test_a_time_that_starts_again_gives_way_to_the_clock_beside_it(tmp_path):
    clock = [f"2024-01-02 10:00:{second:02}" for second in range(60)]
    lines = rows(np.arange(60) % 20, CURRENT, VOLTAGE, clock)
    dataset = read_one(write(tmp_path, "Time(s),Current(A),Voltage(V),Date", lines))
    assert_record(dataset, CURRENT, VOLTAGE, fs=1)
    assert dataset.columns["time"] == "Date"


@pytest.mark.parametrize("content", [b"NEWARE20240102\x1d\0\0", zipped({"data.ndc": ""})])
def test_newares_binaries_name_their_extra(tmp_path, monkeypatch, content):
    monkeypatch.setitem(sys.modules, "fastnda", None)
    assert 'pip install "warburg[neware]"' in refusal(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a", b"\0\x01\0\0Standard Jet DB\0", "Arbin's .res"),
        ("a", b"EC-LAB SETTING FILE\n", "Open the .mpr"),
        ("a", zipped({"xl/workbook.bin": ""}), ".xlsb"),
        ("a.nox", bytes(range(256)), "NOVA"),
    ],
    ids=["res", "mps", "xlsb", "nox"],
)
def test_formats_that_are_not_read_are_named(tmp_path, name, content, cause):
    assert cause in refusal(saved(tmp_path, content, name))
