import numpy as np
import pytest

from app.acquisition.planning import PlanRefused, check_plan, design, program_for
from app.config.plan import Plan
from app.config.setup import Cell
from drivers.protocol import Capabilities
from estimation import InputError

CELL = Cell(capacity_ah=4.8, min_voltage=2.5, max_voltage=4.2, max_current=3.0)
PLAN = Plan(minimise_crest=False)


def changed(**changes):
    return PLAN.model_copy(update=changes)


def test_the_excitation_is_built_on_the_rate_that_the_instrument_gives():
    signal = design(PLAN, Capabilities(interval_step=20.48e-6))
    assert signal.fs == pytest.approx(1 / (244 * 20.48e-6), rel=1e-12)
    assert len(signal.current) == 36021


def test_oversampling_keeps_the_lines():
    plain, fine = design(changed(period=10)), design(changed(period=10, oversample=7))
    assert fine.fs == 1400
    np.testing.assert_allclose(fine.current[::7], plain.current, atol=1e-12)


def test_nonperiodic_noise_is_played_once():
    plan = changed(signal="nonperiodic-noise", period=5, periods=4)
    program = program_for(plan, design(plan))
    assert (len(program.current), program.periods) == (4000, 1)


@pytest.mark.parametrize(
    ("plan", "capabilities", "offer"),
    [
        (PLAN, Capabilities(max_run_samples=100_000), "--periods 2"),
        (PLAN, Capabilities(max_period_samples=2500), "--period 12.5"),
        (
            changed(band=(0.0056, 80), lines=76),
            Capabilities(max_period_samples=2500),
            "--band 0.08",
        ),
        (changed(periods=300, period=2), Capabilities(max_periods=256), "--periods 256"),
        (changed(oversample=9), Capabilities(max_period_samples=262_143), "--oversample 7"),
        (changed(fs=1000, period=10, band=(1, 400)), Capabilities(max_rate=250), "--fs 250"),
        (changed(rms=2), Capabilities(), "--rms"),
        (PLAN, Capabilities(max_current=1.0), "--rms"),
        (changed(signal="nonperiodic-noise"), Capabilities(max_period_samples=65_535), "--period"),
    ],
)
def test_a_refusal_offers_a_plan_that_fits(plan, capabilities, offer):
    with pytest.raises(PlanRefused, match=offer) as refusal:
        check_plan(plan, CELL, capabilities)
    nearest = refusal.value.nearest
    program = program_for(nearest, check_plan(nearest, CELL, capabilities))
    assert program.peak <= min(CELL.max_current, capabilities.max_current)
    assert program.samples <= capabilities.max_run_samples
    assert len(program.current) <= capabilities.max_period_samples


@pytest.mark.parametrize(
    ("plan", "capabilities", "words"),
    [
        (changed(band=(1, 150)), Capabilities(), "Nyquist"),
        (changed(period=1e7), Capabilities(), "memory"),
        (changed(model="nonsense"), Capabilities(), "nonsense"),
        (PLAN, Capabilities(max_voltage=3.0), "up to 3 V"),
    ],
)
def test_an_impossible_plan_names_the_cause(plan, capabilities, words):
    with pytest.raises(InputError, match=words):
        check_plan(plan, CELL, capabilities)
