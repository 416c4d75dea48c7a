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

# Fitted to the LG M50LT spectra of N. Hallemans et al. (arXiv 2412.10896, published with PyBOP),
# from 0.4 mHz to 1 kHz, with L and the exponents shared by the nine levels.
_M50LT_SHARED = {"L": 1.41e-7, "alpha1": 0.744, "alpha2": 0.614, "alpha3": 0.798}
_M50LT_AT_10_TO_90 = {
    "Rs": (0.01338, 0.01345, 0.01331, 0.01324, 0.01323, 0.01322, 0.01323, 0.01329, 0.01342),
    "R1": (0.00332, 0.00405, 0.00377, 0.00358, 0.00354, 0.00351, 0.00354, 0.00374, 0.00397),
    "Q1": (1.28, 1.18, 0.983, 0.945, 0.961, 0.962, 0.97, 1.03, 1.18),
    "R2": (0.00388, 0.0013, 0.00133, 0.00112, 0.00118, 0.00121, 0.00161, 0.00195, 0.00172),
    "Q2": (29.5, 812, 1520, 1470, 1240, 1280, 1200, 915, 1180),
    "R3": (0.0141, 0.0147, 0.0111, 0.0107, 0.0101, 0.0122, 0.0154, 0.0135, 0.0075),
    "Q3": (1500, 1740, 2690, 2720, 2390, 2140, 2060, 1740, 2580),
    "sigma": (5.32e-4, 7.7e-5, 2.64e-4, 3.1e-4, 3.17e-4, 4.74e-4, 4.04e-4, 2.42e-4, 3.88e-4),
    "C": (10100, 11100, 16900, 21000, 11800, 11900, 19500, 15400, 58300),
}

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
    "m50lt": Preset(
        "LG M50LT cell",
        "three-arcs-warburg",
        _M50LT_SHARED
        | {name: Curve(tuple(range(10, 100, 10)), at) for name, at in _M50LT_AT_10_TO_90.items()},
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
