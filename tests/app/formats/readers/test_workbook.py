import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from app.formats import read
from app.formats.readers import workbook
from tests.app.formats.binary_samples import compound, ods, ods_cell, ods_row, saved, xls, zipped
from tests.app.formats.samples import (
    RECORD_HEADER,
    SPECTRUM_HEADER,
    assert_record,
    assert_spectrum,
    codes,
    read_one,
    record,
    refusal,
    said,
    spectrum,
)

TIME, CURRENT, VOLTAGE = record()
NAMES = RECORD_HEADER.split(",")
SAMPLES = np.column_stack([TIME, CURRENT, VOLTAGE]).tolist()


def save(folder, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_a_table_away_from_the_corner_beside_other_sheets(tmp_path):
    table = [["Time", "Current", "Voltage"], ["s", "A", "V"], [], *SAMPLES]
    info = [["Channel", "Mass"], [1, 70.2], [2, 69.8]]
    dataset = read_one(
        save(tmp_path, info=info, data=[["Cell 7"], [], *([None, *r] for r in table)])
    )
    assert_record(dataset, CURRENT, VOLTAGE)
    assert (dataset.name, codes(dataset)) == ("book.xlsx", [])


@pytest.mark.parametrize(
    "stamp",
    [
        lambda t: datetime(2024, 3, 4, 23, 59, 57) + timedelta(seconds=t),
        lambda t: (datetime(2024, 3, 4, 8) + timedelta(seconds=t)).time(),
        lambda t: timedelta(hours=30, seconds=t),
    ],
)
def test_cells_that_hold_times(tmp_path, stamp):
    path = save(tmp_path, data=[NAMES, *([stamp(t), i, v] for t, i, v in SAMPLES)])
    assert_record(read_one(path), CURRENT, VOLTAGE)


def test_numbers_typed_as_text_with_decimal_commas(tmp_path):
    samples = [[str(t).replace(".", ","), i, v] for t, i, v in SAMPLES]
    assert_record(read_one(save(tmp_path, data=[NAMES, *samples])), CURRENT, VOLTAGE)


def test_each_sheet_gives_its_own_and_a_faulty_one_is_reported(tmp_path):
    frequency, z = spectrum()
    points = [SPECTRUM_HEADER.split(","), *np.column_stack([frequency, z.real, z.imag]).tolist()]
    path = save(tmp_path, pulse=[NAMES, *SAMPLES], eis=points, bad=[NAMES, *SAMPLES, *SAMPLES])
    pulse, eis = read(path)
    assert (pulse.name, eis.name) == ("book.xlsx, pulse", "book.xlsx, eis")
    assert_spectrum(eis, frequency, z)
    assert 'Left out "bad": its time goes back' in said(pulse)
    assert codes(read_one(path, sheet="EIS")) == []
    assert '"pulse, eis, bad"' in refusal(path, sheet="other")


def test_a_workbook_that_unpacks_to_too_much_is_refused_unread(tmp_path, monkeypatch):
    path = save(tmp_path, data=[NAMES, *SAMPLES])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet9.xml", " " * (3 << 20))
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 2 << 20)
    monkeypatch.delattr(openpyxl, "load_workbook")
    assert "unpacks to more than the 2 MB" in refusal(path)


def test_refusals_name_the_cause(tmp_path):
    assert "none of its sheets" in refusal(save(tmp_path, data=[NAMES]))
    path = save(tmp_path, data=[NAMES, *SAMPLES])
    path.write_bytes(path.read_bytes()[:2000])
    assert "damaged or cut short" in refusal(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("data.csv", "1,2,3")
    assert "no .xlsx workbook" in refusal(path)


@pytest.mark.parametrize("pack", [xls, ods])
def test_older_and_open_workbooks(tmp_path, pack):
    path = saved(tmp_path, pack([["Cell 7"], NAMES, *SAMPLES]))
    assert_record(read_one(path), CURRENT, VOLTAGE)


def test_a_compound_file_whose_sectors_form_a_circle(tmp_path):
    stream = xls([NAMES, *SAMPLES])
    assert_record(read_one(saved(tmp_path, compound(stream))), CURRENT, VOLTAGE)
    assert "circle" in refusal(saved(tmp_path, compound(stream, last=2)))


def with_rows(folder, xml):
    with zipfile.ZipFile(save(folder, data=[NAMES, *SAMPLES])) as book:
        members = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = members[sheet].replace(b"</sheetData>", f"{xml}</sheetData>".encode())
    return saved(folder, zipped(members))


@pytest.mark.parametrize(
    ("xml", "cause"),
    [
        ('<row r="99"><c r="XFD99"><v>1</v></c></row>', "2,000 columns"),
        (f"<row>{'<c><v>1</v></c>' * 3000}</row>", "2,000 columns"),
        (f"<row>{'<c/>' * 1_000_000}</row>", "2,000 columns"),
        ('<row><c r="XFD99" s="0"/></row>' * 2000, "30,000,000 cells"),
    ],
    ids=["last column", "long row", "huge row", "formatted"],
)
def test_a_sheet_past_the_limits_is_refused_unopened(tmp_path, monkeypatch, xml, cause):
    path = with_rows(tmp_path, xml)
    monkeypatch.delattr(openpyxl, "load_workbook")
    assert cause in refusal(path)


def test_a_far_cell_that_is_only_formatted_does_no_harm(tmp_path):
    path = with_rows(tmp_path, '<row r="99"><c r="XFD99" s="0"/></row>')
    assert_record(read_one(path), CURRENT, VOLTAGE)


@pytest.mark.parametrize(
    ("more", "cause"),
    [(ods_row(ods_cell(1, 16384)), "columns"), (ods_row(ods_cell(1, 1000), 10**6), "cells")],
    ids=["wide", "repeated"],
)
def test_repeats_count_towards_the_limits(tmp_path, more, cause):
    assert cause in refusal(saved(tmp_path, ods([NAMES, *SAMPLES], more)))
