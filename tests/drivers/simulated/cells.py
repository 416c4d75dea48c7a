"""Short ways to play something on a simulated cell."""

import numpy as np

from drivers import Program
from drivers.simulated import Settings, SimulatedCell

TWO_ARCS = {
    "model": "two-arcs",
    "parameters": {
        "L": 2e-7, "Rs": 0.014, "R1": 0.002, "Q1": 1.0, "alpha1": 0.8, "R2": 0.004, "Q2": 10.0,
        "alpha2": 0.7, "Qd": 600.0, "alpha_d": 0.55, "C": 2e4,
    },
}  # fmt: skip


def quiet(**settings):
    return SimulatedCell(Settings(current_noise=0, voltage_noise=0, **settings))


def play(cell, current, fs, periods=1):
    program = Program(np.asarray(current, dtype=float), fs, periods)
    cell.begin(program)
    return cell.take(program.samples)


def hold(cell, amps, seconds, fs=1):
    return play(cell, np.full(10, amps), fs, round(seconds * fs / 10))[1]


def settled_impedance(cell, signal, periods=30):
    """V/I at the lines of the last period."""
    current, voltage = play(cell, signal.current, signal.fs, periods)
    last = slice(-len(signal.current), None)
    return (
        np.fft.rfft(voltage[last])[signal.harmonics] / np.fft.rfft(current[last])[signal.harmonics]
    )
