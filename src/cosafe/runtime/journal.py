"""A run's journal: a JSON object on each line, written as the run goes, so that a crash loses nothing."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path
from typing import Any

import cosafe
from cosafe.arrays import Bools, Floats
from cosafe.errors import Fault, InputError, Place
from cosafe.files.text import read_text
from cosafe.files.writing import write_text
from cosafe.missions.protocol import Act, Outcome, Progress, Recorded, as_location
from cosafe.missions.scenario import Mission
from cosafe.runtime.loop import RunResult
from cosafe.runtime.scene_records import changes_record, layer_record, scene_record

JOURNAL_FORMAT, JOURNAL_VERSION = "cosafe-journal", 1
TRUTH_FORMAT, TRUTH_VERSION = "cosafe-truth", 1
JOURNAL_FILE, REPORT_FILE, TRUTH_FILE = "journal.jsonl", "report.html", "truth.json"

Record = dict[str, Any]


def make_room(folder: Path) -> None:
    """Makes the folder. The files of an earlier run in it get a number, as in `journal-1.jsonl`."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        files = [folder / JOURNAL_FILE, folder / REPORT_FILE, folder / TRUTH_FILE]
        numbered = ([file.with_stem(f"{file.stem}-{number}") for file in files] for number in count(1))
        for file, kept in zip(files, next(n for n in numbered if not any(map(Path.exists, n))), strict=True):
            if file.exists():
                file.rename(kept)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot hold the run's files: {getattr(error, 'strerror', error)}", Place(folder)
        ) from None


class JournalWriter:
    def __init__(
        self,
        folder: Path,
        source: Path,
        mission: Mission,
        strategy: str,
        seed: int | None,
        guarantees: Mapping[str, Any] | None = None,
    ) -> None:
        make_room(folder)
        scene = mission.scene()
        self._beliefs = scene.layers
        self._path = folder / JOURNAL_FILE
        self._write(
            "start",
            {
                "format": JOURNAL_FORMAT,
                "version": JOURNAL_VERSION,
                "cosafe": cosafe.__version__,
                "mission": source.name,
                "kind": mission.kind,
                "task": mission.task,
                "strategy": strategy or None,
                "seed": seed,
                "grid": scene.grid and asdict(scene.grid),
                "max_steps": mission.max_steps,
                "guarantees": guarantees,
                "scene": scene_record(scene),
            },
        )

    def step(
        self, act: Act[Any], results: Sequence[Recorded], beliefs: Mapping[str, Floats] | None = None
    ) -> None:
        before = {key: None if _is_nan(value) else value for key, value in asdict(act.progress).items()}
        calls = [
            {**call.record(), **result.record()} for call, result in zip(act.calls, results, strict=True)
        ]
        changes = changes_record(self._beliefs, beliefs or {})
        self._beliefs = {**self._beliefs, **(beliefs or {})}
        self._write("step", {"before": before, "calls": calls} | ({"beliefs": changes} if changes else {}))

    def end(self, result: RunResult) -> None:
        self._write("end", result.as_json())

    def _write(self, kind: str, record: Mapping[str, Any]) -> None:
        try:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(json.dumps({"type": kind, **record}, allow_nan=False) + "\n")
        except OSError as error:
            raise Fault(f"{self._path}: cannot be written: {error.strerror}") from None


def _is_nan(value: Any) -> bool:
    return isinstance(value, float) and not math.isfinite(value)


@dataclass(frozen=True)
class Journal:
    """`end` is None if the run was cut short."""

    start: Record
    steps: tuple[Record, ...]
    end: Record | None


def read_journal(path: Path) -> Journal:
    records = []
    lines = read_text(path, []).split("\n")
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                records.append(dict(json.loads(line)))
        except (ValueError, TypeError):
            if number < len(lines):  # A last line without its end is one that a crash cut off.
                raise InputError("is not a JSON object", Place(path, number)) from None
    if not records or records[0].get("format") != JOURNAL_FORMAT:
        raise InputError("is not a cosafe journal", Place(path, 1))
    if records[0].get("version") != JOURNAL_VERSION:
        raise InputError(f"this cosafe reads journals of version {JOURNAL_VERSION} only", Place(path, 1))
    steps = tuple(record for record in records if record.get("type") == "step")
    return Journal(records[0], steps, records[-1] if records[-1].get("type") == "end" else None)


def write_truth(folder: Path, labels: Mapping[str, Bools]) -> None:
    """The simulator's world goes beside the journal, since the executor does not know it."""
    if layers := {name: layer_record(layer) for name, layer in labels.items()}:
        write_text(
            folder / TRUTH_FILE,
            json.dumps({"format": TRUTH_FORMAT, "version": TRUTH_VERSION, "layers": layers}),
        )


def read_truth(journal: Path) -> Record:
    """The layers of the world that goes with a journal; none for a run on real robots."""
    path = journal.with_name(
        Path(TRUTH_FILE).stem + journal.stem.removeprefix(Path(JOURNAL_FILE).stem) + ".json"
    )
    if not path.exists():
        return {}
    try:
        record = json.loads(read_text(path, []))
        if (record["format"], record["version"]) == (TRUTH_FORMAT, TRUTH_VERSION):
            return dict(record["layers"])
    except (ValueError, LookupError, TypeError):
        pass
    raise InputError(f"is not a simulator's world of version {TRUTH_VERSION}", Place(path))


def progress_from(step: Record) -> Progress:
    return Progress(**step["before"] | {"place": as_location(step["before"]["place"])})


def result_from(end: Record) -> RunResult:
    own = ("type", "outcome", "message", "claimed", "steps", "path")
    extras = {key: value for key, value in end.items() if key not in own}
    path = tuple(map(as_location, end["path"]))
    return RunResult(Outcome(end["outcome"]), end["message"], end["claimed"], end["steps"], path, extras)
