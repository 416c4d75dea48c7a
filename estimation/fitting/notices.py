"""What a user should know about a fit, in plain sentences."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from estimation.circuits import Circuit
from estimation.circuits.arcs import arcs, series_resistor
from estimation.fitting.misfit import Misfit
from estimation.fitting.solver import LOWEST_EXPONENT
from estimation.results import Curve, Notice, Spectrum
from estimation.support.arrays import Floats
from estimation.support.wording import hertz, listed, percent, rounded

TRY_AUTO = "Try the model auto, which compares the named circuits."
TRY_ML = "Try the method ml, with the model auto if that misses too."
TRY_OWN_CIRCUIT = "No named model does better: see the quality checks, or write your own circuit."

_STRONG_CORRELATION = 0.99
# No circuit follows a real cell exactly. Up to this share of |Z|, wider intervals are mend enough.
_USUAL_MISFIT = 0.02


def shared_model(own: str) -> str:
    return f"One model serves all levels, for the trends' sake. On its own, this level takes {own}."


def misfit(
    subject: str, verdict: Misfit, measured: Spectrum, curve: Curve, mend: str
) -> Iterator[Notice]:
    if not verdict.significant:
        return
    gap = np.abs(measured.impedance - curve.impedance(measured.frequency))
    size = np.maximum(np.abs(measured.impedance), 1e-3 * gap.max() + 1e-300)
    # The line to quote is one that is off by more than its own noise.
    worst = np.argmax((gap if measured.std is None else gap - 2 * measured.std) / size)
    share = gap[worst] / size[worst]
    usual = share <= _USUAL_MISFIT
    yield Notice(
        "misfit",
        f"{subject} misses the data by {percent(share)} at "
        f"{hertz(measured.frequency[worst])}, and overall by {_times(verdict.ratio)} the noise. "
        f"Its intervals are widened to allow for that. "
        + ("That is usual for a real cell." if usual and mend == TRY_OWN_CIRCUIT else mend),
        "note" if usual else "caution",
    )


def arc_above_band(circuit: Circuit, top: float) -> Notice:
    series = series_resistor(circuit)
    name = series.names[0] if series else "the series resistance"
    return Notice(
        "arc_above_band",
        f"An arc reaches above the band, which ends at {hertz(top)}. Its resistance cannot be "
        f"told from {name}, so {name} has only an upper bound.",
    )


def unidentified(
    circuit: Circuit,
    values: Floats,
    unknown: np.ndarray,
    band: Floats,
    arc_missed: bool,
    misfits: bool,
) -> Iterator[Notice]:
    """A note, since such values are given no number that could mislead."""
    if not (arc_missed or unknown.any()):
        return
    limited = unknown & circuit.is_exponent & ((values == 1) | (values == LOWEST_EXPONENT))
    unknown = unknown & ~limited
    sentences = []
    pairs = arcs(circuit)
    lost = [pair for pair in pairs if any(unknown[element.span].any() for element in pair)]
    if arc_missed:
        sentences.append(
            f"The arc is not identified: the band ends at {hertz(band[-1])}, before charge "
            "transfer shows"
            + (", and the model's arcs only shape the diffusion." if lost != pairs else ".")
        )
    elif lost:
        labels = listed("/".join(element.label for element in pair) for pair in lost)
        subject = f"The arc {labels} is" if len(lost) == 1 else f"The arcs {labels} are"
        sentences.append(f"{subject} not identified.")
    if names := [name for name, flag in zip(circuit.names, unknown, strict=True) if flag]:
        sentences.append(
            f"The data from {hertz(band[0])} to {hertz(band[-1])} cannot pin down "
            f"{listed(names)}, so do not use {'that value' if len(names) == 1 else 'those values'}."
        )
    if sentences and not arc_missed:
        model = "a model that fits better" if misfits else "a simpler model"
        sentences.append(f"Widen the band, fix a value that you know, or choose {model}.")
    sentences += [
        f"{circuit.names[index]} has run to its limit of {values[index]:g}."
        for index in np.flatnonzero(limited)
    ]
    yield Notice("unidentified", " ".join(sentences), "note")


def correlated(circuit: Circuit, covariance: Floats) -> Iterator[Notice]:
    """A CPE's Q and exponent are left out: their correlation only reflects the unit of time."""
    std = np.sqrt(np.diag(covariance))
    std[std == 0] = np.nan
    correlation = covariance / std / std[:, None]
    strong = np.abs(correlation) > _STRONG_CORRELATION
    own = {element.names for element in circuit.elements if element.kind == "CPE"}
    names = circuit.names
    pairs = [
        (abs(correlation[a, b]), f"{names[a]} with {names[b]} ({correlation[a, b]:+.3f})")
        for a, b in combinations(range(len(names)), 2)
        if strong[a, b] and (names[a], names[b]) not in own
    ]
    if pairs:
        shown = [text for _, text in sorted(pairs, reverse=True)[:3]]
        more = [f"{len(pairs) - 3} more"] if len(pairs) > 3 else []
        yield Notice(
            "correlated",
            f"Strongly correlated: {listed(shown + more)}. Such values can trade against each "
            "other, so read them together. A wider band or a fixed value separates them.",
            "note",
        )


def _times(ratio: float) -> str:
    return f"{rounded(ratio)} times" if ratio < 1000 else "over 1000 times"
