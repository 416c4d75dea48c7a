"""What the impedance plots show of a fit: both estimates, their intervals and their names."""

from dataclasses import dataclass

import numpy as np

from app.presentation.envelope import strongest
from app.support.units import format_value
from estimation import FitResult, Spectrum
from estimation.support.arrays import Complexes, Floats

# Error bars reach this many standard deviations: 95 % of a normal distribution.
COVERAGE = 1.96
# A line whose interval reaches past this share of |Z| is drawn faint, so as not to hide the rest.
VAGUE = 0.05
# Beyond this many times |Z| an interval fills the view anyway, and is slow to clip.
_WIDEST = 10

# Each axis's name and unit.
REAL, IMAGINARY, MODULUS = ("Re Z", "Ω"), ("−Im Z", "Ω"), ("|Z|", "Ω")
FREQUENCY, PHASE, ERROR = ("Frequency", "Hz"), ("Phase", "°"), ("Rel. error", "%")
NOISE = "Noise"


@dataclass(frozen=True, eq=False)
class Trace:
    """`reach` is the half-width of the 95 % interval, or 0. Phases lie near `around` degrees."""

    name: str
    frequency: Floats
    impedance: Complexes
    reach: Floats
    around: float

    @property
    def vague(self) -> np.ndarray:
        return self.reach > VAGUE * np.abs(self.impedance)

    def in_units_of(self, scale: float) -> "Trace":
        scaled = self.impedance / scale, self.reach / scale
        return Trace(self.name, self.frequency, *scaled, self.around)

    def modulus(self) -> tuple[Floats, Floats]:
        return np.abs(self.impedance), self.reach

    def phase(self) -> tuple[Floats, Floats]:
        """In degrees, within half a turn of `around`, so that a reversed sign does not zigzag."""
        turned = self.impedance * np.exp(-1j * np.radians(self.around))
        reach = np.degrees(self.reach / np.abs(self.impedance))
        return self.around + np.angle(turned, deg=True), reach

    def reading(self, index: int, owner: str = "") -> str:
        z, name = self.impedance[index], f"{owner} {self.name.lower()}".strip()
        return (
            f"{format_value(self.frequency[index], 'Hz')}  ·  {name}\n"
            f"Re Z {format_value(z.real, 'ohm')},  −Im Z {format_value(-z.imag, 'ohm')}\n"
            f"|Z| {format_value(abs(z), 'ohm')},  phase {np.angle(z, deg=True):.2f}°"
        )


class FitTraces:
    """`error` and `noise` are in percent of |Z|. Of over `most` lines, the worst ones are kept."""

    def __init__(self, result: FitResult, most: int | None = None) -> None:
        lines, error = result.nonparametric, result.relative_error
        kept = strongest(lines.frequency, error, most or len(error))
        std = None if lines.std is None else lines.std[kept]
        lines = Spectrum(lines.frequency[kept], lines.impedance[kept], std)
        around = 180.0 if np.median(lines.impedance.real) < 0 else 0.0
        # A line's error is circular, so each direction has half of its variance. The curve's
        # error may lie all in one direction, so its band takes the whole.
        self.measured = _trace("Measured", lines, COVERAGE / np.sqrt(2), around)
        self.curve = _trace("Fit", result.parametric(), COVERAGE, around)
        self.error = 100 * error[kept]
        self.noise = None
        if std is not None and np.any(std > 0):
            self.noise = 100 * np.where(std > 0, std, np.nan) / np.abs(lines.impedance)

    @property
    def measured_key(self) -> str:
        return self.measured.name + ", 95 % bars" * bool(self.measured.reach.any())

    @property
    def curve_key(self) -> str:
        return self.curve.name + ", 95 % band" * bool(self.curve.reach.any())


def _trace(name: str, spectrum: Spectrum, factor: float, around: float) -> Trace:
    std = np.zeros(len(spectrum.frequency)) if spectrum.std is None else spectrum.std
    reach = np.minimum(factor * np.where(np.isnan(std), 0, std), _WIDEST * abs(spectrum.impedance))
    return Trace(name, spectrum.frequency, spectrum.impedance, reach, around)
