"""What the analysis of a record hands to the estimators and the quality checks."""

from dataclasses import dataclass

from estimation.observations import Observations
from estimation.records.drift import Drift
from estimation.records.noise import Noise
from estimation.records.steps import Steps
from estimation.results import Spectrum
from estimation.support.arrays import Complexes, Integers


@dataclass(frozen=True)
class Request:
    """`every_bin` asks for one observation a bin, however many bins are excited."""

    fs: float
    band: tuple[float, float]
    drift: int | None = None
    every_bin: bool = False

    @property
    def removes_drift(self) -> bool:
        return self.drift != 0


@dataclass(frozen=True, eq=False)
class Repeats:
    """How groups of `counts` periods differ from the mean of all, with the drift removed.

    `deviations` is (channel, group, bin), and `noise` is the noise floor of one period there.
    """

    bins: Integers
    counts: Integers
    deviations: Complexes
    noise: Noise


@dataclass(frozen=True)
class Distortion:
    """On the "even" or "odd" empty harmonics, or on all (""), as shares of the response.

    `level` is 0 if none is certain, and `hidden` is the most that the noise could hide.
    """

    kind: str
    level: float
    hidden: float


@dataclass(frozen=True, eq=False)
class Analysis:
    """A record in the frequency domain.

    `spectra` is the mean (channel, bin) of `periods` periods of `samples` samples. A record with
    no period counts as one. `noise` is the noise floor of that mean at the `watched` bins.
    `excited` lists the excited bins and `lines` those of them in the band. `separate_lines` says
    whether bins between them were left empty. `drift` is what was found, removed or not.
    `ambiguity` is the standard deviation of Z's scale that comes of not knowing which channel the
    noise is in. `drift_errors` has, in rows, what each unknown shape of drift may leave in Z.
    `rounding` has each channel's step, if rounding to it adds to the noise. `steps` is there if
    the current jumps. `in_turn` says that the lines were played one after another.
    """

    request: Request
    samples: int
    periods: int
    spectra: Complexes
    excited: Integers
    lines: Integers
    separate_lines: bool
    watched: Integers
    noise: Noise
    drift: Drift
    observations: Observations
    nonparametric: Spectrum
    repeats: Repeats | None = None
    ambiguity: float = 0.0
    drift_errors: Complexes | None = None
    distortion: tuple[Distortion, ...] = ()
    rounding: tuple[float, ...] = (0.0, 0.0)
    steps: Steps | None = None
    in_turn: bool = False

    @property
    def resolution(self) -> float:
        """The spacing of the bins in Hz."""
        return self.request.fs / self.samples
