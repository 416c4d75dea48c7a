"""Names for the array types, and the squared modulus."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]


def squared(values: np.ndarray) -> Floats:
    """|values|^2."""
    return values.real**2 + values.imag**2
