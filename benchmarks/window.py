"""The window's start, frame rate, stalls and memory. Each case runs `warburg` in a new process."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from targets import report


def observed(case: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as home:
        start = time.time()
        command = [sys.executable, "-m", "watched_window", case]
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
    found = observed("sweep")
    early, late = found["early_memory"], found["late_memory"]
    sizes = f"{late / 1e6:.0f} and {early / 1e6:.0f} MB"
    text = f"Peak memory over a {found['hours']:.0f} h sweep against its first third ({sizes})"
    report(text, late / early, "x", 1.1)


if __name__ == "__main__":
    main()
