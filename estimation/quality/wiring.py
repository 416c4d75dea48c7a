"""Faults between the two channels: a reversed sign and a delay."""

import numpy as np

from estimation.circuits import Circuit
from estimation.results import Check, FitResult, Spectrum
from estimation.support.arrays import Complexes, Floats
from estimation.support.scatter import chance_limit
from estimation.support.wording import duration, hertz, rounded

PHASE_LIMIT = np.radians(1.0)
# A cell and its twisted leads stay well below this, in H.
LARGEST_INDUCTANCE = 2e-6
FEWEST_LINES = 8
MOST_STEPS = 12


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


def delay_check(result: FitResult) -> Check:
    """A delay that no cell could mimic, that explains the misfit, or that was taken for a coil."""
    spectrum, delay = result.nonparametric, 0.0
    misfits = any(notice.code == "misfit" for notice in result.warnings)
    if len(spectrum.frequency) >= FEWEST_LINES and (misfits or spectrum.impedance[-1].imag > 0):
        delay = _proven_delay(spectrum)
    mimic = "Long, untwisted leads look the same."
    if misfits and not delay:
        delay = _explaining_delay(result)
        mimic = "A small arc above the band looks the same." if delay > 0 else mimic
    elif delay > 0:
        mimic = ""
    delay = delay or _lead_fitted_as_coil(result)
    top = spectrum.frequency[-1]
    phase = 2 * np.pi * top * abs(delay)
    passed = bool(phase <= PHASE_LIMIT)
    message = "The spectrum needs no delay between the channels to explain it."
    if delay:
        message = (
            f"The voltage {'lags' if delay > 0 else 'leads'} the current by about "
            f"{duration(abs(delay))}, or {rounded(np.degrees(phase))} degrees "
            f"at {hertz(top)}."
        )
    if not passed:
        mend = "Calibrate the instrument, state its staircase, or lower the band's top."
        message = " ".join(filter(None, (message, mimic, mend)))
    return Check("channel_delay", "Delay between channels", delay, "s", passed, message)


def _proven_delay(spectrum: Spectrum) -> float:
    """The delay without which no circuit of resistors, capacitors and a plausible coil fits."""
    # Only the top of the band feels a delay.
    top = spectrum.frequency >= spectrum.frequency[-1] / 100
    if top.sum() < FEWEST_LINES:
        return 0.0
    omega, impedance = 2 * np.pi * spectrum.frequency[top], spectrum.impedance[top]
    error = _errors(spectrum)[top]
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


def _explaining_delay(result: FitResult) -> float:
    """The delay with which the circuit fits to within the noise, or 0 if there is none."""
    from scipy.optimize import least_squares

    spectrum, names = result.nonparametric, result.parameters
    if not result.circuit or len(spectrum.frequency) < len(names) + FEWEST_LINES:
        return 0.0
    circuit, error = Circuit(result.circuit), _errors(spectrum)
    turn = 1j * spectrum.frequency / spectrum.frequency[-1]

    def residuals(x: Floats) -> Floats:
        fitted = circuit.impedance(circuit.values(x[:-1]), spectrum.frequency)
        misses = (spectrum.impedance - fitted * np.exp(-turn * x[-1])) / error
        return np.nan_to_num(misses.view(float), nan=1e10, posinf=1e10, neginf=-1e10)

    with np.errstate(all="ignore"):
        start = circuit.coordinates(np.array([each.value for each in names.values()]))
        found = least_squares(residuals, np.append(start, 0.0), max_nfev=MOST_STEPS)
        before = np.square(residuals(np.append(start, 0.0))).sum()
    delay = float(found.x[-1] / (2 * np.pi * spectrum.frequency[-1]))
    freedom = 2 * len(turn) - len(found.x)
    # The cost is half a sum of squares, and each square has the mean 1/2.
    explained = 4 * found.cost < freedom * chance_limit(freedom) and 2 * found.cost < before / 10
    coil = -LARGEST_INDUCTANCE < delay * abs(spectrum.impedance[-1]) < 0
    return delay if explained and not coil else 0.0


def _lead_fitted_as_coil(result: FitResult) -> float:
    """A model with an inductor follows a leading voltage, and then shows no misfit."""
    coils = [each for each in result.parameters.values() if each.unit == "H" and not each.fixed]
    sizes = [each.value for each in coils if each.value - 3 * each.std > LARGEST_INDUCTANCE]
    return -float(sum(sizes) / abs(result.nonparametric.impedance[-1])) or 0.0


def _errors(spectrum: Spectrum) -> Floats:
    """A delay counts only if it explains more than an instrument's usual errors would."""
    return np.hypot(0 if spectrum.std is None else spectrum.std, 1e-4 * np.abs(spectrum.impedance))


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
