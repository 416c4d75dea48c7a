"""Any supported dialect reads back the same, and no damage gives anything but a message."""

import io
import os
import random
import zipfile

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from app.analysis.datasets import Record
from app.formats import read, read_waveform
from estimation import InputError
from tests.app.formats import binary_samples, samples

# A longer search: WARBURG_TRIALS=20000 pytest tests/app/formats/test_properties.py
TRIALS = int(os.environ.get("WARBURG_TRIALS", "120"))

NAMES = {
    "time": (["Time", "Test Time", "t", "Zeit"], {"s": 1, "ms": 1e3, "min": 1 / 60}),
    "current": (["Current", "I", "Strom"], {"A": 1, "mA": 1e3, "\u00b5A": 1e6}),
    "voltage": (["Voltage", "U", "Ewe", "Cell voltage"], {"V": 1, "mV": 1e3}),
    "frequency": (["Frequency", "freq", "f"], {"Hz": 1, "kHz": 1e-3}),
    "real": (["Zreal", "Re(Z)", "Z'"], {"ohm": 1, "mohm": 1e3}),
    "imag": (["Zimag", "Im(Z)", "Z''"], {"ohm": 1, "mohm": 1e3}),
    "-imag": (["-Im(Z)", "-Z''"], {"ohm": -1, "mohm": -1e3}),
    "modulus": (["|Z|", "Zmod"], {"ohm": 1, "mohm": 1e3}),
    "phase": (["Phase", "Zphz"], {"deg": 1, "°": 1, "rad": np.pi / 180}),
    "other": (["Temperature", "Step Time", "Aux"], {"x": 1}),
}
TITLES = ["Cell 7, 25 °C", "Rate: 200 Hz", "2024-03-04 12:00", "Operator;A;B", "# current test", ""]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp1250"]


def in_some_dialect(columns, pick):
    """The bytes of a file that holds these columns, with every choice left to `pick`."""
    delimiter = pick.choice([",", ", ", ";", "\t", "|", "   "])
    quote = pick.choice(["", "", '"']) * (delimiter != "   ")
    decimal = pick.choice(".,") if quote or "," not in delimiter else "."
    form = pick.choice(["{} ({})", "{} [{}]", "{}/{}", "{} / {}", "{}_{}", "units row"])
    case = pick.choice([str, str, str.lower, lambda text: text.upper().replace("\u039c", "\u00b5")])
    spell = pick.choice([repr, "{:.16e}".format, "{:+.16E}".format, "{:.20f}".format])
    length = len(next(iter(columns.values())))
    if pick.random() < 0.5:
        columns = columns | {"other": np.arange(length) % 7}
    table = []
    for quantity in pick.sample(list(columns), len(columns)):
        name, (unit, scale) = (
            pick.choice(NAMES[quantity][0]),
            pick.choice([*NAMES[quantity][1].items()]),
        )
        head = [name, unit] if form == "units row" else [form.format(name, unit)]
        cells = [spell(float(value * scale)).replace(".", decimal) for value in columns[quantity]]
        table.append([*map(case, head), *cells])
    lines = [
        delimiter.join(quote + cell + quote for cell in row) for row in zip(*table, strict=True)
    ]
    for _ in range(pick.randrange(3)):
        lines.insert(pick.randrange(len(lines)), pick.choice(["", delimiter * (len(table) - 1)]))
    newline = pick.choice(["\n", "\r\n", "\r"])
    text = newline.join(pick.sample(TITLES, pick.randrange(3)) + lines) + newline * pick.randrange(
        3
    )
    return text.encode(pick.choice(ENCODINGS))


def test_a_record_in_any_dialect_reads_back_the_same(tmp_path):
    for seed in range(TRIALS):
        pick = random.Random(seed)
        fs = pick.choice([1, 10, 200, 4000])
        time, current, voltage = samples.record(pick.randrange(5, 80), fs, seed)
        content = in_some_dialect({"time": time, "current": current, "voltage": voltage}, pick)
        path = tmp_path / f"{seed % 10}.csv"
        path.write_bytes(content)
        dataset = samples.read_one(path)
        assert (seed, samples.codes(dataset)) == (seed, [])
        samples.assert_record(dataset, current, voltage, fs)


def test_a_spectrum_in_any_dialect_reads_back_the_same(tmp_path):
    for seed in range(TRIALS):
        pick = random.Random(seed)
        frequency, z = samples.spectrum(pick.randrange(5, 60), 10 ** pick.uniform(-1, 4))
        parts = pick.choice(
            [
                {"real": z.real, "imag": z.imag},
                {"real": z.real, "-imag": z.imag},
                {"modulus": abs(z), "phase": np.angle(z, deg=True)},
            ]
        )
        path = tmp_path / f"{seed % 10}.csv"
        path.write_bytes(in_some_dialect({"frequency": frequency, **parts}, pick))
        dataset = samples.read_one(path)
        assert set(samples.codes(dataset)) <= {"units_assumed"}, seed
        samples.assert_spectrum(dataset, frequency, z)


def _text(*lines):
    return "\n".join([*lines, ""]).encode()


def _mat(compressed):
    time, current, voltage = samples.record(12)
    data = {
        "time": time,
        "current": current,
        "voltage": voltage,
        "Mode": np.array(["D"] * 12, object),
    }
    levels = {"i": np.c_[current, current], "v": np.c_[voltage, voltage], "SOC": [10, 20], "P": 2}
    file = io.BytesIO()
    savemat(
        file,
        {"data": data, "fs": 10, "source": "a", "z": [1j, 2, 3], **levels},
        do_compression=compressed,
    )
    return b"MATLAB 5.0 MAT-file".ljust(116) + file.getvalue()[116:]


def _xlsx():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in CELLS:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


RECORD, (F, Z) = samples.record(30), samples.spectrum()
CELLS = [samples.RECORD_HEADER.split(","), *np.transpose(samples.record(12)).tolist()]
DATES = [f"04/03/2024 11:59:{second:02} PM" for second in range(30)]
ORIGINALS = {
    "record": lambda: _text(samples.RECORD_HEADER, *samples.rows(*RECORD)),
    "dated": lambda: _text(
        "Time;Amps;Volts;MD", *samples.rows(DATES, *RECORD[1:], ["C"] * 30, delimiter=";")
    ),
    "spectra": lambda: _text(
        "soc,f,Zmod,phase,std,name",
        *(
            row
            for soc in (10, 20)
            for row in samples.rows([soc] * 25, F, abs(Z), np.angle(Z), F, [soc] * 25)
        ),
    ),
    "headerless": lambda: _text(*samples.rows(F, Z.real, Z.imag, delimiter=" ")),
    "gamry record": lambda: _text(*samples.gamry_lines("CHRONOP", samples.gamry_curve(*RECORD))),
    "gamry spectrum": lambda: _text(*samples.gamry_lines("EISPOT", samples.gamry_zcurve(F, Z))),
    "eclab": lambda: _text(*samples.eclab_lines(("time/s", "I/mA", "Ewe/V"), *RECORD)),
    "zplot": lambda: _text(*samples.zplot_lines(F, Z)),
    "mat": lambda: _mat(False),
    "compressed mat": lambda: _mat(True),
    "xlsx": _xlsx,
    "xls": lambda: binary_samples.xls(CELLS),
    "ods": lambda: binary_samples.ods(CELLS),
    "old mpr": lambda: binary_samples.mpr(binary_samples.mpr_spectrum(F, Z), "10.x"),
    "new mpr": lambda: binary_samples.mpr(binary_samples.mpr_record(*RECORD)),
    "ism": lambda: binary_samples.ism(F, Z),
    "idf": lambda: binary_samples.idf(("Impedance", Z.real, Z.imag, F), ("Transients", *RECORD)),
    "pssession": lambda: binary_samples.pssession((F, Z)),
    "complex": lambda: _text("f,Z", *samples.rows(F, Z)),
    "paused": lambda: _text(
        "# soc_percent: 50",
        "# capacity_ah: 1",
        samples.RECORD_HEADER,
        *samples.rows(np.r_[:40, 100:140] / 10, *samples.record(80)[1:]),
    ),
}
SPLINTERS = [
    b"\n",
    b"\0",
    b",",
    b";",
    b"\t",
    b'"',
    b"-",
    b"e308",
    b"e-320",
    b"nan",
    b"\xff",
    b"#",
    b":",
]


def mangled(content, pick):
    content = bytearray(content)
    for _ in range(pick.choice([1, 1, 2, 8])):
        at, length = pick.randrange(len(content) + 1), pick.choice([1, 4, 40, 400])
        match pick.randrange(6):
            case 0:
                del content[at:]
            case 1:
                del content[at : at + length]
            case 2:
                content[at:at] = content[max(0, at - length) : at]
            case 3:
                content[at:at] = pick.choice(SPLINTERS)
            case _:
                content[at : at + 1] = bytes(
                    [pick.choice([0, 1, 14, 48, 255, pick.randrange(256)])]
                )
    return bytes(content)


def mangled_inside(workbook, pick):
    """Damage that the archive's own checksums do not catch."""
    source, file = zipfile.ZipFile(io.BytesIO(workbook)), io.BytesIO()
    largest = max(
        source.infolist(), key=lambda member: member.file_size * ("theme" not in member.filename)
    )
    victim = pick.choice([*source.namelist(), *[largest.filename] * 6])
    with zipfile.ZipFile(file, "w") as archive:
        for name in source.namelist():
            archive.writestr(
                name, mangled(source.read(name), pick) if name == victim else source.read(name)
            )
    return file.getvalue()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ORIGINALS)
def test_a_damaged_file_gives_sound_data_or_a_message(tmp_path, kind):
    assert_survives_damage(ORIGINALS[kind](), tmp_path / "damaged", TRIALS)


@pytest.mark.parametrize(
    "name",
    [
        "field/GCPL-0.mpr",
        "field/li-ion-battery.ism",
        "field/filetype14-0.ndax",
        "made/old_excel.xls",
    ],
)
def test_a_damaged_real_binary_gives_sound_data_or_a_message(tmp_path, shared_data, name):
    if name.endswith("ndax"):
        pytest.importorskip("fastnda")
    assert_survives_damage((shared_data / name).read_bytes(), tmp_path / "damaged", TRIALS // 3)


def assert_survives_damage(original, path, trials):
    path.write_bytes(original)
    assert read(path)
    refused = 0
    for seed in range(trials):
        pick = random.Random(seed)
        damage = mangled_inside if original.startswith(b"PK") and seed % 2 else mangled
        path.write_bytes(damage(original, pick))
        try:
            assert_sound(read(path))
            if seed % 4 == 0:
                assert np.isfinite(read_waveform(path)[0]).all()
        except InputError as error:
            assert str(error).startswith("damaged: ") and len(str(error)) < 600
            refused += 1
    assert refused


def assert_sound(datasets):
    assert datasets
    for dataset in datasets:
        if isinstance(dataset, Record):
            assert np.isfinite([dataset.current, dataset.voltage]).all()
            assert 0 < dataset.fs < np.inf
        else:
            assert np.isfinite(dataset.spectrum.impedance).all()
            assert (np.diff(dataset.spectrum.frequency, prepend=0) > 0).all()
