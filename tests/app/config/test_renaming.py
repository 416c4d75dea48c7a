import shutil
from pathlib import Path

import pytest

from app.config import load_config
from app.config.editing import rename_entry, save_thermometer
from estimation import InputError


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(Path(__file__).parent / "samples" / "version_1.toml", tmp_path))


def test_a_renamed_cell_stays_its_instruments_usual_one_and_a_removed_one_does_not(path):
    before = load_config(path)
    users = [name for name, entry in before.instruments.items() if entry.cell == "m50"]
    rename_entry("cells", "m50", "LG M50", path)
    after = load_config(path)
    assert "m50" not in after.cells
    assert after.cells["LG M50"] == before.cells["m50"]
    assert {after.instruments[name].cell for name in users} == {"LG M50"}
    rename_entry("cells", "LG M50", None, path)
    assert {load_config(path).instruments[name].cell for name in users} == {None}
    assert "# The one by the window.\n[instruments.bench]" in path.read_text(encoding="utf-8")


def test_a_renamed_instrument_keeps_all_that_it_had(path):
    for name, entry in load_config(path).declared_instruments.items():
        rename_entry("instruments", name, f"{name} 2", path)
        assert load_config(path).instruments[f"{name} 2"] == entry
    assert "# Borrowed from next door." in path.read_text(encoding="utf-8")


def test_renaming_never_replaces_another_entry(path):
    before = path.read_bytes()
    for old, new in (("m50", "m50"), ("absent", "other")):
        with pytest.raises(InputError, match="left as it is"):
            rename_entry("cells", old, new, path)
    assert path.read_bytes() == before


def test_a_thermometer_is_given_and_taken_away(path):
    save_thermometer("sim", {"driver": "simulated", "temperature": 31.0}, path)
    assert load_config(path).setup("sim").thermometer.temperature == 31
    save_thermometer("sim", None, path)
    assert load_config(path).setup("sim").thermometer is None
