"""Numbers as people type them: 0,5 or 100m or 4800 mAh."""

import math
import re

PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3, "K": 1e3}
# Elsewhere an M is likelier to be a milli typed in capitals.
TAKE_MEGA = ("Hz", "Ω")
SECONDS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
NEVER_PREFIXED = ("%", "°C", "min", "h")
_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*)")


def read_number(text: str, unit: str = "") -> float:
    """In the `unit` that its field shows, whichever prefix and unit were typed."""
    found = _QUANTITY.fullmatch(text.replace("−", "-").replace("\N{MICRO SIGN}", "μ"))
    digits, typed = found.groups() if found else ("nan", "")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        raise ValueError(f"Write {digits.replace(',', '')} or {digits.replace(',', '.')}.")
    factor = 1.0 if typed in ("", unit) else _factor(typed, unit.partition(" ")[0])
    if factor is None:
        raise ValueError(f"“{text[:30]}” is not a number{f' in {unit}' * bool(unit)}.")
    number = float(digits.replace(",", "."))
    if not math.isfinite(number * factor):
        raise ValueError(f"“{text[:30]}” is not a number." if text else "Enter a number.")
    # Rounded, so that 4800 mAh is 4.8 Ah to the last bit.
    return number if factor == 1 else float(f"{number * factor:.15g}")


def write_number(number: float) -> str:
    return f"{number:.12g}"


def _factor(typed: str, unit: str) -> float | None:
    """How many of `unit` make one of `typed`. None if they measure different things."""
    typed = re.sub(r"(?i)ohms?", "Ω", typed)
    if typed in SECONDS and unit in SECONDS:
        return SECONDS[typed] / SECONDS[unit]
    if unit in NEVER_PREFIXED:
        return 1.0 if typed == unit.removeprefix("°") else None
    prefixed = len(unit) > 1 and unit[0] in PREFIXES and unit[1].isupper()
    shown, base = (PREFIXES[unit[0]], unit[1:]) if prefixed else (1.0, unit)
    prefixes = PREFIXES | ({"M": 1e6} if base in TAKE_MEGA else {})
    if typed.lower() == base.lower():
        return 1 / shown
    if typed[0] in prefixes and typed[1:].lower() in ("", base.lower()):
        return prefixes[typed[0]] / shown
    return None
