"""A run's thermometer readings, as a table that is only ever appended to."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from estimation.support.arrays import Floats

TEMPERATURE_FILE = "temperature.csv"
HEADER = "time_s,temperature_c\n"


def append_temperature(folder: Path, time: float, celsius: float) -> None:
    with (folder / TEMPERATURE_FILE).open("a", encoding="utf-8") as file:
        file.write(f"{'' if file.tell() else HEADER}{time:.2f},{celsius:.3f}\n")


def read_temperatures(folder: Path) -> Floats:
    """Rows of seconds into the run and degrees Celsius, less any that a crash tore."""
    path = folder / TEMPERATURE_FILE
    text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
    rows = []
    for line in text.split("\n")[1:-1]:
        with suppress(ValueError):
            time, celsius = map(float, line.split(","))
            rows.append((time, celsius))
    return np.array(rows).reshape(-1, 2)
