"""The base of every driver's keys in instruments.toml."""

from pydantic import BaseModel, ConfigDict


class DriverSettings(BaseModel):
    """Give each field a title and a description: the window builds its form from them."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def address(self) -> str | None:
        """What two set-ups share when they mean one physical instrument; None if there is none."""
        return None
