"""Tell the bins that the current excites from those that hold noise or distortion."""

import numpy as np

from estimation.records.bands import Bands
from estimation.support.arrays import Floats, Integers

# All three are ratios of power.
ABOVE_NOISE = 25.0
BELOW_STRONGEST = 1e-7
# Lines this far below all the others are the source's distortion, not its design.
GAP = 400.0


def excited_bins(current_power: Floats, known: Integers, noise: Floats) -> Integers:
    """The excited bins, given the power from bin 1 up and the noise's at the `known` bins."""
    bins = np.arange(1, len(current_power) + 1)
    bands = Bands.narrow(bins)
    level = np.interp(bands.middles + 1, known, noise)
    least = BELOW_STRONGEST * current_power.max()
    excited = current_power > bands.spread(np.maximum(ABOVE_NOISE * level, least))
    strengths = np.sort(current_power[excited])[::-1]
    gaps = np.flatnonzero(strengths[:-1] > GAP * strengths[1:])
    if len(gaps):
        return bins[excited & (current_power >= strengths[gaps[0]])]
    # A noise excitation leaves many bins weak by chance. Keeping only the strong ones would
    # favour those that noise has helped, so a band with such bins counts whole.
    weak = bands.sizes - bands.sum(excited.astype(int))
    hidden = bands.sum(np.where(excited, 0, current_power))
    filled = hidden > np.maximum(level * (2 * weak + 4 * np.sqrt(weak) + 15), least * weak)
    return bins[excited | bands.spread(filled)]
