"""Plans in words, for the commands that make them."""

from estimation.excitation import Excitation


def describe_excitation(signal: Excitation) -> str:
    lines = "Power" if signal.harmonics is None else f"{len(signal.harmonics)} lines"
    low, high = (f"{float(f'{edge:.3g}'):g}" for edge in signal.band)
    return (
        f"{lines} from {low} to {high} Hz, "
        f"{signal.period:.6g} s at {signal.fs:.7g} Hz, {signal.rms:.3g} A RMS, "
        f"{signal.peak:.3g} A peak (crest factor {signal.crest_factor:.2f})"
    )
