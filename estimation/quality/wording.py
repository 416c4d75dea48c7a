"""Numbers as they stand in a verdict's sentence."""


def rounded(number: float) -> str:
    """Two significant digits, and no exponent."""
    size = abs(number)
    if size >= 10:
        return f"{number:.0f}"
    return f"{number:.2g}" if size >= 0.001 else "0"


def duration(seconds: float) -> str:
    return (
        f"{rounded(1e3 * seconds)} ms"
        if seconds >= 1e-3
        else f"{rounded(1e6 * seconds)} microseconds"
    )


def percent(fraction: float) -> str:
    return f"{rounded(100 * fraction)} %" if abs(fraction) >= 1e-5 else "under 0.001 %"
