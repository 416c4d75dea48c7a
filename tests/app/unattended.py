"""Sweeps that meet trouble with nobody there, for the tests and at full size for the benchmark."""

import math
import threading
import time
from unittest.mock import patch

import numpy as np

from app.acquisition import output
from app.acquisition.control import Control
from app.acquisition.events import OutputChanged, RunStarted, Samples
from app.config.plan import Plan, SweepPlan
from app.config.track_plan import TrackPlan
from app.procedures.run import measure
from app.procedures.sweep import sweep
from app.procedures.track import track
from app.storage import open_run, read_records
from app.storage.samples import SampleWriter
from drivers.protocol import SMALLEST_ERROR
from tests.app.bench_cell import BenchCell, clipped_on
from tests.app.rig import flat_out

QUICK = Plan(period=4, fs=50, periods=3, lines=10, minimise_crest=False, model="resistor")


def levels(*percent, start=50, **keys):
    return SweepPlan(levels=percent, start_soc=start, **{"min_rest": 10, "max_rest": 10} | keys)


def sweeping(setup, folder):
    return sweep(setup, QUICK, levels(45), folder, flat_out())


def tracking(setup, folder):
    plan = Plan(period=4, fs=50, lines=10, minimise_crest=False, model="resistor")
    return track(setup, plan, TrackPlan(current=-1.2, start_soc=50, to_soc=45), folder, flat_out())


def miswired(driver, fault, after, folder, job=sweeping, seed=0):
    """The outcome, and the percentage of the capacity that flowed once the leads were wrong."""
    cell = BenchCell(fault=fault, fault_after=after, seed=seed)
    # Samples come ten times less often than from a real instrument.
    with clipped_on(driver, cell, stride=2.0) as rig:
        outcome = job(rig.setup, folder)
        assert not rig.output_on
    return outcome, abs(cell.since_fault)


KINDS = {
    # Capacity in Ah, ohmic resistance, and the arc's over that with its time constant.
    "ordinary": (4.8, 0.015, 0.4, 0.01),
    "1 mohm": (4.8, 0.0008, 0.25, 0.003),
    "large": (60.0, 0.0006, 0.5, 0.02),
    "cold": (3.0, 0.04, 8.0, 3.0),
    "coin": (0.04, 2.0, 5.0, 0.05),
}


def healthy(seed, folder, driver="simulated"):
    """A sweep of a sound cell of a seeded kind, chemistry, noise, resolution and plan."""
    random = np.random.default_rng(seed)
    kind = list(KINDS)[seed % len(KINDS)]
    capacity, series, arc, tau = KINDS[kind]
    series *= random.uniform(0.8, 1.5)
    limit = min(capacity * random.choice([0.2, 0.5, 1.0]), 3.0)
    curve = str(random.choice(["nmc", "lfp", "flat"]))
    from_full = curve != "flat" and random.random() < 0.4
    start = random.uniform(96, 99.5) if from_full else random.uniform(4, 92)
    cell = BenchCell(
        capacity_ah=capacity,
        soc=start,
        curve=curve,
        series=series,
        pairs=((arc * series, tau), (0.3 * series, 10.0), (series, 200.0)),
        noise=random.choice([0, 2e-5, 1e-4, 3e-4]),
        # An instrument that is noisier than it states is not a sound one.
        current_noise=min(limit * random.choice([0, 2e-4, 1e-3]), SMALLEST_ERROR),
        step=random.choice([0, 0, 1e-4, 4e-4]),
        seed=seed,
    )
    signal = str(random.choice(["multisine", "noise", "pulses", "pulse-multisine"]))
    rms = min(limit / 4.5, 0.02 / (series * (1 + arc)))
    plan = QUICK.model_copy(update={"signal": signal, "rms": rms, "period": 10, "seed": seed})
    targets = (96, 94) if from_full else (start + random.uniform(0.5, 3), start - 2)
    with clipped_on(driver, cell, limit) as rig:
        return sweep(
            rig.setup,
            plan,
            levels(*targets, start=None if from_full else start),
            folder,
            flat_out(),
        )


class Outages:
    """Cuts a rig's link for each of `seconds` in turn, a seeded number of programs and exchanges
    after it was last mended. Time passes as the bench waits, but costs none."""

    def __init__(self, rig, seconds, seed=0, programs=6, exchanges=30):
        self.rig, self.seconds, self.now = rig, list(seconds), 0.0
        self.meanwhile = lambda: None
        self._random, self._spread = np.random.default_rng(seed), (programs, exchanges)
        self._begin, rig.cell.begin = rig.cell.begin, self._count_program
        self._arm()

    def running(self):
        return patch.multiple(output, time=self, PATIENCE=900.0)

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds
        getattr(self.rig.instrument, "stay_silent", self.rig.cell.relax)(seconds)
        if self.seconds and self.now >= self._mended + self.seconds[0]:
            del self.seconds[0]
            self.meanwhile()
            self.rig.cut(False)
            self._arm()

    def _arm(self):
        self._mended = self.now
        self._programs, self._exchanges = (int(self._random.integers(n)) + 1 for n in self._spread)
        self.rig.inject("dead", 10**9)

    def _count_program(self, program):
        self._programs -= bool(program.peak)
        if self.seconds and program.peak and not self._programs:
            self.rig.inject("dead", self.rig.exchanges + self._exchanges)
        self._begin(program)


def cut_sweep(driver, seed, folder, seconds):
    """The outcome, the cuts that came about, and each level's error in points with its flag."""
    cell, control, true_soc = BenchCell(seed=seed), flat_out(), {}
    emit = control.emit

    def note_the_truth(event):
        if isinstance(event, RunStarted):
            true_soc[event.folder.name] = cell.soc
        emit(event)

    control.emit = note_the_truth
    with clipped_on(driver, cell) as rig:
        outages = Outages(rig, seconds, seed, programs=8, exchanges=120)
        with outages.running():
            outcome = sweep(rig.setup, QUICK, levels(47, 49, max_rest=60), folder, control)
        assert not rig.output_on
    if outcome.status != "complete":
        return outcome, 0, []
    errors = [
        (abs(r.soc_percent - true_soc[r.name]), any(n.code == "soc_uncertain" for n in r.notices))
        for r in read_records(folder)
    ]
    return outcome, len(seconds) - len(outages.seconds), errors


def stalled_disk(driver, folder, seconds):
    """In real time: the seconds from a breach to the output being off, and the samples lost.

    One fsync hangs for `seconds`, or with None until the output is off. The cell drops to 2 V a
    moment into that."""
    cell, control, times, off = BenchCell(), Control(), {}, threading.Event()
    take, emit, sync, taken = cell.take, control.emit, SampleWriter.sync, []

    def breach_in_the_stall(count):
        current, voltage = take(count)
        if count and time.monotonic() > times.get("stall", math.inf) + 0.5:
            # The first of these samples was measured this long ago.
            times.setdefault("breach", time.monotonic() - count / plan.fs)
            voltage[:] = 2.0
        return current, voltage

    def note(event):
        if isinstance(event, Samples):
            taken.append(event.voltage)
        if event == OutputChanged("off") and "breach" in times:
            times.setdefault("off", time.monotonic())
            off.set()
        emit(event)

    def hang_once(writer):
        if "stall" not in times:
            times["stall"] = time.monotonic()
            (threading.Event() if seconds else off).wait(seconds or 60)
        sync(writer)

    cell.take, control.emit = breach_in_the_stall, note
    plan = QUICK.model_copy(update={"periods": 30})
    with (
        clipped_on(driver, cell, link="visa", stride=None) as rig,
        patch.object(SampleWriter, "sync", hang_once),
    ):
        outcome = measure(rig.setup, plan, folder, control)
        assert (outcome.status, rig.output_on) == ("failed", False)
    stored, received = open_run(folder).voltage, np.concatenate(taken)
    assert stored.min() < 2.1
    return times["off"] - times["breach"], len(received) - np.sum(stored == received[: len(stored)])
