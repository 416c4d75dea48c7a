"""The last check before a program is sent, for callers that have not made their own."""

import math

from drivers.protocol import Capabilities, InstrumentError, Limits, Program


def check_window(limits: Limits, able: Capabilities) -> None:
    if limits.max_voltage > able.max_voltage:
        raise InstrumentError(
            f"The cell's window reaches {limits.max_voltage:g} V, and the instrument is used up "
            f"to {able.max_voltage:g} V. Use another instrument for this cell."
        )


def check_program(program: Program, limits: Limits, able: Capabilities) -> None:
    check_window(limits, able)
    if program.samples < 1 or not math.isfinite(program.peak + program.fs) or program.fs <= 0:
        raise InstrumentError("The program is empty or holds values that are not numbers.")
    for asked, most, what in (
        (program.peak, min(able.max_current, limits.max_current), "A of current"),
        (len(program.current), able.max_period_samples, "samples a period"),
        (program.periods, able.max_periods, "periods"),
        (program.samples, able.max_run_samples, "samples a run"),
    ):
        if asked > most:
            raise InstrumentError(
                f"The program needs {asked:,.9g} {what}, and at most {most:,.9g} can be played."
            )
    if not math.isclose(rate := able.nearest_rate(program.fs), program.fs, rel_tol=1e-7):
        raise InstrumentError(
            f"The instrument cannot play {program.fs:.9g} Hz. The nearest is {rate:.9g} Hz."
        )
