"""Wrong leads, healthy cells, a link that is cut and a disk that hangs, on every driver."""

import logging
import os
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from targets import report

from tests.app.bench_cell import DRIVERS
from tests.app.unattended import cut_sweep, healthy, miswired, stalled_disk, sweeping, tracking
from tests.emulators.rigs import EMULATED

FAULTS = ("stuck", "frozen", "swapped")
MOMENTS = 6
HEALTHY_SWEEPS = 200
CUT_SWEEPS = 5
CUT_SECONDS = (0.1, 0.5, 2.0, 10.0, 30.0, 60.0)


def wrong_leads(root: Path) -> None:
    for job, driver in product((sweeping, tracking), DRIVERS):
        name = f"{driver}, {job.__name__}"
        moments = np.random.default_rng(0).uniform(0.05, 3.0, MOMENTS)
        for when, afters, target in (("at the start", [0.0], 0.2), ("mid-move", moments, 1.0)):
            flowed = []
            for fault in FAULTS:
                for seed, after in enumerate(afters):
                    folder = root / f"{name}-{fault}-{after}"
                    outcome, percent = miswired(driver, fault, after, folder, job, seed)
                    flowed.append(percent if "leads" in outcome.reason else np.inf)
            report(f"{name}: most capacity moved, wrong leads {when}", max(flowed), " %", target)


def false_stops(root: Path) -> None:
    """Every eleventh sweep runs on an emulator, and the rest on the simulated instrument."""
    stops = 0
    for seed in range(HEALTHY_SWEEPS):
        driver = EMULATED[seed // 11 % 4] if seed % 11 == 0 else "simulated"
        outcome = healthy(seed, root / f"healthy-{seed}", driver)
        if outcome.status != "complete":
            stops += 1
            print(f"Seed {seed} on {driver}: {outcome.reason}")
    report(f"False stops in {HEALTHY_SWEEPS} sweeps of healthy cells", stops, "", 0)


def cut_links(root: Path) -> None:
    for driver in EMULATED:
        unfinished, cuts, levels = 0, 0, []
        for seed in range(CUT_SWEEPS):
            seconds = np.random.default_rng(seed).permutation(CUT_SECONDS)
            outcome, count, errors = cut_sweep(driver, seed, root / f"{driver}-{seed}", seconds)
            unfinished += outcome.status != "complete" or not outcome.output_off
            cuts, levels = cuts + count, levels + errors
        report(f"{driver}: sweeps unfinished of {CUT_SWEEPS}, with {cuts} cuts", unfinished, "", 0)
        worst, flagged = max(error for error, _ in levels), sum(flag for _, flag in levels)
        text = f"{driver}: worst unflagged level ({flagged} of {len(levels)} flagged, all within"
        unflagged = max((error for error, flag in levels if not flag), default=0.0)
        report(f"{text} {worst:.2f})", unflagged, " points", 0.5)


def hanging_disk(root: Path) -> None:
    for driver in DRIVERS:
        delay, lost = stalled_disk(driver, root / f"disk-{driver}", seconds=15.0)
        report(f"{driver}: breach to output off, disk stalled for 15 s", delay, " s", 0.5)
        report(f"{driver}: samples lost", lost, "", 0)


def main() -> None:
    """Arguments name the parts to run. With none, all are."""
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["WARBURG_HOME"] = folder
        for part in (wrong_leads, false_stops, cut_links, hanging_disk):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part(Path(folder))


if __name__ == "__main__":
    main()
