"""The window's start, frame rate, stalls and memory. Each case runs `warburg` in a new process."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from targets import report


def write_series(path: Path, count: int = 300) -> None:
    """A cell with two arcs whose resistances change slowly, at 60 lines with 0.1 % noise."""
    rng, frequency = np.random.default_rng(0), np.geomspace(0.01, 2000, 60)
    s, rows = 2j * np.pi * frequency, []
    for soc in np.linspace(95, 5, count):
        arcs = 0.003 / (1 + (s * 1e-3) ** 0.85) + (0.012 - 6e-5 * soc) / (1 + (s * 0.03) ** 0.9)
        z = 1.5e-7 * s + 0.013 + arcs + 0.001 / np.sqrt(s)
        z *= 1 + 1e-3 * rng.normal(size=(len(z), 2)) @ [1, 1j]
        rows.append(np.column_stack([np.full(len(z), soc), frequency, z.real, z.imag]))
    header = "SOC (%),Frequency (Hz),Re Z (ohm),Im Z (ohm)"
    np.savetxt(path, np.vstack(rows), delimiter=",", header=header, comments="")


def observed(case: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as home:
        series = Path(home, "series.csv")
        write_series(series)
        start = time.time()
        command = [sys.executable, "-m", "watched_window", case, str(series)]
        done = subprocess.run(
            command,
            cwd=Path(__file__).parent,
            env=os.environ | {"WARBURG_HOME": home},
            stdout=subprocess.PIPE,
            check=True,
        )
    figures = json.loads(done.stdout)
    return figures | {"up": figures["first_paint"] - start}


def main() -> None:
    report("Window up, best of 3", min(observed("start")["up"] for _ in range(3)), " s", 2)
    for case in ("200 Hz", "10 kHz"):
        found = observed(case)
        report(f"Streaming at {case}, frames a second", found["frame_rate"], "", 30, at_least=True)
        report(f"Streaming at {case}, longest stall", 1000 * found["stall"], " ms", 100)
    found = observed("series")
    text = f"Streaming while {found['fitted']} spectra are fitted (in {found['fitting']:.0f} s)"
    report(f"{text}, frames a second", found["frame_rate"], "", 30, at_least=True)
    report(f"{text} and viewed, longest stall", 1000 * found["stall"], " ms", 100)
    found = observed("sweep")
    early, late = found["early_memory"], found["late_memory"]
    sizes = f"{late / 1e6:.0f} and {early / 1e6:.0f} MB"
    text = f"Peak memory over a {found['hours']:.0f} h sweep against its first third ({sizes})"
    report(text, late / early, "x", 1.1)


if __name__ == "__main__":
    main()
