"""A console that goes away, keys that suspend or quit, and input or disks that are absurd."""

import errno
import io
import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import click
import numpy as np
import pytest

from app.acquisition import signals
from app.acquisition.bench import open_bench
from app.acquisition.control import Control, Stopped
from app.acquisition.outcome import Outcome, ending
from app.acquisition.safety import SafetyStop, check_voltages
from app.cli import main
from app.cli.ending import conclude
from app.procedures.watch import watch
from drivers import Program
from tests.app.rig import LIMITS, Scripted

ROOT = Path(__file__).resolve().parents[3]
POSIX = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and terminals")


@POSIX
@pytest.mark.parametrize("name", ["SIGQUIT", "SIGTSTP", "SIGHUP"])
def test_a_key_or_a_hang_up_stops_the_job_in_order(name):
    control, number = Control(), getattr(signal, name)
    before = signal.signal(number, lambda *_: pytest.fail("the signal was not caught"))

    def work():
        os.kill(os.getpid(), number)
        return control._stop.wait(60)

    try:
        assert watch(work, control)
    finally:
        signal.signal(number, before)
    assert control.attended == (name != "SIGHUP")


def test_a_closing_console_is_held_until_the_output_is_off(monkeypatch):
    handlers, seen = [], []

    @contextmanager
    def windows(handle):
        handlers.append(handle)
        yield

    def close_the_console(number, block):
        if number == 2:
            assert not handlers[0](0)  # Ctrl-C is left to Python.
            closer.start()
            control._stop.wait(60)
        return block

    monkeypatch.setattr(signals, "_console_handler", windows)
    monkeypatch.setattr(signals, "CLOSING_SECONDS", 60)
    control, driver = Control(), Scripted(close_the_console)
    closer = threading.Thread(target=lambda: seen.append((handlers[0](2), driver.on)))
    with pytest.raises(Stopped), open_bench(driver, LIMITS, control) as bench:
        bench.play(Program(np.zeros(1000), 100.0, 1), lambda block: None)
    closer.join()
    assert seen == [(True, False)]


@POSIX
def test_a_sweep_goes_on_when_nobody_reads_its_output():
    options = "--instrument sim --soc 50.2 --start-soc 50 --max-rest 5 --period 2 --speed max"
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "app", "sweep", *options.split(), "--out", "s"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    status = subprocess.call(command, stdout=writer, stderr=writer, env=environment)
    os.close(writer)
    assert (status, Path("s/parameters.csv").exists()) == (0, True)


def test_the_alarm_reaches_the_screen_past_a_closed_pipe(monkeypatch, tmp_path):
    class ClosedPipe(io.StringIO):
        def write(self, text):
            raise BrokenPipeError(errno.EPIPE, "Broken pipe")

    monkeypatch.setattr(sys, "stderr", ClosedPipe())
    monkeypatch.setattr("app.presentation.terminal.SCREEN", tmp_path / "screen")
    with pytest.raises(click.exceptions.Exit) as ended:
        conclude(Outcome(tmp_path, "stopped", "Stopped on request.", output_off=False))
    assert ended.value.exit_code == 3
    assert "MAY STILL BE ON" in (tmp_path / "screen").read_text(encoding="ascii")


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("--rms", "1e308"),
        ("--max-rest", "1e308"),
        ("--move-current", "1e-308"),
        ("--periods", "9" * 401),
        ("--note", "caf\udce9"),
        ("--soc", ",".join(["50"] * 10**6)),
        ("--config", "a = " + "[" * 5000 + "]" * 5000),
        ("--plan", "a = " + "[" * 5000 + "]" * 5000),
        ("--config", "[cells.sim]\ncapacity_ah=1e308\nmin_voltage=2\nmax_voltage=4\nmax_current=1"),
    ],
    ids=lambda text: ascii(text[:15]),
)
def test_absurd_input_is_refused_briefly(capsys, option, value):
    if option in ("--config", "--plan"):
        Path("input.toml").write_text(value, encoding="utf-8")
        value = "input.toml"
    with pytest.raises(SystemExit) as ended:
        main(["sweep", "--instrument", "sim", "--out", "s", option, value])
    assert ended.value.code == 2
    assert len(capsys.readouterr().err) < 300


@pytest.mark.parametrize(
    ("number", "words"),
    [(errno.EROFS, "read-only"), (errno.ENOENT, "renamed"), (errno.EFBIG, "ulimit")],
)
def test_a_disk_fault_is_given_its_own_cause(number, words):
    _, reason = ending(OSError(number, os.strerror(number)))
    assert words in reason
    assert "space" not in reason


def test_a_reading_of_no_voltage_is_blamed_on_a_lead():
    with pytest.raises(SafetyStop, match="lead looks open"):
        check_voltages(np.array([3.7, 0.0]), LIMITS)
