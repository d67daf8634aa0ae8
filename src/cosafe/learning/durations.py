"""A log's durations: numbers with any separators, clock times, and amounts with units."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cached_property

_UNIT_WORDS = {
    1e-9: "nanoseconds nanosecond ns nsec nanos",
    1e-6: "microseconds microsecond us μs usec micros",
    1e-3: "milliseconds millisecond ms msec msecs millis",
    1.0: "seconds second s sec secs sek sekunden",
    60.0: "minutes minute min mins minuten",
    3600.0: "hours hour h hr hrs std stunden",
    86400.0: "days day d",
}
# The seconds in each unit.
UNITS = {word: seconds for seconds, words in _UNIT_WORDS.items() for word in words.split()}
_CLOCK_FORMAT = re.compile(r"\[?(h+|m+)\]?[: ](m+|min|s+|sec)([: ]s+)?([. ][0fs]+)?")
_UNKNOWN = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "?", "na", "n/a", "nan", "nat", "null", "none"}
SPREADSHEET_ERROR = re.compile(r"#{3,}|#N/?[AV]|#[A-Z/0]+[!?]")
_LONGEST = 1e9

_PLAIN = re.compile(r"\d{1,8}(?:\.\d\d?|\.\d{4,20})?")
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"([1-9]\d{0,2}([., '\u2019])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?")
_DECIMAL = re.compile(r"\d*([.,])\d+")
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]?\d)(?::([0-5]?\d))?(?:[.,](\d+))?")
_AMOUNT = re.compile(r"(\d[\d.,' ]*?) ?([a-zμ]+)\.? ?")


def is_duration_unit(text: str) -> bool:
    """Says whether a header's remark is a unit of time, or a clock format such as mm:ss."""
    return text in UNITS or bool(_CLOCK_FORMAT.fullmatch(text))


def ungrouped(text: str) -> str:
    """Returns a number without its thousands separators. Other text, and 1,250, stay as they are."""
    if _EITHER.fullmatch(text) or not (match := _GROUPED.fullmatch(text)):
        return text
    return match[1].replace(match[2], "") + (f".{match[4]}" if match[4] else "")


class DurationColumn:
    """A reader of one column's durations, which takes the decimal mark from the column as a whole.

    `unit` is the header's, `texts` gives all the column's texts, and `note` takes a warning and its topic.
    """

    def __init__(
        self,
        unit: str,
        decimal: str | None,
        delimiter: str,
        texts: Callable[[], Iterable[str]],
        note: Callable[[str, str], None],
    ) -> None:
        self._unit, self._decimal, self._delimiter = unit, decimal, delimiter
        self._texts, self._note = texts, note
        self._forms: dict[str, None] = {}
        self._in_seconds = UNITS.get(unit, 1.0)

    def description(self) -> str:
        """Says in which forms the durations so far were written."""
        unit = _UNIT_WORDS[self._in_seconds].split()[0]
        return ", ".join(form or f"in {unit}" for form in self._forms)

    def seconds(self, text: str, exact: bool = False) -> float | None:
        """Returns the seconds, or None if unknown. An `exact` text has a decimal point. Raises ValueError."""
        if not self._unit and _PLAIN.fullmatch(text):  # The usual case, which needs none of the below.
            self._forms[""] = None
            return float(text)
        plain = unicodedata.normalize("NFKC", text).casefold()
        if plain in _UNKNOWN:
            return None
        try:
            seconds = math.nan if SPREADSHEET_ERROR.fullmatch(text) else self._parse(plain, exact)
        except _AmbiguousNumber:
            raise ValueError(
                f"in the duration '{text}' the mark may be a decimal mark or a thousands separator. "
                "Add --decimal comma or --decimal point."
            ) from None
        except ValueError:
            raise ValueError(
                f"the duration '{text[:60]}' is not a number of seconds, nor a time such as 0:01:30 or 90 s"
            ) from None
        if 0 <= seconds <= _LONGEST:
            return seconds
        self._note(f"a duration such as '{text[:60]}' is taken as unknown", "duration")
        return None

    def _parse(self, text: str, exact: bool) -> float:
        if len(text) > 60 or "_" in text:
            raise ValueError(text)
        if ":" in text and (clock := _CLOCK.fullmatch(text)):
            return self._clock(clock)
        if text[-1].isalpha() and "inf" not in text:
            return self._amounts(text.removeprefix("pt"))
        number = float(text) if exact else self._number(text)
        if self._unit not in UNITS and self._unit and number:
            self._note(f"the header says {self._unit}, and '{text}' is read as seconds", "format")
        self._forms[""] = None
        return number * self._in_seconds

    def _clock(self, match: re.Match[str]) -> float:
        days, first, second = int(match[1] or 0), int(match[2]), int(match[3])
        fraction = float(f"0.{match[5] or 0}")
        if match[4]:
            form, seconds = "h:mm:ss", 3600 * first + 60 * second + int(match[4]) + fraction
        elif not match[5] and (self._in_seconds == 3600 or re.fullmatch(r"\W*h+\W+(m+|min)", self._unit)):
            form, seconds = "h:mm", 3600 * first + 60 * second
        else:
            form, seconds = "m:ss", 60 * first + second + fraction
            if not (self._unit or match[5]):
                self._note(
                    f"the duration '{match[0]}' is read as minutes and seconds. For hours and minutes, "
                    "add (h:mm) to the column's name.",
                    "clock",
                )
        self._forms[f"as {form}"] = None
        return 86400 * days + seconds

    def _amounts(self, text: str) -> float:
        seconds, at = 0.0, 0
        # A lone 12 m may well be metres.
        units = UNITS | {"m": 60.0} if len(_AMOUNT.findall(text)) > 1 or " " not in text else UNITS
        while at < len(text) or not at:
            if not (match := _AMOUNT.match(text, at)) or match[2] not in units:
                raise ValueError(text)
            seconds, at = seconds + self._number(match[1]) * units[match[2]], match.end()
        self._forms["with their own units"] = None
        return seconds

    def _number(self, text: str) -> float:
        if not (either := _EITHER.fullmatch(text)):
            if (plain := ungrouped(text)) != text:
                self._forms["with thousands separators"] = None
            return float(plain.replace(",", "."))
        if not (mark := self._decimal or self._decimal_mark):
            raise _AmbiguousNumber
        if either[1] == mark:
            return float(text.replace(",", "."))
        self._forms["with thousands separators"] = None
        return float(text.replace(either[1], ""))

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The decimal mark that the column shows, or failing that the one that the delimiter suggests."""
        shown, doubtful, whole = set(), set(), False
        for text in self._texts():
            number = unicodedata.normalize("NFKC", text[:60]).rstrip("abcdefghijklmnopqrstuvwxyz ")
            if match := _EITHER.fullmatch(number):
                doubtful.add(match[1])
            elif match := _DECIMAL.fullmatch(number):
                shown.add(match[1])
            elif (match := _GROUPED.fullmatch(number)) and (match[3] or match[2] in ".,"):
                shown.add(match[3] or {".": ",", ",": "."}[match[2]])
            else:
                whole = whole or (number.isdigit() and number != "0")
        if shown:
            return shown.pop() if len(shown) == 1 else None
        # Semicolons come with decimal commas, and 1.250 beside 980 is then no fraction.
        if doubtful == {"."} and not (whole and self._delimiter == ";"):
            return "."
        return "," if doubtful == {","} and self._delimiter == ";" and not whole else None


class _AmbiguousNumber(ValueError):
    """The error for a number such as 1,250 in a column that does not show its decimal mark."""
