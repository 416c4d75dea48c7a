"""From an analysed record to its result: the parametric fit, then the quality checks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from estimation.fitting import fit_observations
from estimation.instrument.sampling import Sampling
from estimation.observations import Observations
from estimation.quality import Clipping, assessed
from estimation.quality.wiring import is_reversed
from estimation.records.analysis import Analysis
from estimation.records.shared_errors import with_errors, with_scale_error
from estimation.results import FitResult, Spectrum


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
        rows, measured = signed(analysis)
        # Too few lines are the user's error only if the band has cut some off.
        whole = len(analysis.lines) == len(analysis.excited)
        result = fit_observations(
            rows, measured, fs=analysis.request.fs, model_optional=whole, **vars(self)
        )
        return finished(result, analysis, clipping)


def signed(analysis: Analysis) -> tuple[Observations, Spectrum]:
    """What to fit, with a reversed current turned round."""
    rows, measured = analysis.observations, analysis.nonparametric
    if is_reversed(measured):
        rows = replace(rows, current=-rows.current, covariance=-rows.covariance)
        measured = replace(measured, impedance=-measured.impedance)
    return rows, measured


def finished(result: FitResult, analysis: Analysis, clipping: Clipping) -> FitResult:
    """A fit of the record's lines, with the errors that they share and the quality checks."""
    if analysis.ambiguity:
        result = with_scale_error(result, analysis.ambiguity)
    if analysis.drift_errors is not None:
        result = with_errors(result, analysis.drift_errors)
    return assessed(result, analysis, clipping)
