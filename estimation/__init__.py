"""Impedance estimation: arrays in, frozen results out."""

from estimation.errors import InputError
from estimation.results import FitResult, Spectrum
from estimation.sampling import Sampling

__all__ = ["FitResult", "InputError", "Sampling", "Spectrum"]
