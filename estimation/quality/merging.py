"""The quality of several records as that of one."""

from collections.abc import Iterable, Sequence
from dataclasses import fields

import numpy as np

from estimation.results import Check, Lines


def merged_checks(checks: Iterable[Check]) -> tuple[Check, ...]:
    """The worst check of each kind."""
    kinds: dict[str, list[Check]] = {}
    for check in checks:
        kinds.setdefault(check.code, []).append(check)
    return tuple(max(kind, key=_badness) for kind in kinds.values())


def _badness(check: Check) -> tuple[bool, bool, float]:
    size = -check.value if check.unit == "dB" else abs(check.value)
    return not check.passed, not check.passed and check.level == "fault", size


def merged_lines(spectra: Sequence[Lines | None], tops: Sequence[float]) -> Lines:
    """Each record's spectra up to its top in Hz, from that of the one before. The last has none."""
    edges = [0.0, *tops[:-1], np.inf]
    kept = [
        (lines, (lines.frequency > low) & (lines.frequency <= high))
        for lines, low, high in zip(spectra, edges, edges[1:], strict=False)
        if lines is not None
    ]
    return Lines(
        *(
            np.concatenate([getattr(lines, each.name)[own] for lines, own in kept])
            for each in fields(Lines)
        )
    )
