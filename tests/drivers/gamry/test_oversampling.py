import pytest

from app.acquisition.control import Control
from app.config.plan import Plan
from app.procedures.run import measure
from tests.emulators.gamry import emulate


def test_an_oversampled_run_gives_the_cell_back_within_1_percent(tmp_path):
    with emulate() as rig:
        calibration = rig.setup.calibration.model_copy(update={"fs": 800})
        setup = rig.setup.model_copy(update={"calibration": calibration})
        outcome = measure(
            setup, Plan(period=45, periods=8, oversample=4), tmp_path / "run", Control()
        )
    assert (outcome.status, rig.output_on, rig.delivered) == ("complete", False, 288_000)
    found = {name: each.value for name, each in outcome.result.parameters.items()}
    assert found == pytest.approx(rig.cell.parameters, rel=0.01)
