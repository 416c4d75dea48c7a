"""Records from the simulated cell, which starts from rest and can be given faults."""

from functools import cache

from drivers import Program
from drivers.simulated import Settings, SimulatedCell
from estimation import excitation

multisine = cache(excitation.multisine)


def run(signal=None, periods=10, **settings):
    """Current and voltage. The defaults are those of `warburg measure --instrument sim`."""
    signal = signal or multisine()
    cell, program = SimulatedCell(Settings(**settings)), Program(signal.current, signal.fs, periods)
    cell.begin(program)
    return cell.take(program.samples)


def truth(frequency, **settings):
    return SimulatedCell(Settings(**settings)).impedance(frequency)
