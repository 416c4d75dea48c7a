from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from app.acquisition.answer import Answer, NoAnswer, is_judged_in_time
from app.config.plan import Plan
from app.procedures.run import measure
from drivers import Program
from drivers.protocol import Block
from estimation.excitation import multisine, noise, pulses
from tests.app.bench_cell import BenchCell, clipped_on
from tests.app.rig import flat_out

CAPACITY = 4.8 * 3600
PROGRAMS = {
    "multisine": Program(multisine(20, 200, minimise_crest=False).current, 200.0, 3),
    "noise": Program(noise(20, 200).current, 200.0, 3),
    "pulses": Program(pulses(10, 100).current, 100.0, 8),
    "slow sine": Program(0.7 * np.sin(np.arange(1000) * 2 * np.pi / 1000), 10.0, 12),
    "fast lines": Program(
        multisine(0.1, 1e4, (200, 3000), 12, minimise_crest=False).current, 1e4, 30
    ),
}


def play(cell, program, spoil=lambda block: block):
    answer, size = Answer(CAPACITY), max(1, round(0.2 * program.fs))
    cell.begin(program)
    answer.begin(program)
    for start in range(0, program.samples, size):
        answer.check(spoil(Block(start, *cell.take(size))))
    return answer


@pytest.mark.parametrize("name", PROGRAMS)
@pytest.mark.parametrize("series", [0.001, 0.015, 5.0])
def test_a_resistor_answers_with_its_resistance(name, series):
    answer = play(BenchCell(curve="flat", series=series, pairs=(), noise=2e-5), PROGRAMS[name])
    assert answer.resistance == pytest.approx(series, rel=0.2)


@pytest.mark.parametrize("name", PROGRAMS)
@pytest.mark.parametrize("fault", ["stuck", "frozen", "swapped"])
@pytest.mark.parametrize("after", [0.0, 0.002])
def test_wrong_leads_stop_a_measurement(name, fault, after):
    cell = BenchCell(fault=fault, fault_after=after, noise=3e-5)
    if (name, fault) == ("fast lines", "swapped"):
        assert play(cell, PROGRAMS[name]).resistance  # Their sign is not judged.
        return
    with pytest.raises(NoAnswer, match="polarity" if fault == "swapped" else "sense leads"):
        play(cell, PROGRAMS[name])


@pytest.mark.parametrize("name", PROGRAMS)
def test_drift_spikes_hum_inductance_and_skew_are_no_fault(name):
    program, random, before = PROGRAMS[name], np.random.default_rng(1), [0.0]

    def spoil(block):
        time = (block.start + np.arange(len(block))) / program.fs
        slew = np.diff(block.current, prepend=before[0]) * program.fs
        voltage = block.voltage + 0.05 * np.exp(-time / 30) + 5e-4 * np.sin(2 * np.pi * 50.1 * time)
        voltage += 1e-6 * slew - 0.02 * (random.random(len(block)) < 0.002)
        late = np.append(before[0], block.current[:-1])
        before[0] = block.current[-1]
        return replace(block, current=late, voltage=voltage)

    assert play(BenchCell(series=0.001, pairs=()), program, spoil).resistance > 0


def test_a_signal_lost_in_the_noise_is_given_time():
    weak = replace(PROGRAMS["multisine"], current=0.01 * PROGRAMS["multisine"].current)
    play(BenchCell(series=0.001, pairs=(), noise=3e-4), weak)


@pytest.mark.parametrize(("after", "most"), [(0.0, 0.2), (0.3, 1.0)])
def test_a_ripple_on_a_direct_current_must_be_answered_too(after, most):
    cell, ripple = BenchCell(fault="stuck", fault_after=after), PROGRAMS["multisine"]
    with pytest.raises(NoAnswer):
        play(cell, Program(2 + 0.2 * ripple.current, ripple.fs, 10))
    assert cell.since_fault < most


@pytest.mark.parametrize(
    ("ripple", "in_time"),
    [
        (PROGRAMS["multisine"], True),
        (PROGRAMS["pulses"], True),
        (PROGRAMS["slow sine"], False),
        (PROGRAMS["fast lines"], False),
        (Program(pulses(400, 5).current, 5.0, 1), False),
    ],
)
def test_it_is_known_beforehand_whether_a_ripple_shows_wrong_leads_in_time(ripple, in_time):
    program = Program(2 + 0.2 * ripple.current, ripple.fs, 10 * ripple.periods)
    with suppress(NoAnswer):
        play(cell := BenchCell(fault="swapped"), program)
    assert is_judged_in_time(program, CAPACITY) == (abs(cell.since_fault) < 0.2) == in_time


@pytest.mark.parametrize("gain", [0.0, 1.9])
def test_a_small_current_is_held_to_the_error_of_its_own_range(tmp_path, gain):
    cell = BenchCell(capacity_ah=0.04, series=2.0, current_gain=gain)
    with clipped_on("keysight-b2900", cell, max_current=0.04) as rig:
        outcome = measure(rig.setup, Plan(period=5, rms=0.006), tmp_path / "run", flat_out())
    assert outcome.status == "failed"
    assert "set-point" in outcome.reason
