"""A cell like a real 21700, with arcs at 800 and 120 Hz, and its impedance in closed form."""

import numpy as np

from app.acquisition.segments import split

VALUES = {"L": 150e-9, "Rs": 0.013, "R1": 0.0015, "R2": 0.0025, "sigma": 0.001}
APEXES, ALPHA = {"R1": 800, "R2": 120}, 0.85
SETTINGS = {
    "model": "L0-R0-p(R1,CPE1)-p(R2,CPE2)-W1",
    "parameters": {
        "L0": VALUES["L"],
        "R0": VALUES["Rs"],
        "W1": VALUES["sigma"],
        **{name: VALUES[name] for name in APEXES},
        **{f"CPE{n[1]}_0": (2 * np.pi * f) ** -ALPHA / VALUES[n] for n, f in APEXES.items()},
        **{f"CPE{name[1]}_1": ALPHA for name in APEXES},
    },
}


def impedance(frequency, inductive=True):
    s = 2j * np.pi * frequency
    arcs = sum(VALUES[name] / (1 + (1j * frequency / top) ** ALPHA) for name, top in APEXES.items())
    return inductive * s * VALUES["L"] + VALUES["Rs"] + arcs + VALUES["sigma"] * np.sqrt(2 / s)


def worst_line(result):
    """Against the cell without its inductance, where the result says that it lacks that."""
    lines = result.nonparametric
    inductive = all(notice.code != "inductance_unseen" for notice in result.warnings)
    return np.abs(lines.impedance / impedance(lines.frequency, inductive) - 1).max()


def calibrated(rig, plan):
    """An emulator's set-up. One whose driver does not know its sampling is told it at each rate."""
    known = rig.setup.calibration
    parts = split(plan, rig.setup.create_driver().capabilities()) if known else ()
    others = tuple(known.model_copy(update={"fs": part.fs}) for part in parts)
    return rig.setup.model_copy(update={"other_calibrations": others})
