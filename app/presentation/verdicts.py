"""Whether to trust a result, in one line, and each warning of a series said once."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from app.presentation import wording
from app.presentation.wording import LEVELS, Fitted, concerns
from estimation import FitResult, InputError
from estimation.results import Level, Notice

_NUMBER = re.compile(r"-?\b\d[\d.,]*(e[-+]?\d+)?( \w?(Hz|V|A|s)\b)?")
_MOST_TOPICS = 3
# For the codes that do not read as they stand.
_TOPICS = {
    "misfit": "the circuit's misfit",
    "unidentified": "values not identified",
    "correlated": "correlated values",
    "not_joint": "fitted outside the series",
}


@dataclass(frozen=True)
class Verdict:
    """`level` is that of the gravest warning, or None if there is none."""

    level: Level | None
    text: str

    @property
    def doubtful(self) -> bool:
        return self.level in ("fault", "caution")


def verdict(results: Sequence[FitResult | InputError]) -> Verdict:
    """Of one result, or of several together."""
    each = [(result, concerns(result)) for result in results]
    level = next((lv for lv in LEVELS if any(n.level == lv for _, ns in each for n in ns)), None)
    hit = [[topic(result, n) for n in notices if n.level == level] for result, notices in each]
    count, topics = sum(map(bool, hit)), list(dict.fromkeys(t for row in hit for t in row))
    named = ", ".join(topics[:_MOST_TOPICS]) + " and more" * (len(topics) > _MOST_TOPICS)
    one, some = len(results) == 1, f"{count} of {len(results)}"
    good = "Good" if one else f"All {len(results)} are good"
    if level == "fault":
        text = f"Do not trust {'this result' if one else some}: {named}."
    elif level == "caution":
        text = f"Use {'' if one else some + ' '}with care: {named}."
    elif level == "note":
        text = f"{good}, with {'a note' if len(topics) == 1 else f'{len(topics)} notes'}."
    else:
        text = f"{good}. No warnings."
    return Verdict(level, text)


def tally(result: FitResult | InputError) -> str:
    """For a table's cell: how many warnings there are of the gravest level."""
    notices = concerns(result)
    if not notices:
        return "none"
    count = sum(notice.level == notices[0].level for notice in notices)
    return f"{count} {notices[0].level}{'s' * (count > 1)}"


def topic(result: FitResult | InputError, notice: Notice) -> str:
    """What a warning is about, in a few words for the middle of a sentence."""
    checks = result.quality.checks if isinstance(result, FitResult) else ()
    title = next((check.title for check in checks if check.code == notice.code), "")
    words = (
        title or _TOPICS.get(notice.code) or re.sub("[_-]", " ", notice.code).replace("soc", "SOC")
    )
    # A second capital marks a name, such as Kramers-Kronig.
    return words.lower() if words[1:].islower() else words


def doubt_notes(results: Sequence[FitResult | InputError]) -> list[str]:
    """The verdict if it is not good, for a figure or an export that has no room for warnings."""
    found = verdict(results)
    return [f"{found.text} See warburg fit, or the report."] if found.doubtful else []


def shared_concerns(fitted: Fitted) -> list[tuple[str, Notice]]:
    """Who has each warning, the gravest first. The worst fit speaks for those like it."""
    series = wording.is_series(fitted)
    alike: dict[tuple[str, Level], dict[int, list[Notice]]] = {}
    for row, (_, result) in enumerate(fitted):
        for notice in concerns(result):
            kind = _kind(notice, series), notice.level
            alike.setdefault(kind, {}).setdefault(row, []).append(notice)
    errors = [r.worst_error if isinstance(r, FitResult) else 0 for _, r in fitted]
    merged = []
    for by_row in alike.values():
        worst = max(by_row, key=lambda row: round(errors[row], 9))
        who = wording.name_rows(fitted, by_row)
        if any(notices != by_row[worst] for notices in by_row.values()):
            others = wording.name_rows(fitted, by_row.keys() - {worst})
            others = "all the others" if len(by_row) == len(fitted) > 2 else others
            who = f"{wording.labels(fitted)[worst]} (similar for {others})"
        merged += [(who, notice) for notice in by_row[worst]]
    return sorted(merged, key=lambda pair: LEVELS.index(pair[1].level))


def _kind(notice: Notice, series: bool) -> str:
    if notice.code == wording.NOT_FITTED:
        return notice.message
    return notice.code if series else _NUMBER.sub("", notice.message)
