import os
import random
import re
import shutil
from pathlib import Path

import pytest

from app.config import create_config, load_config, save_calibration, save_cell, save_instrument
from app.config.setup import Calibration, Cell
from estimation import InputError

SAMPLE = Path(__file__).parent / "samples" / "version_1.toml"
CELL = Cell(capacity_ah=3, min_voltage=2.0, max_voltage=3.6, max_current=1)
CALIBRATION = Calibration(date="2027-01-05", fs=400, gain=0.99, delay=1e-5)


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(SAMPLE, tmp_path / "mine.toml"))


def text(path):
    return path.read_text(encoding="utf-8")


def comments(path):
    return re.findall("#.*", text(path))


def test_a_change_touches_one_line(path):
    cell = load_config(path).cells["m50"].model_copy(update={"max_voltage": 4.1})
    save_cell("m50", cell, path)
    assert text(path) == text(SAMPLE).replace("4.2", "4.1")


def test_additions_keep_the_comments_and_the_other_entries(path):
    save_cell("lfp", CELL, path)
    save_instrument("second", "gamry", {"serial": None, "timeout": 5.0}, "lfp", path)
    save_calibration("smu", CALIBRATION, path)
    config = load_config(path)
    assert (config.setup("second").cell, config.setup("second").settings) == (CELL, {"timeout": 5})
    assert config.instruments["smu"].calibration == CALIBRATION
    assert config.setup("bench") == load_config(SAMPLE).setup("bench")
    assert comments(path) == comments(SAMPLE)
    assert "\n\n# The one by the window.\n[instruments.bench]" in text(path)


def test_a_calibration_replaces_all_of_the_one_at_its_rate_and_no_other(path):
    old = load_config(path).setup("bench", "m50").calibration
    fast = CALIBRATION.model_copy(update={"fs": 9765.625, "instant": 0.5})
    again = fast.model_copy(update={"fs": 9765.0, "instant": None, "gain_std": 1e-3})
    for each in (CALIBRATION, fast, again):
        save_calibration("bench", each, path)
    assert load_config(path).setup("bench", "m50").calibrations == (old, CALIBRATION, again)
    save_calibration("bench", slow := CALIBRATION.model_copy(update={"fs": old.fs}), path)
    setup = load_config(path).setup("bench", "m50")
    assert [setup.calibration_at(fs) for fs in (old.fs, 9765.625, 5000)] == [slow, again, None]
    assert "version = 2" in text(path)
    save_instrument("bench", "gamry", {"serial": "99"}, None, path)
    assert load_config(path).instrument("bench").calibrations == ()
    assert comments(path) == comments(SAMPLE)


def test_a_calibration_stays_with_its_device_alone(path):
    save_instrument("bench", "gamry", {"serial": "04321"}, None, path)
    entry = load_config(path).instruments["bench"]
    assert (entry.calibration.gain, entry.cell, entry.settings) == (
        1.002,
        None,
        {"serial": "04321"},
    )
    save_instrument("bench", "gamry", {"serial": "99"}, None, path)
    assert load_config(path).instruments["bench"].calibration is None
    assert comments(path) == comments(SAMPLE)


def test_with_no_file_one_is_made_in_the_config_folder(tmp_path, private_home, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert save_calibration("sim-dummy", CALIBRATION) == private_home / "instruments.toml"
    setup = load_config().setup("sim-dummy")
    assert (setup.calibration, setup.settings) == (CALIBRATION, {"preset": "dummy"})


def test_examples_can_be_uncommented_after_an_edit(tmp_path):
    """A key added below a commented example would pass to that example."""
    path = create_config(tmp_path / "new.toml")
    lines = text(path).split("\n\n")
    first = [re.sub("(?m)^# ", "", each) if "my-cell]" in each else each for each in lines]
    path.write_text("\n\n".join(first).replace('note = "21700 cell"', ""), encoding="utf-8")
    cell = CELL.model_copy(update={"note": "added"})
    save_cell("my-cell", cell, path)
    path.write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", text(path)), encoding="utf-8")
    assert load_config(path).setup("gamry").cell == cell


@pytest.mark.parametrize("name", ["a.b", 'say "hi"', "Zelle ü", "x]\\", "=1+1"])
def test_names_and_notes_stay_text(path, name):
    cell = CELL.model_copy(update={"note": f'{name}"\n[cells.x]\n'})
    save_cell(name, cell, path)
    assert load_config(path).declared_cells == {"m50": load_config(SAMPLE).cells["m50"], name: cell}


def test_nested_settings(path):
    for parameters in ({"Rs": 0.1, "Rct": 0.2}, {"Rs": 0.3}):
        save_instrument("fitted", "simulated", {"parameters": parameters}, "sim", path)
        save_calibration("fitted", CALIBRATION, path)
        assert load_config(path).setup("fitted").settings == {"parameters": parameters}


@pytest.mark.parametrize(
    "start",
    [
        'instruments = { g = { driver = "gamry" } }',
        '[instruments]\ng = { driver = "gamry" }',
        '[instruments.g]\ndriver = "gamry"\n[cells]\n[instruments.h]\ndriver = "gamry"',
    ],
)
def test_other_ways_to_write_tables(path, start):
    path.write_text(start, encoding="utf-8")
    save_cell("lfp", CELL, path)
    save_instrument("g", "gamry", {"serial": "7"}, "lfp", path)
    save_instrument("new", "gamry", {}, "lfp", path)
    save_calibration("g", CALIBRATION, path)
    config = load_config(path)
    assert (config.setup("g").calibration, config.setup("new").cell) == (CALIBRATION, CELL)
    assert config.setup("g").settings == {"serial": "7"}


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1251"])
def test_a_file_from_notepad_keeps_its_text(path, encoding):
    path.write_text("# ячейка\nversion = 1\n", encoding=encoding, newline="\r\n")
    save_cell("lfp", CELL, path)
    assert path.read_text(encoding=encoding).startswith("# ячейка\nversion = 1\n")
    save_cell("Ω", CELL, path)
    assert set(load_config(path).declared_cells) == {"lfp", "Ω"}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda path: save_instrument("x", "gamry", {"timeout": -1}, None, path), "x.timeout"),
        (lambda path: save_instrument("x", "gamry", {}, "sim", path), "simulated cell"),
        (lambda path: save_instrument("x", "other", {}, None, path), "no driver 'other'"),
        (lambda path: save_calibration("absent", CALIBRATION, path), "no instrument 'absent'"),
        (lambda path: save_cell(" ", CELL, path), "no name"),
        (create_config, "exists already"),
    ],
)
def test_a_refused_change_leaves_the_file_alone(path, change, words):
    with pytest.raises(InputError, match=words):
        change(path)
    assert path.read_bytes() == SAMPLE.read_bytes()


@pytest.mark.parametrize("content", ["version = 3\n", "cells = 3\n", "[cells\n"])
def test_a_newer_or_broken_file_is_not_touched(path, content):
    path.write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=r"mine\.toml"):
        save_cell("lfp", CELL, path)
    assert text(path) == content


def test_a_full_disk_leaves_the_old_file_and_nothing_else(path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        save_cell("lfp", CELL, path)
    assert path.read_bytes() == SAMPLE.read_bytes()
    assert list(path.parent.iterdir()) == [path]


def test_any_series_of_edits_reads_back_and_keeps_the_comments(path):
    """Cells and instruments alternate here, as they do in a file that has grown by hand."""
    more = "\n# Spare.\n[cells.spare]\ncapacity_ah = 1\nmin_voltage = 1\nmax_voltage = 2\n"
    path.write_text(f"{text(SAMPLE)}{more}max_current = 1\n\n# The end.\n", encoding="utf-8")
    before, choose = comments(path), random.Random(0).choice
    for _ in range(60):
        cell = choose(["m50", "spare", "a", "b"])
        name, settings = choose(["bench", "smu", "c", "d"]), choose([{}, {"serial": "1"}])
        wanted = CELL.model_copy(update={"note": choose(["", "new"])})
        save_cell(cell, wanted, path)
        save_instrument(name, "gamry", settings, choose([cell, None]), path)
        save_calibration(choose([name, "bench"]), CALIBRATION, path)
        setup = load_config(path).setup(name, cell)
        assert (setup.cell, setup.settings) == (wanted, settings)
    assert comments(path) == before
    assert "# The one by the window.\n[instruments.bench]" in text(path)


def test_a_layout_that_cannot_be_edited_is_left_alone(path, monkeypatch):
    monkeypatch.setattr("tomlkit.dumps", lambda document: "version = 1")
    with pytest.raises(InputError, match="cannot edit"):
        save_cell("lfp", CELL, path)
    assert path.read_bytes() == SAMPLE.read_bytes()
