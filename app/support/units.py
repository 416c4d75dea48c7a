"""Numbers for people: SI prefixes, and no more digits than the uncertainty supports."""

import math
import re
from collections.abc import Callable

from estimation.results import Check, Parameter

NOT_IDENTIFIED = "not identified"
UNKNOWN = "n/a"

_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "μ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}
_TAKES_PREFIX = re.compile(r"(Ω|Hz|Ah|[FHVASsB])(?![A-Za-z^])")
_DIGITS = 4
_MOST_DIGITS = 7


def format_value(value: float | None, unit: str, std: float | None = None) -> str:
    """Such as "17.034 ± 0.052 mΩ". A `std` that is None or NaN is left out."""
    if value is None or not math.isfinite(value):
        return UNKNOWN
    scale, prefixed = prefixed_unit(value or std or 0.0, unit)
    number = format_number(value / scale, None if std is None else std / scale)
    return f"{number}{'' if prefixed in ('', '°') else ' '}{prefixed}"


def format_rounded(value: float, unit: str, digits: int) -> str:
    """To so many significant digits, for a value whose further ones mean nothing."""
    return format_value(float(f"{value:.{digits}g}"), unit)


def format_parameter(parameter: Parameter, scale: float | None = None) -> str:
    """A circuit value with its uncertainty. With a `scale`, the bare number in that multiple."""
    if not (parameter.identified or parameter.fixed):
        return _bounds(parameter, scale) or NOT_IDENTIFIED
    std = math.nan if parameter.fixed else parameter.std
    if scale is None:
        text = format_value(parameter.value, parameter.unit, std)
    else:
        text = format_number(parameter.value / scale, std / scale)
    return f"{text} (fixed)" if parameter.fixed else text


def _bounds(parameter: Parameter, scale: float | None) -> str:
    """Such as "< 14.2 mΩ". Three digits, rounded outward so that it stays true."""

    def shown(bound: float, outward: Callable[[float], int]) -> str:
        step = 10.0 ** (_exponent(bound, _MOST_DIGITS) - 2)
        bound = outward(round(bound / step, 6)) * step
        return format_number(bound / scale) if scale else format_value(bound, parameter.unit)

    lower = parameter.lower and shown(parameter.lower, math.floor)
    upper = parameter.upper and shown(parameter.upper, math.ceil)
    if lower and upper:
        return f"{lower} to {upper}"
    return f"> {lower}" if lower else f"< {upper}" if upper else ""


def format_relative_std(parameter: Parameter) -> str:
    """Such as "± 0.31 %", or nothing for a parameter that has no uncertainty to state."""
    known = parameter.identified and not parameter.fixed and parameter.value and parameter.std > 0
    return f"± {format_percent(parameter.std / abs(parameter.value))}" if known else ""


def format_check(check: Check) -> str:
    """A quality check's number, to three digits."""
    return format_rounded(check.value, check.unit, 3)


def format_percent(fraction: float) -> str:
    """A fraction as a percentage of two digits, such as "0.035 %"."""
    if not math.isfinite(fraction):
        return UNKNOWN
    return f"{_significant(100 * fraction, 2)} %"


def format_number(value: float, std: float | None = None) -> str:
    """`std` to two digits, and `value` to the same decimal place."""
    if not math.isfinite(value):
        return UNKNOWN
    if std is None or not 0 < std < math.inf:
        return _significant(value, _DIGITS)
    places = 1 - _exponent(std, 2)
    power = _exponent(value, _MOST_DIGITS)
    if power + 1 + places > _MOST_DIGITS:
        return f"{value:.{_MOST_DIGITS}g} ± {std:.2g}"
    if not -4 <= places <= 8:
        power = max(power, 1 - places)
        return f"({format_number(value / 10.0**power, std / 10.0**power)})e{power}"
    shown = max(places, 0)
    return f"{round(value, places) + 0.0:.{shown}f} ± {round(std, places):.{shown}f}"


def prefixed_unit(size: float, unit: str) -> tuple[float, str]:
    """The multiple of `unit` that suits a value of this size, such as (0.001, "mΩ")."""
    symbol = unit_symbol(unit)
    if not (_TAKES_PREFIX.match(symbol) and math.isfinite(size)):
        return 1.0, symbol
    power = 3 * (_exponent(size, _DIGITS) // 3)
    # Nobody reads kiloseconds.
    if power not in _PREFIXES or (symbol == "s" and power > 0):
        return 1.0, symbol
    return 10.0**power, _PREFIXES[power] + symbol


def unit_symbol(unit: str) -> str:
    """The printed form of a unit that results spell in ASCII."""
    symbol = unit.replace("sqrt(s)", "√s")
    for word, sign in (("ohm", "Ω"), ("alpha", "α"), ("degrees", "°"), ("deg", "°")):
        symbol = re.sub(rf"\b{word}\b", sign, symbol)
    return symbol


def _exponent(value: float, digits: int) -> int:
    """The power of ten of the leading digit once rounded, so that 999.99 counts as 1000."""
    return int(f"{value:.{digits - 1}e}".partition("e")[2])


def _significant(value: float, digits: int) -> str:
    exponent = _exponent(value, digits)
    if not -5 < exponent < 7:
        return f"{value:.{digits}g}"
    text = f"{value + 0.0:.{max(digits - 1 - exponent, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def format_duration(seconds: float) -> str:
    whole = round(seconds)
    if whole < 120:
        return f"{whole} s" if seconds >= 10 else f"{seconds:.2g} s"
    if whole < 3600:
        return f"{whole // 60} min" + (f" {whole % 60} s" if whole % 60 else "")
    minutes = round(whole / 60)
    return f"{minutes // 60} h" + (f" {minutes % 60} min" if minutes % 60 else "")
