"""One period of current, and what is known about its spectrum."""

from dataclasses import dataclass, field, replace

import numpy as np

from estimation.excitation.checks import check_length, whole_number
from estimation.support.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Excitation:
    """One period of set-points in A, at `fs` Hz. Positive current charges the cell.

    `harmonics` numbers the designed lines in multiples of 1 / period, and is None for a signal
    that has power throughout its band. `detection` numbers the odd lines left empty on purpose.
    `band` is the lowest and highest frequency worth fitting, in Hz. A `stepped` signal is meant
    to hold each value until the next, where the others are samples of a smooth curve.
    """

    current: Floats = field(repr=False)
    fs: float
    harmonics: Integers | None = field(repr=False)
    detection: Integers = field(repr=False)
    band: tuple[float, float]
    stepped: bool = False

    @property
    def period(self) -> float:
        return len(self.current) / self.fs

    @property
    def peak(self) -> float:
        """The largest set-point, in A."""
        return float(np.max(np.abs(self.current)))

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(np.square(self.current))))

    @property
    def crest_factor(self) -> float:
        return self.peak / self.rms

    @property
    def frequency(self) -> Floats:
        """The designed lines in Hz or, where there are none, every harmonic in the band."""
        if self.harmonics is not None:
            return self.harmonics / self.period
        first, last = (round(edge * self.period) for edge in self.band)
        return np.arange(first, last + 1) / self.period


def oversample(excitation: Excitation, factor: int) -> Excitation:
    """The same signal, with the same period and lines, at `factor` times the sample rate."""
    factor = whole_number("oversample", factor, least=1)
    if factor == 1:
        return excitation
    samples = len(excitation.current) * factor
    check_length("oversample", samples)
    if excitation.stepped:
        current = np.repeat(excitation.current, factor)
    else:
        spectrum = np.fft.rfft(excitation.current, norm="forward")
        if len(excitation.current) % 2 == 0:
            spectrum[-1] /= 2  # The line at Nyquist gains a twin at the negative frequency.
        current = np.fft.irfft(spectrum, samples, norm="forward")
    return replace(excitation, current=current, fs=excitation.fs * factor)
