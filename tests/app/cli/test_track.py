"""`warburg track`, and the commands that open what it stored."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest

import warburg
from app.cli import main
from app.config import save_cell, save_instrument
from tests.emulators.rigs import CELL

QUICK = ["--instrument", "sim", "--speed", "max", "--period", "2", "--fs", "100", "--lines", "12"]


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as ended:
        main(arguments)
    printed = capsys.readouterr()
    return ended.value.code, printed.out, printed.err


def test_a_charge_is_shown_and_opens_as_a_series(capsys):
    course = ["--current", "2.4", "--start-soc", "20", "--duration", "18", "--temperature", "23"]
    status, out, live = run(capsys, "track", *QUICK, *course, "--name", "Cell 7", "--out", "charge")
    assert (status, live.count("Rct")) == (0, 3)
    assert "not impedance at rest" in " ".join(out.split())
    results = list(map(json.loads, run(capsys, "fit", "charge", "--json")[1].splitlines()))
    assert [(each["time_s"], each["temperature_c"]) for each in results] == [
        (t, 23) for t in (3, 9, 15)
    ]
    assert results[2]["soc_percent"] == pytest.approx(20 + 15 / 72, abs=0.005)
    assert run(capsys, "report", "charge", "--out", "charge.html")[0] == 0
    page = Path("charge.html").read_text(encoding="utf-8")
    assert "impedance at rest" in page and "<h1>Cell 7</h1>" in page


def test_the_dry_run_states_the_unwatched_charge(capsys):
    save_cell("mine", CELL)
    save_instrument("smu", "keysight-b2900", {"resource": "TCPIP::127.0.0.1::1::SOCKET"}, "mine")
    status, out, _ = run(capsys, "track", "--instrument", "smu", "--current", "-2", "--dry-run")
    assert status == 0
    # One piece is a minute at 2 A, or 33.3 mAh, and the multisine swings a little further.
    assert re.search(r"Unwatched: +33\.\d mAh at most \(0\.7 % of the capacity\)", out)


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--current", "nan"],
        ["--current", "1e308"],
        ["--current", "1e-308"],
        ["--current", "1e-9"],
        ["--duration", "1e308"],
        ["--duration", "1e12"],
        ["--duration", "60", "--to-soc", "80"],
        ["--duration", "60", "--periods", "1000000000"],
        ["--duration", "60", "--band", "0.01", "0.02"],
        ["--duration", "60", "--band", "50", "1"],
        ["--duration", "60", "--fs", "1e12"],
        ["--duration", "60", "--period", "1e-12"],
    ],
)
def test_bad_input_is_refused_and_makes_no_folder(capsys, flags):
    status, _, err = run(capsys, "track", *QUICK[:4], "--out", "run", *flags)
    assert (status, "Error" in err, Path("run").exists()) == (2, True, False)


def test_from_python():
    plan = warburg.Plan(period=2, fs=100, lines=12)
    windows = warburg.track("sim", "run", plan, current=-1, duration=12, speed=math.inf)
    assert [window.time_s for window in windows] == [3, 9]
    assert warburg.analyse(windows[0]).parameters["Rs"].value == pytest.approx(0.015, rel=0.01)


def test_anyones_periodic_record_is_cut_into_windows(capsys):
    time = np.arange(2400) / 20
    wave = sum(np.sin(2 * np.pi * k * time / 10 + k * k) for k in (1, 3, 7, 13, 29)) / 10
    resistance = 0.05 - 1e-5 * time
    noise = 1e-6 * np.random.default_rng(0).standard_normal(time.size)
    columns = np.column_stack([time, 1 + wave, 3.7 + resistance * (1 + wave) + noise])
    np.savetxt("log.csv", columns, delimiter=",", header="time_s,current_A,voltage_V", comments="")
    counted = ["--track", "--start-soc", "10", "--capacity", "1", "--model", "R0"]
    status, out, _ = run(capsys, "fit", "log.csv", *counted, "--json")
    results = list(map(json.loads, out.splitlines()))
    assert (status, [each["time_s"] for each in results]) == (0, [15, 45, 75, 105])
    for each in results:
        assert each["soc_percent"] == pytest.approx(10 + each["time_s"] / 36, abs=0.02)
        true = 0.05 - 1e-5 * each["time_s"]
        assert each["parameters"]["R0"]["value"] == pytest.approx(true, rel=2e-4)
    assert run(capsys, "export", "log.csv", *counted, "--out", "a.parameters.csv")[0] == 0
    assert len(Path("a.parameters.csv").read_text(encoding="utf-8").splitlines()) == 5
    status, _, err = run(capsys, "fit", "log.csv", "--capacity", "1")
    assert (status, "go with --track" in err) == (2, True)
