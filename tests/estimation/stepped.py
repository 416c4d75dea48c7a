"""The fit's model of an instrument, as one function."""

import numpy as np

from estimation.instrument.staircase import Staircase, channel_response


def sampled_impedance(impedance, frequency, fs, sampling):
    """V/I in a record at `fs`, for a cell whose impedance is a function of frequency in Hz."""
    lines = np.ravel(frequency).astype(float)
    if sampling.instant is None:
        z = impedance(lines)
    else:
        staircase = Staircase(lines, fs, sampling)
        z = staircase.fold(np.asarray(impedance(staircase.frequency), dtype=complex))
    return (z * channel_response(lines, sampling)).reshape(np.shape(frequency))[()]
