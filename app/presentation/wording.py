"""What the terminal, the figures and the report all say about a fit, as plain text."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np

from app.analysis.datasets import Dataset
from app.support.units import format_percent, format_value
from estimation import FitResult, InputError
from estimation.circuits import MODELS
from estimation.results import Notice

# What app.analysis.analyse_all returns: a fit that failed is its error.
Fitted = Sequence[tuple[Dataset, FitResult | InputError]]
Attempted = Sequence[tuple[Dataset, object]]

# The key in Dataset.settings that tells apart datasets from several paths.
PATH = "Path"
SOURCE_NOTES = {
    "simulated": "Simulated data: no real cell was measured.",
    "replay": "Replay of a saved record: no cell was measured now.",
}
METHODS = {"ml": "maximum likelihood", "wtls": "weighted TLS", "tls": "plain TLS"}
# A model goes by the one name that --model takes. These say what is in it.
MODEL_HINTS = {"auto": "The simplest model that the data supports"} | {
    name: model.title for name, model in MODELS.items()
}
_NOT_FITTED = "not_fitted"
_NUMBER = re.compile(r"-?\b\d[\d.,]*(e[-+]?\d+)?( \w?(Hz|V|A|s)\b)?")


def plain(text: str) -> str:
    """A user's text on one line, without control characters or undecodable bytes."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def wrap_at_commas(text: str, width: int) -> list[str]:
    """Lines that keep a name with its value, and a number with its unit."""
    lines: list[str] = []
    for phrase in re.split(r"(?<=,) ", text):
        if lines and len(lines[-1]) + len(phrase) < width:
            lines[-1] += f" {phrase}"
        else:
            lines.append(phrase)
    return lines


def source_notes(datasets: Sequence[Dataset]) -> list[str]:
    """The warnings that the data is not a fresh measurement, and which data if not all of it."""
    notes = []
    for source, note in SOURCE_NOTES.items():
        names = dict.fromkeys(plain(data.name) for data in datasets if data.source == source)
        if names:
            whole = all(data.source == source for data in datasets)
            notes.append(note if whole else f"{', '.join(names)}: {note}")
    return notes


def warning_notes(results: Sequence[FitResult | InputError]) -> list[str]:
    """That there are warnings, for a figure or an export that has no place for them."""
    doubtful = sum(bool(concerns(result)) for result in results)
    fits = "The fit" if len(results) == 1 else f"{doubtful} of {len(results)} fits"
    verb = "has" if doubtful == 1 else "have"
    return [f"{fits} {verb} warnings: see warburg fit, or the report."] if doubtful else []


def title(fitted: Fitted) -> str:
    """A name for the whole."""
    if len(fitted) == 1:
        return plain(fitted[0][0].name)
    place, *others = {data.settings.get(PATH) for data, _ in fitted}
    if place and not others:
        return plain(Path(place).resolve().name)
    return f"{len(fitted)} {'SOC levels' if is_sweep(fitted) else 'measurements'}"


def labels(fitted: Attempted) -> list[str]:
    """A short, distinct name for each dataset. The levels of one sweep go by their SOC."""
    datasets = [data for data, _ in fitted]
    if is_sweep(fitted):
        names = [f"{data.soc_percent:.4g} %" for data in datasets]
    else:
        names = [plain(data.name) for data in datasets]
    counts, seen = Counter(names), Counter[str]()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(f"{name} #{seen[name]}" if counts[name] > 1 else name)
    return distinct


def is_sweep(fitted: Attempted) -> bool:
    """Whether these are different SOC levels from one place."""
    levels = {data.soc_percent for data, _ in fitted}
    places = {data.settings.get(PATH) for data, _ in fitted}
    return len(levels) > 1 and None not in levels and len(places) == 1


def successes(fitted: Fitted) -> list[tuple[Dataset, FitResult]]:
    return [(data, result) for data, result in fitted if isinstance(result, FitResult)]


def describe_model(result: FitResult) -> str:
    circuit = "" if result.circuit == result.model else f", {result.circuit}"
    return plain(f"{result.model}{circuit}, by {METHODS.get(result.method, result.method)}")


def describe_columns(columns: Mapping[str, str]) -> str:
    return ", ".join(f"{quantity} = {column}" for quantity, column in columns.items())


def facts(result: FitResult) -> dict[str, str]:
    """What was fitted and how well, by heading."""
    frequency = result.nonparametric.frequency
    low, high = (format_value(f, "Hz") for f in frequency[[0, -1]])
    data = f"{len(frequency)} frequencies from {low} to {high}"
    if result.period and result.periods:
        plural = "s" * (result.periods > 1)
        data += f", {result.periods} period{plural} of {format_value(result.period, 's')}"
    error = result.relative_error
    worst = int(np.argmax(error))
    found = {
        "Model": describe_model(result),
        "Data": data,
        "Relative error": f"median {format_percent(float(np.median(error)))}, worst "
        f"{format_percent(error[worst])} at {format_value(frequency[worst], 'Hz')}",
    }
    if result.resonance_frequency is not None:
        found["Resonance"] = format_value(result.resonance_frequency, "Hz")
    return found


def concerns(result: FitResult | InputError) -> list[Notice]:
    """The warnings, with the failed checks that they do not repeat, or why there is no fit."""
    if isinstance(result, InputError):
        return [Notice(_NOT_FITTED, f"Not fitted. {result}")]
    said = {notice.code for notice in result.warnings}
    failed = (c for c in result.quality.checks if not c.passed and c.code not in said)
    return [*result.warnings, *(Notice(check.code, check.message, check.level) for check in failed)]


def shared_concerns(fitted: Fitted) -> list[tuple[str, str]]:
    """(Who, message) for each concern. Of many that differ only in numbers, one is given."""
    alike: dict[str, dict[str, list[int]]] = {}
    for row, (_, result) in enumerate(fitted):
        for notice in concerns(result):
            kind = notice.message if notice.code == _NOT_FITTED else _NUMBER.sub("", notice.message)
            alike.setdefault(kind, {}).setdefault(notice.message, []).append(row)
    errors = [r.relative_error.max() if isinstance(r, FitResult) else 0 for _, r in fitted]
    merged = []
    for by_message in alike.values():
        messages = {row: text for text, rows in by_message.items() for row in rows}
        # A fit may have two of a kind, and then both are given.
        if len(by_message) <= 2 or len(messages) < sum(map(len, by_message.values())):
            merged += [(name_rows(fitted, rows), text) for text, rows in by_message.items()]
            continue
        worst = max(messages, key=lambda row: round(errors[row], 9))
        others = name_rows(fitted, [row for row in messages if row != worst])
        others = "all the others" if len(messages) == len(fitted) else others
        merged.append((f"{labels(fitted)[worst]} (similar for {others})", messages[worst]))
    return merged


def name_rows(fitted: Attempted, rows: Collection[int]) -> str:
    """Some of the datasets by their labels. A path stands for its several, if all are meant."""
    if len(rows) == len(fitted) > 1:
        return "All"
    places = [data.settings.get(PATH) for data, _ in fitted]
    held, meant = Counter(places), Counter(places[row] for row in rows)
    names = [
        f"all of {plain(place)}" if place and meant[place] == held[place] > 1 else label
        for row, (place, label) in enumerate(zip(places, labels(fitted), strict=True))
        if row in rows
    ]
    return ", ".join(dict.fromkeys(names))
