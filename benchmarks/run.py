"""Run every benchmark, or those named, each in a process of its own. Close other programs first."""

import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
# The matrices are small, and more threads would only make the timings noisy.
ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "PYTHONUNBUFFERED": "1"} | dict(os.environ)
# The benchmarks make their data with the tests' helpers.
ENVIRONMENT["PYTHONPATH"] = str(HERE.parent)


def scripts() -> dict[str, Path]:
    return {
        path.stem: path
        for path in sorted(HERE.glob("*.py"))
        if path.name != "run.py" and '__name__ == "__main__"' in path.read_text(encoding="utf-8")
    }


def faults(script: Path) -> list[str]:
    """Show the script's output as it comes, and return its missed rows."""
    command = [sys.executable, str(script)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=ENVIRONMENT) as process:
        missed = []
        for line in process.stdout:
            print(line, end="", flush=True)
            if "MISSED" in line:
                missed.append(line.strip())
    return [*missed, f"{script.name} failed"] if process.returncode else missed


def main() -> None:
    known = scripts()
    names = sys.argv[1:] or list(known)
    if unknown := [name for name in names if name not in known]:
        sys.exit(f"There is no benchmark {unknown[0]}. Choose from {', '.join(known)}.")
    missed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        missed += faults(known[name])
    print("\n== Missed", *missed or ["Nothing."], sep="\n")
    sys.exit(1 if missed else 0)


if __name__ == "__main__":
    main()
