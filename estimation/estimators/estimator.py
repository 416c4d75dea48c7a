"""From an analysed record to its result: the parametric fit, then the quality checks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from estimation.estimators.stepped import fit_steps
from estimation.fitting import fit_observations
from estimation.fitting.correction import scaled
from estimation.instrument.sampling import Sampling
from estimation.observations import Observations
from estimation.quality import Clipping, assessed
from estimation.quality.distortion import distortion_errors
from estimation.quality.wiring import is_reversed
from estimation.records.analysis import Analysis
from estimation.records.shared_errors import with_errors, with_rivals, with_scale_error
from estimation.results import FitResult, Spectrum
from estimation.support.arrays import Complexes, Floats


@dataclass(frozen=True)
class Estimator:
    """The choices for the parametric fit."""

    model: str
    method: str
    sampling: Sampling | None
    fixed: Mapping[str, float] | None = None
    orders: tuple[int, int, int] | None = None
    iterations: int = 10
    exclude: Sequence[float] | None = None

    def result(self, analysis: Analysis, clipping: Clipping) -> FitResult:
        sampling, fs = self.sampling or Sampling(), analysis.request.fs
        if analysis.steps and sampling.instant is None:
            result, real = fit_steps(partial(self._refit, analysis), analysis.steps, fs)
            if real:
                return finished(result, analysis, clipping)
        else:
            result = self._refit(analysis, None, sampling.instant, None)
        result = finished(result, replace(analysis, steps=None), clipping)
        [lag] = (check for check in result.quality.checks if check.code == "channel_delay")
        if lag.passed or not result.parameters:
            return result
        # The delay may be the logger's or the cell's own, so the fit without it is a rival.
        delay = partial(_delay, lag.value * fs)
        rival = self._refit(analysis, result.model, sampling.instant, delay)
        return with_rivals(result, [rival], [1.0])

    def _refit(
        self,
        analysis: Analysis,
        model: str | None,
        instant: float | None,
        logger: Callable[[Floats], Complexes] | None,
    ) -> FitResult:
        """`logger` gives a factor to take out of V/I, at frequencies in units of fs."""
        (rows, measured), fs = signed(analysis), analysis.request.fs
        if logger:
            rows = scaled(rows, _undoing(logger(rows.frequency / fs)))
            factor = _undoing(logger(measured.frequency / fs))
            assert measured.std is not None
            measured = Spectrum(
                measured.frequency, measured.impedance * factor, measured.std * np.abs(factor)
            )
        sampling = replace(self.sampling or Sampling(), instant=instant)
        choices = vars(replace(self, model=model or self.model, sampling=sampling))
        # Too few lines are the user's error only if the band has cut some off.
        whole = len(analysis.lines) == len(analysis.excited)
        return fit_observations(rows, measured, fs=fs, model_optional=whole, **choices)


def _delay(samples: float, cycles: Floats) -> Complexes:
    return np.exp(-2j * np.pi * samples * cycles)


def _undoing(response: Complexes) -> Complexes:
    """A mean of two samples passes nothing at the Nyquist frequency, and cannot be undone there."""
    return np.reciprocal(np.where(np.abs(response) < 1e-3, 1e-3, response))


def signed(analysis: Analysis) -> tuple[Observations, Spectrum]:
    """What to fit, with a reversed current turned round."""
    rows, measured = analysis.observations, analysis.nonparametric
    if is_reversed(measured):
        rows = replace(rows, current=-rows.current, covariance=-rows.covariance)
        measured = replace(measured, impedance=-measured.impedance)
    return rows, measured


def finished(result: FitResult, analysis: Analysis, clipping: Clipping) -> FitResult:
    """A fit of the record's lines, with the errors that they share and the quality checks."""
    result = assessed(result, analysis, clipping)
    if analysis.ambiguity:
        result = with_scale_error(result, analysis.ambiguity)
    if analysis.drift_errors is not None:
        result = with_errors(result, analysis.drift_errors, in_lines=True)
    if (errors := distortion_errors(result, analysis)) is not None:
        result = with_errors(result, errors)
    return result
