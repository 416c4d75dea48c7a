"""Impedance estimation: arrays in, frozen results out."""

from estimation.errors import InputError
from estimation.fitting import fit_spectrum
from estimation.record_fit import fit
from estimation.results import FitResult, Spectrum
from estimation.sampling import Sampling

__all__ = ["FitResult", "InputError", "Sampling", "Spectrum", "fit", "fit_spectrum"]
