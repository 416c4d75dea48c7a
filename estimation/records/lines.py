"""Tell the bins that the current excites from those that hold noise or distortion."""

import numpy as np

from estimation.records.bands import Bands
from estimation.support.arrays import Floats, Integers

# All three are ratios of power.
ABOVE_NOISE = 25.0
BELOW_STRONGEST = 1e-7
# Lines this far below all the others are the source's distortion, not its design.
GAP = 400.0
# A line this far above both its neighbours, which are above the noise, leaks into them. It does
# so when a record is not quite one period. Past that share of the power, it is no period at all.
SKIRT = 9.0
MOST_LEAKAGE = 1e-3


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


def without_leakage(current_power: Floats, excited: Integers) -> Integers:
    """The true lines of a single period, given the power from DC up, or none if they leak badly."""
    inner = excited[1:-1][excited[2:] - excited[:-2] == 2]
    beside = np.maximum(current_power[inner - 1], current_power[inner + 1])
    leaking = current_power[inner] > SKIRT * beside
    if not leaking.any():
        return excited
    if beside[leaking].sum() > MOST_LEAKAGE * current_power[excited].sum():
        return excited[:0]
    return excited[SKIRT * current_power[excited] > current_power[inner[leaking]].min()]
