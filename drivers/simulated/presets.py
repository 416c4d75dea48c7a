"""The cells and test loads that need no values from the user."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Curve:
    """A quantity that runs in straight lines between its values at some SOCs in percent."""

    soc: tuple[float, ...]
    values: tuple[float, ...]


@dataclass(frozen=True)
class Preset:
    """Noise is a standard deviation per sample, in A and V."""

    title: str
    model: str
    parameters: Mapping[str, float | Curve]
    voltage: float | Curve
    current_noise: float
    voltage_noise: float
    capacity_ah: float = 4.8


# Typical of a nickel-rich cell with a graphite anode, and not a measurement of any one. The curve
# goes on past both ends, so that overcharge and deep discharge run into a voltage limit.
_OCV = Curve(
    (-10, -2, 0, 2, 5, 10, 15, 20, 30, 40, 50, 60, 70, 80, 90, 95, 98, 100, 102, 120),
    (0.0, 2.2, 2.7, 2.98, 3.16, 3.31, 3.41, 3.48, 3.58, 3.66, 3.74, 3.83, 3.92, 4.0, 4.06, 4.105,
     4.143, 4.18, 4.23, 5.0),
)  # fmt: skip
_LEVELS = (0, 10, 20, 35, 50, 70, 90, 100)

PRESETS = {
    "21700": Preset(
        "4.8 Ah 21700 cell",
        "randles",
        {
            "Rs": Curve(_LEVELS, (0.0168, 0.016, 0.0156, 0.0152, 0.015, 0.0148, 0.0148, 0.0149)),
            "Rct": Curve(_LEVELS, (0.014, 0.009, 0.007, 0.0056, 0.005, 0.0048, 0.0053, 0.006)),
            "Cdl": Curve(_LEVELS, (1.7, 1.55, 1.45, 1.35, 1.3, 1.25, 1.2, 1.2)),
            "sigma": Curve(_LEVELS, (16e-4, 11e-4, 9e-4, 8e-4, 7.5e-4, 7e-4, 6.5e-4, 6.5e-4)),
        },
        voltage=_OCV,
        current_noise=5e-4,
        voltage_noise=1e-4,
    ),
    # The noise is a fiftieth of the current and of the voltage under the default multisine.
    "paper": Preset(
        "cell with the paper's values",
        "randles",
        {"Rs": 0.551, "Rct": 0.119, "Cdl": 1.464, "sigma": 0.0346},
        voltage=3.7,
        current_noise=0.01,
        voltage_noise=0.00616,
    ),
    "dummy": Preset(
        "RC dummy cell",
        "rc",
        {"Rs": 1.0, "Rct": 4.7, "Cdl": 1e-3},
        voltage=0.0,
        current_noise=2e-5,
        voltage_noise=1e-4,
    ),
    "resistor": Preset(
        "resistor", "resistor", {"Rs": 1.0}, voltage=0.0, current_noise=2e-5, voltage_noise=1e-4
    ),
}
