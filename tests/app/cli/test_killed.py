"""Real processes, ended the hard way."""

import json
import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from app.acquisition.bench import connect
from app.analysis import analyse
from app.config import save_cell, save_instrument
from app.procedures.sweep import resume
from app.storage import open_run, open_sweep, read_records
from estimation import InputError
from tests.app.rig import fingerprint, flat_out
from tests.emulators.rigs import emulate

ROOT = Path(__file__).resolve().parents[3]
PLAN = ["--instrument", "sim", "--period", "10", "--fs", "100", "--random-phase"]
LEVELS = ["--soc", "52,47", "--start-soc", "50", "--min-rest", "300", "--max-rest", "300"]


@pytest.fixture
def start():
    processes = []

    def start(*arguments):
        command = [sys.executable, "-m", "app", *map(str, arguments)]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        processes.append(
            subprocess.Popen(
                command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
            )
        )
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


def wait_for_rows(process, folder, rows):
    """Returns how many rows were seen on disk."""
    path = folder / "samples.bin"
    while not (path.exists() and path.stat().st_size >= 16 * rows):
        assert process.poll() is None, process.communicate()
        time.sleep(0.002)
    return path.stat().st_size // 16


@pytest.mark.parametrize(
    ("step", "rows"), [("log/004-move", 200), ("log/005-rest", 100), ("02-soc-47", 2100)]
)
def test_a_killed_sweep_resumes_to_the_same_levels(tmp_path, start, step, rows):
    out = tmp_path / "sweep"
    process = start("sweep", *PLAN, *LEVELS, "--periods", 30, "--speed", 400, "--out", out)
    seen = wait_for_rows(process, out / step, rows)
    process.kill()
    process.wait()

    cut = open_run(out / step)
    assert (cut.info.status, open_sweep(out).state.status) == ("interrupted", "interrupted")
    assert len(cut.current) >= seen
    kept = {name: fingerprint(out / name) for name in ("01-soc-52", step)}

    # The saved speed is tried where least is left to do.
    control, speed = flat_out(), None if step == "02-soc-47" else math.inf
    assert resume(out, control, speed=speed).status == "complete"
    assert control.speed == (speed or 400)
    assert {name: fingerprint(out / name) for name in kept} == kept
    records = read_records(out)
    assert [(r.soc_percent, len(r.current)) for r in records] == [(52, 30_000), (47, 30_000)]

    # A block lost or stored twice would show in the charge, the noise or the waveform.
    runs = [open_run(out / entry.folder) for entry in open_sweep(out).state.journal]
    charge = sum(run.current.sum() / run.info.fs for run in runs)
    assert charge == pytest.approx(-0.03 * 4.8 * 3600, abs=2)
    for run in runs:
        assert len(np.unique(run.voltage)) == len(run.voltage)
        if run.info.kind == "measure":
            played = np.resize(np.load(run.folder / "excitation.npy"), len(run.current))
            assert np.abs(run.current - played).max() < 0.005


def test_a_killed_run_fits_its_whole_periods(tmp_path, start):
    process = start("measure", *PLAN, "--periods", 500, "--speed", 50, "--out", tmp_path / "run")
    wait_for_rows(process, tmp_path / "run", 3100)
    process.kill()
    process.wait()
    result = analyse(read_records(tmp_path / "run")[0])
    assert result.periods >= 3
    assert result.parameters["Rs"].value == pytest.approx(0.015, rel=0.01)
    assert "interrupted" in {notice.code for notice in result.warnings}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these to one process")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_stops_a_sweep_cleanly(tmp_path, start, name):
    out = tmp_path / "sweep"
    process = start("sweep", *PLAN, *LEVELS, "--speed", 5, "--out", out)
    wait_for_rows(process, out / "log/001-move", 5)
    with pytest.raises(InputError, match="Another Warburg"):
        resume(out, flat_out())
    process.send_signal(getattr(signal, name))
    _, errors = process.communicate()
    info = json.loads((out / "log/001-move/run.json").read_text(encoding="utf-8"))
    assert (process.returncode, info["status"], info["output_off"]) == (130, "stopped", True)
    assert "--resume" in errors
    assert "Traceback" not in errors


def test_a_second_process_never_reaches_an_instrument_that_is_held(start):
    with emulate("keysight-b2900") as rig:
        save_cell("cell", rig.setup.cell)
        save_instrument("smu", rig.setup.driver, rig.setup.settings, "cell")
        with connect(rig.setup, flat_out()):
            before = rig.exchanges
            second = start("instruments", "smu")
            assert "Another Warburg is using smu" in second.communicate()[1]
            assert (second.returncode, rig.exchanges) == (3, before)
        assert start("instruments", "smu").wait() == 0
