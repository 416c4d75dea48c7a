"""The command that would measure what a result is missing."""

import re
from dataclasses import replace

from app.analysis.datasets import Dataset, Record
from estimation import FitResult

# The arcs of large cells lie below this, in Hz. A band that ends near it goes up by the factor.
USUAL_TOP, FURTHER = 2000.0, 10
# The command is there to be pasted, so nothing that a shell would act on goes into it.
PLAIN = re.compile(r"\w[\w.+-]*")


def with_command(result: FitResult, dataset: Dataset) -> FitResult:
    """A notice of an arc above the band ends with the way to see that arc."""
    warnings = (
        replace(notice, message=f"{notice.message} {_advice(result, dataset)}")
        if notice.code == "arc_above_band"
        else notice
        for notice in result.warnings
    )
    return replace(result, warnings=tuple(warnings))


def _advice(result: FitResult, dataset: Dataset) -> str:
    low, top = result.nonparametric.frequency[[0, -1]]
    high = USUAL_TOP if top < USUAL_TOP / 2 else float(f"{FURTHER * top:.1g}")
    flags = {"instrument": "NAME", **(dataset.flags if isinstance(dataset, Record) else {})}
    if any(notice.code == "out_of_reach" for notice in dataset.notices):
        flags["instrument"] = "FASTER-INSTRUMENT"
    words = (
        f"--{flag} {value if PLAIN.fullmatch(value) else 'NAME'}" for flag, value in flags.items()
    )
    band = f"--band {float(f'{low:.2g}'):g} {high:g}"
    return f"To see it, run: warburg measure {' '.join(words)} {band} --model auto --out DIR"
