"""Plans in words, for the commands that make them."""

from estimation.excitation import Excitation


def duration(seconds: float) -> str:
    whole = round(seconds)
    if whole < 120:
        return f"{whole} s" if seconds >= 10 else f"{seconds:.2g} s"
    if whole < 3600:
        return f"{whole // 60} min" + (f" {whole % 60} s" if whole % 60 else "")
    minutes = round(whole / 60)
    return f"{minutes // 60} h" + (f" {minutes % 60} min" if minutes % 60 else "")


def describe_excitation(signal: Excitation) -> str:
    lines = "Power" if signal.harmonics is None else f"{len(signal.harmonics)} lines"
    return (
        f"{lines} from {signal.band[0]:.3g} to {signal.band[1]:.3g} Hz, "
        f"{signal.period:.6g} s at {signal.fs:.7g} Hz, {signal.rms:.3g} A RMS, "
        f"{signal.peak:.3g} A peak (crest factor {signal.crest_factor:.2f})"
    )
