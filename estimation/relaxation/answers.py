"""The readouts and the distribution of one measurement, each worked out on first use."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from estimation.relaxation.design import Design
from estimation.relaxation.distribution import Distribution, distribute
from estimation.relaxation.expansion import Expansion, expand
from estimation.relaxation.measurement import Groups, Measurement
from estimation.relaxation.readouts import READOUTS, Readout, empty, read_out
from estimation.support.wording import percent

_FEWEST_FOR_NOISE = 6  # lines from which their own scatter can be judged
_FEWEST_FOR_DISTRIBUTION = 8
_WORST_MISFIT = 0.03


class Answers:
    """Neither raises: what the data cannot support is empty, with the reason."""

    def __init__(self, measurement: Measurement) -> None:
        self._groups = Groups(measurement)

    @cached_property
    def readouts(self) -> Mapping[str, Readout]:
        curve = self._curve()
        if isinstance(curve, str):
            return dict.fromkeys(READOUTS, empty(curve))
        return read_out(curve, self._groups.low, self._groups.high)

    @cached_property
    def distribution(self) -> Distribution:
        groups, curve = self._groups, self._curve()
        if isinstance(curve, str):
            return Distribution(reason=curve)
        if groups.size < _FEWEST_FOR_DISTRIBUTION or groups.high < 9 * groups.low:
            return Distribution(
                reason=f"It needs at least {_FEWEST_FOR_DISTRIBUTION} lines across a decade."
            )
        return distribute(Design(groups, curve))

    def _curve(self) -> Expansion | str:
        """The curve, or why there is none. It is not kept: it is quick to make, and large."""
        groups = self._groups
        if not groups.size:
            return "There is no usable line."
        if np.median(groups.impedance.real) <= 0:
            return "Re Z is negative. Check the signs of the current and the voltage."
        if not groups.noise_known and groups.size < _FEWEST_FOR_NOISE:
            return f"With no stated errors it needs {_FEWEST_FOR_NOISE} lines, to judge the noise."
        expansion = expand(groups)
        if expansion.misfit > _WORST_MISFIT:
            return (
                f"The spectrum is {percent(expansion.misfit)} from that of any linear, steady "
                "cell. Check the sign of Im Z, and see the quality checks."
            )
        return expansion
