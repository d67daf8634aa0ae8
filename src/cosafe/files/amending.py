"""A copy of a mission file with another task. Its comments and layout stay."""

import json
import os
from pathlib import Path
from typing import Any

import yaml

from cosafe.files.text import read_text
from cosafe.files.writing import write_text


def write_with_task(source: Path, target: Path, task: str, inputs: tuple[Path, ...]) -> None:
    """A path to a map is changed so that it holds from the new folder."""
    text = read_text(source, [])
    edits = []
    # JSON may have tabs where YAML may not.
    root: Any = yaml.compose(text.replace("\t", " "), yaml.BaseLoader)
    for key, value in root.value:
        if key.value == "task":
            edits.append((value, task))
        elif key.value == "map" and isinstance(value.value, str) and not Path(value.value).is_absolute():
            edits.append(
                (value, os.path.relpath((source.parent / value.value).resolve(), target.resolve().parent))
            )
    for node, new in sorted(edits, key=lambda edit: -edit[0].start_mark.index):
        old = text[node.start_mark.index : node.end_mark.index]
        ending = old[len(old.rstrip()) :]
        text = (
            text[: node.start_mark.index]
            + json.dumps(new, ensure_ascii=False)
            + ending
            + text[node.end_mark.index :]
        )
    write_text(target, text, inputs)
