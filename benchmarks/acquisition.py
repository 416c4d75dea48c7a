"""Memory while acquiring, and how long the commands take to start and to run."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from targets import report

WARBURG = [sys.executable, "-m", "app"]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def peak_while_acquiring(periods: int, folder: Path) -> int:
    """The most memory that `measure` holds, live fits included, until its last sample is stored."""
    options = ["--instrument", "sim", "--speed", "2000", "--periods", str(periods)]
    process = psutil.Popen([*WARBURG, "measure", *options, "--out", str(folder)], **QUIET)
    samples, full, peak = folder / "samples.bin", periods * 36_000 * 16, 0
    while process.poll() is None and not (samples.exists() and samples.stat().st_size >= full):
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.005)
    if process.wait():
        raise RuntimeError("warburg measure failed")
    return peak


def seconds(command: list[str], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            subprocess.run(command, cwd=folder, check=True, **QUIET)
            times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        short, long = (peak_while_acquiring(p, Path(folder) / str(p)) for p in (10, 100))
    sizes = f"{long / 1e6:.0f} and {short / 1e6:.0f} MB"
    report(f"Peak memory acquiring 100 periods against 10 ({sizes})", long / short, "x", 1.2)
    usage = seconds([*WARBURG, "--help"], 5)
    scipy = seconds([sys.executable, "-c", "import scipy.optimize"], 5)
    report("warburg --help against importing scipy.optimize", usage / scipy, "x", 1)
    report("warburg demo", seconds([*WARBURG, "demo"], 2), " s", 10)
    sweep = ["sweep", "--instrument", "sim", "--soc", "10:90:10", "--speed", "max", "--out", "s"]
    report("Nine-level sweep on sim", seconds([*WARBURG, *sweep], 1), " s", 30)


if __name__ == "__main__":
    main()
