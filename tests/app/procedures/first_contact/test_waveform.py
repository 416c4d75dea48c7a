"""Each finding fails on its own fault, and on no other."""

import numpy as np
import pytest

from app.procedures.first_contact import Load, waveform
from app.procedures.first_contact.recording import Recording
from drivers.protocol import Capabilities
from estimation import Sampling

LOAD = Load(kind="resistor", ohms=2)


@pytest.fixture(scope="module")
def program():
    return waveform.design(LOAD, Capabilities())


def failures(program, spoil=lambda periods: periods, ohms=2, rate=200):
    random = np.random.default_rng(0)
    current = np.ravel(spoil(np.tile(program.current, (program.periods, 1))))[: program.samples]
    noise = random.normal(0, 3e-4, (2, len(current)))
    counts = np.arange(40, program.samples + 1, 40)
    # A busy PC: every block is late, and some by far more than the rate's tolerance.
    arrivals = np.column_stack([np.sort(counts / rate + random.exponential(0.1, 80)), counts])
    run = Recording(program, current + noise[0], ohms * current + noise[1], arrivals)
    findings = waveform.judge_waveform(run, LOAD, Sampling(), 0.002, 1.0)
    return {finding.name for finding in findings if finding.failed}


def test_the_current_is_small_and_moves_no_charge(program):
    assert program.peak == pytest.approx(0.2)
    assert program.current.mean() == pytest.approx(0, abs=1e-12)


def test_readings_that_trail_their_set_points_are_no_fault(program):
    assert failures(program, lambda periods: np.roll(periods, 1, axis=1)) == set()


def test_sign(program):
    assert failures(program, np.negative) == {"Sign"}
    assert failures(program, ohms=-2) == {"Sign", "Phase"}


def test_amplitude(program):
    assert failures(program, lambda periods: 0.97 * periods) == {"Amplitude"}


def test_resistance(program):
    assert failures(program, ohms=2.2) == {"Resistance"}


def test_count(program):
    assert failures(program, lambda periods: periods.ravel()[:-1]) == {"Samples"}


@pytest.mark.parametrize("rate", [190, 210])
def test_rate(program, rate):
    assert failures(program, rate=rate) == {"Sample rate"}


def test_a_zero_at_the_join(program):
    assert failures(program, lambda periods: periods * (np.arange(800) > 0)) == {"Join"}


def test_a_sample_repeated_at_the_join(program):
    assert failures(program, lambda periods: np.hstack([periods, periods[:, -1:]])) == {"Join"}
