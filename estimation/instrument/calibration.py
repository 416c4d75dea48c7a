"""An instrument's gain, channel delay and sampling instant, from two known loads.

A resistor follows a staircase at once, so it shows the gain and the delay alone. A dummy cell,
a resistor in series with a resistor and capacitor in parallel, then shows the sampling instant.
"""

from dataclasses import dataclass, replace

import numpy as np

from estimation.instrument.sampling import Sampling
from estimation.results import Spectrum
from estimation.support.arrays import Complexes, Floats
from estimation.support.errors import InputError

FEWEST_LINES = 6
# The lines must reach this fraction of the sample rate, where the staircase shows.
LOWEST_TOP = 0.2
# Beyond these the loads, not the instrument, are the likely cause.
LARGEST_GAIN_ERROR = 0.1
LONGEST_DELAY_STEPS = 2.5
LARGEST_MISFIT = 0.01
LARGEST_DISAGREEMENT = 0.03
INSTANT_SLACK = 0.03
# A faster dummy has settled before most samples. A slower one magnifies its resistors' errors.
TIME_CONSTANT_STEPS = (0.3, 5.0)
# The dummy cell's resistors are asked to be this good.
DUMMY_TOLERANCE = 0.01
# The standard deviation of a part that lies anywhere within its tolerance, over that tolerance.
UNIFORM = 3**-0.5


@dataclass(frozen=True)
class Findings:
    """`misfit` is the RMS relative error that `sampling` leaves on the worse of the two loads."""

    sampling: Sampling
    capacitance: float
    misfit: float


@dataclass(frozen=True)
class _Fit:
    values: Floats
    std: Floats
    misfit: float


def find_sampling(
    resistor: Spectrum,
    dummy: Spectrum,
    fs: float,
    *,
    resistance: float,
    series: float,
    parallel: float,
    aperture: float = 0.0,
    tolerance: float = 0.0,
) -> Findings:
    """From the uncorrected V/I of both loads, and their resistances in ohm.

    The capacitor is fitted, since few are known to better than 10 %. The aperture is not: on one
    dummy cell a wider aperture looks exactly like an earlier instant. `tolerance`, the
    resistor's as a fraction, goes into the gain's standard deviation.
    """
    for name, spectrum in (("resistor", resistor), ("dummy cell", dummy)):
        _check_lines(name, spectrum, fs)
    channels = _fit_resistor(resistor, resistance)
    gain, delay = channels.values.tolist()
    _check_resistor(channels, resistance, fs)

    corrected = dummy.impedance * np.exp(2j * np.pi * dummy.frequency * delay) / gain
    shape = corrected / (series + parallel)
    turn = 2j * np.pi * dummy.frequency / fs
    share = parallel / (series + parallel)
    fits = (_fit_dummy(turn, shape, share, aperture, stepped) for stepped in (False, True))
    arc = min(fits, key=lambda fit: fit.misfit)
    _check_dummy(arc, series + parallel, parallel, fs)

    gain_std = float(np.hypot(channels.std[0], UNIFORM * tolerance * gain))
    sampling = Sampling(delay=delay, gain=gain, delay_std=float(channels.std[1]), gain_std=gain_std)
    steps = float(np.exp(arc.values[1]))
    if len(arc.values) > 2:
        # Only share * exp(-instant / steps) shows, so an error in the share passes for an instant.
        from_parts = steps * (1 - share) * np.sqrt(2) * UNIFORM * DUMMY_TOLERANCE
        sampling = replace(
            sampling,
            instant=_inside_step(float(arc.values[2]), aperture),
            aperture=aperture,
            instant_std=float(np.hypot(arc.std[2], from_parts)),
        )
    return Findings(sampling, steps / (fs * parallel), max(channels.misfit, arc.misfit))


def _fit_resistor(spectrum: Spectrum, resistance: float) -> _Fit:
    """The gain and the delay. The logarithm of the response is linear in both."""
    ratio, omega = spectrum.impedance / resistance, 2 * np.pi * spectrum.frequency
    if ratio[0].real <= 0:
        raise InputError("The resistor reads as negative. Swap the two voltage leads.")
    size, phase = np.log(np.abs(ratio)), np.unwrap(np.angle(ratio))
    gain, delay = np.exp(size.mean()), -(omega @ phase) / (omega @ omega)
    misfit = float(np.sqrt(size.var() + np.mean(np.square(phase + omega * delay))))
    noise = misfit / np.sqrt(2 - 2 / len(omega))
    std = noise * np.array([gain / np.sqrt(len(omega)), 1 / np.linalg.norm(omega)])
    return _Fit(np.array([gain, delay]), std, misfit)


def _fit_dummy(
    turn: Complexes, shape: Complexes, share: float, aperture: float, stepped: bool
) -> _Fit:
    """A scale, the log of the time constant in steps and, for a staircase, the instant.

    `turn` is j times the radians in one step, and `share` is parallel / (series + parallel).
    """
    from scipy.optimize import least_squares

    def residuals(values: Floats) -> Floats:
        steps = np.exp(values[1])
        if stepped:
            # What is left of the capacitor's settling at the sample, as a mean over the aperture.
            half = aperture / (2 * steps)
            left = np.exp(-values[2] / steps) * (np.sinh(half) / half if half else 1)
            unsettled = left * np.expm1(turn) / (np.exp(turn) - np.exp(-1 / steps))
        else:
            unsettled = turn * steps / (1 + turn * steps)
        return (values[0] * (1 - share * unsettled) / shape - 1).view(float)

    size = 3 if stepped else 2
    bounds = np.array([[0, -3, -1], [np.inf, 8, 2]])[:, :size]
    solutions = (
        least_squares(residuals, [abs(shape[0]), log_steps, 0.5][:size], bounds=bounds)
        for log_steps in (0.0, 3.0)
    )
    best = min(solutions, key=lambda solution: solution.cost)
    variance = 2 * best.cost / (2 * len(shape) - size)
    std = np.sqrt(variance * np.diag(np.linalg.pinv(best.jac.T @ best.jac)))
    return _Fit(best.x, std, float(np.sqrt(2 * best.cost / len(shape))))


def _check_lines(name: str, spectrum: Spectrum, fs: float) -> None:
    if len(spectrum.frequency) < FEWEST_LINES or spectrum.frequency[-1] < LOWEST_TOP * fs:
        raise InputError(
            f"The {name}'s run needs at least {FEWEST_LINES} lines, reaching "
            f"{LOWEST_TOP * fs:g} Hz or more. Measure it again with the default band."
        )


def _check_resistor(fit: _Fit, resistance: float, fs: float) -> None:
    gain, delay = fit.values
    if fit.misfit > LARGEST_MISFIT:
        raise InputError(
            f"The resistor's run is {fit.misfit:.1%} away from any plain resistance. Check that "
            "it alone was connected, widen the instrument's filters, or raise the current."
        )
    if abs(gain - 1) > LARGEST_GAIN_ERROR:
        raise InputError(
            f"The resistor reads {gain * resistance:.4g} ohm, but is stated as {resistance:g} ohm. "
            "Give its true value, and clip the voltage leads directly to it."
        )
    if abs(delay) * fs > LONGEST_DELAY_STEPS:
        raise InputError(
            f"The channels are {abs(delay) * fs:.1f} samples apart, which is too far to correct. "
            "Widen the instrument's filters, or lower the sample rate."
        )


def _check_dummy(fit: _Fit, total: float, parallel: float, fs: float) -> None:
    scale, steps = fit.values[0], np.exp(fit.values[1])
    if abs(scale - 1) > LARGEST_DISAGREEMENT:
        raise InputError(
            f"The dummy cell reads {scale * total:.4g} ohm at low frequency, but its resistors are "
            f"stated to add up to {total:g} ohm. Check the wiring, and give their true values."
        )
    if fit.misfit > LARGEST_MISFIT:
        raise InputError(
            f"The dummy cell's run is {fit.misfit:.1%} away from the stated circuit. Check which "
            "resistor is in series and which is across the capacitor, or raise the current."
        )
    if not TIME_CONSTANT_STEPS[0] <= steps <= TIME_CONSTANT_STEPS[1]:
        raise InputError(
            f"The dummy cell's time constant is {steps:.2g} samples, and must be near one to show "
            f"the sampling instant. Use a capacitor of about {1e6 / (fs * parallel):,.4g} uF."
        )


def _inside_step(instant: float, aperture: float) -> float:
    inside = min(max(instant, aperture / 2), 1 - aperture / 2)
    if abs(instant - inside) > INSTANT_SLACK:
        raise InputError(
            f"The samples seem to be centred at {instant:.2f} of the step, which with an aperture "
            f"of {aperture:g} lies outside it. Check the dummy cell's values and the aperture, and "
            "use a capacitor with less series resistance."
        )
    return inside
