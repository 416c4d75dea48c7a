"""Many lines made into few, so that searching and judging cost the same for any record."""

import numpy as np

from estimation.fitting.cost import Cost
from estimation.observations import Observations
from estimation.support.arrays import Complexes, Floats, Integers, squared

MOST_GROUPS = 256


def group_starts(frequency: Floats) -> Integers | None:
    """Where groups of equal logarithmic width begin, or None if the lines are few already."""
    if frequency.size <= MOST_GROUPS:
        return None
    edges = frequency[0] * (frequency[-1] / frequency[0]) ** (np.arange(MOST_GROUPS) / MOST_GROUPS)
    return np.unique(np.searchsorted(frequency, edges))


def grouped(cost: Cost) -> Cost:
    """Nearly the same cost from few lines, or the cost itself if its lines are few already."""
    starts = group_starts(cost.data.frequency)
    return cost if starts is None else Cost(_added(cost, starts), cost.sampling, cost.fs)


def _added(cost: Cost, starts: Integers) -> Observations:
    """Each group's lines added up in phase with their current."""
    data = cost.data

    def total(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, starts)

    precision = cost.weight**2
    strength = precision * squared(data.current) + 1e-300
    norm = np.sqrt(total(strength))
    mix: Complexes = precision * np.conj(data.current)
    spread = precision * strength
    current, voltage = total(strength) + 0j, total(mix * data.voltage)
    if data.noise_known:
        # The current's noise is in the mix too, and adds its power to these sums. The cost
        # allows for one line's worth of that.
        excess = 1 - 1 / np.diff(starts, append=data.frequency.size)
        current -= excess * total(precision * data.current_variance)
        voltage -= excess * total(precision * data.covariance)
    return Observations(
        frequency=total(strength * data.frequency) / norm**2,
        current=current / norm,
        voltage=voltage / norm,
        current_variance=total(spread * data.current_variance) / norm**2,
        voltage_variance=total(spread * data.voltage_variance) / norm**2,
        covariance=total(spread * data.covariance) / norm**2,
        noise_known=data.noise_known,
        noise_level=data.noise_level,
        nuisance=None
        if data.nuisance is None
        else total(mix[:, None] * data.nuisance) / norm[:, None],
    )
