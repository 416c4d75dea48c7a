import io
from pathlib import Path

import pytest

from app.cli import main
from app.config import load_config, save_instrument
from tests.emulators.rigs import emulate


@pytest.fixture
def warburg(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(["calibrate", *arguments])
        return ended.value.code, "".join(capsys.readouterr())

    save_instrument("bench", "simulated", {"instant": 0.75, "delay": 1e-4, "gain": 0.99}, "sim")
    return run


def saved(name="bench"):
    return load_config().instruments[name].calibration


def test_a_calibration_is_shown_and_saved(warburg):
    status, output = warburg("--instrument", "bench")
    assert status == 0
    assert "(simulated)" in output and "Sampling instant" in output and "Saved in" in output
    assert (saved().instant, saved().gain) == pytest.approx((0.75, 0.99), abs=2e-3)


def test_saved_runs_can_be_judged_again_with_better_values(warburg):
    assert warburg("--instrument", "bench", "--out", "runs", "--no-save")[0] == 0
    assert saved() is None
    again = ("--instrument", "bench", "--runs", "runs/resistor", "runs/dummy")
    status, output = warburg(*again, "--resistor", "2")
    assert (status, saved()) == (2, None)
    assert "stated as 2 ohm" in output
    assert warburg(*again, "--resistor", "0.99")[0] == 0
    assert saved().gain == pytest.approx(1, abs=1e-3)


def test_simulated_runs_never_calibrate_hardware(warburg):
    warburg("--instrument", "bench", "--out", "runs")
    save_instrument("real", "gamry", {}, None)
    status, output = warburg("--instrument", "real", "--runs", "runs/resistor", "runs/dummy")
    assert (status, saved("real")) == (2, None)
    assert "simulated" in output


def test_hardware_is_not_touched_until_the_load_is_confirmed(warburg, monkeypatch):
    with emulate("keysight-b2900", {"preset": "resistor"}, "direct") as rig:
        save_instrument("real", rig.setup.driver, rig.setup.settings, None)
        monkeypatch.setattr("sys.stdin", io.StringIO("n\n"))
        status, output = warburg("--instrument", "real", "--out", "runs")
        assert (status, rig.exchanges, saved("real")) == (130, 0, None)
    assert "1 ohm resistor" in output
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--resistor", "-1"], "--resistor"),
        (["--aperture", "2"], "--aperture"),
        (["--fs", "0"], "fs"),
        (["--rms", "nan"], "rms"),
        (["--runs", "a", "b", "--fs", "100"], "Leave out --fs"),
        (["--runs", "nowhere", "b"], "nowhere"),
        (["--instrument", "bensh"], "did you mean bench"),
    ],
)
def test_bad_input_names_its_cause(warburg, arguments, cause):
    status, output = warburg("--instrument", "bench", *arguments)
    assert (status, saved()) == (2, None)
    assert cause in output
