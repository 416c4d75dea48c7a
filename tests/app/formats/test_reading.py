import pytest

from app.cli import main
from app.formats import read
from app.formats.tables import table, text_rows
from tests.app.formats.samples import (
    RECORD_HEADER,
    assert_record,
    assert_spectrum,
    codes,
    read_one,
    record,
    refusal,
    rows,
    spectrum,
    write,
    zplot_lines,
)


@pytest.mark.parametrize("name", ["a.mat", "a.xlsx", "a.DTA", "a"])
def test_the_content_chooses_the_reader(tmp_path, name):
    assert_spectrum(read_one(write(tmp_path, zplot_lines(*spectrum()), name=name)), *spectrum())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "it is empty"),
        (b"BIO-LOGIC MODULAR FILE\x1a", "export it as text (.mpt)"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Save it as .xlsx"),
        (b"\x1f\x8b\x08\0", "gzip"),
        (bytes(range(256)) * 4, "binary file"),
    ],
)
def test_files_that_cannot_be_read_say_what_they_are(tmp_path, content, cause):
    (tmp_path / "a.csv").write_bytes(content)
    assert cause in refusal(tmp_path / "a.csv")


def test_a_missing_file(tmp_path):
    assert "no such file" in refusal(tmp_path / "none.csv")


def test_progress_rises_to_one_and_can_cancel(tmp_path):
    path, seen = write(tmp_path, RECORD_HEADER, rows(*record(30_000))), []
    read(path, progress=seen.append)
    assert len(seen) > 3 and seen == sorted(seen) and 0 < seen[0] < seen[-1] == 1

    def cancel(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        read(path, progress=cancel)


def test_the_limit_is_well_above_real_files():
    assert table.MAX_SAMPLES >= 20_000_000


def test_the_limit_is_exact(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_SAMPLES", 100)
    assert len(read_one(write(tmp_path, RECORD_HEADER, rows(*record(100)))).current) == 100
    path = write(tmp_path, RECORD_HEADER, rows(*record(101)))
    assert "more than the 100 samples" in refusal(path)


def test_a_file_far_past_the_limit_is_refused_unparsed(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_SAMPLES", 100)
    monkeypatch.delattr(text_rows, "Loader")
    path = write(tmp_path, RECORD_HEADER, rows(*record(20_000)))
    assert "more than the 100 samples" in refusal(path)


def test_a_run_folder_takes_a_window_and_a_sign(tmp_path):
    run = tmp_path / "run"
    options = "--period 2 --fs 50 --lines 6 --periods 3 --speed max"
    with pytest.raises(SystemExit, match="0"):
        main(["measure", "--instrument", "sim", "--out", str(run), *options.split()])
    whole, part = read_one(run), read_one(run / "run.json", window=(2, 5), sign="discharge", fs=60)
    assert (len(whole.current), whole.source) == (300, "simulated")
    assert_record(part, -whole.current[100:251], whole.voltage[100:251], fs=50)
    assert "fs_ignored" in codes(part)
