"""Clock time stamps as seconds."""

import re
from contextlib import suppress
from datetime import date

_DAY = 86400
_STAMP = re.compile(
    r"(?:(\S+?),?(?:T|\s+))??(?:(\d{1,2}):)?(\d{1,2}):(\d\d)([.,]\d+|:(?:\d{3}){1,3})?"
    r"\s*([AP]M)?\s*(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_DATE = re.compile(r"(\d{1,4})[-/.\u5e74](\d{1,2}|[a-z]{3})[-/.\u6708](\d{1,4})\u65e5?|(\d{4})(\d\d)(\d\d)")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def is_stamp(text: str) -> bool:
    return _STAMP.fullmatch(text.strip()) is not None


class Clock:
    """Reads a log's stamps in order, counting from the midnight before the first. Raises ValueError."""

    def __init__(self) -> None:
        self._date = ""
        self._midnight = 0
        self._last = 0.0

    def seconds(self, stamp: str, day: str = "") -> float:
        match = _STAMP.fullmatch(stamp.strip())
        if match is None:
            raise ValueError(f"'{stamp}' is not a time stamp such as 2025-03-01 14:05:09.25 or 14:05:09.25")
        own_day, hours, minutes, seconds, fraction, half, sign, zone_hours, zone_minutes = match.groups()
        if hours is None and fraction is None:
            raise ValueError(f"'{stamp}' is ambiguous: hours and minutes, or minutes and seconds; save it as h:mm:ss.0")
        hour = int(hours or 0)
        if hour > (12 if half else 23) or int(minutes) > 59 or int(seconds) > 59:
            raise ValueError(f"'{stamp}' is not a time of day")
        if half:
            hour = hour % 12 + (12 if half.upper() == "PM" else 0)
        time = hour * 3600 + int(minutes) * 60 + int(seconds) + (float("." + fraction[1:]) if fraction else 0.0)
        if sign:
            time -= int(sign + "1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
        day = own_day or day.strip()
        if day and day != self._date:
            self._midnight += _DAY * _days_between(self._date or day, day)
            self._date = day
        elif not self._date:
            # Only a step from the very end of a day to the very start is a new day; any other is a fault.
            turn = _DAY if hours else 3600
            if self._last - time > turn * 23 / 24:
                self._midnight += turn
        self._last = time
        return self._midnight + time


def _days_between(earlier: str, later: str) -> int:
    """Only the difference matters. A log is shorter than a day, so of day-first and month-first the nearer is right."""
    before, after = _readings(earlier), _readings(later)
    steps = [after[order] - before[order] for order in before.keys() & after.keys()]
    if not steps:
        raise ValueError(f"'{later}' is not a date such as 2025-03-01, or is not written like those above it")
    return min(steps, key=abs)


def _readings(text: str) -> dict[str, int]:
    match = _DATE.fullmatch(text.lower())
    if match is None:
        return {}
    first, second, third = (part for part in match.groups() if part)
    if second in _MONTHS:
        second = str(_MONTHS.index(second) + 1)
    readings = {}
    orders = {"ymd": (first, second, third), "dmy": (third, second, first), "mdy": (third, first, second)}
    for order, (year, month, day) in orders.items():
        with suppress(ValueError):
            readings[order] = date(int(year) + (2000 if len(year) < 3 else 0), int(month), int(day)).toordinal()
    return readings
