"""How an instrument's samples relate to the cell's true current and voltage."""

import math
from dataclasses import dataclass, field

import numpy as np

from estimation.support.arrays import Floats
from estimation.support.errors import InputError


@dataclass(frozen=True)
class Sampling:
    """What the instrument does to a record. The default is an ideal instrument.

    `instant` is None for a smooth current. Otherwise the current is a staircase with one step a
    sample, and each sample is the mean over `aperture` of the step, centred at the fraction
    `instant` of it. So the step's end is (1, 0), and the mean over the whole step is (0.5, 1).

    The record's V/I is `gain * exp(-2j pi f delay)` times what the staircase alone would give.
    Each `_std` is the standard deviation that a calibration left on that value.
    """

    instant: float | None = None
    aperture: float = 0.0
    delay: float = 0.0
    gain: float = 1.0
    instant_std: float = field(default=0.0, compare=False)
    delay_std: float = field(default=0.0, compare=False)
    gain_std: float = field(default=0.0, compare=False)

    def __post_init__(self) -> None:
        if not (math.isfinite(self.gain) and self.gain > 0 and math.isfinite(self.delay)):
            raise InputError("The gain must be a positive number and the delay a finite one.")
        if not all(0 <= std < 1 for std in (self.instant_std, self.delay_std, self.gain_std)):
            raise InputError("A calibration's standard deviations must be from 0 to below 1.")
        if self.instant is None:
            return
        half = self.aperture / 2
        if not (half >= 0 and half - 1e-9 <= self.instant <= 1 - half + 1e-9):
            raise InputError(
                f"A sample at {self.instant:g} of the step with an aperture of {self.aperture:g} "
                "lies outside the step. Give a fraction from 0 (its start) to 1 (its end)."
            )


@dataclass(frozen=True)
class Piece:
    """The lines above `low` Hz and up to `high` were played at `fs` Hz, and sampled like this."""

    low: float
    high: float
    fs: float
    sampling: Sampling

    def holds(self, frequency: Floats) -> np.ndarray:
        return (frequency > self.low) & (frequency <= self.high)


@dataclass(frozen=True)
class Pieced(Sampling):
    """The staircases of a spectrum that was measured at several rates. It has no gain or delay."""

    pieces: tuple[Piece, ...] = ()

    @classmethod
    def of(cls, pieces: tuple[Piece, ...]) -> "Pieced":
        """Its own `instant` says only whether any piece is a staircase."""
        stepped = any(piece.sampling.instant is not None for piece in pieces)
        return cls(instant=1.0 if stepped else None, pieces=pieces)


def pieces_of(sampling: Sampling, fs: float | None) -> tuple[Piece, ...]:
    if isinstance(sampling, Pieced):
        return sampling.pieces
    return (Piece(-math.inf, math.inf, fs or math.nan, sampling),)
