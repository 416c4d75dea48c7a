"""What the terminal, the figures and the report all say about a fit, as plain text."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from app.datasets import Dataset
from app.units import format_percent, format_value
from estimation import FitResult, InputError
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
_METHODS = {
    "ml": "maximum likelihood",
    "wtls": "weighted total least squares",
    "tls": "total least squares",
}
_NOT_FITTED = "not_fitted"


def plain(text: str) -> str:
    """A user's text on one line, without control characters or undecodable bytes."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def source_notes(datasets: Sequence[Dataset]) -> list[str]:
    """The warnings that the data is not a fresh measurement, and which data if not all of it."""
    notes = []
    for source, note in SOURCE_NOTES.items():
        names = dict.fromkeys(plain(data.name) for data in datasets if data.source == source)
        if names:
            whole = all(data.source == source for data in datasets)
            notes.append(note if whole else f"{', '.join(names)}: {note}")
    return notes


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
    return plain(f"{result.model}{circuit}, by {_METHODS.get(result.method, result.method)}")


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
    return [*result.warnings, *(Notice(check.code, check.message) for check in failed)]


def shared_concerns(fitted: Fitted) -> list[tuple[str, str]]:
    """(Who, message) for each concern. One that many fits have is given for the first alone."""
    by_code: dict[str, list[tuple[str, str]]] = {}
    for label, (_, result) in zip(labels(fitted), fitted, strict=True):
        for notice in concerns(result):
            by_code.setdefault(notice.code, []).append((label, notice.message))

    def listed(names: list[str], everyone: str, count: int) -> str:
        return everyone if len(names) == count > 1 else ", ".join(names)

    merged = []
    for code, found in by_code.items():
        by_message: dict[str, list[str]] = {}
        for label, message in found:
            by_message.setdefault(message, []).append(label)
        first, *others = dict(found)
        if len(by_message) > 2 and len(others) + 1 == len(found) and code != _NOT_FITTED:
            rest = listed(others, "all the others", len(fitted) - 1)
            merged.append((f"{first} (similar for {rest})", found[0][1]))
        else:
            merged += [(listed(who, "All", len(fitted)), text) for text, who in by_message.items()]
    return merged
