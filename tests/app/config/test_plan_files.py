from pathlib import Path

import pytest

from app.config.plan import Plan, SweepPlan
from app.config.plan_files import load_plan, save_plan
from estimation import InputError

PATH = Path("plan.toml")
PLAN = Plan(band=(0.1, 40), amplitudes=(1, 0.1 + 0.2), lines=2, note='25 °C, "new" \\ cell\n=1+1')


def test_a_saved_plan_reads_back_exactly():
    sweep = SweepPlan(levels=(80, 12.5), start_soc=0)
    save_plan(PATH, PLAN, sweep)
    assert load_plan(PATH) == (PLAN, sweep)


def test_a_plan_is_not_replaced_unasked():
    save_plan(PATH, PLAN)
    with pytest.raises(InputError, match="exists"):
        save_plan(PATH, Plan())
    assert load_plan(PATH) == (PLAN, None)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_every_encoding_of_notepad_reads_the_same(encoding):
    PATH.write_bytes('[measure]\r\nrms = 0.25\r\nnote = "25 °C"\r\n'.encode(encoding))
    assert load_plan(PATH) == (Plan(rms=0.25, note="25 °C"), None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 3\n[measure]\nnew = 1", "Upgrade Warburg"),
        ("[measure]\nrms = 0,5", "not valid TOML.*line 2"),
        ("[measure]\nrms = -1", "measure.rms: should be greater than 0"),
        ("[measure]\nrms = nan", "measure.rms"),
        ("[measure]\nrms = true", "measure.rms"),
        ("[measure]\nseeed = 3", "measure.seeed: unknown key .did you mean seed"),
        ("[sweep]\nlevels = [50, 120]", "sweep.levels.1"),
        ("[cells.mine]\nmax_current = 1", "not a plan"),
    ],
)
def test_a_faulty_plan_names_the_cause(text, message):
    PATH.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_plan(PATH)
