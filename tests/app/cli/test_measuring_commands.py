import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from app.cli import main
from app.config.plan_files import load_plan
from app.config.setup import Setup
from app.storage import open_run, open_sweep
from tests.app.rig import Scripted

ROOT = Path(__file__).resolve().parents[3]
QUICK = "--instrument sim --period 10 --fs 100 --periods 3 --random-phase --speed max"


@pytest.fixture
def warburg(capsys):
    def run(line, status=0):
        with pytest.raises(SystemExit) as ended:
            main(line.split())
        out, errors = capsys.readouterr()
        assert ended.value.code == status, out + errors
        return errors if status else out

    return run


def test_the_demo_needs_no_settings_and_never_overwrites_itself(warburg):
    Path("instruments.toml").write_text("not toml [", encoding="utf-8")
    assert "Simulated data" in warburg("demo")
    warburg("demo")
    result = json.loads(Path("warburg-demo/result.json").read_text(encoding="utf-8"))
    assert result["parameters"]["Rs"]["value"] == pytest.approx(0.551, rel=1e-3)
    assert len(open_run("warburg-demo-2").current) == 200_000
    assert Path("warburg-demo/impedance.png").read_bytes().startswith(b"\x89PNG")


def test_design_writes_the_papers_multisine(warburg):
    warburg("design --out one.csv")
    assert Path("one.csv").read_text(encoding="utf-8").startswith("Test Time / s,Current / A\n")
    time, current = np.loadtxt("one.csv", delimiter=",", skiprows=1).T
    lines = np.flatnonzero(np.abs(np.fft.rfft(current)) > 1)
    assert (len(time), time[1], len(lines), lines[0]) == (36_000, 0.005, 76, 1)
    assert (lines % 2 == 1).all()
    assert current.std() == pytest.approx(0.5)
    assert "already exists" in warburg("design --out one.csv", 2)


def test_a_designed_file_plays_as_a_waveform(warburg):
    warburg("design --period 5 --fs 50 --rms 0.2 --out one.csv")
    warburg("measure --instrument sim --waveform one.csv --periods 3 --speed max --out run")
    designed = np.loadtxt("one.csv", delimiter=",", skiprows=1)[:, 1]
    np.testing.assert_allclose(np.load("run/excitation.npy"), designed, atol=1e-9)
    assert open_run("run").info.fs == pytest.approx(50)


def test_measure_fit_and_replay_agree(warburg):
    table = warburg(f"measure {QUICK} --out run")
    assert all(name in table for name in ("Rs", "Rct", "Cdl", "sigma", "impedance.png"))
    assert "Replay" in warburg("replay run --speed max --out again")
    stored = json.loads(Path("run/result.json").read_text(encoding="utf-8"))
    for name in ("run", "again"):
        printed = json.loads(warburg(f"fit {name} --json"))
        assert {key: printed[key] for key in stored} == stored


def test_a_saved_plan_runs_again_and_flags_win_over_it(warburg):
    listing = warburg(f"sweep {QUICK} --soc 60:50:5 --start-soc 50 --save-plan p.toml --dry-run")
    assert all(word in listing for word in ("Discharge to 55 %", "0.960 Ah", "Duration", "Disk"))
    assert [path.name for path in Path().iterdir()] == ["p.toml"]
    plan, levels = load_plan(Path("p.toml"))
    assert (plan.period, levels.levels) == (10, (60, 55, 50))

    warburg("sweep --instrument sim --plan p.toml --periods 2 --speed max --out s")
    state = open_sweep("s").state
    assert (state.plan.period, state.plan.periods, len(state.levels)) == (10, 2, 3)
    assert len(Path("s/parameters.csv").read_text(encoding="utf-8").strip().splitlines()) >= 4
    assert Path("s/sweep.png").exists()
    found = [json.loads(line)["soc_percent"] for line in warburg("fit s --json").splitlines()]
    assert found == [60, 55, 50]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("measure --out x", "--instrument sim"),
        ("measure --instrument sim", "--out DIR"),
        ("measure --instrument simm --out x", "did you mean sim"),
        ("measure --instrument sim --out x --periods 0", "--periods"),
        ("measure --instrument sim --out x --rms nan", "--rms"),
        ("measure --instrument sim --out x --speed 0", "--speed"),
        ("measure --instrument sim --out x --rms 3", "nearest plan that fits has --rms"),
        ("measure --instrument sim --out x --fs 200 --band 1 150", "Nyquist"),
        ("measure --instrument sim --out x --band 0.01 0.05 --lines 50", "lines"),
        ("measure --instrument sim --out x --lines 1", "too few lines"),
        ("measure --instrument sim --out x --periods 99999999999", "MB free"),
        ("measure --instrument sim --out x --plan none.toml", "no such file"),
        ("design --period 1e9 --out x", "memory"),
        ("sweep --instrument sim --out x --soc 10:90:0", "FIRST:LAST:STEP"),
        ("sweep --instrument sim --out x --soc 50,120", "--soc"),
        ("sweep --resume x", "not a sweep folder"),
        ("sweep --resume x --rms 1", "Leave out --rms"),
        ("replay x", "no such"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(warburg, line, words):
    assert words in warburg(line, 2)
    assert not list(Path().iterdir())


def test_a_safety_stop_exits_with_3(warburg, monkeypatch):
    monkeypatch.setattr(Setup, "create_driver", lambda self: Scripted(voltage=-3.7))
    assert "reversed" in warburg(f"measure {QUICK} --out run", 3)


def test_an_unconfirmed_output_has_the_last_word(warburg, monkeypatch):
    driver = Scripted()
    driver.confirms_off = False
    monkeypatch.setattr(Setup, "create_driver", lambda self: driver)
    errors = warburg(f"measure {QUICK} --out run", 3)
    assert "OUTPUT MAY STILL BE ON" in errors.strip().splitlines()[-1]


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from app.cli.entry import warburg\n"
        "warburg.main(['--help'], standalone_mode=False)\n"
        "print(sorted({'numpy', 'pydantic', 'rich', 'PySide6'} & sys.modules.keys()))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "[]", done.stderr
