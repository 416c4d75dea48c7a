"""The two known loads, and the current and limits that suit them."""

from pydantic import Field

from app.config.setup import Cell
from app.support.validation import Model, Number, Positive

# The default current puts this RMS voltage across the larger load, up to a current that any
# small resistor can take.
LOAD_VOLTAGE = 0.2
LARGEST_DEFAULT_CURRENT = 0.1
# The limits leave room for this peak over the RMS, and this far from the expected rest voltage.
PEAK_ROOM = 3.5
VOLTAGE_ROOM = 0.3


class Loads(Model):
    """The two known loads. The dummy cell is `series` plus `parallel` across a capacitor."""

    resistor: Positive = Field(
        default=1.0, title="Resistor (ohm)", description="Its error becomes the gain's."
    )
    tolerance: float = Field(
        default=0.1, ge=0, le=10, title="Its tolerance (%)", description="Goes into later results."
    )
    series: Positive = Field(
        default=1.0,
        title="Dummy cell, series (ohm)",
        description="In series with the pair below.",
    )
    parallel: Positive = Field(
        default=4.7, title="Dummy cell, parallel (ohm)", description="Across the capacitor."
    )
    bias: Number = Field(
        default=0.0,
        title="Bias (V)",
        description="A battery in series with both loads, if one is needed.",
    )
    aperture: float | None = Field(
        default=None,
        ge=0,
        le=1,
        title="Aperture",
        description="The fraction of a step that a sample averages, if not the driver's own.",
    )

    @property
    def largest(self) -> float:
        return max(self.resistor, self.series + self.parallel)

    @property
    def default_current(self) -> float:
        return float(f"{min(LOAD_VOLTAGE / self.largest, LARGEST_DEFAULT_CURRENT):.2g}")

    def ideal_capacitance(self, fs: float) -> float:
        """The capacitor that makes the dummy cell's time constant one sample."""
        return 1 / (fs * self.parallel)

    def limits(self, rms: float) -> Cell:
        swing = PEAK_ROOM * rms * self.largest + VOLTAGE_ROOM
        return Cell(
            capacity_ah=1.0,
            min_voltage=self.bias - swing,
            max_voltage=self.bias + swing,
            max_current=PEAK_ROOM * rms,
            note="",
        )
