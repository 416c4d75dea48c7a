"""What a run, a sweep or tracking would do, with no instrument connected."""

from pathlib import Path

from app.acquisition.planning import swing_percent
from app.acquisition.probe import LONGEST_PROBE
from app.acquisition.schedule import schedule
from app.cli.plan_text import describe_excitation
from app.config.plan import Plan, SweepPlan
from app.config.plan_files import save_plan
from app.config.setup import Setup
from app.config.track_plan import TrackPlan
from app.presentation.terminal import Terminal
from app.procedures.run import run_bytes
from app.procedures.sweep.steps import ASSUMED_SOC, COULOMB_PER_AH, preview
from app.procedures.track import outline
from app.support.units import format_duration


def show_run_plan(setup: Setup, plan: Plan) -> None:
    seconds = _show_excitation(setup, plan)
    Terminal().say(f"Duration:   {format_duration(seconds)}")
    Terminal().say(
        f"Disk:       {_megabytes(run_bytes(plan, setup.create_driver().capabilities()))}"
    )


def show_sweep_plan(setup: Setup, plan: Plan, sweep: SweepPlan) -> None:
    sweeping = preview(setup, plan, sweep)
    _show_excitation(setup, plan)
    say = Terminal().say
    say("")
    for number, step in enumerate(sweeping.steps, 1):
        time = format_duration(step.duration)
        if step.kind == "rest":
            time += f" to {format_duration(sweep.max_rest)}"
        charge = f"{step.charge / COULOMB_PER_AH:+.3f} Ah" if step.charge else ""
        say(f"{number:3}  {step.title:<22}{time:<22}{charge}".rstrip())
    say("")
    say(f"Duration:   {format_duration(sweeping.duration)} to {format_duration(sweeping.longest)}")
    say(f"Charge:     {sweeping.charge / COULOMB_PER_AH:.3f} Ah moved")
    say(f"Disk:       {_megabytes(sweeping.disk_bytes)}")
    if sweep.start_soc is None:
        say(f"The full charge is reckoned from {ASSUMED_SOC:g} %. --start-soc leaves it out.")


def show_track_plan(setup: Setup, plan: Plan, track: TrackPlan) -> None:
    planned = outline(setup, plan, track)
    _show_setup(setup)
    say = Terminal().say
    say(f"Excitation: {describe_excitation(planned.segment.signal)}")
    for name, text in planned.described().items():
        say(f"{name + ':':<12}{text}")
    say(f"Disk:       {_megabytes(planned.disk_bytes)}")
    for notice in planned.notices:
        caution = notice.level != "note"
        say(f"{'Warning:' if caution else 'Note:':<12}{notice.message}", "yellow" * caution)


def keep_plan(path: Path | None, plan: Plan, sweep: SweepPlan | None = None) -> None:
    if path is not None:
        save_plan(path, plan, sweep)
        Terminal().say(f"Saved the plan as {path}")


def _show_setup(setup: Setup) -> None:
    cell = setup.cell
    say = Terminal().say
    say(f"Instrument: {setup.instrument}")
    say(
        f"Cell:       {setup.cell_name}, {cell.capacity_ah:g} Ah, "
        f"{cell.min_voltage:g} to {cell.max_voltage:g} V, {cell.max_current:g} A at most"
    )
    for doubt in cell.doubts():
        say(f"Warning:    {doubt}", "yellow")


def _show_excitation(setup: Setup, plan: Plan) -> float:
    planned = schedule(plan, setup, setup.create_driver().capabilities())
    _show_setup(setup)
    say = Terminal().say
    for number, segment in enumerate(planned.segments, 1):
        label = f"Segment {number}:" if plan.segmented else "Excitation:"
        say(f"{label:<12}{describe_excitation(segment.signal)}")
        if plan.segmented:
            say(f"{'':<12}{segment.plan.periods} periods, {format_duration(segment.duration)}")
    if plan.distortion_percent:
        say(
            f"Probe:      up to {format_duration(LONGEST_PROBE)} more, to lower that current until "
            f"distortion is under {plan.distortion_percent:g} %"
        )
    swing = max(swing_percent(segment.signal, setup.cell) for segment in planned.segments)
    say(f"Swing:      {swing:.2g} % of the capacity in each period")
    for notice in planned.notices:
        say(f"Warning:    {notice.message}", "yellow")
    return planned.duration


def _megabytes(size: int) -> str:
    return f"{size / 1e6:,.1f} MB"
