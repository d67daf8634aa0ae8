"""A log's times: dates, times of day, Unix times and a spreadsheet's day numbers, on the site's clock."""

import math
import re
import time
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from cosafe.learning.durations import UNITS, ungrouped
from cosafe.learning.times import DAY, AmbiguousDate, day_comes_first, parse_time

_EARLIEST = datetime(2000, 1, 1, tzinfo=UTC).timestamp() - DAY
_MOST_YEARS_AHEAD = 5
_SPREADSHEET_START = datetime(1899, 12, 30)
_SPREADSHEET_DAY = re.compile(r"[3-7]\d{4}(?:[.,](\d*))?")
_UNIX_SECONDS = re.compile(r"1\d{9}(?:\.\d{1,9})?")
_DAY_FRACTION = re.compile(r"0(?:[.,](\d+))?")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d.*")
_COMPACT_TIME = re.compile(r"(\d\d?)(\d\d)(\d\d)|(\d\d)[.h]?(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([/.-])\d\d?\2(\d{1,4})")
_OFFSET = re.compile(r"(?:utc|gmt) ?(?:([+-])(1?\d|0\d)(?::?([0-5]\d))?)?")
_NO_ZONE = re.compile(r"(local|site|iso|unix|epoch).*|[ymdhs\W]*")


class TimeColumns:
    """A reader of a log's times, which keeps the order of day and month the same in every row.

    `remark` is what the header adds to the column's name, `texts` gives all texts that may be dates, and
    `note` takes a warning and its topic. `offsets` has the offset from UTC that the log gives on each day.
    """

    def __init__(
        self,
        zone: ZoneInfo,
        remark: str,
        day_first: bool | None,
        texts: Callable[[], Iterable[str]],
        note: Callable[[str, str], None],
    ) -> None:
        self._texts, self._note = texts, note
        self._zone = _zone_in(remark) or zone
        if (
            self._zone is zone
            and remark.casefold() not in UNITS
            and not _NO_ZONE.fullmatch(remark.casefold())
        ):
            note(f"'{remark}' in the header is no known time zone, so times are in {zone.key}", "zone")
        stated = re.match(r"(d)d?\Wmm?\Wy|mm?\Wdd?\Wy", remark.casefold())
        self._day_first = bool(stated[1]) if stated and day_first is None else day_first
        self._order_sought = self._day_first is not None
        self._now, self._latest = time.time(), -math.inf
        self._days: set[object] = set()
        self._forms: dict[str, None] = {}
        self.offsets: dict[float, float] = {}
        self.has_time_of_day = False
        self.used_date = self._has_clock_column = False

    def description(self) -> str:
        """Says in which forms the times so far were written."""
        return ", ".join(form or f"on the clock of {self._zone}" for form in self._forms)

    def unix_time(self, date: str, text: str) -> float:
        """Returns the Unix time of a row's `time` and `date`, either of them empty. Raises ValueError."""
        # The usual case in a large log, which needs none of the below.
        if not date and _UNIX_SECONDS.fullmatch(text) and (seconds := float(text)) <= self._now:
            self._forms["as Unix time"], self.has_time_of_day = None, True
            return seconds
        shown = f"{date} {text}".strip()
        if len(shown) > 100 or not shown:
            raise ValueError(f"'{shown[:60]}' is not a time" if shown else "the row has no time")
        if date and text and (clock := _time_of_day(text)):
            moment, self.used_date = self._joined(date, clock), True
            self._has_clock_column = True
        elif not date and _TIME_OF_DAY.fullmatch(text):
            raise ValueError(f"'{text}' has no date. Name the column of dates with --columns date=NAME.")
        else:
            moment, self.used_date = self._parse(text or date), self.used_date or not text
            if not text and self._has_clock_column:
                self._note(f"a row with a date but no time, such as '{date}', is taken at midnight", "date")
        seconds = moment if isinstance(moment, float) else self._seconds(moment)
        if not _EARLIEST <= seconds <= self._now + _MOST_YEARS_AHEAD * 365.25 * DAY:
            year = datetime.fromtimestamp(seconds, UTC).year
            raise ValueError(
                f"'{shown}' would be in the year {year}, which is not plausible. A log's times are from "
                f"2000 until {_MOST_YEARS_AHEAD} years from now."
            )
        if seconds > self._now + 2 * DAY:
            self._note(f"'{shown}' is in the future", "future")
        return seconds

    def _joined(self, date: str, clock: str) -> datetime | float:
        day = self._parse(date)
        if isinstance(day, float):
            raise ValueError(f"'{date}' is not a date. Write it as in 2026-03-04.")
        moment = parse_time(f"{day.date()} {clock}")
        if isinstance(moment, datetime) and (day.hour or day.minute):
            if (day.hour, day.minute) != (moment.hour, moment.minute):
                raise ValueError(
                    f"'{date}' has a time of day, and '{clock}' is another. If that is the time taken, "
                    "add --columns duration=NAME."
                )
            return moment.replace(tzinfo=moment.tzinfo or day.tzinfo)
        return moment

    def _parse(self, text: str) -> datetime | float:
        text = ungrouped(unicodedata.normalize("NFKC", text).lstrip("'"))
        if match := _SPREADSHEET_DAY.fullmatch(text):
            self._forms["as a spreadsheet's day numbers"] = None
            return _SPREADSHEET_START + _days(text, match[1])
        if _YEAR_LAST.match(text):
            if not self._order_sought:
                self._order_sought, self._day_first = True, self._order()
            if self._day_first is not None:
                self._forms["day first" if self._day_first else "month first"] = None
        try:
            moment = parse_time(text, self._day_first)
        except AmbiguousDate as error:
            raise ValueError(f"{error} Add --dates dmy or --dates mdy.") from None
        if isinstance(moment, float):
            self._forms["as Unix time"], self.has_time_of_day = None, True
        return moment

    def _order(self) -> bool | None:
        """Returns whether the day comes first, if the log shows it."""
        dates = {match[0] for match in map(_YEAR_LAST.match, self._texts()) if match}
        firsts, lasts = ({re.split(r"\D", date)[part] for date in dates} for part in (0, 2))
        if len(firsts) == 1 and int(min(firsts)) > 12 and len(lasts) > 1 and max(map(len, lasts)) < 3:
            raise ValueError(
                f"in '{min(dates)}' the year may come first. Write it with four digits, or if it comes "
                "last, add --dates dmy."
            )
        return day_comes_first(self._texts())

    def _seconds(self, moment: datetime) -> float:
        self.has_time_of_day = self.has_time_of_day or bool(moment.hour or moment.minute or moment.second)
        if moment.tzinfo is None:
            self._forms[""], self._latest = None, self._on_site(moment)
            return self._latest
        if (day := (moment.date(), offset := moment.utcoffset())) not in self._days:
            self._days.add(day)
            self._forms["with their own offsets from UTC"] = None
            self.offsets[moment.timestamp()] = offset.total_seconds() if offset else 0.0
        return moment.timestamp()

    def _on_site(self, moment: datetime) -> float:
        first = moment.replace(tzinfo=self._zone).timestamp()
        second = moment.replace(tzinfo=self._zone, fold=1).timestamp()
        if second < first:
            self._note(
                f"{moment} is skipped in {self._zone}, as the clocks go forward. Is the zone right?", "gap"
            )
        if second <= first:
            return first
        self._note(
            f"{moment} comes twice in {self._zone}, as the clocks go back. The order of the rows decides.",
            "twice",
        )
        return second if first < self._latest <= second else first


def _days(text: str, decimals: str | None) -> timedelta:
    """Converts a number of days, to the second unless its decimals are enough for milliseconds."""
    return timedelta(seconds=round(float(text.replace(",", ".")) * DAY, 3 * (len(decimals or "") >= 8)))


def _time_of_day(text: str) -> str | None:
    """Returns a time of day with colons, or None if the text is something else."""
    if _TIME_OF_DAY.fullmatch(text):
        return text
    if match := _DAY_FRACTION.fullmatch(text):
        return str(_days(text, match[1]))
    if match := _COMPACT_TIME.fullmatch(text):
        return ":".join(filter(None, match.groups()))
    if match := re.fullmatch(r"(\d\d?) ?([ap]\.?m\.?)", text, re.IGNORECASE):
        return f"{match[1]}:00 {match[2]}"
    return None


def _zone_in(remark: str) -> tzinfo | None:
    if match := _OFFSET.fullmatch(remark.casefold()):
        offset = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    with suppress(LookupError, ValueError, OSError):
        return ZoneInfo(remark)
    return None
