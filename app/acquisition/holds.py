"""Constant currents, for moves and rests, as programs that any driver can play."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.acquisition.bench import Bench, Store
from drivers import Program
from drivers.protocol import Block
from estimation.support.arrays import Floats

HOLD_RATE = 5.0
FEWEST_SAMPLES = 10
LONGEST_PERIOD = 300
# Each period of a current begins with this many samples of none, for the voltage to answer.
NOTCH = 4
# A probe switches its current on and off after this many samples, at least this many times.
PROBE_STEP, FEWEST_PROBE_CYCLES = 2, 7


@dataclass(frozen=True, eq=False)
class Held:
    """What was measured while a hold's current was on. `charge` (C) is that of the whole hold."""

    current: Floats
    voltage: Floats
    fs: float
    charge: float = 0.0

    @property
    def seconds(self) -> float:
        return len(self.current) / self.fs

    @property
    def slope(self) -> float:
        """The voltage's trend in V/s."""
        time = np.arange(len(self.voltage)) / self.fs
        time -= time.mean()
        return float(time @ self.voltage / (time @ time)) if len(time) > 1 else 0.0


def charge_of(current: Floats, fs: float) -> float:
    """In coulomb. Samples that the instrument lost count for nothing."""
    return float(np.nansum(current)) / fs


def hold_rate(bench: Bench) -> float:
    return bench.capabilities.nearest_rate(HOLD_RATE)


def shortest_hold(bench: Bench) -> float:
    return FEWEST_SAMPLES / hold_rate(bench)


def hold(
    bench: Bench,
    amps: float,
    seconds: float,
    store: Store,
    until: Callable[[float], bool] = lambda voltage: False,
) -> Held:
    """Play a constant current, ending early once `until` is true of a voltage."""
    fs = hold_rate(bench)
    samples = max(FEWEST_SAMPLES, round(seconds * fs))
    periods = math.ceil(samples / LONGEST_PERIOD)
    period = np.full(math.ceil(samples / periods), amps)
    notch = np.zeros(NOTCH if amps else 0)
    return _play(bench, Program(np.append(notch, period), fs, periods), store, until)


def probe(
    bench: Bench, amps: float, seconds: float, store: Store, until: Callable[[float], bool]
) -> Held:
    """Chop a current that is on for `seconds` in all. Many steps show what one is too weak to."""
    fs = hold_rate(bench)
    cycles = max(FEWEST_PROBE_CYCLES, math.floor(seconds * fs / PROBE_STEP))
    return _play(bench, Program(np.repeat([0.0, amps], PROBE_STEP), fs, cycles), store, until)


def shortest_probe(bench: Bench) -> float:
    return FEWEST_PROBE_CYCLES * PROBE_STEP / hold_rate(bench)


def _play(bench: Bench, program: Program, store: Store, until: Callable[[float], bool]) -> Held:
    blocks: list[Block] = []

    def keep(block: Block) -> None:
        blocks.append(block)
        store(block)

    def done() -> bool:
        begun = bool(blocks) and blocks[-1].start + len(blocks[-1]) > NOTCH + 1
        return begun and any(map(until, (blocks[-1].voltage.min(), blocks[-1].voltage.max())))

    bench.play(program, keep, done)
    current = np.concatenate([block.current for block in blocks])
    voltage = np.concatenate([block.voltage for block in blocks])
    on = np.resize(np.abs(program.current) == program.peak, len(current))
    return Held(current[on], voltage[on], program.fs, charge_of(current, program.fs))
