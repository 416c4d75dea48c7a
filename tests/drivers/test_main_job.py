"""The paper's measurement on each hardware driver, from the plan to the fitted cell."""

import pytest

from app.acquisition.control import Control
from app.acquisition.planning import PlanRefused
from app.config.plan import Plan
from app.procedures.run import measure
from app.storage import open_run
from tests.emulators.rigs import SCPI, emulate

ROUTES = [*((driver, link) for driver in SCPI for link in ("visa", "serial")), ("gamry", None)]


@pytest.mark.parametrize(("driver", "link"), ROUTES)
def test_the_cell_comes_back_within_one_percent(driver, link, tmp_path):
    # The serial line only has to carry the same waveform and blocks, which takes fewer periods.
    plan = Plan(periods=3) if link == "serial" and driver != "keysight-b2900" else Plan()
    with emulate(driver, link=link) as rig:
        if driver == "keysight-b2900":  # Its buffer is too small, so take what it offers.
            with pytest.raises(PlanRefused, match="100,000") as refusal:
                measure(rig.setup, plan, tmp_path / "run", Control())
            plan = refusal.value.nearest
        outcome = measure(rig.setup, plan, tmp_path / "run", Control())
        assert (outcome.status, outcome.output_off, rig.output_on) == ("complete", True, False)
        run = open_run(outcome.folder)
        assert len(run.current) == run.info.period_samples * plan.periods == rig.delivered
        assert run.info.flags == ()
        found = {name: each.value for name, each in outcome.result.parameters.items()}
        assert found == pytest.approx(rig.cell.parameters, rel=0.01)
