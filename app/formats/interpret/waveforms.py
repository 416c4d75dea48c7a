"""A table as one period of a user's own excitation."""

from dataclasses import replace

from app.formats.interpret.columns import Candidates
from app.formats.interpret.records import rate_of, stated_rate, timed_rows
from app.formats.interpret.timebase import even_samples
from app.formats.interpret.values import load_values
from app.formats.options import ReadOptions
from app.formats.tables.table import Table
from estimation import InputError
from estimation.support.arrays import Floats

# Notices after which every value is still the file's own.
_HARMLESS = ("rounded_time", "jitter", "time_ignored")


def waveform(table: Table, options: ReadOptions) -> tuple[Floats, float | None]:
    alone = len(table.headers) == 1
    if alone:
        table = replace(table, roles={"current": 0})
    elif len(table.headers) == 2 and not any(table.headers) and not table.doubt:
        table = replace(table, roles={"time": 0, "current": 1})
    choice = Candidates(table, options).record(("current",), () if alone else ("time",))
    values = load_values(table, choice, options)
    timed = "time" in choice or stated_rate(table, options)
    rows = timed_rows(values, ("current",), options if timed else replace(options, fs=1.0))
    time, current = values.arrays["time"][rows], values.arrays["current"][rows]
    (samples,), fs = even_samples(time, [current], values.notices)
    # This will be played into a cell, and there is no result on which a notice could stand.
    for notice in values.notices:
        if notice.code not in _HARMLESS:
            raise InputError(
                "a waveform must be complete and evenly spaced, but reading this one as a record "
                f"would report: {notice.message}"
            )
    if options.sign == "discharge":
        samples = 0.0 - samples
    return samples, (rate_of(values, options) or fs) if timed else None
