"""A result with no model, for a record whose lines are too few to fit one."""

from dataclasses import dataclass

import numpy as np

from estimation.results import FitResult, Notice, Spectrum
from estimation.support.arrays import Complexes, Floats
from estimation.support.errors import InputError


class TooFewLines(InputError):
    """The model has more unknowns than the lines can carry."""


def without_model(measured: Spectrum, method: str) -> FitResult:
    lines = measured.frequency.size
    notice = Notice(
        "no_model",
        f"The current has {'one line' if lines == 1 else f'only {lines} lines'}, too few lines "
        "for the model, so only the measured impedance is given. Excite more frequencies, or "
        "choose a simpler model.",
    )
    return FitResult(
        "none", method, "", {}, np.zeros((0, 0)), measured, _Joined(measured), (notice,)
    )


@dataclass(frozen=True, eq=False)
class _Joined:
    """Straight lines between the measured points, and NaN beyond them."""

    measured: Spectrum

    def impedance(self, frequency: Floats) -> Complexes:
        return self._at(frequency, self.measured.impedance)

    def std(self, frequency: Floats) -> Floats:
        std = self.measured.std
        return frequency * np.nan if std is None else self._at(frequency, std)

    def _at(self, frequency: Floats, values: np.ndarray) -> np.ndarray:
        lines = self.measured.frequency
        inside = (frequency > lines[0] * (1 - 1e-6)) & (frequency < lines[-1] * (1 + 1e-6))
        return np.where(inside, np.interp(frequency, lines, values), np.nan)
