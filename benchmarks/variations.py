"""Shipped examples with some keys changed."""

import json
from pathlib import Path
from typing import Any

from cosafe.files.document import parse_document, read_document
from cosafe.missions.examples import example_paths
from cosafe.missions.loading import OneKind, of_kind, read_scenario


def varied_text(name: str, **changes: Any) -> str:
    """None takes a key away."""
    return json.dumps(read_document(example_paths()[name]).data | changes, indent=1)


def varied(name: str, kind: type[OneKind], /, **changes: Any) -> OneKind:
    return of_kind(
        read_scenario(parse_document(varied_text(name, **changes), Path(f"{name}.yaml"), [])), kind
    )
