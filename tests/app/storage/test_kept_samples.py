"""What each format version stored must open, whole, for good. Never make these samples again."""

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

from app.analysis import analyse
from app.config.plan_files import VERSION, load_plan
from app.procedures.sweep import resume
from app.storage import open_run, open_sweep, read_records
from app.storage.run import RunInfo
from app.storage.sweep import SweepState
from tests.app.rig import fingerprint, flat_out

SAMPLES = Path(__file__).parent / "samples"
FIRST = SAMPLES / "version_1"
RUNS = sorted(path.parent for path in SAMPLES.rglob("run.json"))


def assert_holds(read, stored):
    """A later release may add keys, but may not drop or change one."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(read[key], value)
    elif isinstance(stored, list):
        for pair in zip(read, stored, strict=True):
            assert_holds(*pair)
    else:
        assert read == stored


def stored_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def test_the_versions_written_today_have_a_sample():
    run, sweep = (model.model_fields["version"].default for model in (RunInfo, SweepState))
    assert (SAMPLES / f"version_{run}" / "run").is_dir()
    assert (SAMPLES / f"version_{sweep}" / "sweep").is_dir()
    assert (SAMPLES / f"version_{VERSION}" / "plan.toml").is_file()


@pytest.mark.parametrize("folder", RUNS, ids=lambda path: path.relative_to(SAMPLES).as_posix())
def test_a_run_keeps_every_setting_and_sample(folder):
    run = open_run(folder)
    assert_holds(run.info.model_dump(mode="json"), stored_json(folder / "run.json"))
    rows = np.fromfile(folder / "samples.bin", "<f8").reshape(-1, 2)
    assert np.array_equal(np.column_stack([run.current, run.voltage]), rows, equal_nan=True)


def test_a_run_is_fitted_with_its_calibration():
    # The simulated instrument read 2 % high on a cell of 15 and 5 mohm.
    parameters = analyse(read_records(FIRST / "run")[0]).parameters
    assert parameters["Rs"].value == pytest.approx(0.015, rel=0.003)
    assert parameters["Rct"].value == pytest.approx(0.005, rel=0.006)


@pytest.mark.parametrize("version", ["version_1", "version_2"])
def test_a_stopped_sweep_opens_and_resumes(tmp_path, version):
    folder = shutil.copytree(SAMPLES / version / "sweep", tmp_path / "sweep")
    state = open_sweep(folder).state
    assert_holds(state.model_dump(mode="json"), stored_json(folder / "sweep.json"))
    finished = fingerprint(folder / "01-soc-50.1")
    assert resume(folder, flat_out()).status == "complete"
    assert [record.soc_percent for record in read_records(folder)] == [50.1, 49.9]
    assert fingerprint(folder / "01-soc-50.1") == finished
    assert stored_json(folder / "sweep.json")["version"] == 2


def test_labels_and_temperatures_are_kept():
    [record] = read_records(SAMPLES / "version_2" / "run")
    assert (record.settings["Sample"], record.settings["Operator"]) == ("Zelle 7", "night shift")
    assert (record.temperature_c, record.duration_s) == (24.5, 4.0)


def test_a_plan_keeps_every_key():
    plan, sweep = load_plan(FIRST / "plan.toml")
    stored = tomllib.loads((FIRST / "plan.toml").read_text(encoding="utf-8"))
    assert_holds(plan.model_dump(mode="json"), stored["measure"])
    assert_holds(sweep.model_dump(mode="json"), stored["sweep"])


def test_a_run_in_segments_opens_as_one_result():
    # The simulated 21700 cell, with Rs at 15 mohm and Rct at 5, in segments far shorter than usual.
    [record] = read_records(SAMPLES / "version_2" / "segments")
    assert [each.fs for each in (record, *record.later)] == [2000, 10_000]
    parameters = analyse(record).parameters
    assert parameters["Rs"].value == pytest.approx(0.015, rel=0.01)
    assert parameters["Rct"].value == pytest.approx(0.005, rel=0.03)


def test_a_tracking_run_opens_as_its_windows():
    # A simulated charge at 2.4 A from 50 %, with Rct at 5 mohm and a pause after its first window.
    windows = read_records(SAMPLES / "version_2" / "track")
    assert [window.time_s for window in windows] == [3, 9.5]
    assert [window.soc_percent for window in windows] == pytest.approx([50.042, 50.125], abs=0.002)
    assert analyse(windows[1]).parameters["Rct"].value == pytest.approx(0.005, rel=0.02)
