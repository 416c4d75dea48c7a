"""Fit a run while it streams in, a period at a time."""

from collections import deque
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from estimation.estimators.estimator import Estimator
from estimation.estimators.record import Analysed
from estimation.instrument.sampling import Sampling
from estimation.quality import Clipping
from estimation.records import inputs
from estimation.records.analysis import Request
from estimation.records.arbitrary import analyse_arbitrary
from estimation.records.periodic import analyse_periods
from estimation.records.rounding import grid_step
from estimation.records.stack import MOST_GROUPS, Stack
from estimation.records.steps import Steps, is_stepped
from estimation.results import FitResult
from estimation.support.arrays import Floats
from estimation.support.errors import InputError


class LiveFit:
    """Gives what `fit` gives for the periods so far, in bounded time and memory.

    A current that does not repeat is fitted on its latest 16 periods.
    """

    def __init__(
        self,
        fs: float,
        period_samples: int,
        *,
        band: tuple[float, float] | None = None,
        model: str = "randles",
        method: str = "ml",
        sampling: Sampling | None = None,
    ) -> None:
        inputs.check_rate(fs)
        self._samples = inputs.checked_period_samples(period_samples)
        self._request = Request(fs, inputs.checked_band(band, fs), every_bin=method != "ml")
        self._estimator = Estimator(model, method, sampling)
        self._stack: Stack | None = None
        self._clipping = Clipping()
        self._latest: deque[Floats] = deque(maxlen=MOST_GROUPS)

    def add_period(self, current: ArrayLike, voltage: ArrayLike) -> None:
        amperes, volts = inputs.checked_samples(current, voltage)
        if len(amperes) != self._samples:
            raise InputError(f"A period has {self._samples} samples, not {len(amperes)}.")
        if self._stack is None:
            self._stack = Stack.of(amperes, volts, self._samples)
        else:
            self._stack = self._stack.extended(amperes, volts)
        self._clipping += Clipping.of(amperes, volts)
        self._latest.append(np.stack([amperes, volts]))

    def result(self) -> FitResult:
        if self._stack is None:
            raise InputError("There is nothing to fit until one whole period has been added.")
        inputs.check_length(self._samples * self._stack.periods)
        current, voltage = self._latest[-1]
        stepped = is_stepped(current)
        grid = (0.0 if stepped else grid_step(current), grid_step(voltage))
        analysis = analyse_periods(self._stack, self._request, grid)
        period = None if analysis is None else self._samples / self._request.fs
        if stepped or analysis is None:
            current, voltage = np.concatenate(self._latest, axis=1)
        analysis = analysis or analyse_arbitrary(current, voltage, self._request)
        if stepped:
            analysis = replace(analysis, steps=Steps.of(current, voltage, self._request.fs))
        found = Analysed(analysis, self._clipping, period)
        return found.described(self._estimator.result(analysis, self._clipping))
