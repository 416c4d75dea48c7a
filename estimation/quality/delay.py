"""A lag between the channels under a smooth current: a delay, or a logger's filter."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from estimation.circuits import get_circuit
from estimation.results import Check, FitResult, Spectrum
from estimation.support.arrays import Complexes, Floats, squared
from estimation.support.scatter import chance_limit
from estimation.support.wording import duration, hertz, rounded

PHASE_LIMIT = np.radians(1.0)
# A cell and its twisted leads stay well below this, in H.
LARGEST_INDUCTANCE = 2e-6
FEWEST_LINES = 8
MOST_STEPS = 15
# A filter that misleads the fit outright leaves at least this misfit. Or it passes for the arc,
# with Rs near zero, and the top line's phase is then this steep.
LARGE_MISFIT = 0.01
STEEP = np.radians(45)
# The search for it starts from these shares of the lag that would give all of that phase.
FILTERS = (1.0, 0.7, 0.5)
STEEPEST = np.radians(75)
# A lag explains a misfit if it leaves only noise and this share of it, or else that share.
WITH_NOISE_LEFT, NEARLY_ALL = 0.1, 0.01

_LEADS = "Long, untwisted leads look the same."
_ARC = "A small arc above the band looks the same."


@dataclass(frozen=True)
class Lag:
    """The voltage's mean lag. The share `smoothing` of it is a filter's.

    That is a moving mean if `averaged`, as in an integrating converter, and else of first order.
    `mimic` is a sentence on what else could be the cause.
    """

    seconds: float = 0.0
    smoothing: float = 0.0
    averaged: bool = False
    mimic: str = ""

    def response(self, frequency: Floats) -> Complexes:
        """The factor that it puts on V/I."""
        turn: Complexes = 2j * np.pi * self.seconds * frequency.astype(complex)
        if self.averaged:
            cycles = 2 * self.seconds * self.smoothing * frequency
            return np.exp(-turn) * np.sinc(cycles).astype(complex)
        return np.exp(-turn * (1 - self.smoothing)) / (1 + turn * self.smoothing)

    def check(self, top: float) -> Check:
        """The verdict for a band that ends at `top` Hz."""
        phase = 2 * np.pi * top * abs(self.seconds)
        passed = bool(phase <= PHASE_LIMIT)
        message = "The spectrum needs no delay between the channels to explain it."
        if self.seconds:
            message = (
                f"The voltage {'lags' if self.seconds > 0 else 'leads'} the current by about "
                f"{duration(abs(self.seconds))}, or {rounded(np.degrees(phase))} degrees "
                f"at {hertz(top)}"
                + (", as if the logger smoothed it." if self.smoothing > 0.3 else ".")
            )
        if not passed:
            mend = "Calibrate the instrument, state its staircase, or lower the band's top."
            message = " ".join(filter(None, (message, self.mimic, mend)))
        return Check("channel_delay", "Delay between channels", self.seconds, "s", passed, message)


def find_lag(result: FitResult, without: Callable[[Lag], FitResult] | None = None) -> Lag:
    """One that no cell could mimic, that explains the misfit, or that was taken for a coil.

    `without` fits the same circuit with a lag taken out.
    """
    spectrum, proven = result.nonparametric, 0.0
    misfits = any(notice.code == "misfit" for notice in result.warnings)
    if len(spectrum.frequency) >= FEWEST_LINES and (misfits or spectrum.impedance[-1].imag > 0):
        proven = _proven_delay(spectrum)
    lag = _explaining_lag(result, result, Lag()) if misfits else None
    if misfits and without:
        for guess in _guesses(result, proven):
            lag = lag or _explaining_lag(result, without(guess), guess)
    if proven:
        return replace(lag or Lag(proven), mimic="" if proven > 0 else _LEADS)
    return lag or Lag(_lead_fitted_as_coil(result), mimic=_LEADS)


def _guesses(result: FitResult, proven: float) -> Iterator[Lag]:
    """Lags that may have misled the fit outright."""
    spectrum = result.nonparametric
    top, phase = 2 * np.pi * float(spectrum.frequency[-1]), -float(np.angle(spectrum.impedance[-1]))
    if not (phase > STEEP or result.relative_error.max() > LARGE_MISFIT):
        return
    if proven * top > PHASE_LIMIT:
        yield Lag(proven)
    if phase > PHASE_LIMIT:
        for share in FILTERS:
            yield Lag(share * float(np.tan(min(phase, STEEPEST))) / top, 1.0)
            yield Lag(share * phase / top, 1.0, averaged=True)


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


def _explaining_lag(result: FitResult, start: FitResult, guess: Lag) -> Lag | None:
    """The lag with which the circuit fits, searched for from a fit with `guess` taken out."""
    from scipy.optimize import least_squares

    spectrum, names = result.nonparametric, start.parameters
    if not start.circuit or len(spectrum.frequency) < len(names) + FEWEST_LINES:
        return None
    circuit, error = get_circuit(start.circuit), _errors(spectrum)
    top = 2 * np.pi * float(spectrum.frequency[-1])

    def lag(x: Floats) -> Lag:
        # The sine keeps the share between 0 and 1, and only a lag can be a filter's.
        smoothing = float(np.sin(x[-1]) ** 2 * (x[-2] > 0))
        return Lag(float(x[-2]) / top, smoothing, guess.averaged, _ARC if x[-2] > 0 else _LEADS)

    def residuals(x: Floats) -> Floats:
        fitted = circuit.impedance(circuit.values(x[:-2]), spectrum.frequency)
        misses = (spectrum.impedance - fitted * lag(x).response(spectrum.frequency)) / error
        return np.nan_to_num(misses.view(float), nan=1e10, posinf=1e10, neginf=-1e10)

    with np.errstate(all="ignore"):
        values = circuit.coordinates(np.array([each.value for each in names.values()]))
        first = np.append(values, [guess.seconds * top, 0.6 + 0.6 * guess.smoothing])
        found = least_squares(residuals, first, max_nfev=MOST_STEPS)
    # The cost is half a sum of squares, and each square has the mean 1/2.
    left, freedom = 4 * found.cost, 2 * len(error) - len(found.x)
    share = WITH_NOISE_LEFT if left < freedom * chance_limit(freedom) else NEARLY_ALL
    coil = -LARGEST_INDUCTANCE < lag(found.x).seconds * abs(spectrum.impedance[-1]) < 0
    return lag(found.x) if left < share * _chi_square(result) and not coil else None


def _chi_square(result: FitResult) -> float:
    lines = result.nonparametric
    misses = (lines.impedance - result.impedance(lines.frequency)) / _errors(lines)
    return 2 * float(squared(misses).sum())


def _lead_fitted_as_coil(result: FitResult) -> float:
    """A model with an inductor follows a leading voltage, and then shows no misfit."""
    coils = [each for each in result.parameters.values() if each.unit == "H" and not each.fixed]
    sizes = [each.value for each in coils if each.value - 3 * each.std > LARGEST_INDUCTANCE]
    return -float(sum(sizes) / abs(result.nonparametric.impedance[-1])) or 0.0


def _errors(spectrum: Spectrum) -> Floats:
    """A delay counts only if it explains more than an instrument's usual errors would."""
    std = spectrum.own_std
    return np.hypot(0 if std is None else std, 1e-4 * np.abs(spectrum.impedance))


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
