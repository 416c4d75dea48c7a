"""Plans in words, for the commands that make them."""

from estimation.excitation import Excitation


def describe_excitation(signal: Excitation) -> str:
    lines = "Power" if signal.harmonics is None else f"{len(signal.harmonics)} lines"
    return (
        f"{lines} from {signal.band[0]:.3g} to {signal.band[1]:.3g} Hz, "
        f"{signal.period:.6g} s at {signal.fs:.7g} Hz, {signal.rms:.3g} A RMS, "
        f"{signal.peak:.3g} A peak (crest factor {signal.crest_factor:.2f})"
    )
