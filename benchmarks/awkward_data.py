"""Whether any confident value is wrong, on the awkward data that labs bring.

python benchmarks/awkward_data.py steps lag --cases 10 --misses    # a few of two kinds
"""

import argparse
import time
from collections import Counter

import numpy as np
from targets import report

from estimation import InputError, fit, fit_spectrum
from tests.estimation.awkward import cells, signals
from tests.estimation.awkward.cases import KINDS, case
from tests.estimation.awkward.scores import bounds_hold, line_scores, sum_scores, value_scores
from tests.estimation.synthetic import with_noise

FAR = 5.0
HEADINGS = (
    "cases",
    "refused",
    "values",
    "identified",
    "beyond 5 sd",
    "bounds broken",
    "sums beyond",
    "lines beyond",
    "CPU",
)


def tally(kind: str, seed: int, show_misses: bool) -> Counter:
    """A refused case counts as one that identifies nothing."""
    made = case(kind, seed)
    counts = Counter(cases=1, values=len(made.cell.values))
    start = time.process_time()
    try:
        result = made.fit()
    except InputError as error:
        if show_misses:
            print(f"  {kind} {seed} is refused: {error}")
        return counts + Counter(refused=1)
    counts["seconds"] = time.process_time() - start
    scores = value_scores(result, made.cell)
    far = {name: round(score, 1) for name, score in scores.items() if not score <= FAR}
    bounds = bounds_hold(result, made.cell)
    broken = [name for name, holds in bounds.items() if not holds]
    counts.update(identified=len(scores), far=len(far), bounds=len(bounds), broken=len(broken))
    sums = sum_scores(result, made.cell)
    far_sums = {name: round(score, 1) for name, score in sums.items() if not score <= FAR}
    counts.update(sums=len(sums), far_sums=len(far_sums))
    # A spectrum's lines are its input, but a record's are results.
    if made.fit.func is fit:
        lines = line_scores(result, made.cell)
        counts.update(lines=len(lines), far_lines=int((lines > FAR).sum()))
    if show_misses and (far or far_sums or broken or counts["far_lines"]):
        codes = [notice.code for notice in result.warnings]
        wrong = f"{far | far_sums}, bounds {broken}, {counts['far_lines']} lines"
        print(f"  {kind} {seed}, {result.model}: {wrong}, {codes}")
    return counts


def share(counts: Counter, part: str, whole: str) -> float:
    return 100 * counts[part] / max(counts[whole], 1)


def show(name: str, *columns: object) -> None:
    print(f"{name:18}" + "".join(f"{column:>14}" for column in columns), flush=True)


def show_counts(name: str, counts: Counter) -> None:
    show(
        name,
        *(counts[key] for key in HEADINGS[:3]),
        f"{share(counts, 'identified', 'values'):.0f} %",
        f"{counts['far']}: {share(counts, 'far', 'identified'):.2f} %",
        f"{counts['broken']} of {counts['bounds']}",
        f"{counts['far_sums']} of {counts['sums']}",
        f"{share(counts, 'far_lines', 'lines'):.2f} %" if counts["lines"] else "",
        f"{counts['seconds']:.1f} s",
    )


def clock_errors() -> None:
    """The default run, at an SNR of 50, logged by another clock."""
    cell, rng, worst = cells.randles(), np.random.default_rng(0), 0.0
    for ppm in (5, -8, 20, -50, 100, -100):
        shape = {"fs": 200, "samples": 36_000, "periods": 10, "count": 76, "ppm": ppm}
        samples = (with_noise(each, 50, rng) for each in signals.multisine(cell, rng, **shape))
        lines = fit(*samples, 200, period=180).nonparametric
        worst = max(worst, np.abs(lines.impedance / cell.at(lines.frequency) - 1).max())
    report("A clock 5 to 100 ppm off, worst line", 100 * worst, " %", 0.2)


def outliers(runs: int = 200) -> None:
    """Three of 60 lines are 10 % off, anywhere and in any direction, under 0.1 % noise."""
    frequency, rng = np.geomspace(0.01, 2000, 60), np.random.default_rng(0)
    true, moves, named = cells.randles().at(frequency), [], 0
    for _ in range(runs):
        clean = true * (1 + rng.normal(0, 0.001 / np.sqrt(2), (60, 2)) @ [1, 1j])
        wild, spoiled = np.sort(rng.choice(60, 3, replace=False)), clean.copy()
        spoiled[wild] *= 1 + 0.1 * np.exp(2j * np.pi * rng.random(3))
        before, after = (fit_spectrum(frequency, each) for each in (clean, spoiled))
        moves.append(abs(after.parameters["Rct"].value / before.parameters["Rct"].value - 1))
        named += after.outliers == tuple(frequency[wild])
    text = f"Three 10 % outliers in 60 lines, all named in {named} of {runs}, worst move of Rct"
    report(text, 100 * max(moves), " %", 0.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kinds", nargs="*", help=f"any of {', '.join(KINDS)}; all by default")
    parser.add_argument("--cases", type=int, default=70, help="of each kind")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--misses", action="store_true", help="list each wrong or refused case")
    options = parser.parse_args()
    if unknown := set(options.kinds) - set(KINDS):
        parser.error(f"there is no kind {unknown.pop()}")
    show("", *HEADINGS)
    total = Counter()
    for kind in options.kinds or KINDS:
        seeds = range(options.first, options.first + options.cases)
        counts = sum((tally(kind, seed, options.misses) for seed in seeds), Counter())
        show_counts(kind, counts)
        total += counts
    show_counts("all", total)
    text = (
        f"{total['cases']} cases, {share(total, 'identified', 'values'):.0f} % of values identified"
    )
    report(f"{text}, of which beyond {FAR:g} sd", share(total, "far", "identified"), " %", 0.5)
    if not options.kinds:
        clock_errors()
        outliers()


if __name__ == "__main__":
    main()
