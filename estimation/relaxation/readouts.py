"""Resistances that are read off the curve, as data sheets and BMS engineers use them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.relaxation.expansion import Expansion
from estimation.support.arrays import Floats
from estimation.support.wording import hertz

_PULSES = {"R_0.1s": 0.1, "R_1s": 1.0, "R_10s": 10.0}
READOUTS = {
    "R_ohmic": "Ohmic resistance",
    "Z_1kHz": "Modulus at 1 kHz",
    "R_valley": "Resistance at the valley",
    **{name: f"Pulse resistance at {seconds:g} s" for name, seconds in _PULSES.items()},
}

# Instruments round their frequencies, so a band counts as reaching this factor past its last line.
_EDGE = 1.05
_SURE = 3.0  # standard deviations by which a feature of the curve must stand out
_WIDEST = 0.1  # a readout that is less certain than this share of itself says nothing
_STEP = 0.1  # in ln f, of the grid on which features are looked for
_SLOWEST_ARC = 0.03  # Hz: a hump below this is diffusion
_DRAWS = 64
# Cycles in a pulse's length. Its resistance is about Re Z near the first, and the errors cease to
# hold once the band ends much above that.
_PULSE_BAND = (0.2, 0.5)


@dataclass(frozen=True)
class Readout:
    """If the data cannot support it, `value` and `std` are NaN and `reason` says why."""

    value: float
    std: float
    unit: str = "ohm"
    reason: str = ""


def empty(reason: str) -> Readout:
    return Readout(math.nan, math.nan, reason=reason)


def read_out(fit: Expansion, low: float, high: float) -> dict[str, Readout]:
    """All of READOUTS, for a band from `low` to `high` Hz."""
    curve = _Curve(fit, low, high)
    readouts = {"R_ohmic": _ohmic(curve), "Z_1kHz": _modulus(curve), "R_valley": _valley(curve)}
    return readouts | {name: _pulse(curve, seconds) for name, seconds in _PULSES.items()}


class _Curve:
    """The expansion on an even grid of ln f across the band. `height` is -Im Z."""

    def __init__(self, fit: Expansion, low: float, high: float) -> None:
        self.fit, self.low, self.high = fit, low, high
        count = math.ceil(math.log(high * _EDGE / low) / _STEP) + 2
        self.log_f = np.linspace(math.log(low), math.log(high * _EDGE), count)
        self.rows = fit.chain.impedance(np.exp(self.log_f))
        self.z = fit.coefficients @ self.rows
        self.height = -self.z.imag

    @cached_property
    def height_root(self) -> Floats:
        return -self.rows.imag.T @ self.fit.root

    @cached_property
    def _height_noise(self) -> Floats:
        return -self.rows.imag.T @ self.fit.gain * np.repeat(self.fit.std / math.sqrt(2), 2)

    def above(self, start: int) -> Floats:
        """By how many standard deviations of the noise the height is above that at `start`.

        The other errors, such as an unseen inductance, are too smooth to make a dip.
        """
        doubt = np.linalg.norm(self._height_noise - self._height_noise[start], axis=1) + 1e-300
        return (self.height - self.height[start]) / doubt

    def row(self, log_f: float) -> np.ndarray:
        return self.fit.chain.impedance(np.exp([log_f]))[:, 0]

    def readout(self, value: float, std: float) -> Readout:
        if not std < _WIDEST * value:
            return empty("The lines around it are too few or too noisy to give it within 10 %.")
        return Readout(float(value), float(std))


def _ohmic(curve: _Curve) -> Readout:
    height, top = curve.height, hertz(curve.high)
    below = np.flatnonzero(height > 0)
    if not below.size:
        return empty(f"Im Z does not cross zero: it is inductive down to {hertz(curve.low)}.")
    last = below[-1]
    if last == height.size - 1:
        return empty(f"Im Z has not crossed zero by {top}, where the band ends.")
    around = slice(max(last - 3, 0), last + 5)
    fall = curve.height_root[around][0] - curve.height_root[around][-1]
    clear = -height > _SURE * np.linalg.norm(curve.height_root, axis=1)
    steep = height[around][0] - height[around][-1] > _SURE * np.linalg.norm(fall)
    if not (steep or clear[last:].any()):
        return empty(f"Im Z has not clearly crossed zero by {top}, where the band ends.")
    at = np.interp(0, -height[last : last + 2], curve.log_f[last : last + 2])
    row, slope = curve.row(at), curve.z[last + 1] - curve.z[last]
    # An error in Im Z moves the crossing along the curve.
    along = row.real - slope.real / slope.imag * row.imag
    return curve.readout(along @ curve.fit.coefficients, curve.fit.error(along))


def _modulus(curve: _Curve) -> Readout:
    if not curve.low / _EDGE <= 1000 <= curve.high * _EDGE:
        return empty(f"The band, {hertz(curve.low)} to {hertz(curve.high)}, does not hold 1 kHz.")
    row = curve.row(math.log(1000))
    z = curve.fit.coefficients @ row
    return curve.readout(abs(z), curve.fit.error((row * np.conj(z)).real / abs(z)))


def _valley(curve: _Curve) -> Readout:
    height = curve.height
    dips = 1 + np.flatnonzero((height[1:-1] < height[:-2]) & (height[1:-1] <= height[2:]))
    for dip in sorted(dips.tolist(), key=lambda index: height[index]):
        if height[dip] > 0 and (walls := _walls(curve, dip)) and _follows_the_tail(curve, dip):
            return _lowest(curve, walls)
    return empty(
        f"From {hertz(curve.low)} to {hertz(curve.high)}, -Im Z has no clear minimum between "
        "an arc and a diffusion tail."
    )


def _walls(curve: _Curve, dip: int) -> slice | None:
    """The stretch around a dip up to where both sides have surely risen, if they do."""
    risen = np.flatnonzero(curve.above(dip) > _SURE)
    left, right = risen[risen < dip], risen[risen > dip]
    if not (left.size and right.size):
        return None
    walls = slice(max(left[-1] - 3, 0), right[0] + 4)
    return walls if curve.height[walls].min() >= curve.height[dip] else None


def _follows_the_tail(curve: _Curve, dip: int) -> bool:
    """Whether no arc lies between a dip and the slow end of the band."""
    height = curve.height[: dip + 1]
    first = np.searchsorted(curve.log_f, math.log(_SLOWEST_ARC))
    tops = 1 + np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:]))
    return not any((curve.above(top)[:top] < -_SURE).any() for top in tops[tops >= first])


def _lowest(curve: _Curve, walls: slice) -> Readout:
    """Re Z at the least height. Noise moves a flat minimum far, so its error comes from draws."""
    fit = curve.fit
    draws = np.random.default_rng(0).standard_normal((_DRAWS, fit.root.shape[1])) @ fit.root.T
    z = (fit.coefficients + np.vstack([0 * draws[0], draws, -draws])) @ curve.rows[:, walls]
    index = np.clip(z.imag.argmax(axis=1), 1, z.shape[1] - 2)[:, None]
    before, at, after = np.take_along_axis(z, index + np.arange(-1, 2), axis=1).T
    slope, bend = (after - before) / 2, after - 2 * at + before
    shift = np.clip(-slope.imag / np.minimum(bend.imag, -1e-300), -1, 1)
    real = (at + shift * slope + shift**2 * bend / 2).real
    return curve.readout(real[0], math.sqrt(np.mean((real[1:] - real[0]) ** 2)))


def _pulse(curve: _Curve, seconds: float) -> Readout:
    low, high = (cycles / seconds for cycles in _PULSE_BAND)
    if curve.low > low * _EDGE:
        return empty(f"It needs a band down to {hertz(low)}, and this ends at {hertz(curve.low)}.")
    if curve.high * _EDGE < high:
        return empty(f"It needs a band up to {hertz(high)}, and this ends at {hertz(curve.high)}.")
    row = curve.fit.chain.step_response(seconds)
    return curve.readout(float(row @ curve.fit.coefficients), curve.fit.error(row))
