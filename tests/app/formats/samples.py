"""Known records and spectra, and small files made from them."""

import numpy as np
import pytest

from app.formats import ReadOptions, read
from estimation import InputError

RECORD_HEADER = "Time (s),Current (A),Voltage (V)"
SPECTRUM_HEADER = "Frequency (Hz),Zreal (ohm),Zimag (ohm)"


def record(count=60, fs=10.0, seed=0):
    """Time, current and voltage of a 20 mohm resistor on 3.7 V, exact in a few decimals."""
    current = np.random.default_rng(seed).integers(-1500, 1500, count) / 1000
    return np.arange(count) / fs, current, np.round(3.7 + 0.02 * current, 5)


def randles(frequency, scale=1.0):
    s = 2j * np.pi * frequency
    return scale * (0.015 + 1 / (1 / (0.008 + 0.001 * np.sqrt(2 / s)) + 2.0 * s))


def spectrum(count=25, scale=1.0):
    """At falling frequencies, as instruments measure."""
    frequency = np.geomspace(1000, 0.01, count)
    return frequency, randles(frequency, scale)


def rows(*columns, delimiter=","):
    cells = zip(*(np.asarray(column).tolist() for column in columns), strict=True)
    return [delimiter.join(map(str, row)) for row in cells]


def write(folder, *lines, name="data.csv", encoding="utf-8", end="\n"):
    """Each of `lines` is a line or a list of them."""
    flat = [line for part in lines for line in ([part] if isinstance(part, str) else part)]
    path = folder / name
    path.write_bytes(("\n".join(flat) + end).encode(encoding))
    return path


def read_one(path, **options):
    (dataset,) = read(path, ReadOptions(**options))
    return dataset


def refusal(path, kind=InputError, **options):
    with pytest.raises(kind) as caught:
        read(path, ReadOptions(**options))
    assert str(caught.value).startswith(f"{path.name}: ")
    return str(caught.value)


def codes(dataset):
    return [notice.code for notice in dataset.notices]


def said(dataset):
    return " ".join(notice.message for notice in dataset.notices)


def assert_record(dataset, current, voltage, fs=10.0):
    np.testing.assert_allclose(dataset.current, current, rtol=1e-12, atol=1e-15)
    np.testing.assert_allclose(dataset.voltage, voltage, rtol=1e-12)
    assert dataset.fs == pytest.approx(fs, rel=1e-9)


def assert_spectrum(dataset, frequency, impedance):
    order = np.argsort(frequency)
    np.testing.assert_allclose(dataset.spectrum.frequency, frequency[order], rtol=1e-12)
    np.testing.assert_allclose(dataset.spectrum.impedance, impedance[order], rtol=1e-12)


def gamry_lines(tag, *tables, first="EXPLAIN"):
    """Each table is its name, its column names, their units, and the columns."""
    lines = [
        first,
        f"TAG\t{tag}",
        "NOTES\tNOTES\t1\t&Notes...",
        "\t1\t2\t3",
        "",
        "EOC\tQUANT\t3.7\tV",
    ]
    for name, names, units, columns in tables:
        lines += [f"{name}\tTABLE\t99999", "\t" + "\t".join(names), "\t" + "\t".join(units)]
        lines += ["\t" + row for row in rows(*columns, delimiter="\t")]
    return lines


def gamry_curve(time, current, voltage, name="CURVE", over=None):
    over = over or ["..........a"] * len(time)
    names, units = ("Pt", "T", "Vf", "Im", "Vu", "Over"), ("#", "s", "V vs. Ref.", "A", "V", "bits")
    return name, names, units, (range(len(time)), time, voltage, current, 0 * time, over)


def gamry_zcurve(frequency, z):
    names = ("Pt", "Time", "Freq", "Zreal", "Zimag", "Zmod", "Zphz", "Idc", "Vdc")
    units = ("#", "s", "Hz", "ohm", "ohm", "ohm", "°", "A", "V")
    points = np.arange(len(z))
    polar = (abs(z), np.angle(z, deg=True))
    return (
        "ZCURVE",
        names,
        units,
        (points, points, frequency, z.real, z.imag, *polar, 0 * points, 0 * points),
    )


def eclab_lines(names, *columns):
    settings = [
        "Ns      0       1       2",
        "Is      0.000   8.400   -8.400",
        "dts (s) 0.1  0.1  0.1",
    ]
    header = ["EC-Lab ASCII FILE", "Nb header lines : 8", "", *settings, ""]
    return [*header, "\t".join(names) + "\t", *rows(*columns, delimiter="\t")]


def zplot_rows(frequency, z, delimiter):
    zero = np.zeros(len(z), dtype=int)
    return rows(frequency, zero, zero, zero, z.real, z.imag, zero, zero, zero, delimiter=delimiter)


def zplot_lines(frequency, z, points=None):
    return [
        "ZPLOT2 ASCII",
        "  Null Configuration:         0,3,0,1,300000,1",
        f"  Data Points:                {points or len(z)}",
        "  Freq(Hz)\tAmpl\tBias\tTime(Sec)\tZ'(a)\tZ''(b)\tGD\tErr\tRange",
        "End Comments",
        *zplot_rows(frequency, z, "\t"),
    ]
