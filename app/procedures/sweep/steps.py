"""What a sweep will do, worked out with no instrument: the dry run."""

from dataclasses import dataclass

from app.acquisition.events import Step
from app.acquisition.holds import HOLD_RATE
from app.acquisition.planning import run_size
from app.config.plan import Plan, SweepPlan
from app.config.setup import Cell, Setup
from app.procedures.run import run_bytes
from app.procedures.sweep.moves import Currents
from app.storage.samples import ROW_BYTES
from drivers.protocol import Capabilities
from estimation import InputError

COULOMB_PER_AH = 3600.0
# For the estimate alone: a reference charge starts from half full, and tapers for this long.
ASSUMED_SOC = 50.0
TAPER_SECONDS = 1800.0


@dataclass(frozen=True)
class Preview:
    """`duration` (s) has the shortest rests and `longest` the longest. `charge` is in C."""

    steps: tuple[Step, ...]
    duration: float
    longest: float
    charge: float
    disk_bytes: int


def capacity(cell: Cell) -> float:
    return cell.capacity_ah * COULOMB_PER_AH


def currents(cell: Cell, plan: SweepPlan, capabilities: Capabilities) -> Currents:
    limit = min(cell.max_current, capabilities.max_current)
    move = plan.move_current or min(cell.capacity_ah / 2, limit)
    if move > limit:
        owner = "cell" if move > cell.max_current else "instrument"
        text = f"The move current of {move:g} A is above the {owner}'s limit of {limit:g} A."
        raise InputError(f"{text} Lower it.", "move_current")
    # A capacity that is in doubt must not do away with the taper.
    cutoff = plan.cutoff_current or min(cell.capacity_ah / 20, move / 10 if cell.doubts() else move)
    if cutoff > move:
        text = f"The cut-off current of {cutoff:g} A is above the move current of {move:g} A."
        raise InputError(f"{text} Lower it.", "cutoff_current")
    return Currents(move, cutoff)


def preview(
    setup: Setup, plan: Plan, sweep: SweepPlan, capabilities: Capabilities | None = None
) -> Preview:
    if sweep.min_rest > sweep.max_rest:
        raise InputError(
            f"The shortest rest ({sweep.min_rest:g} s) is longer than the longest "
            f"({sweep.max_rest:g} s). Change one of them.",
            "min_rest",
        )
    capabilities = capabilities or setup.create_driver().capabilities()
    amps = currents(setup.cell, sweep, capabilities).move
    steps = _steps(sweep, capacity(setup.cell), amps, run_size(plan, capabilities)[1])
    duration = sum(step.duration for step in steps)
    longest = duration + len(sweep.levels) * (sweep.max_rest - sweep.min_rest)
    logged = longest - sum(step.duration for step in steps if step.kind == "measure")
    disk = len(sweep.levels) * run_bytes(plan, capabilities) + round(logged * HOLD_RATE) * ROW_BYTES
    return Preview(steps, duration, longest, sum(abs(step.charge) for step in steps), disk)


def _steps(sweep: SweepPlan, capacity: float, amps: float, measuring: float) -> tuple[Step, ...]:
    steps = []
    soc = sweep.start_soc
    if soc is None:
        soc = 100.0
        charge = (soc - ASSUMED_SOC) / 100 * capacity
        steps.append(Step("charge", soc, "Charge to full", charge / amps + TAPER_SECONDS, charge))
    for level in sweep.levels:
        charge = (level - soc) / 100 * capacity
        verb = "Stay at" if level == soc else "Charge to" if level > soc else "Discharge to"
        steps += [
            Step("move", level, f"{verb} {level:g} %", abs(charge) / amps, charge),
            Step("rest", level, f"Rest at {level:g} %", sweep.min_rest),
            Step("measure", level, f"Measure at {level:g} %", measuring),
        ]
        soc = level
    return tuple(steps)
