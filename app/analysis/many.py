"""Fitting many datasets."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from app.analysis.datasets import Dataset, FitOptions
from app.analysis.fits import NO_OPTIONS, analyse
from estimation import FitResult, InputError
from estimation.fitting import as_common, common_model

Attempt = tuple[Dataset, FitResult | InputError]


def analyse_all(
    datasets: Sequence[Dataset],
    options: FitOptions = NO_OPTIONS,
    progress: Callable[[int, int], None] | None = None,
) -> list[Attempt]:
    """Fit each dataset; one that fails gives its error. `progress` gets (done, total)."""
    attempts = []
    for dataset in datasets:
        attempts.append((dataset, _attempt(dataset, options)))
        if progress:
            progress(len(attempts), len(datasets))
    return _with_one_model(attempts, options)


def _attempt(dataset: Dataset, options: FitOptions) -> FitResult | InputError:
    try:
        return analyse(dataset, options)
    except InputError as error:
        return error


def _with_one_model(attempts: list[Attempt], options: FitOptions) -> list[Attempt]:
    """Trends against SOC mean something only if `auto` gives every level the same model."""
    levels = {
        index: result
        for index, (dataset, result) in enumerate(attempts)
        if isinstance(result, FitResult) and result.ranking and dataset.soc_percent is not None
    }
    if len(levels) < 2:
        return attempts
    model = common_model(list(levels.values()))
    for index, chosen in levels.items():
        if chosen.model != model:
            dataset = attempts[index][0]
            again = _attempt(dataset, replace(options, model=model))
            if isinstance(again, FitResult):
                again = as_common(again, chosen)
            attempts[index] = (dataset, again)
    return attempts
