"""Date-times, times of day and durations, as seconds."""

import math
import re
from datetime import date

import numpy as np

from app.formats.tables.table import quoted
from estimation import InputError
from estimation.support.arrays import Floats

_DAY = 86400.0
_STAMP = re.compile(
    r"(?P<date>.{0,40}?)(?:^|(?<=\d)[T_]|(?<=\dd)|(?<=\d)\.(?=\d\d:\d\d:)|,?\s+)"
    r"(?P<first>\d{1,6}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?:[.,:](?P<fraction>\d{1,20}))?"
    r"\s*(?P<half>[ap]\.?m\.?)?\s*(?:z|utc|gmt)?(?P<zone>[-+]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_ELAPSED_DAYS = re.compile(r"(\d{1,4})\s*(?:d|days?)?", re.IGNORECASE)
_DATE_ALONE = re.compile(r"\d{1,4}([-/. ])\w{1,9}\1\d{1,4}")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# Until the order of day and month is known, a value is its date's serial number times this,
# plus the seconds since that date began.
_DATE_STRIDE = float(1 << 20)


def is_clock(cell: str) -> bool:
    stamp = _STAMP.fullmatch(cell) if ":" in cell else None
    return bool(stamp and (_ELAPSED_DAYS.fullmatch(stamp["date"] or "0") or _days(stamp["date"])))


class Clock:
    """Converts one column's cells one by one, and then the whole column with `seconds`."""

    def __init__(self, hours_first: bool = False) -> None:
        """`hours_first` reads 12:30 as hours and minutes rather than minutes and seconds."""
        self._hours_first = hours_first
        self._dates: dict[str, int] = {}
        self._wrap = _DAY

    def __call__(self, cell: str) -> float:
        stamp = _STAMP.fullmatch(cell.strip())
        if stamp is not None:
            seconds, day = self._time_of_day(stamp), stamp["date"]
        elif _DATE_ALONE.fullmatch(cell.strip()):
            # Spreadsheets and .NET leave out a time of 00:00:00.
            seconds, day = 0.0, cell.strip()
        else:
            return math.nan
        if day in self._dates:
            return self._dates[day] * _DATE_STRIDE + seconds
        if elapsed := _ELAPSED_DAYS.fullmatch(day or "0"):
            return int(elapsed[1]) * _DAY + seconds
        if not _days(day):
            return math.nan
        self._dates[day] = len(self._dates) + 1
        return self._dates[day] * _DATE_STRIDE + seconds

    def seconds(self, values: Floats) -> Floats:
        """Seconds from the first row."""
        known = np.isfinite(values)
        if not known.any():
            return values
        seconds = np.full_like(values, np.nan)
        seconds[known] = (self._dated if self._dates else self._unwrapped)(values[known])
        return np.round(seconds - seconds[known][0], 8)

    def _time_of_day(self, stamp: re.Match[str]) -> float:
        first, second = int(stamp["first"]), int(stamp["second"])
        fraction = float(f"0.{stamp['fraction'] or 0}")
        if stamp["third"] is None and not (stamp["date"] or stamp["half"] or self._hours_first):
            # Minutes and seconds, as a spreadsheet shows a time with a fraction.
            self._wrap = 3600.0
            return 60 * first + second + fraction
        if stamp["half"]:
            first = first % 12 + (12 if stamp["half"][0] in "pP" else 0)
        seconds = 3600 * first + 60 * second + int(stamp["third"] or 0) + fraction
        if zone := (stamp["zone"] or "").replace(":", ""):
            seconds -= int(zone[0] + "1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:] or 0))
        return seconds

    def _unwrapped(self, values: Floats) -> Floats:
        """A time of day starts again at midnight."""
        wrapped = (np.diff(values) < -0.98 * self._wrap) & (values[:-1] < self._wrap)
        return values + self._wrap * np.concatenate([[0], np.cumsum(wrapped)])

    def _dated(self, values: Floats) -> Floats:
        readings = [_days(text) for text in self._dates]
        orders = [order for order in readings[0] if all(order in other for other in readings)]
        if not orders:
            first, *_, last = self._dates
            raise InputError(
                f"its dates, from {quoted(first)} to {quoted(last)}, are in more than one format. "
                "Choose a column of elapsed time with --columns, or give the rate with --fs."
            )
        # A record is continuous, so 01/02 and 02/02 are a day apart and not a month.
        days = min((np.array([days[order] for days in readings]) for order in orders), key=np.ptp)
        serial = np.clip(np.rint(values / _DATE_STRIDE).astype(int), 0, len(days))
        starts = np.concatenate([[np.nan], (days - days[0]) * _DAY])
        return starts[serial] + (values - serial * _DATE_STRIDE)


def _days(text: str) -> dict[str, int]:
    """The date's ordinal for each order of year, month and day in which it is a date."""
    numbers = re.findall(r"\d+", text)
    months = [word for word in re.findall(r"[a-z]+", text.lower()) if word[:3] in _MONTHS]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    orders: tuple[str, ...] = ("dmy", "mdy", "ymd")
    if months:
        numbers, orders = [*numbers, str(_MONTHS.index(months[0][:3]) + 1)], ("dym", "ydm")
    if len(numbers) != 3 or max(map(len, numbers)) > 4:
        return {}
    days = {}
    for order in orders:
        year, month, day = (int(numbers[order.index(part)]) for part in "ymd")
        try:
            days[order] = date(year + 2000 * (year < 100), month, day).toordinal()
        except ValueError:
            continue
    return days
