"""The DC current of a tracking run, and when it ends."""

from typing import Self

from pydantic import model_validator

from app.config.plan import Percent
from app.support.validation import Model, Number, Positive
from estimation import InputError


class TrackPlan(Model):
    """`current` is in A, positive to charge, and `duration` in s.

    The run ends at `to_soc`, after `duration` or at the cell's voltage limit, whichever is first.
    """

    current: Number = 0.0
    start_soc: Percent | None = None
    to_soc: Percent | None = None
    duration: Positive | None = None

    @model_validator(mode="after")
    def _can_end(self) -> Self:
        if not self.current and (self.to_soc is not None or self.duration is None):
            raise InputError("With no current the SOC stays as it is. Give a duration instead.")
        if self.to_soc is None:
            return self
        if self.start_soc is None:
            raise InputError("A target SOC is counted from the SOC now. Give the start SOC too.")
        if (self.to_soc - self.start_soc) * self.current <= 0:
            raise InputError(
                f"A current of {self.current:g} A does not lead from {self.start_soc:g} to "
                f"{self.to_soc:g} %. A positive current charges, and a negative one discharges."
            )
        return self
