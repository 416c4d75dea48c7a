"""What a path holds, whichever format it came in."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from estimation import Sampling, Spectrum
from estimation.results import Notice
from estimation.support.arrays import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Dataset:
    """`source` is "hardware", "simulated", "replay" or, for another program's data, "file".

    `columns` maps each quantity to the column that it was read from. `notices` says what was
    mended or is doubtful. `settings` describes the measurement, for reports. `duration_s` is how
    long the excitation lasted, and `time_s` the middle of a part cut from a longer record.
    `exclude` has frequencies to leave out of this dataset's fit, besides those of the options.
    """

    name: str
    source: str = "file"
    soc_percent: float | None = None
    temperature_c: float | None = None
    time_s: float | None = None
    duration_s: float | None = None
    exclude: tuple[float, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Record(Dataset):
    """Evenly spaced samples in A and V. Positive current charges the cell.

    `fit_defaults` holds the FitOptions that a run was measured with, such as its period, band,
    model and calibration. `open_circuit_voltage` is the rested voltage just before it.
    `flags` has those of `warburg measure` that would choose its instrument, cell and current.

    `capacity_ah` is the cell's, and `temperatures` has rows of seconds and degrees Celsius.

    A run in segments is the record of its slowest one, and holds the faster ones in `later`.
    """

    current: Floats
    voltage: Floats
    fs: float
    open_circuit_voltage: float | None = None
    fit_defaults: "FitOptions" = field(default_factory=lambda: FitOptions())
    flags: Mapping[str, str] = field(default_factory=dict)
    later: tuple["Record", ...] = ()
    capacity_ah: float | None = None
    temperatures: Floats | None = None

    @property
    def segments(self) -> tuple["Record", ...]:
        """The samples at each rate, as records of their own."""
        return (replace(self, later=()), *self.later) if self.later else (self,)


@dataclass(frozen=True, eq=False, kw_only=True)
class Window(Record):
    """A few periods cut from `whole`, in which the cell may move. Its fit is that of its middle."""

    whole: Record = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class MeasuredSpectrum(Dataset):
    """`fs` is the rate that it was played at, if the user says so. A staircase fit needs it."""

    spectrum: Spectrum
    fs: float | None = None


@dataclass(frozen=True)
class FitOptions:
    """Keyword arguments of estimation.fit. None leaves one to the dataset, then to its default.

    `joint` has `analyse_all` fit its datasets as one series.
    """

    model: str | None = None
    method: str | None = None
    period: float | None = None
    band: tuple[float, float] | None = None
    fixed: Mapping[str, float] | None = None
    sampling: Sampling | None = None
    drift: int | None = None
    orders: tuple[int, int, int] | None = None
    iterations: int | None = None
    exclude: tuple[float, ...] | None = None
    joint: bool | None = None

    def over(self, defaults: "FitOptions") -> "FitOptions":
        return FitOptions(**defaults.given() | self.given())

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}
