from pathlib import Path

import numpy as np
import pytest

from app import Plan, SweepPlan, read
from app.procedures.run import measure
from app.procedures.sweep import sweep
from app.storage import open_run
from tests.app.rig import flat_out, simulated

# A cold cell, whose charge transfer bends at a fraction of its largest current.
BENT = {
    "nonlinearity": 1,
    "parameters": {"Rct": 0.05, "Cdl": 0.2},
    "voltage_noise": 3e-6,
    "current_noise": 0,
}


def probed(share, plan=None, cell=None, out="run", **settings):
    keys = {"period": 20, "periods": 2, "minimise_crest": False, "distortion_percent": share}
    outcome = measure(
        simulated(cell=cell, **settings), Plan(**keys | (plan or {})), Path(out), flat_out()
    )
    assert outcome.status == "complete"
    [note] = [notice for notice in outcome.result.warnings if notice.code == "current_chosen"]
    checks = outcome.result.quality.checks
    return open_run(out), note, max(c.value for c in checks if c.code.endswith("distortion"))


@pytest.mark.parametrize("share", [0.2, 1.0])
@pytest.mark.parametrize("transfer", [0.5, 0.4])
def test_the_run_distorts_by_nearly_the_stated_share_and_no_more(share, transfer):
    run, note, distortion = probed(share, transfer_coefficient=transfer, **BENT)
    assert share / 4 < distortion < share
    assert np.std(run.current) == pytest.approx(run.info.plan.rms, rel=0.01)
    assert f"chose {run.info.plan.rms:g} A RMS, the most that keeps distortion" in note.message


def test_a_linear_cell_gets_all_that_its_limit_or_a_stated_rms_allows():
    run, note, _ = probed(0.5, cell={"max_current": 1.0})
    assert 0.98 < np.abs(run.current).max() < 1.005
    assert (note.level, "allow" in note.message) == ("note", True)
    assert probed(0.5, {"rms": 0.3}, out="capped")[0].info.plan.rms == 0.3


def test_the_voltage_stays_inside_a_near_limit():
    run, note, _ = probed(0.5, soc=99)
    assert 4.175 < run.voltage.max() < 4.195
    assert "voltage window" in note.message


def test_a_share_that_the_noise_hides_is_not_claimed():
    note = probed(0.001)[1]
    assert (note.level, "noise, which could hide" in note.message) == ("caution", True)


def test_a_sweep_probes_at_each_level():
    plan = Plan(period=10, periods=2, minimise_crest=False, distortion_percent=0.1)
    levels = SweepPlan(levels=(20, 5), start_soc=20, min_rest=600, max_rest=600)
    sweep(simulated(nonlinearity=3), plan, levels, Path("sweep"), flat_out())
    fuller, emptier = (np.std(record.current) for record in read("sweep"))
    assert emptier < 0.8 * fuller
