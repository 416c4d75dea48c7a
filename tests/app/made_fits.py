"""Results with known numbers, so that what is shown or written can be checked exactly."""

from dataclasses import dataclass, replace

import numpy as np

from app.analysis.datasets import FitOptions, MeasuredSpectrum, Record
from estimation import FitResult, Spectrum
from estimation.results import Check, Notice, Parameter, Quality

FREQUENCY = np.geomspace(0.01, 100, 25)


@dataclass(frozen=True)
class Randles:
    rs: float

    def impedance(self, frequency):
        s = 2j * np.pi * frequency
        return self.rs + 1 / (s * 1.5 + 1 / (0.008 + 0.001 * np.sqrt(2 / s)))

    def std(self, frequency):
        return np.full(len(frequency), 2e-5)


def made_result(rs=0.017034, **changes):
    """Every line is 0.5 % from the curve."""
    curve = Randles(rs)
    turns = np.exp(2j * np.arange(len(FREQUENCY)))
    measured = curve.impedance(FREQUENCY) / (1 + 0.005 * turns)
    result = FitResult(
        model="randles",
        method="ml",
        circuit="R0-p(R1-W1,C1)",
        parameters={
            "Rs": Parameter(rs, 5.2e-5, "ohm"),
            "Rct": Parameter(0.008, 1.1e-4, "ohm"),
            "Cdl": Parameter(1.5, 0.031, "F"),
            "sigma": Parameter(0.001, 2.5e-5, "ohm/sqrt(s)"),
        },
        covariance=np.eye(4),
        nonparametric=Spectrum(FREQUENCY, measured, np.full(len(FREQUENCY), 1e-4)),
        _curve=curve,
        quality=Quality((Check("snr", "Signal to noise", 46.0, "dB", True, "Noise is low."),)),
        resonance_frequency=13.26,
        period=100.0,
        periods=5,
    )
    return replace(result, **changes)


def doubtful_result(rs=0.017034):
    """Rct is not identified, Cdl is fixed, and a check has failed."""
    parameters = made_result(rs).parameters | {
        "Rct": Parameter(0.0987654, np.nan, "ohm", identified=False),
        "Cdl": Parameter(1.5, 0.0, "F", fixed=True),
    }
    drift = Check("drift", "Drift", 0.012, "V", False, "Let the cell rest for longer.")
    warning = Notice("misfit", f"The model misses by {100 * rs:.1f} %.")
    return made_result(rs, parameters=parameters, quality=Quality((drift,)), warnings=(warning,))


def made_record(name="run", **fields):
    """Three periods of a multisine through the Randles cell, with a little noise."""
    fs, samples = 64.0, 512
    rng = np.random.default_rng(1)
    lines = np.array([1, 3, 5, 7, 11, 17, 25, 37, 55, 81, 121, 181])
    spectra = np.zeros((2, samples // 2 + 1), complex)
    spectra[0, lines] = 50 * np.exp(2j * np.pi * rng.random(len(lines)))
    spectra[1, lines] = spectra[0, lines] * Randles(0.017034).impedance(lines * fs / samples)
    current, voltage = np.tile(np.fft.irfft(spectra), 3) + rng.normal(0, 1e-5, (2, 3 * samples))
    fields = {"fit_defaults": FitOptions(period=samples / fs)} | fields
    return Record(name=name, current=current, voltage=3.7 + voltage, fs=fs, **fields)


def made_spectrum(name="spectrum", **fields):
    return MeasuredSpectrum(name=name, spectrum=made_result().nonparametric, **fields)


def made_sweep(levels=(20, 50, 80), make=made_result, name="sweep", source="simulated"):
    return [
        (
            made_record(name, source=source, soc_percent=soc, open_circuit_voltage=3.3 + soc / 125),
            make(0.02 - soc * 5e-5),
        )
        for soc in levels
    ]
