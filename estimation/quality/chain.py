"""A resistor, an inductor, a capacitor and a chain of RC elements of either sign.

They can follow the impedance of any linear, causal and steady cell, and little else (Boukamp,
J. Electrochem. Soc. 142, 1995). Their time constants are set beforehand, so the fit is linear.
"""

import math

import numpy as np

from estimation.support.arrays import Complexes, Floats

_PER_DECADE = 4.0
_FEWEST_PER_DECADE = 2.5  # a thinner chain cannot follow an ideal arc to within the limits
_MARGIN = 0.5  # decades by which the time constants reach past the band


def chain_corners(frequency: Floats) -> Floats | None:
    """The corner frequencies of a chain for these lines, or None if they are too few for one."""
    decades = math.log10(frequency[-1] / frequency[0]) + 2 * _MARGIN
    count = min(math.ceil(_PER_DECADE * decades), int(1.5 * frequency.size) - 4)
    if count < max(_FEWEST_PER_DECADE * decades, 4):
        return None
    return frequency[0] * 10 ** (np.arange(count) * decades / (count - 1) - _MARGIN)


def chain_terms(frequency: Floats, std: Floats, corners: Floats) -> Floats:
    """A row for each element: its real and imaginary parts in turn, in units of `std`."""
    rows = np.empty((corners.size + 3, frequency.size), complex)
    ratio = frequency / corners[:, None]
    rows[3:].real = real = 1 / (1 + ratio * ratio)
    rows[3:].imag = -ratio * real
    rows[0], rows[1], rows[2] = 1, 1j * frequency, -1j / frequency
    rows *= 1 / std
    return rows.view(float)


def chain_residuals(frequency: Floats, z: Complexes, std: Floats, corners: Floats) -> Complexes:
    """Z minus the best chain with RC elements at the given corner frequencies."""
    terms, left = chain_terms(frequency, std, corners), (z / std).view(float)
    gram = terms @ terms.T
    # Neighbouring elements are nearly alike. A slight ridge keeps the equations solvable, and a
    # second pass takes out its bias; together they are several times faster than an SVD.
    gram.flat[:: len(gram) + 1] *= 1 + 1e-13
    for _ in range(2):
        left = left - np.linalg.solve(gram, terms @ left) @ terms
    return left.view(complex) * std
