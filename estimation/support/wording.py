"""Numbers and lists as they stand in a sentence."""

from collections.abc import Iterable


def rounded(number: float) -> str:
    """Two significant digits, and no exponent."""
    size = abs(number)
    if size >= 10:
        return f"{number:.0f}"
    return f"{number:.2g}" if size >= 0.001 else "0"


def percent(fraction: float) -> str:
    return f"{rounded(100 * fraction)} %" if abs(fraction) >= 1e-5 else "under 0.001 %"


def hertz(frequency: float) -> str:
    """Three significant digits, in the unit that needs no exponent."""
    short = float(f"{frequency:.3g}")
    units = ((1e6, "MHz"), (1e3, "kHz"), (1.0, "Hz"))
    size, unit = next((each for each in units if short >= each[0]), (1e-3, "mHz"))
    return f"{short / size:g} {unit}"


def duration(seconds: float) -> str:
    if seconds >= 1e-3:
        return f"{rounded(1e3 * seconds)} ms"
    return f"{rounded(1e6 * seconds)} microseconds"


def amperes(current: float) -> str:
    units = ((0.1, 1.0, "A"), (1e-4, 1e3, "mA"))
    _, scale, unit = next((each for each in units if current >= each[0]), (0, 1e6, "microamperes"))
    return f"{rounded(scale * current)} {unit}"


def listed(words: Iterable[str]) -> str:
    *first, last = list(words) or [""]
    return f"{', '.join(first)} and {last}" if first else last
