"""The quantities that a column can hold, and their units."""

import math
import re
import unicodedata

_OHMS = ("ohm", "mohm", "uohm", "kohm", "Mohm")

# The units to offer for each quantity. The first is assumed where a file names none.
UNITS = {
    "time": ("s", "ms", "us", "min", "h", "d"),
    "current": ("A", "mA", "uA", "nA"),
    "voltage": ("V", "mV", "uV"),
    "frequency": ("Hz", "mHz", "kHz", "MHz", "rad/s"),
    "real": _OHMS,
    "imag": _OHMS,
    "-imag": _OHMS,
    "modulus": _OHMS,
    "phase": ("deg", "rad"),
    "-phase": ("deg", "rad"),
    "std": _OHMS,
    "soc": ("%", "fraction"),
    "temperature": ("°C", "K", "°F"),
}
QUANTITIES = tuple(UNITS)

_PREFIXES = {"": 1.0, "p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3}
_PREFIXES |= {"nano": 1e-9, "micro": 1e-6, "milli": 1e-3, "kilo": 1e3, "mega": 1e6}


def _prefixed(*names: str) -> dict[str, float]:
    return {prefix + name: scale for name in names for prefix, scale in _PREFIXES.items()}


# Lower-case spellings of each base unit's multiples, with the factor to that unit.
_SPELLINGS = {
    "s": _prefixed("s", "sec", "secs", "second", "seconds")
    | dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0)
    | dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0)
    | dict.fromkeys(("d", "day", "days"), 86400.0),
    "A": _prefixed("a", "amp", "amps", "ampere", "amperes"),
    "V": _prefixed("v", "volt", "volts"),
    "Hz": _prefixed("hz", "hertz") | {"rad/s": 1 / math.tau},
    # A code page that has no omega saves it as "?" or "O".
    "ohm": _prefixed("ohm", "ohms", "ω") | {"m?": 1e-3, "mo": 1e-3, "k?": 1e3, "ko": 1e3},
    "deg": dict.fromkeys(("deg", "degree", "degrees", "°", "o", "grad"), 1.0)
    | dict.fromkeys(("rad", "radian", "radians"), 180 / math.pi),
    "%": dict.fromkeys(("%", "percent", "pct"), 1.0) | dict.fromkeys(("fraction", "1"), 100.0),
    "°C": dict.fromkeys(("c", "celsius", "k", "kelvin"), 1.0)
    | dict.fromkeys(("f", "fahrenheit"), 5 / 9),
}
# However a code page has saved the degree sign.
_DEGREES = re.compile(r"^(?:deg(?:rees?)?[._]?|[°o?\ufffd]|â°)(?=.)")
_PER_AREA = re.compile(r"(?i)(?<=[^/])[.*·⋅×x_-]?cm\^?2$|(?<=A)(?:/cm\^?2|[.*·⋅_]?cm\^?[-−]2)$")


def is_per_area(unit: str) -> bool:
    """Whether it is a unit such as ohm cm² or mA/cm², which scales as that of 1 cm² does."""
    return bool(_PER_AREA.search(_plain(unit)))


def unit_zero(quantity: str, unit: str) -> float:
    """What `unit` reads where the quantity's first unit reads 0."""
    if quantity != "temperature":
        return 0.0
    return {"k": 273.15, "f": 32.0}.get(_DEGREES.sub("", _plain(unit).lower())[:1], 0.0)


def _plain(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).replace(" ", "")


def unit_scale(quantity: str, unit: str) -> float | None:
    """The factor from `unit` to the quantity's first unit, or None if it is no such unit."""
    base = UNITS[quantity][0]
    unit = _plain(unit)
    if base in ("ohm", "A"):
        unit = _PER_AREA.sub("", unit)
    elif base == "°C":
        unit = _DEGREES.sub("", unit.lower())
    scale = _SPELLINGS[base].get(unit.lower())
    # Nobody logs megavolts or mega-amperes, so only here does a capital M change the meaning.
    if scale == 1e-3 and base in ("Hz", "ohm") and unit[0] == "M" and unit[1] not in "iI":
        return 1e6
    return scale
