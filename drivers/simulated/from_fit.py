"""A fitted result as a simulated instrument, to rehearse another excitation on that cell."""

from typing import Any

from pydantic import ValidationError

from drivers.simulated.settings import Settings
from estimation import FitResult, InputError


def settings_from_fit(
    result: FitResult,
    *,
    voltage: float | None = None,
    soc: float | None = None,
    capacity_ah: float | None = None,
) -> dict[str, Any]:
    """The simulated driver's settings for a cell with the fitted circuit, fit for a TOML file.

    `voltage` is a constant open-circuit voltage; without it the cell follows a 21700's curve.
    """
    if not result.circuit:
        raise InputError("This fit has no circuit to simulate. Fit again with the method ml.")
    parameters = {name: float(parameter.value) for name, parameter in result.parameters.items()}
    if unusable := [name for name, value in parameters.items() if not 0 < value < float("inf")]:
        raise InputError(
            f"The fit gave no usable value for {', '.join(unusable)}, so it cannot be simulated. "
            "Fit again with the method ml, or with a simpler model."
        )
    given = {"voltage": voltage, "soc": soc, "capacity_ah": capacity_ah}
    settings = {"model": result.model, "parameters": parameters} | {
        key: float(value) for key, value in given.items() if value is not None
    }
    try:
        Settings.model_validate(settings)
    except ValidationError as error:
        problem = error.errors()[0]
        where = "".join(f"{key}: " for key in problem["loc"])
        raise InputError(f"This fit cannot be simulated. {where}{problem['msg']}") from None
    return settings
