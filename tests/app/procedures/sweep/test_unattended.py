import numpy as np
import pytest

from app.acquisition.bench import connect
from app.acquisition.events import Message
from app.acquisition.holds import hold, hold_rate
from app.procedures.run import measure
from app.procedures.sweep import sweep
from app.storage import open_sweep, read_records
from drivers import Program
from drivers.protocol import LinkLost
from tests.app.bench_cell import DRIVERS, BenchCell, clipped_on
from tests.app.rig import drained, flat_out
from tests.app.unattended import (
    QUICK,
    Outages,
    cut_sweep,
    healthy,
    levels,
    miswired,
    stalled_disk,
    tracking,
)
from tests.emulators.rigs import EMULATED


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize(("fault", "words"), [("stuck", "sense leads"), ("swapped", "leads")])
@pytest.mark.parametrize(("after", "most"), [(0.0, 0.2), (0.171, 1.0)])
def test_wrong_leads_stop_a_move(tmp_path, driver, fault, words, after, most):
    outcome, flowed = miswired(driver, fault, after, tmp_path)
    assert outcome.status == "failed"
    assert words in outcome.reason
    assert flowed < most


@pytest.mark.parametrize(("after", "most"), [(0.0, 0.2), (0.35, 1.0)])
@pytest.mark.parametrize("fault", ["stuck", "swapped"])
def test_wrong_leads_stop_tracking_from_one_piece_to_the_next(tmp_path, fault, after, most):
    outcome, flowed = miswired("keysight-b2900", fault, after, tmp_path, tracking)
    assert (outcome.status, "leads" in outcome.reason, flowed < most) == ("failed", True, True)


def test_wrong_leads_stop_a_full_charge(tmp_path):
    with clipped_on("simulated", cell := BenchCell(soc=90, fault="stuck")) as rig:
        assert sweep(rig.setup, QUICK, levels(50, start=None), tmp_path, flat_out()).reason
    assert cell.soc < 90.2


# One of each kind, then cold cells close to their limit, and the steep end of LFP cells.
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 6, 13, 43, 159])
def test_a_healthy_cell_is_not_stopped(tmp_path, seed):
    assert healthy(seed, tmp_path).reason == ""


def test_a_cold_cell_that_is_still_relaxing_is_not_driven_out_of_its_window(tmp_path):
    cell = BenchCell(capacity_ah=3.0, curve="flat", series=0.05, pairs=((0.45, 3.0),))
    cell.begin(Program(np.full(50, 0.6), 5.0, 1))
    cell.take(50)
    plan = QUICK.model_copy(update={"rms": 0.04})
    with clipped_on("keysight-b2900", cell, max_current=1.5) as rig:
        assert sweep(rig.setup, plan, levels(50.3), tmp_path, flat_out()).reason == ""


@pytest.mark.parametrize("driver", EMULATED)
def test_a_sweep_outlives_its_link(tmp_path, driver):
    outcome, cuts, errors = cut_sweep(driver, 0, tmp_path, [0.1, 60, 2])
    assert (outcome.status, outcome.reason, cuts, len(errors)) == ("complete", "", 3, 2)
    assert all(error < 0.1 or flagged for error, flagged in errors)


@pytest.mark.parametrize(
    ("driver", "doubt"), [("keithley-2460", 0), ("keysight-b2900", 0), ("keysight-n6705", 32)]
)
def test_a_cut_leaves_in_doubt_only_what_the_instrument_cannot_account_for(driver, doubt):
    cell, blocks = BenchCell(), []
    with clipped_on(driver, cell) as rig, connect(rig.setup, flat_out()) as bench:
        with Outages(rig, [60], programs=1, exchanges=30).running(), pytest.raises(LinkLost):
            hold(bench, 2.0, 300, blocks.append)
        assert (bench.output, bench.charge_doubt) == ("off", pytest.approx(doubt, abs=1))
    counted = sum(block.current.sum() for block in blocks) / hold_rate(bench)
    assert abs((cell.soc - 50) * 36 * 4.8 - counted) < doubt + 0.01


def outage(tmp_path, seconds, meanwhile=lambda cell: None, job=None):
    cell, control = BenchCell(), flat_out()
    with clipped_on("keysight-b2900", cell) as rig:
        outages = Outages(rig, seconds, programs=1, exchanges=1)
        outages.meanwhile = lambda: meanwhile(cell)
        with outages.running():
            work = job or (lambda *args: sweep(*args[:2], levels(45), *args[2:]))
            outcome = work(rig.setup, QUICK, tmp_path / "out", control)
        assert outcome.output_off != rig.output_on
    return outcome, outages.now, [event.text for event in drained(control, Message)]


def test_a_single_run_is_switched_off_once_its_link_is_back(tmp_path):
    outcome, waited, said = outage(tmp_path, [590], job=measure)
    assert (outcome.status, outcome.output_off, round(waited)) == ("failed", True, 590)
    assert sum("Trying to reach" in text for text in said) == 10


def test_a_link_that_never_comes_back_is_tried_for_one_long_while(tmp_path):
    outcome, waited, _ = outage(tmp_path, [1e9])
    assert (outcome.status, outcome.output_off) == ("failed", False)
    assert 600 <= waited < 1000


def test_a_link_that_keeps_failing_is_given_up(tmp_path):
    outcome, _, _ = outage(tmp_path, [1] * 100)
    assert (outcome.status, outcome.output_off) == ("failed", True)
    assert "lost 11 times" in outcome.reason


def test_a_cell_that_was_changed_during_a_cut_is_not_driven(tmp_path):
    outcome, _, _ = outage(tmp_path, [30], lambda cell: setattr(cell, "soc", 80))
    assert "another cell" in outcome.reason


def test_a_safety_stop_is_not_resumed_because_the_link_was_lost_too(tmp_path):
    cell = BenchCell()
    with clipped_on("keysight-b2900", cell) as rig:
        outages, take = Outages(rig, [5], programs=10**6), cell.take

        def breach_and_cut(count):
            current, voltage = take(count)
            if cell.flowed > 0.3 and not outages.now and count > 2:
                voltage[1] = 2.0
                rig.cut(True)
            return current, voltage

        cell.take = breach_and_cut
        with outages.running():
            outcome = sweep(rig.setup, QUICK, levels(45), tmp_path, flat_out())
    assert (outcome.status, outcome.output_off) == ("failed", True)
    assert "2.000 V" in outcome.reason


def test_the_guard_does_not_wait_for_the_disk(tmp_path):
    """The disk hangs until the output is off, so a guard that waited would take a minute."""
    delay, lost = stalled_disk("simulated", tmp_path / "run", seconds=None)
    assert (delay < 30, lost) == (True, 0)


def flags(folder):
    return [
        [n.message for n in r.notices if n.code == "soc_uncertain"] for r in read_records(folder)
    ]


def test_a_cell_that_is_empty_too_soon_flags_every_level(tmp_path):
    with clipped_on("simulated", BenchCell(soc=3)) as rig:
        sweep(rig.setup, QUICK, levels(79, 70, 79, start=80), tmp_path, flat_out())
    assert [["lowest voltage" in text for text in each] for each in flags(tmp_path)] == [[True]] * 2


def test_a_sweep_that_measures_nothing_fails(tmp_path):
    with clipped_on("simulated", BenchCell(soc=1)) as rig:
        outcome = sweep(rig.setup, QUICK, levels(70, start=80), tmp_path, flat_out())
    assert (outcome.status, open_sweep(tmp_path).state.resumable) == ("failed", False)


def test_a_capacity_in_milliamp_hours_is_questioned_and_still_tapers(tmp_path):
    control = flat_out()
    with clipped_on("simulated", cell := BenchCell(soc=95)) as rig:
        declared = rig.setup.cell.model_copy(update={"capacity_ah": 4800})
        setup = rig.setup.model_copy(update={"cell": declared})
        sweep(setup, QUICK, levels(99.995, start=None), tmp_path, control)
    assert cell.soc == pytest.approx(93.5, abs=1.5)
    assert any("4800 mAh" in event.text for event in drained(control, Message))
    assert "4800 Ah is unlikely" in flags(tmp_path)[0][0]
