"""Charge, state, noise and streaming."""

import tracemalloc

import numpy as np
import pytest

from drivers import Program
from drivers.simulated import Settings, SimulatedCell
from estimation import fit
from estimation.excitation import multisine
from tests.drivers.simulated.cells import hold, play, quiet

SIGNAL = multisine(5, 200, minimise_crest=False)


def test_samples_do_not_depend_on_the_size_of_the_blocks():
    settings = Settings(instant=0.6, nonlinearity=2, relaxation=0.01, capacity_ah=0.1)
    whole, pieces = SimulatedCell(settings), SimulatedCell(settings)
    for count in (7001, 3000):
        for cell in (whole, pieces):
            cell.begin(Program(SIGNAL.current + 0.5, 200, 8))
        edges = [0, 0, 1, 2048, 2049, 2600, count]
        joined = np.hstack([pieces.take(size) for size in np.diff(edges)])
        assert np.array_equal(joined, whole.take(count))


def test_noise_is_seeded_white_and_new_in_each_program():
    def noises(seed):
        cell = SimulatedCell(Settings(preset="resistor", seed=seed, current_noise=0.01))
        return np.vstack([play(cell, np.zeros(100), 200, 200) for _ in range(2)])

    first = noises(1)
    assert first.std(axis=1) == pytest.approx([0.01, 1e-4] * 2, rel=0.02)
    assert np.array_equal(noises(1), first)
    others = [noises(2), np.roll(first, 1, axis=1), np.roll(first, 2048, axis=1)]
    assert np.abs(np.corrcoef(np.vstack([first, *others])) - np.eye(16)).max() < 0.03


def test_the_papers_cell_has_an_snr_of_50_on_both_channels():
    signal = multisine(minimise_crest=False)
    clean = np.array(play(quiet(preset="paper"), signal.current, 200, 3))
    noisy = np.array(play(SimulatedCell(Settings(preset="paper")), signal.current, 200, 3))
    assert clean.std(axis=1) / (noisy - clean).std(axis=1) == pytest.approx([50, 50], rel=0.01)


@pytest.mark.parametrize("preset", ["21700", "paper"])
def test_default_runs_are_clean_and_give_the_stated_values(preset):
    signal, scores, warned = multisine(), [], 0
    for seed in range(12):
        cell = SimulatedCell(Settings(preset=preset, seed=seed))
        result = fit(*play(cell, signal.current, 200, 10), 200, period=180)
        warned += bool(result.warnings)
        scores.append(
            [(p.value - cell.parameters[k]) / p.std for k, p in result.parameters.items()]
        )
    assert warned <= 1
    assert np.abs(np.mean(scores, axis=0)).max() < 3.5 / np.sqrt(12)


def test_charge_is_counted_sample_by_sample_and_moves_the_ocv_and_the_values():
    cell = quiet()
    assert (cell.soc, cell.open_circuit_voltage) == (50, 3.74)
    hold(cell, -2.4, 2160)
    assert cell.soc == pytest.approx(20)
    assert cell.parameters == pytest.approx(
        {"Rs": 0.0156, "Rct": 0.007, "sigma": 9e-4, "Cdl": 1.45}
    )
    assert cell.open_circuit_voltage < 3.48 - 0.03
    assert hold(cell, 0, 10_000)[-1] == pytest.approx(3.48, abs=1e-6)
    cell.begin(Program(np.array([4.0, 2.0, -6.0]), 2, 5))
    cell.take(5)
    assert cell.charge == pytest.approx(-2.4 * 2160 + 3)


def test_a_long_move_equals_many_short_ones():
    cell = quiet()
    pieces = np.concatenate([hold(cell, -2.4, 30) for _ in range(100)])
    assert hold(quiet(), -2.4, 3000) == pytest.approx(pieces, abs=2e-5)


def test_the_papers_cell_has_a_constant_ocv():
    cell = quiet(preset="paper")
    hold(cell, 1, 1000)
    assert cell.soc > 55
    assert hold(cell, 0, 20_000)[-1] == pytest.approx(3.7, abs=1e-9)


@pytest.mark.parametrize(("soc", "amps", "seconds"), [(50, 2.4, 720), (100, -2.4, 6480)])
def test_the_voltage_relaxes_steadily_to_a_millivolt_an_hour_within_the_hour(soc, amps, seconds):
    cell = quiet(soc=soc)
    hold(cell, amps, seconds)
    reading = cell.open_circuit_voltage
    rest = hold(cell, 0, 3600, fs=5)
    slope = -np.sign(amps) * np.diff(rest[1:]) * 5 * 3600
    assert reading == pytest.approx(rest[1], abs=1e-6)
    assert (slope > 0).all()
    assert slope[1200 * 5] > 1e-3 > slope[-1]


@pytest.mark.parametrize(("soc", "amps"), [(100, 0.24), (0, -0.24)])
def test_going_past_full_or_empty_leaves_the_voltage_window(soc, amps):
    voltage = hold(quiet(soc=soc), amps, 1800)
    assert 2.5 < voltage[0] < 4.2
    assert not 2.5 < voltage[-1] < 4.2


def test_relaxation_runs_on_through_successive_programs():
    cell = quiet(relaxation=0.01, relaxation_time=600)
    assert cell.open_circuit_voltage == pytest.approx(3.75)
    voltage = np.concatenate([hold(cell, 0, 300), hold(cell, 0, 300)])
    assert voltage == pytest.approx(3.74 + 0.01 * np.exp(-np.arange(600) / 600), abs=1e-12)


def test_a_restored_cell_is_rested_at_its_charge():
    cell = quiet(relaxation=0.01)
    hold(cell, 2.4, 100)
    cell.restore(-0.2 * 4.8 * 3600)
    assert cell.soc == pytest.approx(30)
    assert cell.open_circuit_voltage == pytest.approx(3.58)
    assert hold(cell, 0, 10) == pytest.approx(3.58)


def test_memory_stays_flat():
    def peak(blocks):
        cell = SimulatedCell(Settings(soc=0))
        cell.begin(Program(SIGNAL.current + 4, 200, 10**9))
        cell.take(1)
        tracemalloc.start()
        for _ in range(blocks):
            cell.take(4000)
        largest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return largest

    assert peak(200) < 1.1 * peak(20)
