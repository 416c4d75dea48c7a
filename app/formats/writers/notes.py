"""What someone who sees only the exported numbers would miss."""

from collections.abc import Sequence

from app.analysis import NO_OPTIONS
from app.analysis.datasets import FitOptions, MeasuredSpectrum, Record
from app.formats.writers import Export, Item
from app.presentation.verdicts import doubt_notes
from app.presentation.wording import source_notes
from estimation import FitResult, Sampling


def export_notes(
    items: Sequence[Item], kind: Export, options: FitOptions = NO_OPTIONS
) -> list[str]:
    """`options` are those that the items were fitted with."""
    notes = source_notes([data for data, _ in items])
    notes += doubt_notes([result for _, result in items if result is not None])
    if kind.holds == "spectrum" and options.band:
        notes.append(_band_note(items, *options.band))
    for data, result in items:
        if result is None and isinstance(data, Record):
            notes += [f"{data.name}: {notice.message}" for notice in data.notices]
            if data.fit_defaults.sampling not in (None, Sampling()):
                notes.append(
                    "The samples are as measured: the file does not carry the run's staircase "
                    "correction or calibration. An exported spectrum has them applied."
                )
    return list(dict.fromkeys(notes))


def _band_note(items: Sequence[Item], low: float, high: float) -> str:
    written = sum(len(r.nonparametric.frequency) for _, r in items if isinstance(r, FitResult))
    spectra = [data.spectrum for data, _ in items if isinstance(data, MeasuredSpectrum)]
    of = f" of {sum(len(s.frequency) for s in spectra)}" if len(spectra) == len(items) else ""
    return (
        f"It holds only the {written}{of} lines from {low:g} to {high:g} Hz. "
        "For all of them, export with no band."
    )
