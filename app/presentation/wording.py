"""What the terminal, the figures and the report all say about a fit, as plain text."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np

from app.analysis.datasets import Dataset, Record
from app.support.units import format_percent, format_value
from estimation import FitResult, InputError
from estimation.circuits import MODELS
from estimation.results import Level, Notice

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
NOT_FITTED = "not_fitted"
# The gravest first.
LEVELS: tuple[Level, ...] = ("fault", "caution", "note")
_MOST_NAMES = 6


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


def title(fitted: Fitted) -> str:
    """A name for the whole."""
    if len(fitted) == 1:
        return plain(fitted[0][0].name)
    place, *others = {data.settings.get(PATH) for data, _ in fitted}
    if place and not others:
        return plain(fitted[0][0].settings.get("Name") or Path(place).resolve().name)
    return f"{len(fitted)} {'SOC levels' if is_sweep(fitted) else 'measurements'}"


def labels(fitted: Attempted) -> list[str]:
    """A short, distinct name for each dataset. The parts of one path go by SOC or time."""
    datasets = [data for data, _ in fitted]
    if is_sweep(fitted):
        names = [f"{data.soc_percent:.4g} %" for data in datasets]
    elif is_timed(fitted):
        names = [format_clock(data.time_s or 0) for data in datasets]
    else:
        names = _without_stem([plain(data.name) for data in datasets]) if datasets else []
    counts, seen = Counter(names), Counter[str]()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(f"{name} #{seen[name]}" if counts[name] > 1 else name)
    return distinct


def _without_stem(names: list[str]) -> list[str]:
    """The parts of a file are named "file, part", and the file need not be said each time."""
    stems, _, parts = zip(*(name.partition(", ") for name in names), strict=True)
    return list(parts) if len(set(stems)) == 1 and len(set(parts)) > 1 and all(parts) else names


def is_sweep(fitted: Attempted) -> bool:
    """Whether these are different SOC levels from one place."""
    levels = {data.soc_percent for data, _ in fitted}
    return len(levels) > 1 and None not in levels and _one_place(fitted) and not is_timed(fitted)


def is_timed(fitted: Attempted) -> bool:
    """Whether these were cut from one record, at different times."""
    times = {data.time_s for data, _ in fitted}
    return len(times) > 1 and None not in times and _one_place(fitted)


def is_series(fitted: Attempted) -> bool:
    """Whether these are successive measurements of one cell."""
    named = len(fitted) > 1 and _one_place(fitted) and PATH in fitted[0][0].settings
    joint = any(isinstance(result, FitResult) and result.shared for _, result in fitted)
    return named or joint or is_sweep(fitted) or is_timed(fitted)


def _one_place(fitted: Attempted) -> bool:
    return len({data.settings.get(PATH) for data, _ in fitted}) == 1


def format_clock(seconds: float) -> str:
    """Time from a record's start, as h:mm:ss."""
    minutes, rest = divmod(round(abs(seconds)), 60)
    return f"{'-' * (seconds < 0)}{minutes // 60}:{minutes % 60:02}:{rest:02}"


def conditions(dataset: Dataset) -> dict[str, str]:
    """The state that the cell was in, as far as it is known."""
    voltage = dataset.open_circuit_voltage if isinstance(dataset, Record) else None
    forms = {
        "SOC": (dataset.soc_percent, "{:.4g} %"),
        "Open-circuit voltage": (voltage, "{:.4f} V"),
        "Temperature": (dataset.temperature_c, "{:.1f} °C"),
    }
    return {name: form.format(value) for name, (value, form) in forms.items() if value is not None}


def successes(fitted: Fitted) -> list[tuple[Dataset, FitResult]]:
    return [(data, result) for data, result in fitted if isinstance(result, FitResult)]


def describe_model(result: FitResult) -> str:
    if not result.parameters:
        return "none, so the curve only joins the lines"
    circuit = "" if result.circuit == result.model else f", {result.circuit}"
    return plain(f"{result.model}{circuit}, by {METHODS.get(result.method, result.method)}")


def model_facts(fitted: Fitted) -> list[tuple[str, str]]:
    """The models that several fits have, by heading."""
    models = dict.fromkeys(describe_model(result) for _, result in successes(fitted))
    shared = dict.fromkeys(name for _, result in successes(fitted) for name in result.shared)
    same = [("Shared", f"{', '.join(shared)}: one value for the series")] if shared else []
    return [*(("Model", model) for model in models), *same]


def describe_columns(columns: Mapping[str, str]) -> str:
    return ", ".join(f"{quantity} = {column}" for quantity, column in columns.items())


def facts(result: FitResult, dataset: Dataset | None = None) -> dict[str, str]:
    """What was fitted and how well, by heading."""
    frequency = result.nonparametric.frequency
    low, high = (format_value(f, "Hz") for f in frequency[[0, -1]])
    data = f"{len(frequency)} frequencies from {low} to {high}" if len(frequency) > 1 else low
    if isinstance(dataset, Record) and dataset.later:
        data += f", in {len(dataset.segments)} segments"
    elif result.period and result.periods:
        plural = "s" * (result.periods > 1)
        data += f", {result.periods} period{plural} of {format_value(result.period, 's')}"
    found = {"Model": describe_model(result), "Data": data}
    if result.shared:
        found["Shared"] = ", ".join(result.shared)
    for heading, lines in (("Excluded", result.excluded), ("Outliers", result.outliers)):
        if lines:
            found[heading] = _some([format_value(f, "Hz") for f in lines])
    if result.parameters:
        error = result.relative_error[result.kept]
        found["Relative error"] = (
            f"median {format_percent(float(np.median(error)))}, worst {format_percent(error.max())}"
            f" at {format_value(frequency[result.kept][error.argmax()], 'Hz')}"
        )
    if result.resonance_frequency is not None:
        found["Resonance"] = format_value(result.resonance_frequency, "Hz", result.resonance_std)
    return found


def missing_readouts(fitted: Fitted) -> dict[str, str]:
    """For each readout that some fit lacks, the commonest reason."""
    reasons: dict[str, Counter[str]] = {}
    for _, result in successes(fitted):
        for name, readout in result.readouts.items():
            if readout.reason:
                reasons.setdefault(name, Counter())[readout.reason] += 1
    return {name: counts.most_common(1)[0][0] for name, counts in reasons.items()}


def concerns(result: FitResult | InputError) -> list[Notice]:
    """The warnings and the failed checks, the gravest first, or why there is no fit."""
    if isinstance(result, InputError):
        return [Notice(NOT_FITTED, f"Not fitted. {result}", "fault")]
    said = {part for notice in result.warnings for part in (notice.code, notice.message)}
    failed = (c for c in result.quality.checks if not (c.passed or said & {c.code, c.message}))
    notices = [*result.warnings, *(Notice(c.code, c.message, c.level) for c in failed)]
    return sorted(notices, key=lambda notice: LEVELS.index(notice.level))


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
    return _some(list(dict.fromkeys(names)))


def _some(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMES + 1:
        return f"{', '.join(names[:_MOST_NAMES])} and {len(names) - _MOST_NAMES} more"
    return ", ".join(names)
