"""Reading a CSV record, against numpy.loadtxt on the same numbers, and refusing what is too large.

The figures at the size limit take 1 GB of disk and 1.5 GB of memory.
"""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import openpyxl
from targets import best_times, report

from app.formats import read
from app.formats.tables.table import MAX_SAMPLES
from estimation import InputError

ROWS = 360_000
LONG_ROWS = 20_000_000
HEADER = "Test Time / s,Current / A,Voltage / V\n"


def record_text(rows: int, digits: str = ".6f") -> str:
    current = np.random.default_rng(0).normal(0, 0.5, rows)
    columns = (np.arange(rows) / 200, current, 3.7 + 0.02 * current)
    line = f"{{:.3f}},{{:{digits}}},{{:{digits}}}\n"
    return "".join(map(line.format, *(column.tolist() for column in columns)))


def write_long(path: Path, rows: int) -> Path:
    """One second of samples again and again, which is quick to write."""
    second = ["", *(line.removeprefix("0") for line in record_text(200).splitlines(True))]
    with path.open("w", encoding="utf-8") as file:
        file.write(HEADER)
        file.writelines(str(whole).join(second) for whole in range(rows // 200))
    return path


def peak_memory(path: Path) -> int:
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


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
    for title, (clean, text, encoding) in cases.items():
        (folder / "clean.csv").write_text(clean, encoding="utf-8")
        (folder / "case.csv").write_text(text, encoding=encoding)
        loadtxt = partial(np.loadtxt, folder / "clean.csv", delimiter=",", skiprows=1)
        ours, numpys = best_times([partial(read, folder / "case.csv"), loadtxt], 15)
        report(f"Reading {ROWS:,} rows against numpy.loadtxt, {title}", ours / numpys, "x", 2)


def compare_sizes(folder: Path) -> None:
    usual = write_long(folder / "usual.csv", ROWS)
    tenfold = write_long(folder / "long.csv", 10 * ROWS)
    growth = peak_memory(tenfold) / peak_memory(usual) / 10
    report(f"Memory for each row, {10 * ROWS:,} rows against {ROWS:,}", growth, "x", 1.5)
    # Both sides run for as long, since a short job can find a quiet moment and a long one cannot.
    copies, path = LONG_ROWS // ROWS, write_long(folder / "long.csv", LONG_ROWS)
    jobs = [partial(read, path), lambda: all(read(usual) for _ in range(copies))]
    long, short = best_times(jobs, 2)
    growth = long / LONG_ROWS / (short / copies / ROWS)
    report(f"Time for each row, {LONG_ROWS:,} rows against {ROWS:,}", growth, "x", 1.5)
    too_many = MAX_SAMPLES + 1_000_000
    [refusing] = best_times([partial(refuse, write_long(folder / "long.csv", too_many))], 1)
    report(f"Refusing {too_many:,} rows against reading {LONG_ROWS:,}", refusing / long, "x", 0.2)


def compare_workbooks(folder: Path) -> None:
    """Small files that unfold to billions of cells, against an ordinary one of about their size."""
    book = openpyxl.Workbook()
    for line in (HEADER + record_text(20_000)).splitlines():
        book.active.append(line.split(","))
    book.save(folder / "usual.xlsx")
    [usual] = best_times([partial(read, folder / "usual.xlsx")], 1)
    cases = {
        "a cell in the last column": '<row><c r="XFD1"><v>1</v></c></row>' * 20_000,
        "one huge row": f"<row>{'<c><v>1</v></c>' * 10_000_000}</row>",
    }
    for title, rows in cases.items():
        path = folder / "case.xlsx"
        with ZipFile(folder / "usual.xlsx") as source, ZipFile(path, "w", ZIP_DEFLATED) as target:
            for name in source.namelist():
                content = source.read(name).replace(b"</sheetData>", f"{rows}</sheetData>".encode())
                target.writestr(name, content)
        [refusing] = best_times([partial(refuse, path)], 1)
        report(
            f"Refusing a workbook with {title} against reading 20,000 rows",
            refusing / usual,
            "x",
            1,
        )


def refuse(path: Path) -> None:
    try:
        read(path)
    except InputError as error:
        if "that can be read" in str(error):
            return
    raise SystemExit(f"{path.name} was not refused for its size.")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        compare_dialects(Path(name))
        compare_workbooks(Path(name))
        compare_sizes(Path(name))


if __name__ == "__main__":
    main()
