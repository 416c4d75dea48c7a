import shutil
from pathlib import Path

import pytest

from app.cli import main
from app.config.plan import Plan
from app.config.plan_files import load_plan, save_plan
from app.storage import edit_labels, open_sweep, read_labels, read_records, unfinished_sweeps
from estimation import InputError
from tests.app.rig import fingerprint

FIRST = Path(__file__).parent / "samples" / "version_1"


def warburg(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(list(arguments))
    return ended.value.code


def test_labels_are_given_when_measuring_and_edited_without_touching_the_data(capsys):
    plan = ["--period", "2", "--periods", "2", "--speed", "max", "--out", "run"]
    labels = ["--name", "Fresh", "--sample", "A7", "--temperature", "0", "--note", "first"]
    assert warburg("measure", "--instrument", "sim", *plan, *labels) == 0
    [record] = read_records("run")
    assert (record.temperature_c, record.duration_s, record.settings["Name"]) == (0, 4, "Fresh")
    before = fingerprint(Path("run"))
    assert warburg("label", "run", "--sample", "A8", "--note", "") == 0
    assert warburg("label", "run", "--operator", "night shift", "--no-temperature") == 0
    assert "Sample:      A8" in capsys.readouterr().out
    [record] = read_records("run")
    assert [record.settings.get(key) for key in ("Name", "Sample", "Operator", "Note")] == [
        *("Fresh", "A8", "night shift", None)
    ]
    assert record.temperature_c is None
    assert before.items() < fingerprint(Path("run")).items()


def test_a_level_follows_its_sweep_except_where_it_was_edited(tmp_path):
    folder = shutil.copytree(FIRST / "sweep", tmp_path / "sweep")
    edit_labels(folder / "01-soc-50.1", temperature_c=30)
    edit_labels(folder, sample="B2", temperature_c=20)
    [record] = read_records(folder)
    assert (record.settings["Sample"], record.temperature_c) == ("B2", 30)
    assert read_labels(folder).temperature_c == 20


@pytest.mark.parametrize("change", [{"temperature_c": 9e9}, {"note": "\udcff"}, {"fs": 1}])
def test_a_bad_label_is_refused(tmp_path, change):
    folder = shutil.copytree(FIRST / "run", tmp_path / "run")
    before = fingerprint(folder)
    with pytest.raises(InputError, match=next(iter(change))):
        edit_labels(folder, **change)
    assert fingerprint(folder) == before


def test_a_saved_plan_does_not_pass_a_sample_on_to_the_next_run(tmp_path):
    save_plan(tmp_path / "plan.toml", Plan(rms=0.2, sample="A7", temperature_c=40))
    assert load_plan(tmp_path / "plan.toml")[0] == Plan(rms=0.2)


def test_an_unfinished_sweep_is_found_with_its_count():
    assert [sweep.folder.name for sweep in unfinished_sweeps(FIRST.iterdir())] == ["sweep"]
    assert open_sweep(FIRST / "sweep").counted_soc() == pytest.approx(49.9, abs=0.02)
