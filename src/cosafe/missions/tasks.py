"""The key `task`, for every kind of mission: a formula, or a pattern.

A task is always kept as text, which is how options, ROS goals and journals carry it. A pattern's text is flow
YAML, and no formula starts with its brace.
"""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from cosafe.errors import InputError, suggest
from cosafe.files.document import Document, Key, key_and_cause, parse_document
from cosafe.files.schema import Names, Seconds, Section, first_fault
from cosafe.logic.automaton import Automaton
from cosafe.logic.pattern_automaton import EVENTS, PatternAutomaton, pattern_automaton
from cosafe.logic.patterns import Job, Pattern
from cosafe.logic.syntax import Formula
from cosafe.logic.task import parse_task, signed_names
from cosafe.logic.translate import translate
from cosafe.logic.wording import meaning_of
from cosafe.maps.graph import Node

Task = Pattern | Formula


class TaskError(InputError):
    """Something is wrong with the part of a pattern that is at `key`."""

    def __init__(self, key: Key, reason: str) -> None:
        super().__init__(key_and_cause(key, reason))
        self.args = key, reason
        self.key, self.reason = key, reason


def flow_yaml(value: Any) -> str:
    """Returns lists, mappings and text as one line of YAML, with quotes only where they are needed."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{flow_yaml(key)}: {flow_yaml(part)}" for key, part in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(flow_yaml, value))}]"
    if value is None:
        return "null"
    if re.fullmatch(r"-?\w[\w./=-]*", text := str(value)) and text.lower() != "null":
        return text
    # YAML takes some characters for line ends or refuses them, unless they are escaped.
    quoted = json.dumps(text, ensure_ascii=False)
    return re.sub(
        "[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]", lambda found: f"\\u{ord(found[0]):04x}", quoted
    )


def _as_text(task: Any) -> Any:
    if isinstance(task, list):
        raise ValueError("must be a formula, or keys such as 'visit' and 'end', not a list")
    return flow_yaml(task) if isinstance(task, dict) else task


TaskText = Annotated[str, BeforeValidator(_as_text)]


class _JobSection(Section):
    skill: Annotated[str, Field(min_length=1)]
    time: Seconds = 0.0
    energy: Seconds | None = None
    arguments: dict[str, Any] = Field(default_factory=dict)

    @classmethod
    def expand(cls, data: Any) -> Any:
        return {"skill": data} if isinstance(data, str) else data


class _ListSection(Section):
    """A list of names, or the label of the places that make it up."""

    names: Names = Field(default_factory=list)
    each: Names = Field(default_factory=list)

    @classmethod
    def expand(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.keys() - {"each"}:
            raise ValueError("must be a list of names, or {each: LABEL}")
        return data if isinstance(data, dict) else {"names": data}


class _PatternSection(Section):
    visit: _ListSection = Field(default_factory=_ListSection)
    in_order: _ListSection = Field(default_factory=_ListSection)
    do: _JobSection | None = None
    avoid: _ListSection = Field(default_factory=_ListSection)
    end: str | None = None


def is_pattern(text: str) -> bool:
    """Says whether a task's text is that of a pattern, and not a formula."""
    return text.lstrip().startswith("{")


def read_task(
    text: str,
    names: Collection[str],
    members: Mapping[str, Sequence[str]] | None = None,
    with_jobs: bool = False,
) -> Task:
    """Reads a task that may use these names. `members` has the places that bear each label."""
    if stray := re.search("[\ud800-\udfff]", text):
        raise InputError(f"column {stray.start() + 1}: this is not UTF-8. Check the terminal's encoding.")
    if not is_pattern(text):
        return parse_task(text, names)
    try:
        data = parse_document(unicodedata.normalize("NFC", text), Path(), []).data
    except InputError as error:
        raise InputError(error.cause) from None
    if fault := first_fault(data, _PatternSection):
        raise TaskError(*fault)
    section = _PatternSection.model_validate(data)
    if section.do and not with_jobs:
        raise TaskError(("do",), "is for service missions, whose robots have skills")
    visit, in_order, avoid = (
        _listed(key, getattr(section, key), names, members or {}) for key in ("visit", "in_order", "avoid")
    )
    if section.end is not None:
        _check_name(("end",), section.end, names)
    job = Job(do.skill, do.time, do.arguments, do.energy) if (do := section.do) else None
    pattern = Pattern(tuple(dict.fromkeys(visit)), in_order, job, tuple(dict.fromkeys(avoid)), section.end)
    if not pattern.goals:
        raise TaskError((), "asks for nothing. Give it 'visit', 'in_order' or 'end'.")
    if job and not pattern.entries:
        raise TaskError(("do",), "is done at the places under 'visit' and 'in_order', and there are none")
    for name in (name for name in pattern.avoid if name in pattern.goals):
        raise TaskError(("avoid",), f"the task also sends the robot to '{name}'")
    return pattern


def members_of(places: Mapping[str, Node]) -> dict[str, list[str]]:
    """Returns the places that bear each label, in the file's order."""
    members: dict[str, list[str]] = {}
    for name, place in places.items():
        for label in place.labels:
            members.setdefault(label, []).append(name)
    return members


def _listed(
    key: str, section: _ListSection, names: Collection[str], members: Mapping[str, Sequence[str]]
) -> tuple[str, ...]:
    for index, name in enumerate(section.names):
        _check_name((key, index), name, names)
    for label in (label for label in section.each if not members.get(label)):
        raise TaskError((key, "each"), f"no place has the label '{label}'." + suggest(label, members))
    return (*section.names, *dict.fromkeys(name for label in section.each for name in members[label]))


def _check_name(key: Key, name: str, names: Collection[str]) -> None:
    if name in EVENTS:
        raise TaskError(key, f"the name '{name}' is kept for the planner's own use")
    if name not in names:
        raise TaskError(key, f"the mission does not define '{name}'." + suggest(name, names))


def pattern_as_text(pattern: Pattern) -> str:
    """Returns the text from which `read_task` gives this pattern."""
    job = pattern.do and {
        "skill": pattern.do.skill,
        "time": pattern.do.time,
        "arguments": pattern.do.arguments,
    }
    energy = {} if not pattern.do or pattern.do.energy is None else {"energy": pattern.do.energy}
    keys = {**vars(pattern), "do": job and {key: value for key, value in job.items() if value} | energy}
    return flow_yaml({key: value for key, value in keys.items() if value})


def automaton_of(task: Task, with_skips: bool = False) -> Automaton:
    """Returns a task's automaton. With `with_skips`, a pattern's lets the planner give up entries."""
    return pattern_automaton(task, with_skips) if isinstance(task, Pattern) else translate(task)


def entries_done(automaton: Automaton, word: Iterable[frozenset[str]]) -> dict[str, tuple[str, ...]]:
    """Returns the keys `visited` and `skipped` of a run that has read this word. A formula has neither."""
    if not isinstance(automaton, PatternAutomaton):
        return {}
    done, names = automaton.done_along(word), automaton.pattern.entries
    skipped = sorted(set(range(len(names))).difference(done))
    return {"visited": tuple(names[at] for at in done), "skipped": tuple(names[at] for at in skipped)}


def with_skipped(pattern: Pattern, visited: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """Returns the keys `visited` and `skipped` of a run that has done these entries of a pattern."""
    return {"visited": tuple(visited), "skipped": without_each(pattern.entries, visited)}


def without_each(names: Sequence[str], gone: Iterable[str]) -> tuple[str, ...]:
    """Returns the names without one of them for each that is `gone`."""
    return tuple((Counter(names) - Counter(gone)).elements())


def visit_chances(
    automaton: PatternAutomaton, first: Mapping[int, float], changes: Iterable[tuple[int, int, bool, float]]
) -> dict[str, float]:
    """Returns the chance that each entry is done. A name that is listed twice has the lower of its chances.

    `first` has the chance of each stage at the start. A change is two stages, whether the step from one to
    the other skips an entry, and how often it is expected to be taken.
    """
    chances = [0.0] * len(automaton.pattern.entries)
    at_start = ((automaton.initial, stage, False, chance) for stage, chance in first.items())
    for before, after, skips, times in chain(at_start, changes):
        for entry in automaton.done_between(before, after, skips):
            chances[entry] += times
    found = dict.fromkeys(automaton.pattern.entries, 1.0)
    for name, chance in zip(automaton.pattern.entries, chances, strict=True):
        found[name] = min(found[name], round(chance, 12))
    return found


def task_as_title(text: str, task: Task) -> str:
    """Returns a formula on one line, or a pattern's sentence."""
    return meaning_of(task) if isinstance(task, Pattern) else " ".join(text.split())


def wanted_and_unwanted(task: Task) -> tuple[list[str], list[str]]:
    """Returns the names that the task wants to hold at some time, and those that it wants not to."""
    if isinstance(task, Pattern):
        return list(task.goals), list(task.avoid)
    signed = sorted(signed_names(task))
    return [name for name, wanted in signed if wanted], [name for name, wanted in signed if not wanted]


@contextmanager
def task_errors(document: Document) -> Iterator[None]:
    """Gives an error about the task its place in the file."""
    try:
        yield
    except TaskError as error:
        raise document.error(("task", *error.key), error.reason) from None
    except InputError as error:
        raise document.error(("task",), error.cause) from None
