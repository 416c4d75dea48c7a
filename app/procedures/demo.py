"""The paper's simulated experiment."""

import numpy as np

from app.config import Config
from app.config.plan import Plan
from app.support.units import format_percent, format_value
from drivers.simulated import Settings, SimulatedCell
from estimation import FitResult

# Built in, so that no instruments.toml can change or break the demo.
DEMO_SETUP = Config().setup("sim-paper")
DEMO_PLAN = Plan(period=200, periods=5, band=(0.005, 80), lines=76)


def against_truth(result: FitResult) -> list[str]:
    cell = SimulatedCell(Settings.model_validate(DEMO_SETUP.settings))
    fitted = result.parametric()
    error = float(np.max(np.abs(fitted.impedance / cell.impedance(fitted.frequency) - 1)))
    values = ", ".join(
        f"{name} {format_value(cell.parameters[name], parameter.unit)}"
        for name, parameter in result.parameters.items()
    )
    return [
        f"True values: {values}.",
        f"The fitted impedance is at most {format_percent(error)} off.",
    ]
