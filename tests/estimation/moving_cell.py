"""Records of a cell that changes as it charges, from closed forms alone."""

from dataclasses import dataclass

import numpy as np

from tests.estimation.synthetic import odd_lines, randles


@dataclass(frozen=True)
class MovingCell:
    """Rct halves every `halving` s, Rs falls a little, and the OCV rises and waves."""

    halving: float = 4320.0
    amps: float = 2.4
    relaxing: float = 0.0

    def values(self, time):
        share = np.asarray(time) / self.halving
        return {"Rs": 0.015 * 0.95**share, "Rct": 0.008 * 0.5**share, "Cdl": 1.3, "sigma": 8e-4}

    def impedance(self, frequency, time):
        return randles(frequency, **self.values(time))

    def drift(self, time):
        ocv = 3.5 + self.amps * (5e-5 * time + 0.004 * np.sin(time / 150))
        diffusion = self.amps * 1.3e-3 * np.sqrt(time) / np.sqrt(1 + time / 500)
        return ocv + diffusion + self.relaxing * np.exp(-time / 100)

    def record(self, seconds, period=20.0, fs=200.0, lines=None, seed=0, noise=1.0, start=0.0):
        """Current and voltage under a 0.5 A multisine, with the simulator's usual noise."""
        rng = np.random.default_rng(seed)
        lines = odd_lines(round(period * fs), 30) if lines is None else lines
        time = start + np.arange(round(seconds * fs)) / fs
        coarse = np.linspace(time[0], time[-1], round(seconds) + 2)
        current, voltage = np.full(len(time), float(self.amps)), self.drift(time)
        for frequency in lines / period:
            turns = frequency * time + rng.random()
            wave = 0.5 * np.sqrt(2 / len(lines)) * np.exp(2j * np.pi * turns)
            current += wave.real
            voltage += (wave * np.interp(time, coarse, self.impedance(frequency, coarse))).real
        errors = noise * rng.standard_normal((2, len(time))) * [[5e-4], [1e-4]]
        return current + errors[0], voltage + errors[1]
