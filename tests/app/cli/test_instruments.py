from pathlib import Path

import pytest

from app.cli import main
from app.config import load_config, save_cell, save_instrument
from app.procedures.first_contact import recording
from tests.emulators.rigs import CELL, EMULATED, emulate

CHECK = ("--check", "resistor", "--ohms", "1")


@pytest.fixture
def warburg(capsys):
    """Returns the exit status, and all that was printed with its spaces squeezed."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(["instruments", *arguments])
        return ended.value.code, " ".join("".join(capsys.readouterr()).split())

    return run


def declare(rig):
    save_cell("m50", CELL)
    save_instrument("bench", rig.setup.driver, rig.setup.settings, "m50")


def test_the_list_with_no_file(warburg):
    status, text = warburg()
    assert status == 0
    assert "sim 4.8 Ah 2.5 to 4.2 V 4.8 A 21700 cell (simulated)" in text
    assert "only against emulators, never on hardware: gamry, keysight-n6705" in text
    assert "--init" in text


def test_the_list_shows_a_users_text_as_it_is(warburg):
    save_cell("[red]x", CELL)
    path = save_instrument("bench", "gamry", {"serial": "04321"}, "[red]x")
    _, text = warburg()
    assert "bench Gamry Interface 5000 04321 [red]x" in text
    assert str(path) in text


def test_init_writes_a_file_that_is_then_found_and_never_overwritten(warburg):
    assert warburg("--init")[0] == 0
    path = load_config().path
    path.write_text("# mine\n", encoding="utf-8")
    assert warburg("--init")[0] == 2
    assert path.read_text(encoding="utf-8") == "# mine\n"
    assert "need --config other.toml" in warburg("--init", "--config", "other.toml")[1]


@pytest.mark.parametrize("driver", EMULATED)
def test_identifying(warburg, driver):
    with emulate(driver) as rig:
        declare(rig)
        status, text = warburg("bench")
        assert (status, rig.output_on) == (0, False)
    assert "Open-circuit voltage 3.7" in text
    assert "Largest current" in text
    assert "only against an emulator" in text
    assert "refused" not in text


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('driver = "simulated"\ntemperature = 31.5', "Thermometer 31.5"),
        ('serial_port = "no-such-port"\nquery = "T?"', "Thermometer No reading."),
    ],
)
def test_identifying_tries_the_thermometer(warburg, keys, words):
    entry = '[instruments.a]\ndriver = "simulated"\ncell = "sim"\n[instruments.a.thermometer]\n'
    Path("instruments.toml").write_text(entry + keys, encoding="utf-8")
    assert words in warburg("a")[1]


def test_identifying_points_out_reversed_leads(warburg):
    with emulate("gamry", {"voltage": -3.7}) as rig:
        declare(rig)
        assert "A run would be refused" in warburg("bench")[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["simm"], "did you mean sim?"),
        (["sim", "--init"], "takes only --config"),
        (list(CHECK), "Name an instrument"),
        (["sim", "--ohms", "1"], "Add --check"),
        (["sim", "--check", "dummy"], "--ohms"),
        (["sim", *CHECK, "--cell", "sim"], "leave out --cell"),
        (["sim", *CHECK, "--bias", "3.7"], "bias: should be less than or equal to 1.5"),
        (["sim", "--check", "dummy", "--ohms", "nan"], "ohms: should be a finite number"),
        (["sim", *CHECK, "--log", "."], "Cannot write the log"),
    ],
)
def test_bad_input(warburg, arguments, words):
    status, text = warburg(*arguments)
    assert status == 2
    assert words in text


def test_the_check_passes_on_a_gamry(warburg, monkeypatch):
    with emulate("gamry", {"preset": "resistor"}) as rig:
        declare(rig)
        monkeypatch.setattr(recording, "perf_counter", lambda: rig.clock)
        status, text = warburg("bench", *CHECK)
    assert (status, "The check passed" in text) == (0, True), text
    (path,) = Path().glob("first-contact-bench-*.log")
    log = path.read_text(encoding="utf-8")
    for line in ("Python 3.", "Tier() -> 'E'", "SetStopVMax(True, ", "Lower stop: pass"):
        assert line in log


def test_a_failed_check_exits_with_3_and_logs_the_scpi_exchange(warburg):
    with emulate("keithley-2460", {"preset": "dummy"}, "direct") as rig:
        declare(rig)
        status, text = warburg("bench", *CHECK, "--log", "mine.log")
    assert (status, "Do not connect a battery" in text) == (3, True)
    assert "*IDN?" in Path("mine.log").read_text(encoding="utf-8")


def test_a_refusal_is_logged_and_the_log_is_never_overwritten(warburg):
    status, text = warburg("sim", *CHECK, "--log", "mine.log")
    log = Path("mine.log").read_text(encoding="utf-8")
    assert (status, "passed" in text, "looks like a battery" in log) == (3, False, True)
    assert warburg("sim", *CHECK, "--log", "mine.log")[0] == 2
    assert Path("mine.log").read_text(encoding="utf-8") == log
