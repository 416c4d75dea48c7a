"""Fitting many datasets, each on its own or as one series."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any, TypeVar

import numpy as np

from app.analysis.datasets import Dataset, FitOptions, MeasuredSpectrum, Record, Window
from app.analysis.fits import NO_OPTIONS, analyse
from app.analysis.workers import Workers
from estimation import FitResult, InputError
from estimation.fitting import as_common, common_model, on_one_arc
from estimation.fitting.cost import Cost
from estimation.results import Notice
from estimation.series import Neighbour, Probed, guides, leaders, probe

Outcome = FitResult | InputError
Attempt = tuple[Dataset, Outcome]
Progress = Callable[[int, int], None]
Done = TypeVar("Done")

# Rough seconds, which only decide whether other processes are worth starting.
_SEARCH, _PLAIN, _DRT, _SERIES, _SAMPLE = 0.3, 0.008, 0.03, 1.0, 1e-7
_NONE = np.empty(0)
_ALONE = Notice(
    "not_joint",
    "This was fitted on its own: a joint fit needs two or more with enough lines for one model.",
    "note",
)


def analyse_all(
    datasets: Sequence[Dataset], options: FitOptions = NO_OPTIONS, progress: Progress | None = None
) -> list[Attempt]:
    """Fit each dataset; one that fails gives its error.

    With `options.joint` they are one series, in their order. So are the levels of a sweep with
    `auto`, unless it is False. `progress` gets (done, total), and may raise to cancel.
    """
    with Workers() as workers:
        stage = _Stage(workers, progress, len(datasets))
        if _is_series(datasets, options):
            outcomes = _jointly(datasets, options, stage)
        else:
            outcomes = _separately(datasets, options, stage)
            outcomes = _with_one_model(datasets, outcomes, options, stage)
            outcomes = _on_one_arc(outcomes, _placed(datasets))
    return list(zip(datasets, outcomes, strict=True))


def with_drt(attempts: Sequence[Attempt], progress: Progress | None = None) -> list[Attempt]:
    """The same attempts with every `drt` worked out, which is quicker than asking each in turn."""
    with Workers() as workers:
        jobs = [partial(_distributed, outcome) for _, outcome in attempts]
        outcomes = _Stage(workers, progress, len(jobs)).run(jobs, _DRT * len(jobs), until=1)
    return [(dataset, outcome) for (dataset, _), outcome in zip(attempts, outcomes, strict=True)]


class _Stage:
    """Runs one stage of the work after another, and shows them as one count that only rises."""

    def __init__(self, workers: Workers, progress: Progress | None, total: int) -> None:
        self._workers, self._progress, self._total, self._share = workers, progress, total, 0.0

    def run(self, jobs: Sequence[Callable[[], Done]], seconds: float, until: float) -> list[Done]:
        start, self._share = self._share, until

        def report(done: int) -> None:
            if self._progress:
                share = start + (until - start) * done / len(jobs)
                self._progress(int(self._total * share + 1e-9), self._total)

        return self._workers.run(jobs, seconds, report)

    def fits(
        self, datasets: Sequence[Dataset], options: FitOptions, models: Sequence[Any], until: float
    ) -> list[Outcome]:
        """Each of `models` is None to leave it to the options, or what stands in for a model."""
        jobs, seconds = [], 0.0
        for dataset, model in zip(datasets, models, strict=True):
            jobs.append(
                partial(_attempt, _light(dataset), replace(options, model=model or options.model))
            )
            searched = model is None and _settled(dataset, options).model not in (None, "randles")
            seconds += (_SEARCH if searched else _PLAIN) + _SAMPLE * _samples(dataset)
        return self.run(jobs, seconds, until)


def _is_series(datasets: Sequence[Dataset], options: FitOptions) -> bool:
    if options.joint is not None or len(datasets) < 2:
        return bool(options.joint) and len(datasets) > 1
    settled = [_settled(dataset, options) for dataset in datasets]
    swept = all(each.source != "file" and each.soc_percent is not None for each in datasets)
    return swept and all(each.model == "auto" and each.method in (None, "ml") for each in settled)


def _jointly(datasets: Sequence[Dataset], options: FitOptions, stage: _Stage) -> list[Outcome]:
    first = _settled(datasets[0], options)
    if first.method not in (None, "ml"):
        error = InputError(f"A joint fit needs the method ml, not {first.method}.", "method")
        return [error] * len(datasets)
    options = replace(options, model=first.model or "randles", method="ml", fixed=first.fixed)
    seconds = _PLAIN * len(datasets) + _SAMPLE * sum(map(_samples, datasets))
    costs = stage.run([partial(_cost, _light(each), options) for each in datasets], seconds, 0.15)
    usable = [cost for cost in costs if cost is not None]
    found = iter(stage.run([partial(_guides, usable, options)], _SERIES, 0.4)[0])
    # Whatever has no place in the series is fitted alone, if only to give its own error.
    places = [cost and next(found) for cost in costs]
    outcomes = stage.fits(datasets, options, places, until=1)
    for index, (place, outcome) in enumerate(zip(places, outcomes, strict=True)):
        if place is None and isinstance(outcome, FitResult):
            outcomes[index] = replace(outcome, warnings=(*outcome.warnings, _ALONE))
    return _on_one_arc(outcomes, range(len(outcomes)))


def _separately(datasets: Sequence[Dataset], options: FitOptions, stage: _Stage) -> list[Outcome]:
    searched = options.model not in (None, "randles") and options.method in (None, "ml")
    leader = leaders(
        [
            each.spectrum if searched and isinstance(each, MeasuredSpectrum) else None
            for each in datasets
        ]
    )
    first = sorted(set(leader))
    rest = [index for index, own in enumerate(leader) if own != index]
    fitted = stage.fits(
        [datasets[i] for i in first], options, [None] * len(first), 0.3 if rest else 1
    )
    outcomes = dict(zip(first, fitted, strict=True))
    starts = {
        index: Neighbour.of(outcome)
        for index in {leader[each] for each in rest}
        if isinstance(outcome := outcomes[index], FitResult)
    }
    fitted = stage.fits(
        [datasets[i] for i in rest], options, [starts.get(leader[i]) for i in rest], 1
    )
    outcomes |= zip(rest, fitted, strict=True)
    ordered = [outcomes[index] for index in range(len(datasets))]
    for _, run in groupby(range(len(datasets)), leader.__getitem__):
        ordered = _on_one_arc(ordered, list(run))
    return ordered


def _on_one_arc(outcomes: list[Outcome], series: Iterable[int]) -> list[Outcome]:
    """`outcomes` itself, with the resonances of the `series` all on the same arc."""
    tops = {
        index: outcome
        for index in series
        if isinstance(outcome := outcomes[index], FitResult) and outcome.resonance_frequency
    }
    for index, followed in zip(tops, on_one_arc(list(tops.values())), strict=True):
        # A copy would have to work its readouts out again.
        if followed.resonance_frequency != tops[index].resonance_frequency:
            outcomes[index] = followed
    return outcomes


def _with_one_model(
    datasets: Sequence[Dataset], outcomes: list[Outcome], options: FitOptions, stage: _Stage
) -> list[Outcome]:
    """Trends against SOC mean something only if `auto` gives every level the same model."""
    levels = {
        index: result
        for index, (dataset, result) in enumerate(zip(datasets, outcomes, strict=True))
        if isinstance(result, FitResult) and result.ranking and dataset.soc_percent is not None
    }
    if len(levels) < 2:
        return outcomes
    model = common_model(list(levels.values()))
    others = [index for index, chosen in levels.items() if chosen.model != model]
    refits = _separately(
        [datasets[index] for index in others], replace(options, model=model), stage
    )
    for index, again in zip(others, refits, strict=True):
        outcomes[index] = as_common(again, levels[index]) if isinstance(again, FitResult) else again
    return outcomes


def _placed(datasets: Sequence[Dataset]) -> list[int]:
    """Those that have a place in a series, by SOC or by time."""
    return [i for i, each in enumerate(datasets) if (each.soc_percent, each.time_s) != (None, None)]


def _light(dataset: Dataset) -> Dataset:
    """A window without the record that it was cut from, which no other process needs."""
    if isinstance(dataset, Window):
        return replace(dataset, whole=replace(dataset.whole, current=_NONE, voltage=_NONE))
    return dataset


def _settled(dataset: Dataset, options: FitOptions) -> FitOptions:
    return options.over(dataset.fit_defaults) if isinstance(dataset, Record) else options


def _samples(dataset: Dataset) -> int:
    return dataset.current.size if isinstance(dataset, Record) else 0


def _attempt(dataset: Dataset, options: FitOptions) -> Outcome:
    try:
        result = analyse(dataset, options)
    except InputError as error:
        return error
    _ = result.readouts  # always shown, so worked out here, where the cores share the work
    return result


def _distributed(outcome: Outcome) -> Outcome:
    _ = isinstance(outcome, FitResult) and outcome.drt
    return outcome


def _cost(dataset: Dataset, options: FitOptions) -> Cost | None:
    stand_in: Any = probe
    try:
        _attempt(dataset, replace(options, model=stand_in))
    except Probed as probed:
        return probed.cost
    return None


def _guides(costs: Sequence[Cost], options: FitOptions) -> Sequence[object]:
    try:
        return guides(costs, str(options.model), options.fixed or {})
    except InputError:
        return [None] * len(costs)
