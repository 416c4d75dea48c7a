import re
from pathlib import Path

import pytest

from app.config import create_config, load_config
from app.support.validation import SettingsError
from drivers.protocol import Limits
from drivers.registry import DRIVERS
from estimation import InputError, Sampling

SAMPLE = Path(__file__).parent / "samples" / "version_1.toml"
TEXT = SAMPLE.read_text(encoding="utf-8")


def load(tmp_path, text):
    path = tmp_path / "mine.toml"
    path.write_text(text, encoding="utf-8")
    return load_config(path)


def test_version_1_is_still_read():
    config = load_config(SAMPLE)
    setup = config.setup("bench")
    assert (setup.driver, setup.settings) == ("gamry", {"serial": "04321", "timeout": 20})
    assert (setup.cell_name, setup.cell.limits) == ("m50", Limits(2.5, 4.2, 2.4))
    assert setup.calibration.sampling == Sampling(0.9, 0.2, 2.5e-5, 1.002)
    assert config.setup("smu", "m50").settings["baud_rate"] == 57600


def test_version_2_is_still_read():
    setup = load_config(SAMPLE.with_name("version_2.toml")).setup("bench")
    assert setup.cell.temperature_window == (0, 45)
    assert (setup.thermometer.serial_port, setup.thermometer.unit) == ("COM4", "K")
    assert setup.calibration_at(200).sampling == Sampling(0.9, 0.2, 2.5e-5, 1.002, gain_std=6e-4)
    assert setup.calibration_at(10_000).sampling == Sampling(0.7, 0.0, 1e-6, 1.001, 0.01, 1e-7)


@pytest.mark.parametrize("name", ["sim", "sim-m50lt", "sim-paper", "sim-dummy", "sim-resistor"])
def test_the_simulators_need_no_file_and_rest_inside_their_windows(name):
    config = load_config()
    setup = config.setup(name)
    driver = setup.create_driver()
    driver.open()
    voltage = driver.open_circuit_voltage(setup.cell.limits)
    assert config.path is None
    assert setup.cell.min_voltage < voltage < setup.cell.max_voltage


def test_the_working_folder_comes_before_the_config_folder(tmp_path, private_home, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert create_config() == load_config().path == private_home / "instruments.toml"
    assert create_config(tmp_path / "instruments.toml") == load_config().path


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_saved_by_notepad(tmp_path, encoding):
    path = tmp_path / "notepad.toml"
    path.write_text(TEXT, encoding=encoding, newline="\r\n")
    assert load_config(path).setup("bench") == load_config(SAMPLE).setup("bench")


def test_the_shipped_examples_are_valid_and_cover_every_driver(tmp_path):
    text = create_config(tmp_path / "new.toml").read_text(encoding="utf-8")
    assert not load(tmp_path, text).declared_instruments
    head, examples = text.split("version = 2\n")
    config = load(tmp_path, f"{head}version = 2\n{re.sub('(?m)^# ?', '', examples)}")
    assert {config.setup(name).driver for name in config.declared_instruments} == set(DRIVERS)


def test_hardware_needs_a_declared_cell():
    config = load_config(SAMPLE)
    with pytest.raises(InputError, match="smu does not run without a cell's limits"):
        config.setup("smu")
    with pytest.raises(InputError, match="belong to a simulated cell"):
        config.setup("bench", "sim")
    assert config.setup("sim", "m50").cell.max_current == 2.4


def test_a_built_in_name_may_be_declared_anew(tmp_path):
    config = load(tmp_path, TEXT.replace("m50", "sim"))
    assert config.setup("bench").cell.max_current == 2.4


def test_unknown_names_get_a_hint():
    with pytest.raises(InputError, match=r"did you mean bench\?"):
        load_config(SAMPLE).setup("Bench")
    with pytest.raises(InputError, match=r"choose from m50\)"):
        load_config(SAMPLE).setup("bench", "other")
    with pytest.raises(InputError, match="--init"):
        load_config().setup("gamry")


@pytest.mark.parametrize(
    ("old", "new", "key", "words"),
    [
        ("max_current = 2.4", "", "cells.m50.max_current", "required"),
        ("max_current = 2.4", "max_current = true", "cells.m50.max_current", "a number"),
        ("max_current = 2.4", "max_current = inf", "cells.m50.max_current", "finite"),
        ("max_current = 2.4", "max_current = -1", "cells.m50.max_current", "greater than 0"),
        ("max_current = 2.4", 'max_current = "2 A"', "cells.m50.max_current", "'2 A'"),
        ("max_voltage = 4.2", "max_voltage = 2", "cells.m50", "below max_voltage"),
        ("max_voltage", "max_votlage", "cells.m50.max_votlage", "did you mean max_voltage"),
        ("[cells.m50]", "[cell.m50]", "cell", "did you mean cells"),
        ("[cells.m50]", "[cells]", "cells.capacity_ah", "[cells.NAME]"),
        ("[cells.m50]", "[[cells]]", "cells", "[cells.NAME]"),
        ("[cells.m50]", '[cells.""]', "cells", "no name"),
        ('"gamry"', '"Gamry"', "instruments.bench.driver", "did you mean gamry"),
        ('"gamry"', "[1]", "instruments.bench.driver", "choose from"),
        ('driver = "gamry"', "", "instruments.bench.driver", "required"),
        ('cell = "m50"', 'cell = "m51"', "instruments.bench.cell", "did you mean m50"),
        ('cell = "m50"', 'cell = "sim"', "instruments.bench.cell", "simulated cell"),
        ('cell = "m50"', "cell = 50", "instruments.bench.cell", "in quotes"),
        ('cell = "m50"', 'cel = "m50"', "instruments.bench.cel", "did you mean cell"),
        ("timeout", "time_out", "instruments.bench.time_out", "did you mean timeout"),
        ("instant = 0.9", "instant = 3", "instruments.bench.calibration", "outside the step"),
        ("gain = 1.002", "gain = 0", "instruments.bench.calibration.gain", "greater than 0"),
        ("version = 1\n\n", 'version = "one"\n', "version", "should be 1"),
    ],
)
def test_errors_name_the_file_and_the_key(tmp_path, old, new, key, words):
    with pytest.raises(SettingsError, match=r"mine\.toml") as caught:
        load(tmp_path, TEXT.replace(old, new))
    assert words in caught.value.problems[key]


def test_every_faulty_entry_is_reported_at_once(tmp_path):
    with pytest.raises(SettingsError) as caught:
        load(tmp_path, TEXT.replace("4.8", "0").replace("57600", '"fast"'))
    assert set(caught.value.problems) == {"cells.m50.capacity_ah", "instruments.smu.baud_rate"}


def test_broken_toml_names_the_line(tmp_path):
    with pytest.raises(InputError, match=r"mine\.toml is not valid TOML.*line 5.*decimal point"):
        load(tmp_path, TEXT.replace("4.8", "4,8"))
    with pytest.raises(InputError, match="no-break spaces"):
        load(tmp_path, TEXT.replace(" 4.8", "\u00a04.8"))


def test_a_newer_version_is_said_to_be_so_whatever_it_holds(tmp_path):
    with pytest.raises(InputError, match=r"format version 3.*Upgrade Warburg"):
        load(tmp_path, "version = 3\n[racks.one]\nslots = 4\n")


def test_a_named_file_must_exist(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        load_config(tmp_path / "absent.toml")
