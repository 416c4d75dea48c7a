"""What the estimators return. SI units; Im Z is signed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from estimation.relaxation import Answers, Distribution, Fold, Measurement, Readout
from estimation.support.arrays import Complexes, Floats

# A caution says that a shown number needs care, and a fault not to trust the measurement.
Level = Literal["note", "caution", "fault"]


@dataclass(frozen=True)
class Notice:
    """Something the user should know: a stable code for programs and a sentence for people."""

    code: str
    message: str
    level: Level = "caution"


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Impedance at rising frequencies. `std` is sqrt(E|error|^2), or None where unknown.

    Each row of `shared` is one standard deviation of an error that the lines have in common, and
    that does not average out over them. `std` includes these.
    """

    frequency: Floats
    impedance: Complexes
    std: Floats | None = None
    shared: Complexes | None = field(default=None, repr=False)

    @property
    def own_std(self) -> Floats | None:
        """The part of `std` that is independent from line to line, by which to weight them."""
        if self.std is None or self.shared is None:
            return self.std
        left = self.std**2 - (np.abs(self.shared) ** 2).sum(axis=0)
        return np.sqrt(np.maximum(left, 1e-14 * self.std**2))


@dataclass(frozen=True)
class Parameter:
    """One circuit value. `std` is NaN when it is unknown or the band cannot identify the value.

    A value that is not identified may still be known to lie above `lower` or below `upper`.
    """

    value: float
    std: float
    unit: str
    identified: bool = True
    fixed: bool = False
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class Check:
    """One quality check: a number, a verdict, and a sentence that says what to change.

    `level` is how much it matters if the check has not passed.
    """

    code: str
    title: str
    value: float
    unit: str
    passed: bool
    message: str
    level: Level = "caution"


@dataclass(frozen=True, eq=False)
class Lines:
    """Amplitude spectra of a record, in A and V, for display.

    `kind` holds "excited", "odd" or "even" (unexcited harmonics), or "other", for each line.
    """

    frequency: Floats
    kind: np.ndarray
    current: Floats
    voltage: Floats
    current_noise: Floats
    voltage_noise: Floats


@dataclass(frozen=True, eq=False)
class Quality:
    """Whether to trust a measurement. The arrays match the nonparametric frequencies.

    `noise` is each line's sqrt(E|error|^2) in ohm, as stated or else as the spectrum shows it.
    """

    checks: tuple[Check, ...] = ()
    snr: Floats | None = None
    kramers_kronig: Complexes | None = None
    lines: Lines | None = None
    noise: Floats | None = None


@dataclass(frozen=True)
class Candidate:
    """A model that `auto` tried. A lower score is better; `worst_error` is as a result's."""

    model: str
    parameters: int
    score: float
    worst_error: float


class Curve(Protocol):
    """A fitted impedance as a function of frequency in Hz."""

    def impedance(self, frequency: Floats) -> Complexes: ...

    def std(self, frequency: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class FitResult:
    """Both estimates of one record or spectrum.

    `circuit` is the model in impedance.py's notation, and `parameters` follows its order.
    `covariance` has the same order. `period` is None for a spectrum or a non-periodic record.
    `sums` holds what is known of resistances that cannot be told apart, under names like "Rs+R1".
    The lines at the frequencies `excluded` by the user, and the `outliers`, are not in the fit.
    `shared` names the parameters that a joint fit gave one value for the whole series.
    """

    model: str
    method: str
    circuit: str
    parameters: Mapping[str, Parameter]
    covariance: Floats = field(repr=False)
    nonparametric: Spectrum = field(repr=False)
    _curve: Curve = field(repr=False)
    warnings: tuple[Notice, ...] = ()
    quality: Quality = field(default_factory=Quality, repr=False)
    ranking: tuple[Candidate, ...] = ()
    resonance_frequency: float | None = None
    period: float | None = None
    periods: int | None = None
    resonance_std: float | None = None
    sums: Mapping[str, Parameter] = field(default_factory=dict)
    excluded: tuple[float, ...] = ()
    outliers: tuple[float, ...] = ()
    shared: tuple[str, ...] = ()
    # The staircase that was taken out of the lines, and the curve by which that was done.
    _staircase: Fold | None = field(default=None, repr=False)
    _guide: Curve | None = field(default=None, repr=False)

    def impedance(self, frequency: ArrayLike) -> Complexes:
        """The fitted impedance in ohm at any frequency in Hz."""
        hertz = np.asarray(frequency, dtype=float)
        return self._curve.impedance(hertz.ravel()).reshape(hertz.shape)[()]

    def impedance_std(self, frequency: ArrayLike) -> Floats:
        """The fitted impedance's standard deviation, sqrt(E|error|^2), in ohm."""
        hertz = np.asarray(frequency, dtype=float)
        return self._curve.std(hertz.ravel()).reshape(hertz.shape)[()]

    def parametric(self, frequency: ArrayLike | None = None) -> Spectrum:
        """The fitted curve with its confidence band, by default across the measured band."""
        if frequency is None:
            low, high = self.nonparametric.frequency[[0, -1]]
            frequency = np.geomspace(low, high, 200)
        hertz = np.atleast_1d(np.asarray(frequency, dtype=float))
        return Spectrum(hertz, self.impedance(hertz), self.impedance_std(hertz))

    @property
    def relative_error(self) -> Floats:
        """|nonparametric - parametric| / |nonparametric| at each measured frequency."""
        measured = self.nonparametric
        return np.abs(1 - self.impedance(measured.frequency) / measured.impedance)

    @property
    def kept(self) -> np.ndarray:
        """Whether each measured frequency is in the fit."""
        return ~np.isin(self.nonparametric.frequency, self.excluded + self.outliers)

    @property
    def worst_error(self) -> float:
        """The largest relative error among the lines that are in the fit."""
        return float(self.relative_error[self.kept].max())

    @property
    def readouts(self) -> Mapping[str, Readout]:
        """Resistances that need no circuit, worked out on first use."""
        return self._answers.readouts

    @property
    def drt(self) -> Distribution:
        """The distribution of relaxation times, worked out on first use."""
        return self._answers.distribution

    @cached_property
    def _answers(self) -> Answers:
        lines, staircase = self.nonparametric, self._staircase
        factor: Complexes | float = 1.0
        if staircase is not None:
            # The model took the staircase out. It goes back in, so that no answer rests on that.
            fitted = (self._guide or self._curve).impedance(staircase.frequency)
            factor = staircase.fold(fitted) / fitted[: lines.frequency.size]
        std = None if lines.own_std is None else lines.own_std * np.abs(factor)
        shared = None if lines.shared is None else lines.shared * factor
        z = lines.impedance * factor
        return Answers(Measurement(lines.frequency, z, std, self.kept, staircase, shared))
