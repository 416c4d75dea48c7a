"""Faults between the two channels: a reversed sign and a delay."""

import numpy as np

from estimation.arrays import Complexes, Floats
from estimation.quality.wording import rounded
from estimation.results import Check, Spectrum

PHASE_LIMIT = np.radians(1.0)
# A cell and its twisted leads stay well below this, in H.
LARGEST_INDUCTANCE = 2e-6
FEWEST_LINES = 8


def is_reversed(spectrum: Spectrum) -> bool:
    """A cell absorbs power, so its impedance has a positive real part."""
    return _typical_phase(spectrum) > 95


def _typical_phase(spectrum: Spectrum) -> float:
    phases = np.sort(np.abs(np.angle(spectrum.impedance, deg=True)))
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


def delay_check(spectrum: Spectrum, misfits: bool) -> Check:
    """The least delay that the spectrum proves. A small one passes for a fast arc or a coil."""
    delay = 0.0
    if len(spectrum.frequency) >= FEWEST_LINES and (misfits or spectrum.impedance[-1].imag > 0):
        delay = _proven_delay(spectrum)
    top = spectrum.frequency[-1]
    phase = 2 * np.pi * top * abs(delay)
    passed = bool(phase <= PHASE_LIMIT)
    message = "The spectrum needs no delay between the channels to explain it."
    if delay:
        message = (
            f"The voltage {'lags' if delay > 0 else 'leads'} the current by about "
            f"{rounded(1e6 * abs(delay))} microseconds, or {rounded(np.degrees(phase))} degrees "
            f"at {top:.3g} Hz."
        )
    if not passed:
        message += "" if delay > 0 else " Long, untwisted leads look the same."
        message += " Calibrate the instrument, state its staircase, or lower the band's top."
    return Check("channel_delay", "Delay between channels", delay, "s", passed, message)


def _proven_delay(spectrum: Spectrum) -> float:
    """The delay without which no circuit of resistors, capacitors and a plausible coil fits."""
    # Only the top of the band feels a delay.
    top = spectrum.frequency >= spectrum.frequency[-1] / 100
    if top.sum() < FEWEST_LINES:
        return 0.0
    omega, impedance = 2 * np.pi * spectrum.frequency[top], spectrum.impedance[top]
    # A delay counts only if it explains more than an instrument's usual errors would.
    error = np.hypot(0 if spectrum.std is None else spectrum.std[top], 1e-4 * np.abs(impedance))
    corners = np.geomspace(omega[0] / 30, omega[-1] * 10, 40)
    chain = np.vstack([np.ones(len(omega)), 1 / (1 + 1j * omega / corners[:, None])])
    coil = 1j * omega * LARGEST_INDUCTANCE

    cost, sizes = _passive_fit(np.vstack([coil, chain]), impedance, error)
    if sizes[0] > 1:
        cost, _ = _passive_fit(chain, impedance - coil, error)
    if cost < 3 * len(omega):
        return 0.0
    delays = np.pi / omega[-1] * np.linspace(-1, 1, 17)
    for _ in range(4):
        costs = [_passive_fit(chain, impedance * np.exp(1j * omega * d), error)[0] for d in delays]
        best = float(delays[np.argmin(costs)])
        delays = best + (delays[1] - delays[0]) * np.linspace(-1, 1, 7)
    return best if min(costs) < cost / 4 else 0.0


def _passive_fit(elements: Complexes, impedance: Complexes, error: Floats) -> tuple[float, Floats]:
    """The best sum of the elements in rows with none negative: its misfit, and their sizes."""
    from scipy.optimize import nnls

    matrix = (elements / error).view(float).T
    norms = np.linalg.norm(matrix, axis=0)
    try:
        sizes, misfit = nnls(matrix / norms, (impedance / error).view(float), maxiter=2000)
    except (RuntimeError, np.linalg.LinAlgError):
        return np.inf, np.zeros(len(elements))
    return misfit**2, sizes / norms
