"""A log of outcomes, as a spreadsheet or a script saves it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from operator import itemgetter
from pathlib import Path
from zoneinfo import ZoneInfo

from cosafe.errors import InputError, Place
from cosafe.files.text import read_text
from cosafe.learning.columns import ROLES, Column, ColumnNames, with_unit
from cosafe.learning.durations import SPREADSHEET_ERROR, DurationColumn, is_duration_unit
from cosafe.learning.history import Observation
from cosafe.learning.outcome_words import OutcomeWords, subject_in
from cosafe.learning.tables import NumberCell, Table, text_table
from cosafe.learning.time_columns import TimeColumns
from cosafe.learning.times import DAY

MOST_BYTES = 2**30
_SAMPLE_ROWS = 20
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "is an xls workbook, or one with a password. Save it as plain xlsx or as CSV.",
    b"\x1f\x8b": "is compressed with gzip. Unpack it first.",
}
_DATED = re.compile(r"\d\D+\d+\D+\d|\d{5}")
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|average|mean|count)\b.{0,20}", re.IGNORECASE)


@dataclass(frozen=True)
class ColumnReading:
    """How a column was read: its name in the log, its role, and the form of its values."""

    name: str
    role: str
    form: str


@dataclass
class Log:
    """The observations of a log file, how its columns were read, and the warnings about it.

    `offsets` has the offset from UTC that the log gives at some times, one for each day. `ignored` has the
    names of the columns that were not read.
    """

    observations: list[Observation] = field(default_factory=list)
    offsets: dict[float, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    columns: list[ColumnReading] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)


def read_log(
    path: Path,
    zone: ZoneInfo,
    day_first: bool | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
) -> Log:
    """Reads a CSV or xlsx log. Times without an offset are in `zone`. One bad row refuses the whole log.

    `columns` has a column's name for some roles, and `decimal` is the decimal mark of numbers like 1,250.
    """
    log, names = Log(), ColumnNames(columns or {})
    for table in _tables(path, names, log.warnings):
        observations = _TableReader(path, table, names, log).read(zone, day_first, decimal)
        # Sheets may overlap, as exports do.
        if log.observations and (shared := Counter(observations) & Counter(log.observations)):
            log.warnings.append(
                f"{path}: {shared.total():,} rows of the sheet '{table.sheet}' are on an earlier sheet too, "
                "and count once"
            )
            observations = list((Counter(observations) - shared).elements())
        log.observations += observations
    log.columns, log.ignored = list(dict.fromkeys(log.columns)), list(dict.fromkeys(log.ignored))
    return log


def _tables(path: Path, names: ColumnNames, warnings: list[str]) -> list[Table]:
    start = b""
    with suppress(OSError, ValueError):  # `read_text` names the cause.
        if path.is_file():
            if path.stat().st_size > MOST_BYTES:
                raise InputError(f"is larger than the limit of {MOST_BYTES // 2**20} MiB", Place(path))
            with path.open("rb") as file:
                start = file.read(4)
    if start == b"PK\3\4":
        from cosafe.learning.workbooks import workbook_tables

        return workbook_tables(path, names, warnings)
    for mark in filter(start.startswith, _OTHER_FORMATS):
        raise InputError(_OTHER_FORMATS[mark], Place(path))
    return [text_table(path, read_text(path, warnings, MOST_BYTES), names)]


class _TableReader:
    """Reads the rows of one table, and adds to a log what there is to say about them."""

    def __init__(self, path: Path, table: Table, names: ColumnNames, log: Log) -> None:
        self._path, self._table, self._names, self._log = path, table, names, log
        self._line, self._header = table.header
        self._sheet = f"on the sheet '{table.sheet}', " * bool(table.sheet)
        self._noted: set[str] = set()
        self._left_out: dict[str, list[int]] = {}
        self._columns: dict[str, Column] = {}
        self._units_line = 0

    def read(self, zone: ZoneInfo, day_first: bool | None, decimal: str | None) -> list[Observation]:
        try:
            self._find_columns()
            remarks = [self._remark(role) for role in ("time", "date", "end")]
            self._times = TimeColumns(
                zone,
                next(filter(None, remarks), ""),
                day_first,
                lambda: self._texts("time", "date", "end"),
                self._note,
            )
            self._durations = DurationColumn(
                self._remark("duration").casefold(),
                decimal,
                self._table.delimiter,
                lambda: (text for text in self._texts("duration") if not isinstance(text, NumberCell)),
                self._note,
            )
            observations = list(self._observations())
        except ValueError as error:
            raise InputError(f"{self._sheet}{error}", Place(self._path, self._line)) from None
        self._line = self._table.header[0]
        self._report_columns()
        self._report_rows(observations)
        return observations

    def _find_columns(self) -> None:
        sample = list(islice((row for row in self._table.rows() if any(row[1])), _SAMPLE_ROWS))
        self._columns = self._names.assign(self._header, [cells for _, cells in sample])
        if sample and _is_units_row(cells := sample[0][1], self._columns):
            self._units_line, cells = sample[0][0], cells + [""] * len(self._header)
            self._columns = {role: with_unit(it, cells[it.index]) for role, it in self._columns.items()}
        if (unit := self._remark("duration")) and not is_duration_unit(unit.casefold()):
            name = self._columns["duration"].name
            raise ValueError(
                f"the unit '{unit}' of the column '{name}' is none of ms, s, min, h and h:mm:ss. "
                "Give the right one as in --columns 'duration=NAME (s)'."
            )

    def _remark(self, role: str) -> str:
        return self._columns[role].remark if role in self._columns else ""

    def _texts(self, *roles: str) -> Iterator[str]:
        places = [self._columns[role].index for role in roles if role in self._columns]
        return (cells[place] for _, cells in self._table.rows() for place in places if place < len(cells))

    def _observations(self) -> Iterator[Observation]:
        columns, width = self._columns, len(self._header)
        pick = itemgetter(*(columns[role].index if role in columns else -1 for role in ROLES))
        # Beside `from` and `to`, a column such as `door` only remarks on the edge.
        remarks = [
            role in columns and not self._names.is_stated(role, columns[role]) for role in ("guard", "action")
        ]
        words = OutcomeWords(cache(lambda: set(self._texts("from", "to"))), self._note)
        subject_of, outcome_of = cache(subject_in), cache(words.outcome)
        for line, cells in self._table.rows():
            self._line = line
            if line == self._units_line or not any(cells):
                continue
            fields = pick(cells + [""] * max(1, width + 1 - len(cells)))
            time, date, end, source, target, guard, action, success, status, outcome, duration = fields
            try:
                if len(cells) > width and any(cells[width:]):
                    self._extra_cells(cells)
                if source and target and (guard or action):
                    guard, action = guard * (not remarks[0]), action * (not remarks[1])
                subject = subject_of(source, target, guard, action)
                began, seconds = self._timing(date, time, end, duration)
                if result := outcome_of(subject, success, status, outcome):
                    yield Observation(subject, began, result, seconds)
                else:
                    self._leave_out("the try was cancelled")
            except ValueError:
                if not (reason := self._why_no_try(cells, time or date or end, any(fields))):
                    raise
                self._leave_out(reason)

    def _extra_cells(self, cells: list[str]) -> None:
        if self._table.delimiter:
            raise ValueError(
                f"has {len(cells)} fields, and the header has {len(self._header)}. "
                "Quote a number with a comma."
            )
        self._note("cells to the right of the header are ignored", "right")

    def _timing(self, date: str, time: str, end: str, duration: str) -> tuple[float, float | None]:
        """Returns when a try began and how long it took."""
        seconds = self._durations.seconds(duration, isinstance(duration, NumberCell)) if duration else None
        if not end:
            return self._times.unix_time(date, time), seconds
        if not time:
            return self._times.unix_time(date, end) - (seconds or 0.0), seconds
        began, ended = self._times.unix_time(date, time), self._times.unix_time(date, end)
        if date and began - DAY < ended < began - DAY / 2:  # Past midnight.
            ended += DAY
        if ended < began:
            self._note(f"'{end}' is before the start, so such a duration is taken as unknown", "end")
        return began, round(ended - began, 3) if seconds is None and ended >= began else seconds

    def _why_no_try(self, cells: list[str], time: str, has_values: bool) -> str | None:
        """Returns why a row that cannot be read is not meant as a try, or None if it is."""
        first = next(filter(None, cells))
        if [cell.strip("\ufeff# ").casefold() for cell in cells if cell] == [
            name.strip("# ").casefold() for name in self._header if name
        ]:
            return "it repeats the header"
        if not time.startswith("#") and _DATED.search(time[:100]):
            return None
        if first.startswith(("#", "```")) and not SPREADSHEET_ERROR.fullmatch(first):
            return "it is a comment"
        if _TOTAL.fullmatch(first):
            return "it is a total"
        if not "".join(cells).strip("-=_:+ \N{EN DASH}\N{EM DASH}"):
            return "it has only dashes"
        return None if has_values else "it has values in ignored columns only"

    def _leave_out(self, reason: str) -> None:
        self._left_out.setdefault(reason, []).append(self._line)

    def _note(self, text: str, topic: str) -> None:
        if topic not in self._noted:
            self._noted.add(topic)
            self._log.warnings.append(f"{Place(self._path, self._line)}: {self._sheet}{text}")

    def _report_columns(self) -> None:
        columns = dict(self._columns)
        if "time" in columns and not self._times.used_date:
            columns.pop("date", None)
        clock = next(role for role in ("time", "end", "date") if role in columns)
        forms = {clock: self._times.description(), "duration": self._durations.description()}
        self._log.columns += [
            ColumnReading(it.name, role, forms.get(role, "")) for role, it in columns.items()
        ]
        self._log.offsets |= self._times.offsets
        unused = set(range(len(self._header))) - {column.index for column in columns.values()}
        ignored = [
            self._header[index] or f"column {index + 1}"
            for index in sorted(unused)
            if self._header[index] or any(any(cells[index : index + 1]) for _, cells in self._table.rows())
        ]
        if ignored:
            self._log.ignored += ignored
            listed = ", ".join(f"'{name[:60]}'" for name in ignored)
            lack = " No durations are learned." * (not columns.keys() & {"duration", "end"})
            self._note(f"these columns are ignored: {listed}.{lack} --columns gives one a role.", "ignored")

    def _report_rows(self, observations: list[Observation]) -> None:
        if not observations:
            self._note("there are no tries below the header", "none")
        elif not self._times.has_time_of_day:
            self._note("the dates have no time of day, so each try is taken to be at midnight", "midnight")
        if observations and "duration" in self._columns:
            longest = max((each.duration for each in observations if each.duration is not None), default=None)
            name = self._columns["duration"].name
            if longest is None:
                self._note(f"the column '{name}' has no durations", "empty")
            elif 0 < longest < 0.05 and not self._remark("duration"):
                self._note(
                    f"all durations are under 0.05 s. If they are in days, write '{name} (d)'.", "days"
                )
        spellings: dict[str, str] = {}
        for name in sorted({name for each in {it.subject for it in observations} for name in each[1:]}):
            if (other := spellings.setdefault(_simplified(name), name)) != name and other:
                self._note(f"'{other}' and '{name}' are taken as two different names", "spelling")
        if titles := self._table.titles:
            self._line, text = titles[0][0], " ".join(filter(None, titles[0][1]))
            self._note(f"what is above the header is ignored: '{text[:60]}'{_more(len(titles))}", "titles")
        for reason, lines in self._left_out.items():
            self._line = lines[0]
            self._note(f"this row is ignored, since {reason}{_more(len(lines))}", reason)


def _simplified(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def _more(rows: int) -> str:
    return f" ({rows:,} rows in all)" * (rows > 1)


def _is_units_row(cells: list[str], columns: Mapping[str, Column]) -> bool:
    """Says whether a row has no digits, and either a unit for the durations or only remarks in brackets."""
    if any(character.isdigit() for cell in cells for character in cell):
        return False
    at = columns["duration"].index if "duration" in columns else len(cells)
    return is_duration_unit("".join(cells[at : at + 1]).strip("()[] ").casefold()) or all(
        cell.startswith(("(", "[")) for cell in cells if cell
    )
