"""The linear Kramers-Kronig test (Boukamp, J. Electrochem. Soc. 142, 1995).

A resistor, an inductor, a capacitor and a chain of RC elements of either sign can follow the
impedance of any linear, causal and steady cell, and little else. Their time constants are set
beforehand, so the fit is linear, and what it leaves over is noise or a fault in the measurement.
"""

import math
from dataclasses import replace

import numpy as np

from estimation.results import Check, Spectrum
from estimation.support.arrays import Complexes, Floats
from estimation.support.scatter import chance_limit, roughness
from estimation.support.wording import hertz, percent

_PER_DECADE = 4.0
_FEWEST_PER_DECADE = 2.5  # a thinner chain cannot follow an ideal arc to within the limits
_MARGIN = 0.5  # decades by which the time constants reach past the band

# A residual fails when it is beyond chance and also beyond these shares of |Z|.
_WORST_LIMIT = 0.01
_RMS_LIMIT = 0.003

_MIRRORED = (
    "The spectrum is not that of a linear, steady cell, but it would be with the imaginary part "
    "negated. Give Im Z with its own sign, negative for a capacitor, not the Nyquist plot's -Im Z."
)


def kramers_kronig(spectrum: Spectrum) -> tuple[Check, Complexes] | None:
    """The verdict, and each line's residual as a share of |Z|. None if the lines are too few."""
    test = _test(spectrum)
    if test is None or test[0].passed:
        return test
    mirrored = _test(replace(spectrum, impedance=np.conj(spectrum.impedance)))
    if mirrored and mirrored[0].passed:
        return replace(test[0], message=_MIRRORED), test[1]
    return test


def _test(spectrum: Spectrum) -> tuple[Check, Complexes] | None:
    frequency, z = spectrum.frequency, spectrum.impedance
    decades = math.log10(frequency[-1] / frequency[0]) + 2 * _MARGIN
    count = min(math.ceil(_PER_DECADE * decades), int(1.5 * frequency.size) - 4)
    if count < max(_FEWEST_PER_DECADE * decades, 4) or not z.any():
        return None
    corners = frequency[0] * 10 ** (np.arange(count) * decades / (count - 1) - _MARGIN)
    size = np.maximum(np.abs(z), 1e-9 * np.abs(z).max())
    # The chain is no more exact than this, so lines that are must not outweigh the others.
    std = size if spectrum.std is None else np.hypot(spectrum.std, 1e-4 * size)
    error = chain_residuals(frequency, z, std, corners)
    freedom = 2 * frequency.size - count - 3
    if spectrum.std is None:
        std = std * math.sqrt(roughness(error / std) * 2 * z.size / freedom + 1e-30)
    return _verdict(frequency, np.abs(error) / size, std / size, freedom), error / size


def chain_residuals(frequency: Floats, z: Complexes, std: Floats, corners: Floats) -> Complexes:
    """Z minus the best chain with RC elements at the given corner frequencies."""
    rows = np.empty((corners.size + 3, frequency.size), complex)
    ratio = frequency / corners[:, None]
    rows[3:].real = real = 1 / (1 + ratio * ratio)
    rows[3:].imag = -ratio * real
    rows[0], rows[1], rows[2] = 1, 1j * frequency, -1j / frequency
    rows *= 1 / std
    terms, left = rows.view(float), (z / std).view(float)
    gram = terms @ terms.T
    # Neighbouring elements are nearly alike. A slight ridge keeps the equations solvable, and a
    # second pass takes out its bias; together they are several times faster than an SVD.
    gram.flat[:: len(gram) + 1] *= 1 + 1e-13
    for _ in range(2):
        left = left - np.linalg.solve(gram, terms @ left) @ terms
    return left.view(complex) * std


def _verdict(frequency: Floats, error: Floats, std: Floats, freedom: int) -> Check:
    """`error` and `std` are shares of |Z|."""
    chance = math.sqrt(12 + math.log(error.size))  # about 4 std: more lines, more tries
    beyond = error / np.maximum(chance * std, _WORST_LIMIT)
    spread = np.maximum(std**2 * chance_limit(freedom) * freedom / (2 * error.size), _RMS_LIMIT**2)
    passed = bool(beyond.max() <= 1 and (error**2 / spread).mean() <= 1)
    worst = int(beyond.argmax())
    share = float(error[worst])
    where = f"{percent(share) if share < 1 else 'over 100 %'} at {hertz(frequency[worst])}"
    if passed:
        message = (
            f"The spectrum is consistent with a linear, steady cell: the largest residual, {where},"
            f" is {'small' if share <= _WORST_LIMIT else 'within the noise'}."
        )
    else:
        message = (
            f"The spectrum is not that of a linear, steady cell: a residual reaches {where}. "
            "At low frequency, rest the cell longer or lower the current. At high frequency, "
            "check the leads and calibrate the instrument."
        )
    return Check("kramers_kronig", "Kramers-Kronig residual", 100 * share, "%", passed, message)
