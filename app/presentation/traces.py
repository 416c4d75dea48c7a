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
# An interval below this share of the plot hides behind its marker, so no legend promises it.
_VISIBLE = 0.008

# Each axis's name and unit.
REAL, IMAGINARY, MODULUS = ("Re Z", "Ω"), ("−Im Z", "Ω"), ("|Z|", "Ω")
FREQUENCY, PHASE, ERROR = ("Frequency", "Hz"), ("Phase", "°"), ("Rel. error", "%")
RESIDUAL = ("Residual", "%")
NOISE, LEFT_OUT = "Noise", "Not in the fit"
USED, EXCLUDED, OUTLIER, OUTSIDE = "in the fit", "excluded", "outlier", "out of band"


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

    @property
    def shows_its_reach(self) -> bool:
        span = max(np.ptp(self.impedance.real), np.ptp(self.impedance.imag))
        return bool(np.any(self.reach > _VISIBLE * span))

    def only(self, lines: np.ndarray) -> "Trace":
        parts = self.frequency[lines], self.impedance[lines], self.reach[lines]
        return Trace(self.name, *parts, self.around)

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
    """Every measured line, with those `outside` the fit's band. `state` says which are in the fit.

    `residual` (measured less fitted), `error` and `noise` are in percent of |Z|. Of over `most`
    lines, the worst ones are kept.
    """

    def __init__(
        self, result: FitResult, most: int | None = None, outside: Spectrum | None = None
    ) -> None:
        frequency, z, std, state = _lines(result, outside)
        off = 100 * (z - result.impedance(frequency)) / np.abs(z)
        off[state == OUTSIDE] = complex(np.nan, np.nan)
        shown = strongest(frequency, np.abs(off), most or len(off))
        frequency, z, self.std, self.state = frequency[shown], z[shown], std[shown], state[shown]
        around = 180.0 if np.median(z.real) < 0 else 0.0
        # A line's error is circular, so each direction has half of its variance. The curve's
        # error may lie all in one direction, so its band takes the whole.
        lines = Spectrum(frequency, z, self.std)
        self.measured = _trace("Measured", lines, COVERAGE / np.sqrt(2), around)
        self.curve = _trace("Fit", result.parametric(), COVERAGE, around)
        self.residual, self.error = off[shown], np.abs(off[shown])
        self.noise = None
        if np.any(self.std > 0):
            self.noise = 100 * np.where(self.std > 0, self.std, np.nan) / np.abs(z)

    @property
    def used(self) -> np.ndarray:
        return self.state == USED

    @property
    def measured_key(self) -> str:
        return self.measured.name + ", 95 % bars" * self.measured.shows_its_reach

    @property
    def curve_key(self) -> str:
        return self.curve.name + ", 95 % band" * self.curve.shows_its_reach


def _lines(result: FitResult, outside: Spectrum | None) -> tuple[np.ndarray, ...]:
    """Frequency, impedance, standard deviation and state, at rising frequencies."""
    inside = result.nonparametric
    left_out = np.where(np.isin(inside.frequency, result.excluded), EXCLUDED, OUTLIER)
    parts = [(inside, np.where(result.kept, USED, left_out))]
    if outside is not None:
        parts.append((outside, np.full(len(outside.frequency), OUTSIDE)))
    columns = [
        (s.frequency, s.impedance, s.frequency * np.nan if s.std is None else s.std, state)
        for s, state in parts
    ]
    joined = [np.concatenate(column) for column in zip(*columns, strict=True)]
    order = np.argsort(joined[0], kind="stable")
    return tuple(column[order] for column in joined)


def _trace(name: str, spectrum: Spectrum, factor: float, around: float) -> Trace:
    std = np.zeros(len(spectrum.frequency)) if spectrum.std is None else spectrum.std
    reach = np.minimum(factor * np.where(np.isnan(std), 0, std), _WIDEST * abs(spectrum.impedance))
    return Trace(name, spectrum.frequency, spectrum.impedance, reach, around)
