"""What the quality plots show: a record's lines by kind, and the Kramers-Kronig residuals."""

import numpy as np

from estimation import FitResult
from estimation.results import Lines
from estimation.support.arrays import Floats

# In the order drawn, so that the excited lines lie on top.
KINDS = {"other": "Other", "even": "Even distortion", "odd": "Odd distortion", "excited": "Excited"}
RESIDUAL = ("Kramers-Kronig residual", "%")
SNR = ("SNR", "dB")
PARTS = ("Real", "Imaginary")


def by_kind(lines: Lines) -> dict[str, np.ndarray]:
    """The indices of each kind of line that there is."""
    kinds = {kind: np.flatnonzero(lines.kind == kind) for kind in KINDS}
    return {kind: indices for kind, indices in kinds.items() if len(indices)}


def residuals(result: FitResult) -> dict[str, Floats]:
    """In percent of |Z|, by part. Empty where the test was not made."""
    left = result.quality.kramers_kronig
    return {} if left is None else dict(zip(PARTS, (100 * left.real, 100 * left.imag), strict=True))


def decibels(result: FitResult) -> Floats | None:
    snr = result.quality.snr
    if snr is None or not np.isfinite(snr).any():
        return None
    return 20 * np.log10(np.where(snr > 0, snr, np.nan))
