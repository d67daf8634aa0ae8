"""Parsing times as people write them, and converting them to the site's local time."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from cosafe.arrays import Floats
from cosafe.errors import InputError, suggest

DAY = 86_400
_LATEST = 1e11
_NUMBER = re.compile(r"\d+([.,]\d*)?([eE]\+?\d+)?", re.ASCII)
_DATE = re.compile(
    r"(\d{1,4})([/.-])(\d{1,2})\2(\d{1,4})\.?"
    r"(?:(?:[ T,_-]+| at )(\d{1,2})[:.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
    r" ?(z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?)?)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"(20\d{6})(?:(\d{4})|(\d{6})[.,]?(\d{3}|(?<=[.,])\d+)?|[.,]0+)?", re.ASCII)
_DOTTED_HOUR = re.compile(r"[ T]\d\d[.,]\d")
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:end]: n for n, name in enumerate(_MONTHS.split(), 1) for end in (3, 4, 9)}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?", r"(?P<month>[a-z]{3,9})\.?"
_NAMED_MONTH = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_DAY}[ /-]?{_MONTH},?[ /-]?(?P<year>\d{{4}}|\d\d)(?P<rest>[ ,T].*|)",
        rf"{_MONTH}[ /-]{_DAY},?[ /-](?P<year>\d{{4}})(?P<rest>[ ,T].*|)",
        rf"(?P<year>\d{{4}})[ /-]{_MONTH}[ /-]{_DAY}(?P<rest>[ ,T].*|)",
        rf"{_MONTH} {_DAY}(?P<rest> \d\d?:.*) (?P<year>\d{{4}})",
    )
]


def zone_named(name: str) -> ZoneInfo:
    """Returns the time zone of an IANA name, such as Europe/Berlin. Raises InputError."""
    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise InputError(f"there is no time zone '{name}'." + suggest(name, available_timezones())) from None


def local_zone() -> ZoneInfo:
    """Returns this machine's time zone, or else UTC."""
    for name in (os.environ.get("TZ", "").lstrip(":"), str(Path("/etc/localtime").resolve())):
        with suppress(LookupError, ValueError, OSError):
            return ZoneInfo(name.rpartition("zoneinfo/")[2])
    return ZoneInfo("UTC")


def zone_with(offsets: Mapping[float, float], first: ZoneInfo) -> ZoneInfo | None:
    """Returns a zone that has these offsets from UTC at these times; `first` if it does."""

    def fits(zone: ZoneInfo) -> bool:
        return all(_offset(zone, time) == offset for time, offset in offsets.items())

    names = sorted(available_timezones(), key=lambda name: (not name.startswith(("Europe", "America")), name))
    return first if fits(first) else next(filter(fits, map(ZoneInfo, names)), None)


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """Says whether dates such as 03/04/2026 start with the day, if one of them shows it."""
    for match in filter(None, map(_DATE.match, texts)):
        if len(match[1]) < 3 and max(int(match[1]), int(match[3])) > 12:
            return int(match[1]) > 12
    return None


def parse_time(text: str, day_first: bool | None = None) -> datetime | float:
    """Parses a time into Unix seconds, or into a date that may lack its zone.

    Raises ValueError with the cause.
    """
    if compact := _COMPACT.fullmatch(text):
        with suppress(ValueError):
            clock = (compact[2] or compact[3] or "").ljust(6, "0")
            return datetime.fromisoformat(f"{compact[1]}T{clock}.{compact[4] or 0}")
        raise ValueError(f"'{text[:60]}' is not a time: the calendar has no such day or hour")
    if number := _NUMBER.fullmatch(text):
        if number[2] and len(number[1] or "") < 10:
            raise ValueError(
                f"'{text}' has been rounded by a spreadsheet. Save the column with all its digits."
            )
        seconds = float(text.replace(",", "."))
        # Milliseconds, microseconds or nanoseconds.
        for unit in (1, 1e3, 1e6, 1e9):
            if seconds / unit < _LATEST:
                return seconds / unit
    with suppress(ValueError):
        # Python would take 12.30 for 0.3 s past twelve.
        if not _DOTTED_HOUR.search(text):
            return _in_range(datetime.fromisoformat(text))
    if not (match := _DATE.fullmatch(_in_digits(text))):
        raise ValueError(
            f"'{text[:60]}' is not a time. Write ISO 8601, as in 2026-03-04T12:30, or Unix seconds."
        )
    first, second, third = int(match[1]), int(match[3]), int(match[4])
    year, month, day = first, second, third
    if len(match[1]) < 3:
        if day_first is None and match[2] != "." and first != second and max(first, second) <= 12:
            raise AmbiguousDate(f"in '{text}' either number may be the month.")
        leads = (match[2] == "." or first > 12) if day_first is None else day_first
        year, (day, month) = third + 2000 * (third < 100), (first, second) if leads else (second, first)
    if match[8] and int(match[5]) > 12 and match[8].lower() == "a":
        raise ValueError(f"'{text}' is not a time: the hour is not before noon")
    hour = int(match[5] or 0) % 12 + 12 * (match[8].lower() == "p") if match[8] else int(match[5] or 0)
    seconds = float((match[7] or "0").replace(",", "."))
    offset = (match[9].upper().lstrip("UTCGM") or "Z") if match[9] else ""
    try:
        return _in_range(
            datetime.fromisoformat(
                f"{year:04}-{month:02}-{day:02}T{hour:02}:{match[6] or '00'}:{seconds:09.6f}{offset}"
            )
        )
    except ValueError as error:
        raise ValueError(f"'{text}' is not a time: {error}") from None


def _in_digits(text: str) -> str:
    """Returns a date without its weekday, and with the year first if its month is an English name."""
    text = _WEEKDAY.sub("", " ".join(text.split()))
    for match in filter(None, (pattern.fullmatch(text) for pattern in _NAMED_MONTH)):
        if month := _MONTH_NUMBERS.get(match["month"].lower()):
            year = match["year"] if len(match["year"]) == 4 else f"20{match['year']}"
            return f"{year}-{month}-{match['day']}{match['rest']}"
    return text


class AmbiguousDate(ValueError):
    """The error for a date such as 03/04/2026, in which either number may be the month."""


def _in_range(moment: datetime) -> datetime:
    if not 1970 <= moment.year <= 5000:
        raise ValueError("the year must be from 1970 to 5000")
    return moment


def unix_time(text: str, zone: ZoneInfo) -> float:
    """Parses a time into Unix seconds. One without an offset is in `zone`. Raises InputError."""
    try:
        moment = parse_time(text.strip())
    except ValueError as error:
        raise InputError(
            f"{error}{' Write ISO 8601, as in 2026-03-04T12:30.' * isinstance(error, AmbiguousDate)}"
        ) from None
    return moment if isinstance(moment, float) else moment.replace(tzinfo=moment.tzinfo or zone).timestamp()


@lru_cache(maxsize=8192)
def _offset(zone: ZoneInfo, time: float) -> float:
    offset = datetime.fromtimestamp(time, zone).utcoffset()
    return offset.total_seconds() if offset else 0.0


def local_seconds(times: Floats, zone: ZoneInfo) -> Floats:
    """Converts Unix times to seconds since a Monday at midnight, as the site's clocks show them."""
    days, day = np.unique(times // DAY * DAY, return_inverse=True)
    early, late = (np.array([_offset(zone, start + end) for start in days.tolist()])[day] for end in (0, DAY))
    changing = np.flatnonzero(early != late)
    early[changing] = [_offset(zone, time // 60 * 60) for time in times[changing].tolist()]
    return np.asarray(times + early + 3 * DAY)
