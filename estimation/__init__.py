"""Impedance estimation: arrays in, frozen results out."""

from estimation.estimators.record import fit
from estimation.estimators.spectrum import fit_spectrum
from estimation.instrument.sampling import Sampling
from estimation.results import FitResult, Spectrum
from estimation.support.errors import InputError

__all__ = ["FitResult", "InputError", "Sampling", "Spectrum", "fit", "fit_spectrum"]
