import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from app.cli import main
from app.config import load_config, save_cell, save_instrument
from app.config.setup import Cell
from app.formats import read
from app.formats.writers import export
from estimation import Sampling, fit
from tests.app.made_fits import Randles, made_record, made_sweep

TRUE = {"Rs": 0.017034, "Rct": 0.008, "Cdl": 1.5, "sigma": 0.001}
SHORT_RUN = "--period 10 --fs 100 --lines 20 --periods 3 --speed max"


@pytest.fixture
def warburg(capsys, tmp_path, monkeypatch):
    """Run a command line in a folder with record.csv and levels.csv; give (stdout, stderr)."""
    monkeypatch.chdir(tmp_path)
    export([(made_record(), None)], "bdf", Path("record.csv"))
    export(made_sweep(source="file"), "spectrum", Path("levels.csv"))

    def run(line, status=0):
        with pytest.raises(SystemExit) as ending:
            main(line.split())
        printed = capsys.readouterr()
        assert ending.value.code == status, printed.err
        return printed

    return run


def objects(printed):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return [json.loads(line, parse_constant=refuse) for line in printed.out.splitlines()]


def values(found):
    return {name: parameter["value"] for name, parameter in found["parameters"].items()}


def test_json_has_one_line_for_each_record_or_level(warburg):
    record, *levels = objects(warburg("fit record.csv levels.csv --json --at 0.5,20"))
    assert values(record) == pytest.approx(TRUE, rel=0.005)
    assert (record["model"], record["method"], record["soc_percent"]) == ("randles", "ml", None)
    assert [(level["path"], level["soc_percent"]) for level in levels] == [
        ("levels.csv", soc) for soc in (20, 50, 80)
    ]
    curve = record["parametric"]
    assert curve["frequency_hz"] == [0.5, 20]
    z = np.array(curve["real_ohm"]) + 1j * np.array(curve["imag_ohm"])
    np.testing.assert_allclose(z, Randles(TRUE["Rs"]).impedance(np.array([0.5, 20])), rtol=1e-3)


def test_a_line_is_left_out_of_the_nth_spectrum_alone(warburg):
    found = objects(warburg("fit record.csv levels.csv --json --exclude 3:0.9 --exclude 5"))
    assert [len(each["excluded_hz"]) for each in found] == [1, 1, 2, 1]
    assert "the last is 3" in warburg("fit levels.csv --exclude 4:1", 2).err
    assert "cannot count" in warburg("fit lost.csv levels.csv --exclude 2:1", 2).err
    assert "--exclude" in warburg("fit levels.csv --exclude 0:1", 2).err


def test_json_has_readouts_covariance_and_on_request_the_drt(warburg):
    [plain] = objects(warburg("fit record.csv --json"))
    [found] = objects(warburg("fit record.csv --json --drt --exclude 0.9"))
    assert "drt" not in plain and plain["excluded_hz"] == []
    assert found["excluded_hz"] == [0.875] and 0.875 in found["nonparametric"]["frequency_hz"]
    assert found["duration_s"] == pytest.approx(24)
    stds = [parameter["std"] for parameter in found["parameters"].values()]
    assert np.sqrt(np.diag(found["covariance"])) == pytest.approx(stds)
    # Long after the arc has charged, a step sees both resistances and the diffusion's root of time.
    pulse = TRUE["Rs"] + TRUE["Rct"] + TRUE["sigma"] * np.sqrt(8 / np.pi)
    assert found["readouts"]["R_1s"]["value"] == pytest.approx(pulse, rel=0.005)
    assert found["readouts"]["Z_1kHz"]["value"] is None
    assert "1 kHz" in found["readouts"]["Z_1kHz"]["reason"]
    assert len(found["drt"]["tau_s"]) == len(found["drt"]["gamma_ohm"]) > 10


def test_joint_takes_several_paths_as_one_series_in_their_order(warburg):
    export(made_sweep(source="file"), "columns", Path("level.txt"))
    paths = [f"level-soc{soc}.txt" for soc in (80, 20, 50)]
    found = objects(warburg(f"fit {' '.join(paths)} --joint --json"))
    assert [each["path"] for each in found] == paths
    assert [values(each)["Rs"] for each in found] == pytest.approx([0.016, 0.019, 0.0175], rel=0.01)


def test_an_export_of_part_of_the_band_says_so(warburg):
    assert "only the 39 of 75 lines" in warburg("export levels.csv --band 0.09 11 --out a.csv").err


def test_bad_files_are_reported_and_the_rest_go_on(warburg):
    Path("junk.csv").write_text("no numbers here", encoding="utf-8")
    line = "fit missing.csv junk.csv record.csv --figure a.png"
    printed = warburg(f"{line} --json", status=2)
    assert [found["path"] for found in objects(printed)] == ["record.csv"]
    assert printed.err.count("Error:") == 2 and "[3/3] record.csv" in printed.err
    assert Path("a.png").exists()
    assert "Cdl" in warburg(f"{line} --overwrite", status=2).out


def test_a_spectrum_takes_the_staircases_rate_from_fs(warburg):
    assert "fs" in warburg("fit levels.csv --staircase 1", status=2).err
    plain = objects(warburg("fit levels.csv --json"))[0]
    slow, fast = (
        objects(warburg(f"fit levels.csv --json --staircase 1 --fs {fs}"))[0] for fs in (400, 1e6)
    )
    assert values(fast) == pytest.approx(values(plain), rel=1e-3)
    assert values(slow)["Cdl"] != pytest.approx(values(plain)["Cdl"], rel=0.01)


def test_many_files_give_one_table(warburg):
    out = warburg("fit record.csv levels.csv").out
    assert out.count("Cdl") == 1
    assert "record.csv" in out and "levels.csv: 80 %" in out


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--staircase 1", {"sampling": Sampling(1.0)}),
        ("--staircase mean", {"sampling": Sampling(0.5, 1.0)}),
        (
            "--fix Rs=0.017,Cdl=1.4 --fix Rct=8e-3",
            {"fixed": {"Rs": 0.017, "Cdl": 1.4, "Rct": 8e-3}},
        ),
        ("--method wtls --iterations 1", {"method": "wtls", "iterations": 1}),
        ("--method tls --orders 3 3 2", {"method": "tls", "orders": (3, 3, 2)}),
        ("--period 8 --band 0.3 20 --drift 2", {"period": 8, "band": (0.3, 20), "drift": 2}),
        ("--model R0-p(R1,CPE1)", {"model": "R0-p(R1,CPE1)"}),
    ],
)
def test_flags_give_what_the_library_gives(warburg, flags, keywords):
    record = made_record()
    expected = fit(record.current, record.voltage, record.fs, **keywords).parameters
    (found,) = objects(warburg(f"fit record.csv --json {flags}"))
    assert values(found) == pytest.approx({k: p.value for k, p in expected.items()}, rel=1e-9)


def test_reading_flags_settle_an_unlabelled_file(warburg):
    record = made_record()
    table = np.c_[record.voltage, -1e3 * record.current]
    np.savetxt("odd.txt", table, delimiter=";", header="a;b, raw", comments="")
    assert "--columns" in warburg("fit odd.txt", status=2).err
    flags = "--columns Voltage=a,current=2 --units current=mA --sign discharge --fs 64"
    (found,) = objects(warburg(f"fit odd.txt --json {flags}"))
    assert values(found) == pytest.approx(TRUE, rel=0.005)
    assert found["columns"]["current"] == "b, raw"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--at 1,nan", "--at"),
        ("--at 0", "--at"),
        ("--period inf", "--period"),
        ("--band 5 1", "--band"),
        ("--staircase 1.5", "--staircase"),
        ("--staircase end", "--staircase"),
        ("--fix Rs", "Rs=0.015"),
        ("--fix Rs=15m", "SI units"),
        ("--fix Rs=1 --fix Rs=2", "twice"),
        ("--fix Rz=1", "Rz"),
        ("--model randels", "randles"),
        ("--columns curent=2", "curent"),
        ("--figure a.bmp", ".png"),
        ("--save-instrument sim", "built-in"),
    ],
)
def test_bad_flags_name_their_cause(warburg, flags, cause):
    printed = warburg(f"fit record.csv {flags}", status=2)
    assert cause in printed.err and not printed.out


def test_a_real_process_prints_to_a_cp1252_pipe(warburg):
    Path("record.csv").rename("Ω電.csv")
    root = Path(__file__).parents[3]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONPATH": str(root)}
    command = [sys.executable, "-m", "app", "fit", "Ω電.csv", "電.csv"]
    done = subprocess.run(command, env=environment, capture_output=True, check=False)
    assert done.returncode == 2 and b"Traceback" not in done.stderr
    assert b" mohm" in done.stdout


def test_a_saved_instrument_measures_as_the_fitted_cell(warburg):
    warburg("fit record.csv --save-instrument twin")
    warburg(f"measure --instrument twin --out run {SHORT_RUN}")
    (found,) = objects(warburg("fit run --json"))
    assert found["source"] == "simulated"
    assert values(found) == pytest.approx(TRUE, rel=0.05)
    assert read(Path("run"))[0].open_circuit_voltage == pytest.approx(3.7, abs=1e-3)
    assert "--overwrite" in warburg("fit record.csv --save-instrument twin", status=2).err
    warburg("fit record.csv --save-instrument twin --overwrite --fix Rs=0.02")
    assert load_config().instrument("twin").settings["parameters"]["Rs"] == pytest.approx(0.02)


def test_a_saved_instrument_has_the_limits_of_its_run(warburg):
    cell = Cell(capacity_ah=2, min_voltage=3, max_voltage=4, max_current=3)
    save_cell("small", cell, "old.toml")
    warburg(f"measure --instrument sim --cell small --config old.toml --out run {SHORT_RUN}")
    warburg("fit run --save-instrument twin --config new.toml")
    assert load_config(Path("new.toml")).setup("twin").cell == cell


def test_a_sweep_saves_an_instrument_for_each_level_and_invents_no_limits(warburg):
    warburg("fit levels.csv --save-instrument twin")
    config = load_config()
    assert list(config.declared_instruments) == ["twin-soc20", "twin-soc50", "twin-soc80"]
    assert not config.declared_cells


def test_a_real_instrument_is_never_replaced_by_a_simulated_one(warburg):
    save_instrument("bench", "gamry", {}, None)
    warburg("fit record.csv --save-instrument bench --overwrite", status=2)
    assert load_config().instrument("bench").driver == "gamry"


def test_exports_fit_to_the_same_numbers(warburg):
    (original,) = objects(warburg("fit record.csv --json"))
    for out, tolerance in (("a.mat", 1e-9), ("a.bdf.csv", 1e-9), ("a.csv", 2e-3), ("a.z", 2e-3)):
        warburg(f"export record.csv --out {out}")
        (found,) = objects(warburg(f"fit {out} --json"))
        assert values(found) == pytest.approx(values(original), rel=tolerance)


def test_a_record_that_cannot_be_fitted_still_exports(warburg):
    lines = ["time,current,voltage", *(f"{n},0,3.7" for n in range(100))]
    Path("rest.csv").write_text("\n".join(lines), encoding="utf-8")
    warburg("export rest.csv --out rest.z", status=2)
    warburg("export rest.csv --out rest.out --format bdf")
    assert sorted(path.name for path in Path().glob("rest.*")) == ["rest.csv", "rest.out"]


@pytest.mark.parametrize("command", ["export", "report"])
def test_no_file_is_replaced_unasked_and_the_source_never(warburg, command):
    before = Path("levels.csv").read_bytes()
    assert "--overwrite" in warburg(f"{command} record.csv --out levels.csv", status=2).err
    warburg(f"{command} levels.csv --out ./levels.csv --overwrite", status=2)
    assert Path("levels.csv").read_bytes() == before
    warburg(f"{command} record.csv --out levels.csv --overwrite")
    assert Path("levels.csv").read_bytes() != before


def test_a_runs_note_stays_text_from_measure_to_report_and_table(warburg):
    warburg(f"measure --instrument sim --out run --note =1+1<b>x {SHORT_RUN}")
    warburg("report run")
    page = Path("run.html").read_text(encoding="utf-8")
    assert "=1+1&lt;b&gt;x" in page and "Simulated data" in page
    assert "Simulated data" in warburg("export run --out parameters.csv").err
    assert ",'=1+1<b>x" in Path("parameters.csv").read_text(encoding="utf-8")
