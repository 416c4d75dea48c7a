"""The named models, simplest first."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import product

from estimation.circuits.circuit import Circuit
from estimation.circuits.notation import Aliases
from estimation.support.errors import InputError
from estimation.support.wording import listed


@dataclass(frozen=True)
class Model:
    """A circuit with a title and plain names for its parameters."""

    title: str
    notation: str
    aliases: Aliases = field(repr=False)


_SERIES = {"L0": ("L", "L"), "R0": ("Rs", "Rs")}
_RANDLES = _SERIES | {
    "R1": ("Rct", "Rct"),
    "C1": ("Cdl", "Cdl"),
    "W1": ("W", "sigma"),
    "CPE1": ("Qdl", "Qdl", "alpha_dl"),
    "CPE2": ("Qd", "Qd", "alpha_d"),
}
_ARCS = _SERIES | {
    **{f"R{arc}": (f"R{arc}", f"R{arc}") for arc in (1, 2, 3, 4)},
    **{f"CPE{arc}": (f"Q{arc}", f"Q{arc}", f"alpha{arc}") for arc in (1, 2, 3, 4)},
    "CPE0": ("Qd", "Qd", "alpha_d"),
    "Wo0": ("Wo", "Rd", "tau_d"),
    "Ws0": ("Ws", "Rd", "tau_d"),
    "Wsph0": ("Wsph", "Rd", "tau_d"),
    "W0": ("W", "sigma"),
    "C0": ("C", "C"),
    "R9": ("RL", "RL"),
}


_ONE, _TWO, _THREE, _FOUR = (
    "R0-" + "-".join(f"p(R{arc},CPE{arc})" for arc in range(1, count + 1)) for count in (1, 2, 3, 4)
)

MODELS = {
    "resistor": Model("Resistor", "R0", _SERIES),
    "r-cpe": Model("Resistor and a CPE", "R0-CPE0", _ARCS),
    "rc": Model("Resistor and one ideal arc", "R0-p(R1,C1)", _RANDLES),
    "rc-l": Model("Resistor, one ideal arc and L", "L0-R0-p(R1,C1)", _RANDLES),
    "arc": Model("Resistor and one arc", _ONE, _ARCS),
    "arc-l": Model("Resistor, one arc and L", f"L0-{_ONE}", _ARCS),
    "randles": Model("Randles", "R0-p(R1-W1,C1)", _RANDLES),
    "randles-l": Model("Randles with inductance", "L0-R0-p(R1-W1,C1)", _RANDLES),
    "randles-cpe": Model("Randles with free exponents", "R0-p(R1-CPE2,CPE1)", _RANDLES),
    "one-arc": Model("One arc, diffusion, L and C", f"L0-{_ONE}-CPE0-C0", _ARCS),
    "two-arcs-basic": Model("Two arcs and diffusion", f"{_TWO}-CPE0", _ARCS),
    "two-arcs-finite": Model("Two arcs, finite diffusion and L", f"L0-{_TWO}-Wo0", _ARCS),
    "two-arcs-sphere": Model("Two arcs, spherical diffusion and L", f"L0-{_TWO}-Wsph0", _ARCS),
    "two-arcs-layer": Model("Two arcs, diffusion layer, L and C", f"L0-{_TWO}-Ws0-C0", _ARCS),
    "two-arcs": Model("Two arcs, diffusion, L and C", f"L0-{_TWO}-CPE0-C0", _ARCS),
    "two-arcs-randles": Model(
        "Two arcs with diffusion in the slower, L and C", f"L0-{_ONE}-p(R2-CPE0,CPE2)-C0", _ARCS
    ),
    "two-arcs-lossy": Model("Two arcs, diffusion, lossy L, C", f"p(L0,R9)-{_TWO}-CPE0-C0", _ARCS),
    "three-arcs-warburg": Model("Three arcs, Warburg, L and C", f"L0-{_THREE}-W0-C0", _ARCS),
    "three-arcs": Model("Three arcs, diffusion, L and C", f"L0-{_THREE}-CPE0-C0", _ARCS),
    "three-arcs-lossy": Model(
        "Three arcs, diffusion, lossy L, C", f"p(L0,R9)-{_THREE}-CPE0-C0", _ARCS
    ),
    "four-arcs": Model("Four arcs, diffusion, L and C", f"L0-{_FOUR}-CPE0-C0", _ARCS),
}

# The elements that a name can do without, as in "two-arcs-no-l-no-c".
_OPTIONAL = {"l": ("L0",), "diffusion": ("CPE0", "W0", "Wo0", "Ws0", "Wsph0"), "c": ("C0",)}


def named_model(name: str) -> Model | None:
    base, *dropped = name.strip().lower().split("-no-")
    model = MODELS.get(base)
    if model is None or not dropped:
        return model
    parts = model.notation.split("-")
    kept = [part for part in parts if not any(part in _OPTIONAL.get(d, ()) for d in dropped)]
    if len(kept) + len(dropped) != len(parts):
        return None
    return Model(f"{model.title}, with no {listed(dropped)}", "-".join(kept), model.aliases)


def reductions(name: str) -> Iterator[str]:
    """The names of a model with one optional element fewer."""
    for part in _OPTIONAL:
        if model := named_model(f"{name}-no-{part}"):
            yield _shortest_names()[model.notation]


@lru_cache(maxsize=128)
def with_slope(circuit: Circuit) -> tuple[Circuit, ...]:
    """The other named circuits that have just this one's elements and values, and a C."""
    names, kinds = {*circuit.names, "C"}, {"C", *(each.kind for each in circuit.elements)}
    return tuple(
        other
        for other in map(get_circuit, _shortest_names().values())
        if (set(other.names), {each.kind for each in other.elements}) == (names, kinds)
        and other.notation != circuit.notation
    )


@cache
def _shortest_names() -> dict[str, str]:
    """One name for each circuit, of the several that lead to it."""
    endings = product(*(("", f"-no-{part}") for part in _OPTIONAL))
    names = [base + "".join(ending) for ending in endings for base in MODELS]
    longest_first = sorted(names, key=len, reverse=True)
    return {model.notation: name for name in longest_first if (model := named_model(name))}


@lru_cache(maxsize=128)
def get_circuit(name_or_notation: str) -> Circuit:
    """A named model's circuit, or a circuit in impedance.py's notation."""
    text = name_or_notation.strip()
    if model := named_model(text):
        return Circuit(model.notation, model.aliases)
    try:
        return Circuit(text)
    except InputError:
        if "(" in text or any(character.isdigit() for character in text[1:]):
            raise
        raise InputError(
            f"There is no model {text[:80]!r}. Choose auto, {', '.join(MODELS)}, "
            "or write a circuit such as R0-p(R1,CPE1)-W1."
        ) from None
