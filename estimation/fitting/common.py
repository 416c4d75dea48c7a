"""One model for all the levels of a series, from what `auto` found for each."""

import math
from collections.abc import Iterable
from dataclasses import replace

from estimation.fitting import notices
from estimation.fitting.selection import LADDER
from estimation.results import Candidate, FitResult
from estimation.support.errors import InputError

_USUAL_PRICE = 7.0  # of a parameter, for a spectrum of some 70 lines


def common_model(results: Iterable[FitResult]) -> str:
    """The model with the lowest total score."""
    results = list(results)
    if not results:
        raise InputError("There is no result to choose a common model from.")
    rankings = [result.ranking for result in results if result.ranking]
    if not rankings:
        return results[0].model
    tried = {each.model: each for ranking in rankings for each in ranking}
    return min(tried, key=lambda name: sum(_entry(each, tried[name]) for each in rankings))


def as_common(refitted: FitResult, own: FitResult) -> FitResult:
    """A level's fit with the common model, given what `auto` found for that level on its own."""
    advice = notices.shared_model(own.model)
    warnings = tuple(
        replace(notice, message=notice.message.replace(notices.TRY_AUTO, advice))
        for notice in refitted.warnings
    )
    common = Candidate(refitted.model, len(refitted.parameters), 0.0, refitted.worst_error)
    common = replace(common, score=_entry(own.ranking, common))
    ranking = [*(each for each in own.ranking if each.model != common.model), common]
    return replace(
        refitted, ranking=tuple(sorted(ranking, key=lambda each: each.score)), warnings=warnings
    )


def _entry(ranking: tuple[Candidate, ...], model: Candidate) -> float:
    """A model's score. One that a level had no need of would only have cost it more parameters."""
    for each in ranking:
        if each.model == model.model:
            return each.score
    extra = model.parameters - ranking[0].parameters
    return _USUAL_PRICE * extra if extra > 0 and model.model in LADDER else math.inf
