"""Which column of a log holds what, by the names in its header."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from cosafe.errors import InputError, suggest
from cosafe.learning.durations import UNITS, is_duration_unit

HEADERS = "time,from,to,success,duration, or time,guard,success,duration, or time,action,outcome,duration"

# The usual names of each role, the likeliest first, in lower case and without spaces.
_USUAL = {
    "time": "time timestamp datetime dateandtime starttime startedat started starttimestamp startdatetime "
    "timestarted timestart begintime departuretime departure departed when ts t stamp epoch unixtime unix "
    "unixtimestamp epochtime timeofday clock eventtime loggedat recordedat createdat zeit uhrzeit "
    "zeitstempel heure",
    "date": "date startdate day datum",
    "end": "endtime endedat ended finishedat finished finishtime endtimestamp timeend stoptime completedat "
    "arrivaltime arrivedat arrival",
    "from": "from origin source src fromnode sourcenode originnode startnode fromwaypoint startwaypoint "
    "fromlocation startlocation startpoint fromid sourceid start begin von",
    "to": "to target destination dest dst goal tonode targetnode destinationnode goalnode endnode towaypoint "
    "endwaypoint targetwaypoint tolocation endlocation endpoint toid targetid end finish nach ziel",
    "guard": "guard door gate doorname doorid guardname tür",
    "action": "action actionname skill activity aktion",
    "success": "success succeeded successful issuccess ok arrived reached passed completed open isopen "
    "opened dooropen erfolg erfolgreich",
    "status": "status result state doorstate doorstatus navstatus goalstatus ergebnis",
    "outcome": "outcome finalnode endedatnode",
    "duration": "duration elapsed elapsedtime timeelapsed traveltime traversaltime transittime timetaken "
    "took triptime drivetime drivingtime navigationtime navtime operationtime executiontime runtime "
    "totaltime travelduration tripduration dur dt seconds secs sec milliseconds millis ms minutes mins "
    "hours dauer fahrzeit durée",
}
ROLES = tuple(_USUAL)
_ROLE_OF = {name: (role, rank) for role, names in _USUAL.items() for rank, name in enumerate(names.split())}
_LONGER_NAMES = {
    "time": re.compile(r".*(?:timestamp|datetime)(.*)"),
    "duration": re.compile(r".*(?:duration|traveltime|traversaltime)(?:in)?(.*)"),
}
_NOT_MEASURED = re.compile("plan|expect|estimat|predict|nominal|max|limit|wait|total|mean|avg|average")
_BRACKETS = re.compile(r"([^(\[]*)[(\[](.*)[)\]]")
_DATE_LIKE = re.compile(r"\d+[-/.]\d+[-/.]\d|.*\d:\d\d|\d{8}|\d{5}[.,]\d")
_SHORT_NUMBER = re.compile(r"\d{1,4}([.,]\d+)?")


@dataclass(frozen=True)
class Column:
    """A column's place and name. `remark` is the unit or time zone that the name has at its end."""

    index: int
    name: str
    remark: str = ""


def parse_columns(texts: Iterable[str]) -> dict[str, str]:
    """Parses the values of `--columns`, such as `time=When,from=Origin`, into a name for each role."""
    given: dict[str, str] = {}
    for pair in (pair for text in texts for pair in re.split(r",(?=[^,=]*=)", text)):
        role, equals, name = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"--columns takes ROLE=NAME, as in time=When,from=Origin, not '{pair}'")
        if role.casefold() not in ROLES and name.casefold() in ROLES:
            role, name = name, role
        if given.setdefault(role.casefold(), name) != name:
            raise InputError(f"--columns names two columns for '{role}'")
    return given


class ColumnNames:
    """The names by which columns are known: the usual ones, and those `given` for some roles.

    A role that is given an empty name has no column.
    """

    def __init__(self, given: Mapping[str, str]) -> None:
        for role in given.keys() - ROLES:
            raise InputError(f"--columns knows no role '{role}'.{suggest(role, ROLES)}")
        self._given = given

    def roles_in(self, cells: Sequence[str]) -> set[str]:
        """Returns the roles that a row would name if it were the header."""
        usual = {_ROLE_OF[key][0] for cell in cells if (key := _key_and_remark(cell)[0]) in _ROLE_OF}
        return usual | {role for role, name in self._given.items() if name and _named(name, cells)}

    def is_header(self, cells: Sequence[str]) -> bool:
        """Says whether a row names a time, a subject and a result."""
        roles = self.roles_in(cells)
        needs = ({"time", "date", "end"}, {"from", "to", "guard", "action"}, {"success", "status", "outcome"})
        return all(roles & need for need in needs)

    def assign(self, header: Sequence[str], sample: Sequence[Sequence[str]]) -> dict[str, Column]:
        """Returns the column of each role. The first rows settle names with two meanings.

        Raises ValueError if a needed column is missing.
        """
        columns = {}
        for role, name in self._given.items():
            if name and not (column := _named(name, header)):
                raise ValueError(f"there is no column '{name}'.{suggest(name, filter(None, header))}")
            if name and column:
                columns[role] = column
        taken = {column.index for column in columns.values()}
        if len(taken) < len(columns):
            raise ValueError("--columns gives one column two roles")
        for role, candidates in _candidates(header, sample, taken).items():
            if role not in self._given:
                columns[role] = _likeliest(candidates)
        self._drop_needless(columns)
        _require(columns, header)
        return dict(sorted(columns.items(), key=lambda item: item[1].index))

    def is_stated(self, role: str, column: Column) -> bool:
        """Says whether a column has its role by that very name or by `--columns`, and not by a usual name."""
        return role in self._given or _key_and_remark(column.name)[0] == role

    def _drop_needless(self, columns: dict[str, Column]) -> None:
        needless = set()
        if columns.keys() & {"guard", "action"} and not columns.keys() >= {"from", "to"}:
            needless |= {
                role for role in columns.keys() & {"from", "to"} if not self.is_stated(role, columns[role])
            }
        if "duration" in columns and columns.keys() & {"time", "date"} and "end" not in self._given:
            needless.add("end")
        if "success" in columns and "action" not in columns and "status" not in self._given:
            needless.add("status")
        for role in needless & columns.keys():
            del columns[role]


def with_unit(column: Column, unit: str) -> Column:
    """Returns the column with the unit that a row of units gives it, if its name has none."""
    return column if column.remark else replace(column, remark=unit.strip("()[] "))


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


@lru_cache(maxsize=1024)
def _key_and_remark(name: str) -> tuple[str, str]:
    """Splits names such as `Duration (s)`, `duration_ms` and `timeUTC` into a key and a unit or zone."""
    name = unicodedata.normalize("NFKC", name[:200]).strip(" :?*")
    if match := _BRACKETS.fullmatch(name):
        return _key(match[1]), match[2].strip().removeprefix("in ")
    if (key := _key(name)) in _ROLE_OF:
        return key, key * (key in UNITS and _ROLE_OF[key][0] == "duration")
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    for count in range(1, len(words)):
        stem, remark = "".join(words[:count]), " ".join(words[count:]).removeprefix("in ")
        if stem in _ROLE_OF and (
            is_duration_unit(remark) or remark in ("utc", "gmt", "local", "iso", "unix")
        ):
            return stem, remark
    return key, ""


def _named(name: str, header: Sequence[str]) -> Column | None:
    """Returns the column of a name, to which the user may have added a unit in brackets."""
    bare, remark = _key_and_remark(name)
    for index, cell in enumerate(header):
        if cell == name or _key(cell) == _key(name) != "":
            last = re.split(r"[\W_]", cell.casefold())[-1]
            return Column(index, cell, remark or last * (last in UNITS))
    for index, cell in enumerate(header):
        if bare and _key_and_remark(cell)[0] == bare:
            return Column(index, cell, remark or _key_and_remark(cell)[1])
    return None


def _candidates(
    header: Sequence[str], sample: Sequence[Sequence[str]], taken: set[int]
) -> dict[str, list[tuple[int, Column]]]:
    """Returns for each role the columns that may have it, with the rank of their names."""

    def holds(column: Column, pattern: re.Pattern[str], whole: bool = False) -> bool:
        values = [row[column.index] for row in sample if column.index < len(row) and row[column.index]]
        fits = pattern.fullmatch if whole else pattern.match
        return 2 * sum(bool(fits(value[:60])) for value in values) > len(values)

    found: dict[str, list[tuple[int, Column]]] = {}
    for index, name in enumerate(header):
        key, remark = _key_and_remark(name)
        if index in taken or key not in _ROLE_OF:
            continue
        (role, rank), column = _ROLE_OF[key], Column(index, name, remark)
        if key in ("start", "begin", "end", "finish") and holds(column, _DATE_LIKE):
            role = "time" if role == "from" else "end"
        elif key in ("departure", "arrival") and not holds(column, _DATE_LIKE):
            role, rank = "from" if role == "time" else "to", len(_ROLE_OF)
        elif key == "day" and not holds(column, _DATE_LIKE):
            continue
        found.setdefault(role, []).append((rank, column))
    taken = taken | {column.index for entries in found.values() for _, column in entries}
    for role, pattern in _LONGER_NAMES.items():
        if role not in found and (role == "duration" or not found.keys() & {"date", "end"}):
            found[role] = _with_longer_name(pattern, header, taken)
    # Beside a time stamp, a column `time` of short numbers is the time taken.
    times = found.get("time", [])
    for entry in times:
        dated = len(times) > 1 or ("date" in found and entry[1].remark.casefold() in UNITS)
        if dated and not found.get("duration") and holds(entry[1], _SHORT_NUMBER, whole=True):
            found["duration"] = [entry]
            times.remove(entry)
            break
    return {role: entries for role, entries in found.items() if entries}


def _with_longer_name(
    pattern: re.Pattern[str], header: Sequence[str], taken: set[int]
) -> list[tuple[int, Column]]:
    """Returns the column with a name such as `edge_duration_s`, if there is just one."""
    found = []
    for index, name in enumerate(header):
        key, remark = _key_and_remark(name)
        match = pattern.fullmatch(key)
        if index not in taken and match and not _NOT_MEASURED.search(key) and match[1] in ("", *UNITS):
            found.append((0, Column(index, name, remark or match[1])))
    return found if len(found) == 1 else []


def _likeliest(candidates: list[tuple[int, Column]]) -> Column:
    (_, best), *others = sorted(candidates, key=lambda entry: (entry[0], bool(entry[1].remark)))
    if any(_key(other.name) == _key(best.name) for _, other in others):
        raise ValueError(f"the column '{best.name.casefold()}' comes twice")
    return best


def _require(columns: Mapping[str, Column], header: Sequence[str]) -> None:
    roles = columns.keys()
    missing = ["time"] * (not roles & {"time", "date", "end"})
    if roles & {"from", "to"} or not roles & {"guard", "action"}:
        missing += [role for role in ("from", "to") if role not in roles]
    missing += ["success"] * (not roles & {"success", "status", "outcome"})
    for role in missing:
        used = {column.index for column in columns.values()}
        near = suggest(role, (name[:60] for index, name in enumerate(header) if name and index not in used))
        hint = f" Is it {near.removeprefix(' Did you mean ')}" if "Did you mean" in near else ""
        raise ValueError(
            f"there is no column '{role}'.{hint} Name it with --columns {role}=NAME. "
            f"A log starts with the header {HEADERS}"
        )
