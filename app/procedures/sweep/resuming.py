"""Bringing a stored sweep up to date with what is true today."""

from pathlib import Path

from app.acquisition.planning import PlanRefused
from app.acquisition.safety import SafetyStop
from app.acquisition.schedule import schedule
from app.config import load_config
from app.config.setup import Cell
from app.procedures.sweep.journal import Journal
from app.storage.sweep import SweepState
from drivers.protocol import Capabilities

STRICTER = {
    "min_voltage": max,
    "max_voltage": min,
    "max_current": min,
    "min_temperature": max,
    "max_temperature": min,
}


def with_todays_config(state: SweepState, path: Path | None) -> tuple[SweepState, list[str]]:
    """The sweep with the present address and the stricter of each limit, and what changed."""
    if path is None and state.config and Path(state.config).is_file():
        path = Path(state.config)
    config, setup, said = load_config(path), state.setup, []
    entry = config.declared_instruments.get(setup.instrument)
    if entry and entry.driver == setup.driver:
        # A simulator's settings are its cell, and have no address in them.
        settings = entry.settings if setup.hardware else setup.settings
        if settings != setup.settings:
            said.append(f"{setup.instrument} is reached as {config.path} now says.")
        setup = setup.model_copy(update={"settings": settings, "thermometer": entry.thermometer})
    if today := config.declared_cells.get(setup.cell_name):
        tighter = _tighter_limits(setup.cell, today)
        said += [f"The stricter {key} = {value:g} now applies." for key, value in tighter.items()]
        setup = setup.model_copy(update={"cell": setup.cell.model_copy(update=tighter)})
        if today.capacity_ah != setup.cell.capacity_ah:
            state = state.doubting(
                f"it was counted against {setup.cell.capacity_ah:g} Ah, and the cell is now "
                f"declared as {today.capacity_ah:g} Ah"
            )
        if "max_voltage" in tighter and state.soc_percent is None:
            state = state.doubting(f"the full charge ended at {today.max_voltage:g} V")
    return state.changed(setup=setup, config=config.path and str(config.path.resolve())), said


def _tighter_limits(stored: Cell, today: Cell) -> dict[str, float]:
    tighter = {}
    for key, stricter in STRICTER.items():
        old, new = getattr(stored, key), getattr(today, key)
        if new is not None and (old is None or stricter(old, new) != old):
            tighter[key] = new
    return tighter


def within_limits(state: SweepState, capabilities: Capabilities) -> tuple[SweepState, list[str]]:
    """The sweep with any current lowered that its limits no longer allow, and what changed."""
    limit, said = state.setup.cell.max_current, []
    for key in ("move_current", "cutoff_current"):
        if (getattr(state.sweep, key) or 0.0) > limit:
            state = state.changed(sweep=state.sweep.model_copy(update={key: limit}))
            said.append(f"The {key.replace('_', ' ')} is lowered to {limit:g} A.")
    try:
        schedule(state.plan, state.setup, capabilities)
    except PlanRefused as refusal:
        if refusal.key != "rms" or refusal.nearest is None:
            raise
        state = state.changed(plan=refusal.nearest)
        said.append(f"The excitation is lowered to {refusal.nearest.rms:g} A RMS, to be safe.")
    return state, said


def check_same_instrument(identity: str, journal: Journal) -> None:
    before = next(filter(None, map(journal.run_of, journal.state.journal)), None)
    if before and _without_firmware(before.info.identity) != _without_firmware(identity):
        raise SafetyStop(
            f"The sweep began on '{before.info.identity}', but this is '{identity}'. Correct the "
            "address in instruments.toml, and check by hand that the first one's output is off. "
            "To change instruments, start a new sweep."
        )


def _without_firmware(identity: str) -> list[str]:
    """SCPI gives the maker, the model and the serial number first."""
    return [part.strip() for part in identity.split(",")[:3]]
