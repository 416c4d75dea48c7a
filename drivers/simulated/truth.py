"""What the simulated cell truly is at any state of charge."""

import numpy as np
from numpy.typing import ArrayLike

from drivers.simulated.presets import PRESETS, Curve
from drivers.simulated.settings import Settings
from estimation.support.arrays import Complexes, Floats


class Truth:
    """A preset with the user's settings laid over it. SOC is in percent."""

    def __init__(self, settings: Settings) -> None:
        preset = PRESETS[settings.preset]
        given = {**preset.parameters, **settings.parameters}
        self.circuit = settings.circuit
        self.percent_per_coulomb = 100 / (3600 * (settings.capacity_ah or preset.capacity_ah))
        self.current_noise = _either(settings.current_noise, preset.current_noise)
        self.voltage_noise = _either(settings.voltage_noise, preset.voltage_noise)
        self._parameters = [given[name] for name in self.circuit.names]
        self._start = settings.soc
        self._halving = np.array([settings.halving.get(n, np.inf) for n in self.circuit.names])
        self._voltage = preset.voltage if settings.voltage is None else settings.voltage

    def values(self, soc: float) -> Floats:
        """The circuit's values, in the order of its names."""
        values = np.array([_at(parameter, soc) for parameter in self._parameters])
        return values * 0.5 ** ((soc - self._start) / self._halving)

    def impedance(self, soc: float, frequency: ArrayLike) -> Complexes:
        return self.circuit.impedance(self.values(soc), frequency)

    def rested_voltage(self, soc: float | Floats) -> float | Floats:
        return _at(self._voltage, soc)


def _either(given: float | None, otherwise: float) -> float:
    return otherwise if given is None else given


def _at(quantity: float | Curve, soc: float | Floats) -> float | Floats:
    if isinstance(quantity, Curve):
        return np.interp(soc, quantity.soc, quantity.values)
    return quantity
