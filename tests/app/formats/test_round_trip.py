"""What Warburg exports, it reads back."""

import numpy as np
import pytest

from app.analysis.datasets import FitOptions, MeasuredSpectrum, Record
from app.formats import read
from app.formats.writers import export
from estimation import Spectrum
from tests.app.formats import samples


def measured(name, soc, band=(0.01, 1000), std=True, source="simulated"):
    frequency = np.geomspace(*band, 12)
    z = samples.randles(frequency, 1 + len(name))
    spectrum = Spectrum(frequency, z, abs(z) / 100 if std else None)
    return MeasuredSpectrum(name=name, soc_percent=soc, source=source, spectrum=spectrum)


def exported(datasets, format, folder):
    paths = export([(dataset, None) for dataset in datasets], format, folder / "out")
    return [dataset for path in paths for dataset in read(path)]


@pytest.mark.parametrize("format", ["spectrum", "zplot", "columns"])
def test_spectra(tmp_path, format):
    datasets = [
        measured("a", 50.0),
        measured("a", 50.0),
        measured('=1+1, "b"; c', None, std=False, source="file"),
        measured("low band", None, band=(0.01, 1)),
        measured("the high band", None, band=(2, 1000), source="hardware"),
        measured("7", 0.5),
    ]
    for before, after in zip(datasets, exported(datasets, format, tmp_path), strict=True):
        np.testing.assert_array_equal(after.spectrum.frequency, before.spectrum.frequency)
        np.testing.assert_array_equal(after.spectrum.impedance, before.spectrum.impedance)
        assert (after.soc_percent, after.source) == (before.soc_percent, before.source)
        assert after.notices == ()
        if format == "spectrum":
            np.testing.assert_equal(after.spectrum.std, before.spectrum.std)


@pytest.mark.parametrize("fs", [200.0, 1 / 0.15, 1 / (244 * 20.48e-6), 199.99873])
@pytest.mark.parametrize("format", ["bdf", "mat"])
def test_records(tmp_path, format, fs):
    current = np.random.default_rng(0).normal(size=500)
    before = Record(
        name="run",
        source="simulated",
        soc_percent=30.0,
        current=current,
        voltage=3.7 + 0.02 * current,
        fs=fs,
        open_circuit_voltage=3.7,
        fit_defaults=FitOptions(period=100 / fs),
    )
    (after,) = exported([before], format, tmp_path)
    np.testing.assert_array_equal([after.current, after.voltage], [current, before.voltage])
    assert (after.fs, after.notices) == (pytest.approx(fs, rel=1e-14), ())
    if format == "mat":
        for field in ("source", "soc_percent", "open_circuit_voltage", "fit_defaults"):
            assert getattr(after, field) == getattr(before, field)
