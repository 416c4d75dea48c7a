"""Whether the current has the wrong sign."""

import numpy as np

from estimation.results import Check, Spectrum

# A lag turns the phase too, but little below this share of the top line's frequency.
BELOW_TOP = 0.25


def is_reversed(spectrum: Spectrum) -> bool:
    """A cell absorbs power, so its impedance has a positive real part."""
    return _typical_phase(spectrum) > 95


def _typical_phase(spectrum: Spectrum) -> float:
    low = np.searchsorted(spectrum.frequency, BELOW_TOP * spectrum.frequency[-1])
    phases = np.sort(np.abs(np.angle(spectrum.impedance[: low or None], deg=True)))
    return float(phases[len(phases) // 2])


def sign_check(spectrum: Spectrum) -> Check:
    passed = not is_reversed(spectrum)
    message = (
        "The voltage rises with the charging current, as it should."
        if passed
        else "The voltage falls as the current rises, so the current's sign was reversed for the "
        "fit. Positive current must charge the cell: check the file's convention or the leads."
    )
    return Check("reversed_sign", "Typical phase", _typical_phase(spectrum), "deg", passed, message)
