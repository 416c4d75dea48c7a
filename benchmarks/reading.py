"""Reading a CSV record, against numpy.loadtxt on the same numbers.

Run: python benchmarks/reading.py [--limit]
--limit also reads 20 million rows and refuses 31 million, which takes 1 GB of disk and 2 of memory.
"""

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from app.formats import read
from estimation import InputError

ROWS = 360_000
HEADER = "Test Time / s,Current / A,Voltage / V\n"


def record_text(rows: int, start: int = 0, digits: str = ".6f") -> str:
    current = np.random.default_rng(start).normal(0, 0.5, rows)
    columns = (np.arange(start, start + rows) / 200, current, 3.7 + 0.02 * current)
    line = f"{{:.3f}},{{:{digits}}},{{:{digits}}}\n"
    return "".join(map(line.format, *(column.tolist() for column in columns)))


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(repeats))


def peak_memory(path: Path) -> int:
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def loadtxt(path: Path) -> None:
    np.loadtxt(path, delimiter=",", skiprows=1)


def compare_dialects(folder: Path) -> None:
    plain = HEADER + record_text(ROWS)
    full = HEADER + record_text(ROWS, digits=".17g")
    lines = plain.split("\n")
    lines[ROWS // 2] = "sensor reconnected"
    cases = {
        "plain": (plain, plain, "utf-8"),
        "17 digits": (full, full, "utf-8"),
        "semicolons, decimal commas": (plain, plain.replace(",", ";").replace(".", ","), "cp1252"),
        "tabs, UTF-16": (plain, plain.replace(",", "\t"), "utf-16"),
        "one unreadable row": (plain, "\n".join(lines), "utf-8"),
    }
    print(f"{ROWS:,} rows; time over numpy.loadtxt's on the clean file (target for plain: <= 2)")
    for title, (clean, text, encoding) in cases.items():
        (folder / "clean.csv").write_text(clean, encoding="utf-8")
        (folder / "case.csv").write_text(text, encoding=encoding)
        ours = seconds(partial(read, folder / "case.csv"))
        print(f"  {title:28}{ours / seconds(partial(loadtxt, folder / 'clean.csv')):5.2f}")


def write_long(path: Path, rows: int) -> Path:
    with path.open("w", encoding="utf-8") as file:
        file.write(HEADER)
        for start in range(0, rows, ROWS):
            file.write(record_text(min(ROWS, rows - start), start))
    return path


def compare_sizes(folder: Path) -> None:
    usual = write_long(folder / "usual.csv", ROWS)
    long = write_long(folder / "long.csv", 10 * ROWS)
    ratio = seconds(partial(read, long), 3) / seconds(partial(read, usual))
    memory = peak_memory(long)
    print(
        f"Ten times the rows: {ratio:.1f}x the time, {memory / peak_memory(usual):.1f}x the memory"
    )
    print(f"Peak memory: {memory / (10 * ROWS * 3 * 8):.1f}x the three columns as doubles")


def check_limit(folder: Path) -> None:
    path = write_long(folder / "limit.csv", 20_000_000)
    reading = seconds(partial(read, path), 1)
    with path.open("a", encoding="utf-8") as file:
        file.writelines([record_text(1_000_000)] * 11)
    start = time.process_time()
    try:
        read(path)
    except InputError as error:
        share = (time.process_time() - start) / reading
        print(f"20 million rows are read. 31 million are refused in {share:.0%} of that time:")
        print(f"  {error}")
    else:
        raise SystemExit("31 million rows were not refused.")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        compare_dialects(Path(name))
        compare_sizes(Path(name))
        if "--limit" in sys.argv:
            check_limit(Path(name))


if __name__ == "__main__":
    main()
