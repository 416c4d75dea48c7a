"""Butler-Volmer kinetics in the charge-transfer resistance."""

import numpy as np

from estimation import InputError
from estimation.circuits import Circuit, Element, Node, Series
from estimation.circuits.circuit import evaluate
from estimation.circuits.elements import Axis
from estimation.support.arrays import Complexes, Floats

THERMAL_VOLTAGE = 0.025693  # RT/F at 25 C
# The distortion reaches past Nyquist, and is filtered by the double layer before it is sampled.
OVERSAMPLING = 4
MOST_ROUNDS = 200
TOLERANCE = 1e-5


def charge_transfer_index(circuit: Circuit) -> int:
    """Which of the circuit's values is nonlinear: the last resistor inside an arc."""
    inside = [e for e in circuit.elements if e.kind == "R" and e not in circuit.blocks]
    if not inside:
        raise InputError("Nonlinearity needs a model with an arc, such as randles.")
    return inside[-1].span.start


def distortion(
    circuit: Circuit, values: Floats, current: Floats, fs: float, strength: float, alpha: float
) -> Floats:
    """What the kinetics add to one period of the steady voltage, by harmonic balance.

    The overpotential beyond Ohm's law is a source in series with the resistor. It changes the
    resistor's current in turn, and by reciprocity the share of it that reaches the terminals is
    the resistor's share of the current.
    """
    index = charge_transfer_index(circuit)
    resistance, volts = values[index], THERMAL_VOLTAGE / strength
    samples = len(current) * OVERSAMPLING
    frequency = np.linspace(1e-15, fs * OVERSAMPLING / 2, samples // 2 + 1)
    share, outside = _surroundings(circuit.root, index, values, Axis(frequency))
    feedback = outside * resistance / (1 + outside * resistance)

    spectrum = np.fft.rfft(current, norm="forward")
    if len(current) % 2 == 0:
        spectrum[-1] /= 2
    # Voltages are in units of `volts`, and currents in units of the exchange current.
    linear = np.fft.irfft(spectrum * share[: len(spectrum)], samples, norm="forward")
    linear *= resistance / volts
    excess = np.zeros(samples)
    for _ in range(MOST_ROUNDS):
        branch = linear - np.fft.irfft(np.fft.rfft(excess) * feedback, samples)
        before, excess = excess, _overpotential(branch, alpha) - branch
        if np.max(np.abs(excess - before)) <= TOLERANCE * np.max(np.abs(excess)) + 1e-12:
            break
    return volts * np.fft.irfft(np.fft.rfft(excess) * share, samples)[::OVERSAMPLING]


def _surroundings(
    node: Node, index: int, values: Floats, axis: Axis
) -> tuple[Complexes, Complexes]:
    """One element's share of the current, and the admittance that it sees around it."""
    share, outside = np.ones_like(axis.s), np.zeros_like(axis.s)
    while not isinstance(node, Element):
        inner = next(part for part in node.parts if part.span.start <= index < part.span.stop)
        others = [evaluate(part, values, axis) for part in node.parts if part is not inner]
        if isinstance(node, Series):
            outside /= 1 + outside * sum(others)
        else:
            beside = sum(1 / impedance for impedance in others)
            share /= 1 + beside * evaluate(inner, values, axis)
            outside += beside
        node = inner
    return share, outside


def _overpotential(current: Floats, alpha: float) -> Floats:
    """Solves current = exp(alpha y) - exp((alpha - 1) y), by Newton's method from beyond it."""
    y = np.log1p(np.abs(current)) / np.where(current > 0, alpha, alpha - 1)
    for _ in range(50):
        anodic, cathodic = np.exp(alpha * y), np.exp((alpha - 1) * y)
        step = (anodic - cathodic - current) / (alpha * anodic + (1 - alpha) * cathodic)
        y -= step
        if np.max(np.abs(step)) < 1e-7:
            break
    return y
