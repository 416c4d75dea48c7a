"""Butler-Volmer kinetics in the charge-transfer resistance."""

import numpy as np

from estimation import InputError
from estimation.arrays import Complexes, Floats
from estimation.circuits import Circuit

THERMAL_VOLTAGE = 0.025693  # RT/F at 25 C
# The distortion reaches past Nyquist, and is filtered by the double layer before it is sampled.
OVERSAMPLING = 4


def charge_transfer_index(circuit: Circuit) -> int:
    """Which of the circuit's values is nonlinear: the last resistor inside an arc."""
    inside = [e for e in circuit.elements if e.kind == "R" and e not in circuit.blocks]
    if not inside:
        raise InputError("Nonlinearity needs a model with an arc, such as randles.")
    return inside[-1].span.start


def distortion(
    circuit: Circuit, values: Floats, current: Floats, fs: float, strength: float, alpha: float
) -> Floats:
    """What the kinetics add to one period of the voltage, to first order.

    The linear circuit gives the current through the resistor. The overpotential beyond Ohm's law
    is a source in that branch, and by reciprocity reaches the terminals through the same filter.
    """
    index = charge_transfer_index(circuit)
    samples = len(current) * OVERSAMPLING
    share = _branch_share(circuit, values, index, np.fft.rfftfreq(samples, 1 / (fs * OVERSAMPLING)))
    spectrum = np.fft.rfft(current, norm="forward")
    if len(current) % 2 == 0:
        spectrum[-1] /= 2
    branch = np.fft.irfft(spectrum * share[: len(spectrum)], samples, norm="forward")
    volts = THERMAL_VOLTAGE / strength
    ohmic = branch * values[index] / volts
    excess = volts * (_overpotential(ohmic, alpha) - ohmic)
    return np.fft.irfft(np.fft.rfft(excess) * share, samples)[::OVERSAMPLING]


def _branch_share(circuit: Circuit, values: Floats, index: int, frequency: Floats) -> Complexes:
    """The fraction of the current that flows through one resistor. Its square is dZ/dR."""
    nudge = np.zeros(len(values))
    nudge[index] = 1e-3 * values[index]
    above, below = (circuit.impedance(values + sign * nudge, frequency) for sign in (1, -1))
    share = np.sqrt((above - below) / (2 * nudge[index]))
    share[0] = 1
    # Of the two roots, the one that lags by 0 to 90 degrees.
    return np.where(share.real >= share.imag, share, -share)


def _overpotential(current: Floats, alpha: float) -> Floats:
    """Solves current = exp(alpha y) - exp((alpha - 1) y), by Newton's method from beyond it."""
    y = np.log1p(np.abs(current)) / np.where(current > 0, alpha, alpha - 1)
    for _ in range(50):
        anodic, cathodic = np.exp(alpha * y), np.exp((alpha - 1) * y)
        step = (anodic - cathodic - current) / (alpha * anodic + (1 - alpha) * cathodic)
        y -= step
        if np.max(np.abs(step)) < 1e-9:
            break
    return y
