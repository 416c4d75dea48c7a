"""Programs, and ways to play them, for tests of any driver."""

from contextlib import contextmanager

import numpy as np

from drivers import Program
from tests.emulators.rigs import CELL

LIMITS = CELL.limits
OHMS, VOLTS = 0.02, 3.7
# Each sample of this load can be told from the set-point alone, wherever in the step it is taken.
RESISTOR = {
    "preset": "21700",
    "model": "R0",
    "parameters": {"R0": OHMS},
    "voltage": VOLTS,
    "current_noise": 0.0,
    "voltage_noise": 0.0,
}


def ramp(driver, periods=3, samples=101, fs=200.0, peak=1.0):
    """No two set-points of a period are alike, so a lost or repeated sample shows. None is near
    0 A, so a sample taken with the output off shows too."""
    even = np.linspace(-1, 1, samples)
    current = peak * np.copysign(1 - 0.9 * (1 - np.abs(even)), even)
    return Program(current, driver.capabilities().nearest_rate(fs), periods)


def hold(driver, current, periods=2):
    return Program(np.full(50, float(current)), driver.capabilities().nearest_rate(5.0), periods)


@contextmanager
def opened(driver):
    try:
        driver.open()
        yield driver
    finally:
        driver.close()


def read_until(driver, count, blocks=None):
    """Appends to `blocks`, which thus keeps what came before an error."""
    blocks = [] if blocks is None else blocks
    for _ in range(100_000):
        if sum(map(len, blocks)) >= count:
            return blocks
        blocks.append(driver.read())
    raise AssertionError("The stream stalled.")


def play(driver, program, limits=LIMITS, blocks=None):
    """Current and voltage of the whole program."""
    blocks = [] if blocks is None else blocks
    driver.prepare(program, limits)
    try:
        driver.start()
        read_until(driver, program.samples, blocks)
    finally:
        driver.switch_off()
        blocks.append(driver.drain())
    return joined(blocks)


def joined(blocks):
    """Current and voltage of blocks that must follow on from each other."""
    blocks = [block for block in blocks if len(block)]
    assert [block.start for block in blocks] == np.cumsum([0, *map(len, blocks)])[:-1].tolist()
    assert all(len(block.voltage) == len(block) for block in blocks)
    return (
        np.concatenate([[], *(block.current for block in blocks)]),
        np.concatenate([[], *(block.voltage for block in blocks)]),
    )


def assert_true_samples(current, voltage, set_points):
    """They are the resistor's, from the program's first sample on."""
    wanted = np.resize(set_points, len(current))
    np.testing.assert_allclose(current, wanted, atol=1e-5)
    np.testing.assert_allclose(voltage, VOLTS + OHMS * wanted, atol=1e-5)
