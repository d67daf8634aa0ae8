"""What a format of map files provides."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from cosafe.files.document import Document, parse_document
from cosafe.files.text import read_text
from cosafe.maps.graph import Graph
from cosafe.maps.grid import OccupancyMap


@dataclass
class MapFile:
    """A map's file, which is read and parsed once however many formats look at it."""

    path: Path
    warnings: list[str] = field(default_factory=list)
    choice: str = ""
    """The fleet or type of robot that the map is read for, in a file that is for several."""

    @classmethod
    def named(cls, name: Path) -> "MapFile":
        """Returns the file that `FILE` or `FILE#CHOICE` names. A file's own name may have a `#` too."""
        file, _, choice = name.name.rpartition("#")
        if not file.strip(".") or os.path.exists(name):  # noqa: PTH110, since Path.exists can raise
            return cls(name)
        return cls(name.with_name(file), choice=choice)

    @cached_property
    def text(self) -> str:
        """The file's text. Raises InputError if it has none."""
        return read_text(self.path, self.warnings)

    @cached_property
    def document(self) -> Document:
        """The file as YAML or JSON, with line numbers. Raises InputError if it is neither."""
        return parse_document(self.text, self.path, self.warnings)


@dataclass(frozen=True)
class MapFormat:
    """A format of map files, which a package registers in the entry points `cosafe.map_formats`.

    `recognises` tells by the content whether a file is of this format. `read` may raise InputError.
    A format that `has_choice` reads the file's `choice`, and for any other it is an error to give one.
    """

    title: str
    recognises: Callable[[MapFile], bool]
    read: Callable[[MapFile], Graph | OccupancyMap]
    has_choice: bool = False

    @classmethod
    def of_documents(
        cls,
        title: str,
        recognises: Callable[[Document], bool],
        read: Callable[[Document], Graph | OccupancyMap],
    ) -> "MapFormat":
        """Returns a format whose files are YAML or JSON."""
        return cls(title, lambda file: recognises(file.document), lambda file: read(file.document))
