"""A YAML file as plain data, with the line of every value.

Scalars stay text, as in the failsafe schema of YAML 1.2, and the schema that reads them decides what is a
number. So `no`, `on` and `007` can be names, and `1e-2` is a number wherever one is expected.
"""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from cosafe.errors import InputError, Place
from cosafe.files.text import read_text

MAX_DEPTH = 64
MAX_VALUES, MAX_ALIASED_VALUES = 2_000_000, 1_000_000

Key = tuple[str | int, ...]

_Parser = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = {"", "~", "null", "Null", "NULL"}
_ESCAPE = re.compile(r"\\\\|\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2}")
_QUOTE_IT = "Put the whole value in single quotes."


@dataclass(frozen=True)
class Document:
    """A parsed file: its `data`, the line of each key, and the warnings that reading it has given."""

    path: Path
    data: Any
    lines: dict[Key, int]
    warnings: list[str] = field(default_factory=list)
    inputs: list[Path] = field(default_factory=list)
    """The other files that reading this one has led to."""
    replaced: Mapping[str, str] = field(default_factory=dict)
    """The keys whose values are not the file's, each with where its value came from, such as an option."""

    def place(self, *key: str | int) -> Place:
        """Returns where the value is, or else the nearest thing around it."""
        while key and key not in self.lines:
            key = key[:-1]
        return Place(self.path, self.lines.get(key, 1))

    def error(self, key: Key, cause: str) -> InputError:
        """Returns an error that names the key and its line, or the option that has replaced its value."""
        if key and key[0] in self.replaced:
            return InputError(f"{self.replaced[str(key[0])]}: {key_and_cause(key[1:], cause)}")
        return InputError(key_and_cause(key, cause), self.place(*key))

    def warn(self, key: Key, cause: str) -> None:
        """Adds a warning that names the key and its line."""
        self.warnings.append(str(self.error(key, cause)))


def key_and_cause(key: Key, cause: str) -> str:
    """Returns the cause with the key before it, as in "edges[2].to: …"."""
    name = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).removeprefix(".")
    return f"{name}: {cause}" if name else cause


def read_document(path: Path) -> Document:
    """Reads a YAML or JSON file. Raises InputError."""
    warnings: list[str] = []
    return parse_document(read_text(path, warnings), path, warnings)


def parse_document(text: str, path: Path, warnings: list[str]) -> Document:
    """Parses YAML or JSON text. Errors name `path` and the line."""
    if text.lstrip().startswith("{"):
        text = _ESCAPE.sub(_as_yaml_escape, text)
    builder = _Builder(yaml.parse(text, Loader=_Parser), path)
    try:
        return Document(path, builder.document(), builder.lines, warnings)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, path) from None
    except yaml.reader.ReaderError as error:
        character = chr(error.character) if isinstance(error.character, int) else error.character
        line = text.count("\n", 0, max(text.find(character), 0)) + 1
        raise InputError(f"has the control character {character!r}", Place(path, line)) from None


def _as_yaml_escape(match: re.Match[str]) -> str:
    """Returns a JSON escape as YAML writes it.

    JSON is YAML, except that it writes a character such as an emoji as a pair of escapes.
    """
    character = json.loads(f'"{match[0]}"')
    return f"\\U{ord(character):08x}" if len(match[0]) > 2 else match[0]


def _syntax_error(error: yaml.MarkedYAMLError, text: str, path: Path) -> InputError:
    row = error.problem_mark.line if error.problem_mark else 0
    if "nesting depth" in str(error.problem):  # The parser looks ahead, and has a limit of its own.
        return InputError(f"is nested deeper than the limit of {MAX_DEPTH} levels", Place(path, row + 1))
    cause = f"is not valid YAML: {error.problem}"
    if error.context and error.context_mark and error.context_mark.line != row:
        cause += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    line = text.split("\n")[min(row, text.count("\n"))]
    if "\t" in line[: len(line) - len(line.lstrip())]:
        cause += ". Indent with spaces, not tabs."
    elif "\xa0" in "".join(text.split("\n")[max(row - 1, 0) : row + 1]):
        cause += ". There is a no-break space here or on the line before; make it a plain one."
    elif line.lstrip().startswith("```"):
        cause += ". Remove the lines of ``` that were copied with the text."
    elif comment := re.search(r"(?m)^[ \t]*(//|/\*)", "\n".join(text.split("\n")[: row + 1])):
        cause += f". Remove the comment that starts with {comment[1]}, which neither JSON nor YAML has."
    elif line.lstrip().startswith("task:"):
        cause += f". {_QUOTE_IT}"
    return InputError(cause, Place(path, row + 1))


class _Builder:
    """Turns the parser's events into lists, dictionaries and text."""

    def __init__(self, events: Iterator[Any], path: Path) -> None:
        self.lines: dict[Key, int] = {}
        self._events = events
        self._path = path
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self._aliased = 0

    def document(self) -> Any:
        data = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self._events), ())
                if data is not None and value is not None:
                    raise self._error(event, "a second YAML document starts here; a file holds one")
                data = value if data is None else data
        if data is None:
            raise InputError("is empty", Place(self._path))
        return data

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(cause, Place(self._path, event.start_mark.line + 1))

    def _value(self, event: Any, key: Key) -> Any:
        self.lines.setdefault(key, event.start_mark.line + 1)
        if len(key) > MAX_DEPTH:
            raise self._error(event, f"is nested deeper than the limit of {MAX_DEPTH} levels")
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if event.tag and not event.tag.startswith("tag:yaml.org"):
            raise self._error(event, f"YAML takes a value that starts with '!' for a tag. {_QUOTE_IT}")
        before = self._values
        self._values += 1
        if self._values > MAX_VALUES + self._aliased:
            raise self._error(event, f"has more than the limit of {MAX_VALUES:,} values")
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
                value.append(self._value(item, (*key, len(value))))
        else:
            value = self._mapping(key)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._values - before)
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise self._error(event, f"the alias *{event.anchor} has no anchor before it")
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        if self._aliased > MAX_ALIASED_VALUES:
            raise self._error(
                event, f"aliases expand to more than the limit of {MAX_ALIASED_VALUES:,} values"
            )
        return value

    def _mapping(self, key: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a name")
            name = event.value
            if name in own:
                raise self._error(
                    event,
                    f"the key '{name}' is already on line {self.lines[*key, name]}. Merge the two, "
                    "or rename one.",
                )
            self.lines[*key, name] = event.start_mark.line + 1 if event.start_mark else 1
            value = self._value(next(self._events), (*key, name))
            if name != "<<" or event.style:
                own[name] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise self._error(event, "'<<' merges mappings only")
                merged = source | merged
        return merged | own
