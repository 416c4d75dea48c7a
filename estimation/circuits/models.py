"""The named models, simplest first."""

from dataclasses import dataclass, field
from functools import lru_cache

from estimation.circuits.circuit import Circuit
from estimation.circuits.notation import Aliases
from estimation.errors import InputError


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
    **{f"R{arc}": (f"R{arc}", f"R{arc}") for arc in (1, 2, 3)},
    **{f"CPE{arc}": (f"Q{arc}", f"Q{arc}", f"alpha{arc}") for arc in (1, 2, 3)},
    "CPE0": ("Qd", "Qd", "alpha_d"),
    "Wo0": ("Wo", "Rd", "tau_d"),
    "C0": ("C", "C"),
}


def _arcs(title: str, count: int, tail: str) -> Model:
    arcs = "".join(f"p(R{arc},CPE{arc})-" for arc in range(1, count + 1))
    return Model(title, f"L0-R0-{arcs}{tail}", _ARCS)


MODELS = {
    "resistor": Model("Resistor", "R0", _SERIES),
    "rc": Model("Resistor and one ideal arc", "R0-p(R1,C1)", _RANDLES),
    "randles": Model("Randles", "R0-p(R1-W1,C1)", _RANDLES),
    "randles-l": Model("Randles with inductance", "L0-R0-p(R1-W1,C1)", _RANDLES),
    "randles-cpe": Model("Randles with free exponents", "R0-p(R1-CPE2,CPE1)", _RANDLES),
    "one-arc": _arcs("One depressed arc, diffusion, L and C", 1, "CPE0-C0"),
    "two-arcs-finite": _arcs("Two depressed arcs, finite diffusion and L", 2, "Wo0"),
    "two-arcs": _arcs("Two depressed arcs, diffusion, L and C", 2, "CPE0-C0"),
    "three-arcs": _arcs("Three depressed arcs, diffusion, L and C", 3, "CPE0-C0"),
}


@lru_cache(maxsize=64)
def get_circuit(name_or_notation: str) -> Circuit:
    """A named model's circuit, or a circuit in impedance.py's notation."""
    text = name_or_notation.strip()
    if model := MODELS.get(text.lower()):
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
