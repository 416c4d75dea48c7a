import pytest

from app.acquisition.control import Control
from app.analysis import analyse_all
from app.config.plan import Plan, SweepPlan
from app.procedures.sweep import sweep
from app.storage import read_records
from drivers.simulated import Settings, SimulatedCell
from tests.emulators.rigs import emulate

PLAN = Plan(period=10, periods=4, minimise_crest=False)
LEVELS = SweepPlan(levels=(51, 49), start_soc=50, min_rest=300, max_rest=900)


@pytest.mark.parametrize(
    ("driver", "link"),
    [
        ("keysight-b2900", "visa"),
        ("keysight-n6705", "direct"),
        ("keithley-2460", "direct"),
        ("gamry", "direct"),
    ],
)
def test_a_short_sweep_runs_on_every_driver(tmp_path, driver, link):
    with emulate(driver, link=link) as rig:
        outcome = sweep(rig.setup, PLAN, LEVELS, tmp_path, Control())
        assert (outcome.status, outcome.reason, rig.output_on) == ("complete", "", False)
        assert rig.cell.soc == pytest.approx(49, abs=0.1)
    fitted = analyse_all(read_records(tmp_path))
    assert [record.soc_percent for record, _ in fitted] == pytest.approx([51, 49], abs=0.11)
    for record, result in fitted:
        truth = SimulatedCell(Settings(soc=record.soc_percent)).parameters
        for name, parameter in result.parameters.items():
            assert parameter.value == pytest.approx(truth[name], rel=0.01, abs=4 * parameter.std)
