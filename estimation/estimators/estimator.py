"""From an analysed record to its result: the parametric fit, then the quality checks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from estimation.estimators.stepped import (
    explaining_staircases,
    explains,
    fit_steps,
    with_staircases,
)
from estimation.fitting import fit_observations
from estimation.fitting.correction import scaled
from estimation.instrument.sampling import Sampling
from estimation.observations import Observations
from estimation.quality import Clipping, assessed
from estimation.quality.delay import Lag, find_lag
from estimation.quality.distortion import distortion_errors
from estimation.quality.logger import lag_check
from estimation.quality.wiring import is_reversed
from estimation.records.analysis import Analysis
from estimation.records.shared_errors import with_errors, with_rivals, with_scale_error
from estimation.records.steps import Steps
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
        refit, instant = partial(self._refit, analysis), (self.sampling or Sampling()).instant
        if analysis.steps and instant is None:
            result, real = fit_steps(refit, analysis.steps)
            if real:
                return finished(result, analysis, clipping, analysis.steps)
        else:
            result = refit(None, instant)

        if not result.parameters:
            return finished(result, analysis, clipping)
        staircases = explaining_staircases(refit, result) if instant is None else []

        def without(lag: Lag) -> FitResult:
            return refit(result, instant, lag.response)

        # An early instant looks much like a lag, so a staircase must explain all to rule that out.
        lag = Lag() if any(map(explains, staircases)) else find_lag(result, without)
        checked = finished(result, analysis, clipping, lag)
        if not lag.check(result.nonparametric.frequency[-1]).passed:
            # The lag may be the logger's or the cell's own, so the fit without it is a rival.
            return with_rivals(checked, [without(lag)], [1.0])
        return with_staircases(checked, staircases) if staircases else checked

    def _refit(
        self,
        analysis: Analysis,
        like: FitResult | None,
        instant: float | None,
        logger: Callable[[Floats], Complexes] | None = None,
        held: Mapping[str, float] | None = None,
    ) -> FitResult:
        (rows, measured), fs = signed(analysis), analysis.request.fs
        if logger:
            rows = scaled(rows, _undoing(logger(rows.frequency)))
            factor = _undoing(logger(measured.frequency))
            assert measured.std is not None
            measured = Spectrum(
                measured.frequency, measured.impedance * factor, measured.std * np.abs(factor)
            )
        stated = self.sampling or Sampling()
        sampling, trial = replace(stated, instant=instant), bool(like) and instant != stated.instant
        model = like.model if like and like.ranking else self.model
        fixed = {**(self.fixed or {}), **held} if held else self.fixed
        choices = vars(replace(self, model=model, sampling=sampling, fixed=fixed))
        # Too few lines are the user's error only if the band has cut some off.
        whole = len(analysis.lines) == len(analysis.excited)
        return fit_observations(rows, measured, fs=fs, model_optional=whole, trial=trial, **choices)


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


def finished(
    result: FitResult, analysis: Analysis, clipping: Clipping, lag: Lag | Steps | None = None
) -> FitResult:
    """A fit of the record's lines, with the quality checks and the errors that the lines share."""
    if isinstance(lag, Steps):
        verdict = lag_check(lag)
    else:
        verdict = (lag or find_lag(result)).check(result.nonparametric.frequency[-1])
    result = assessed(result, analysis, clipping, verdict)
    if analysis.ambiguity:
        result = with_scale_error(result, analysis.ambiguity)
    if analysis.drift_errors is not None:
        result = with_errors(result, analysis.drift_errors, in_lines=True)
    if (errors := distortion_errors(result, analysis)) is not None:
        result = with_errors(result, errors)
    return result
