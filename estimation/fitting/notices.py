"""What a user should know about a fit, in plain sentences."""

from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np

from estimation.arrays import Complexes, Floats
from estimation.circuits import Circuit
from estimation.circuits.arcs import arcs
from estimation.fitting.misfit import Misfit
from estimation.results import Notice, Spectrum

_STRONG_CORRELATION = 0.99


def misfit_notice(
    model: str, chosen: bool, misfit: Misfit, measured: Spectrum, fitted: Complexes
) -> Iterator[Notice]:
    """`chosen` is whether `auto` picked the model."""
    if not misfit.significant:
        return
    gap = np.abs(measured.impedance - fitted)
    size = np.abs(measured.impedance) + 1e-300
    # The line to quote is one that is off by more than its own noise.
    worst = np.argmax((gap if measured.std is None else gap - 2 * measured.std) / size)
    mend = (
        "No named model does better: look at the quality checks, or write a circuit of your own."
        if chosen
        else "Try the model auto, which compares richer circuits."
    )
    yield Notice(
        "misfit",
        f"The model {model} misses the data by {_rounded(misfit.ratio)} times the noise, and by "
        f"{_rounded(100 * gap[worst] / size[worst])} % at {measured.frequency[worst]:.3g} Hz. "
        f"Its intervals are widened {_rounded(misfit.widening)} times. {mend}",
    )


def unidentified_notice(circuit: Circuit, unknown: np.ndarray, band: Floats) -> Iterator[Notice]:
    names = [name for name, lost in zip(circuit.names, unknown, strict=True) if lost]
    if not names:
        return
    pairs = arcs(circuit)
    lost = [pair for pair in pairs if any(unknown[element.span].any() for element in pair)]
    labels = _listed("/".join(element.label for element in pair) for pair in lost)
    arc = {0: "", 1: f"The arc {labels} is not identified. "}.get(
        len(lost), f"The arcs {labels} are not identified. "
    )
    yield Notice(
        "unidentified",
        f"{arc}The data from {band[0]:.3g} to {band[-1]:.3g} Hz cannot pin down {_listed(names)}, "
        f"so do not use {'that value' if len(names) == 1 else 'those values'}. "
        "Widen the band, fix a value that you know, or choose a simpler model.",
    )


def correlation_notice(circuit: Circuit, covariance: Floats) -> Iterator[Notice]:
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
            f"Strongly correlated: {_listed(shown + more)}. Such values can trade against each "
            "other, so read them together. A wider band or a fixed value separates them.",
        )


def _listed(words: Iterable[str]) -> str:
    *first, last = list(words) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def _rounded(number: float) -> str:
    return f"{number:.2g}" if number < 10 else f"{number:.0f}"
