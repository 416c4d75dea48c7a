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


@dataclass(frozen=True, eq=False)
class Held:
    """What was measured during one hold."""

    current: Floats
    voltage: Floats
    fs: float

    @property
    def seconds(self) -> float:
        return len(self.current) / self.fs

    @property
    def charge(self) -> float:
        return charge_of(self.current, self.fs)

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
    """Play a constant current, ending early once `until` is true of the latest voltage."""
    fs = hold_rate(bench)
    samples = max(FEWEST_SAMPLES, round(seconds * fs))
    periods = math.ceil(samples / LONGEST_PERIOD)
    blocks: list[Block] = []

    def keep(block: Block) -> None:
        blocks.append(block)
        store(block)

    program = Program(np.full(math.ceil(samples / periods), amps), fs, periods)
    bench.play(program, keep, lambda: bool(blocks) and until(float(blocks[-1].voltage[-1])))
    return Held(
        np.concatenate([block.current for block in blocks]),
        np.concatenate([block.voltage for block in blocks]),
        fs,
    )
