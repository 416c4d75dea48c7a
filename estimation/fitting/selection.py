"""`auto`: the simplest named model that the data supports, and whose values it can report."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from estimation.circuits import MODELS, get_circuit
from estimation.circuits.models import reductions
from estimation.fitting.contest import Contest, Trial
from estimation.fitting.cost import Cost
from estimation.fitting.rivals import Rival
from estimation.fitting.runners_up import runners_up
from estimation.fitting.search import Task, polish
from estimation.fitting.solver import Minimum
from estimation.fitting.unfitted import TooFewLines
from estimation.results import Candidate, FitResult
from estimation.support.arrays import squared
from estimation.support.errors import InputError

# Each rung is a general model, and those with as many arcs or fewer that it stands in for.
LADDER = {
    "one-arc": ("resistor", "r-cpe", "rc", "rc-l", "arc", "arc-l", "randles-l", "randles-cpe"),
    "two-arcs": tuple(
        f"two-arcs-{kind}" for kind in ("basic", "finite", "sphere", "layer", "randles")
    ),
    "three-arcs": ("three-arcs-warburg",),
}
# These are so supple that they would follow any small fault of a measurement, with values that
# mean nothing. They are tried where the other models miss a line by more than _CLOSE of |Z|, and
# the lossy inductance also where the top of the band is inductive.
_RESERVES = {"two-arcs-lossy": "two-arcs", "three-arcs-lossy": "three-arcs", "four-arcs": ""}
_CLOSE = 0.008
# Lines that are noisier than this share of |Z| say more about the noise than about a model.
_QUOTABLE = 0.01
# An element that lies within four standard deviations of nothing may be needless.
_FAINT = 0.25
_FINALISTS = 3


@dataclass(frozen=True, eq=False)
class Choice:
    """The winner, the ranking that it heads, and what the runners-up make of its values."""

    model: str
    task: Task
    minima: list[Minimum]
    ranking: tuple[Candidate, ...]
    rivals: list[Rival]
    _trials: Mapping[str, Trial]

    def ranking_of(self, result: FitResult) -> tuple[Candidate, ...]:
        """The ranking with each model's worst error, taken as the result's own is."""
        lines = result.nonparametric

        def worst(trial: Trial) -> float:
            fitted = trial.task.circuit.impedance(trial.values, lines.frequency)
            return float(np.abs(1 - fitted / lines.impedance).max())

        winner, *others = self.ranking
        return (
            replace(winner, worst_error=result.worst_error),
            *(replace(each, worst_error=worst(self._trials[each.model])) for each in others),
        )


def choose(cost: Cost, fixed: Mapping[str, float]) -> Choice:
    contest = Contest(cost, fixed)
    _check_entrants(contest, fixed)
    contest.enter("randles")
    _try_relatives(contest, _climb(contest))
    for reserve, plain in _RESERVES.items():
        if _called_for(reserve, contest):
            leader = contest.leader() if contest.trials else None
            contest.enter(
                reserve, leader, contest.trials.get(plain), afresh=not plain or not leader
            )
    while not (leader := contest.leader()).deep:
        contest.deepen(leader)
    for name in dict.fromkeys([*list(contest.scores())[:_FINALISTS], contest.leader(True).model]):
        _reduce(contest, contest.trials[name])

    scores, winner = contest.scores(reportable=True), contest.leader(reportable=True)
    ranking = tuple(
        Candidate(name, contest.trials[name].task.unknowns, score - scores[winner.model], math.nan)
        for name, score in scores.items()
    )
    minima = [polish(cost, winner.task, winner.best), *winner.minima[1:]]
    rivals = list(runners_up(contest, winner))
    return Choice(winner.model, winner.task, minima, ranking, rivals, contest.trials)


def _climb(contest: Contest) -> list[str]:
    """Add arcs until one more brings nothing. Returns the rungs whose relatives have a chance."""
    below, rungs = None, []
    for name in LADDER:
        leader = contest.leader() if contest.trials else None
        trial = contest.enter(name, below)
        if trial and leader and below and not leader.misfit.significant:
            gain = (leader.best.cost - trial.best.cost) / contest.variance
            if gain < contest.price:
                break
        below = trial or below
        rungs.append(name)
    if contest.trials:
        contest.deepen(contest.leader())
    return rungs


def _try_relatives(contest: Contest, rungs: list[str]) -> None:
    leader = contest.leader() if contest.trials else None
    for rung in rungs:
        # A general model that was stuck in a local minimum may get out with the leader's arcs.
        general = contest.enter(rung, leader, afresh=False)
        if general and rung == "one-arc" and _is_hopeless(contest, general):
            continue
        for name in LADDER[rung]:
            contest.enter(name, general, leader if rung != "one-arc" else None)


def _is_hopeless(contest: Contest, trial: Trial) -> bool:
    """Whether its misfit alone outweighs all that counts against the leader."""
    best = min(contest.scores(reportable=True).values())
    near = [trial.model, *({"randles"} & contest.trials.keys())]
    scores = contest.scores()
    return min(scores[name] for name in near) > 4 * best


def _called_for(reserve: str, contest: Contest) -> bool:
    if not contest.trials:
        return True
    leader = contest.leader()
    left, plain = leader.left, _RESERVES[reserve]
    if plain in contest.trials and left.z[-1].imag > 0 and leader.task.unknowns > 5:
        return True
    measured = squared(left.current * left.z + left.error) + 1e-300
    clear = measured >= min(2 * contest.variance / _QUOTABLE**2, np.median(measured))
    return leader.misfit.significant and (squared(left.error) / measured)[clear].max() > _CLOSE**2


def _reduce(contest: Contest, trial: Trial) -> None:
    """Drop the elements that have run to zero or infinity, the faintest first."""
    circuit, faint = trial.task.circuit, {}
    for name in reductions(trial.model):
        lost = [each not in get_circuit(name).names for each in circuit.names]
        faint[name] = trial.std[lost.index(True)]
    for name in sorted(faint, key=faint.__getitem__, reverse=True):
        if faint[name] > _FAINT and (shorter := contest.enter_at(name, trial)):
            scores = contest.scores(reportable=True)
            if scores[name] < scores[trial.model]:
                _reduce(contest, shorter)
                return


def _check_entrants(contest: Contest, fixed: Mapping[str, float]) -> None:
    if not any(set(fixed) <= set(get_circuit(name).names) for name in MODELS):
        raise InputError(
            f"No named model has the fixed {', '.join(fixed)}. Check the names, or name the model."
        )
    if not any(contest.task(name) for name in MODELS):
        raise TooFewLines(
            f"There are too few lines ({contest.cost.weight.size}) to compare models. Widen the "
            "band.",
            "band",
        )
