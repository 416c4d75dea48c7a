import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from app.formats import read
from app.formats.readers import workbook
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
