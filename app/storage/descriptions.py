"""The settings of a run or a sweep in words, for reports."""

from typing import Any

from app.storage.labels import Labels
from app.storage.run import Run
from app.storage.sweep import SweepState
from app.support.units import format_duration


def describe_run(run: Run, labels: Labels) -> dict[str, Any]:
    info = run.info
    described: dict[str, Any] = {
        "Name": labels.name,
        "Sample": labels.sample,
        "Operator": labels.operator,
        "Temperature": _describe_temperature(run, labels),
        "Note": labels.note,
        "Started": info.started,
        "Status": info.status,
    }
    if setup := info.setup:
        cell = setup.cell
        described["Instrument"] = f"{setup.instrument} ({info.identity})"
        described["Cell"] = f"{setup.cell_name}, {cell.capacity_ah:g} Ah"
        described["Cell note"] = cell.note
        described["Limits"] = (
            f"{cell.min_voltage:g} to {cell.max_voltage:g} V, {cell.max_current:g} A"
        )
        described["Calibration"] = setup.calibration.date if setup.calibration else None
    if plan := info.plan:
        described["Excitation"] = f"{plan.signal}, {plan.rms:g} A RMS, seed {plan.seed}"
        described["Band"] = plan.band and f"{plan.band[0]:g} to {plan.band[1]:g} Hz"
        described["Lines"] = plan.lines
        described["Oversampling"] = plan.oversample > 1 and f"{plan.oversample}x"
        done = min(len(run.current) // info.period_samples, info.periods)
        planned = f" ({info.periods} planned)" if done < info.periods else ""
        described["Periods"] = f"{done} of {info.period_samples / info.fs:g} s{planned}"
    if track := info.track:
        described["DC current"] = f"{track.current:g} A"
        described["Start SOC"] = track.start_soc is not None and f"{track.start_soc:g} % as stated"
        described["Periods"] = f"{info.window_periods} a window, of {info.fit.period:g} s"
        described["Ended"] = info.reason
    described["Rest before"] = info.rested and format_duration(info.rested)
    described["Sample rate"] = f"{info.fs:.7g} Hz"
    described["Replay of"] = info.replay_of
    described["Warburg version"] = info.software
    return {key: value for key, value in described.items() if value}


def describe_segments(segments: list[Run]) -> dict[str, str]:
    """For a run in segments, the settings that differ between them."""
    each = [describe_run(run, Labels()) for run in segments]
    return {
        key: ", then ".join(described.get(key, "none") for described in each)
        for key in ("Periods", "Sample rate", "Calibration")
        if any(key in described for described in each)
    }


def _describe_temperature(run: Run, labels: Labels) -> str:
    parts = []
    if len(readings := run.temperatures[:, 1]):
        parts.append(f"{readings.mean():.1f} °C ({readings.min():.1f} to {readings.max():.1f})")
    if labels.temperature_c is not None:
        parts.append(f"{labels.temperature_c:g} °C as typed in")
    return ", ".join(parts)


def describe_sweep(state: SweepState) -> dict[str, Any]:
    plan = state.sweep
    start = "a full charge" if plan.start_soc is None else f"{plan.start_soc:g} % as stated"
    return {
        "SOC levels": f"{', '.join(f'{level:g}' for level in plan.levels)} %, from {start}",
        "Move current": f"{plan.move_current:g} A" if plan.move_current else "C/2 at most",
        "Rest rule": (
            f"below {plan.rest_slope * 3.6e6:.3g} mV/h, for {format_duration(plan.min_rest)} "
            f"to {format_duration(plan.max_rest)}"
        ),
    }
