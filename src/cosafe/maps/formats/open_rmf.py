"""The navigation graphs of Open-RMF: for each level its vertices, and one-way lanes between them."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from cosafe.files.document import Document
from cosafe.files.schema import validate
from cosafe.maps.formats.base import MapFormat
from cosafe.maps.formats.graph_builder import Foreign, Metres
from cosafe.maps.formats.open_rmf_levels import LaneOptions, LevelsBuilder, VertexOptions
from cosafe.maps.graph import Graph

# The lanes name their doors, and the coordinates are in metres whatever `crs_name` and `offset` say.
_HARMLESS = {"building_name", "name", "doors", "crs_name", "offset"}


def _with_options(entry: Any) -> Any:
    return (
        [*entry[:2], entry[2] or {} if len(entry) > 2 else {}]
        if isinstance(entry, list) and entry[1:]
        else entry
    )


_Vertex = Annotated[tuple[float, float, VertexOptions], BeforeValidator(_with_options)]
_Lane = Annotated[tuple[int, int, LaneOptions], BeforeValidator(_with_options)]


class _Level(Foreign):
    elevation: Metres | None = None
    vertices: list[_Vertex] = Field(default_factory=list)
    lanes: list[_Lane] = Field(default_factory=list)


class _NavGraph(Foreign):
    levels: dict[str, _Level]
    lifts: dict[str, Foreign | None] = Field(default_factory=dict)


def recognises(document: Document) -> bool:
    """Says whether the document has Open-RMF's key `levels`."""
    return isinstance(document.data, dict) and "levels" in document.data


def read(document: Document) -> Graph:
    """Reads the vertices and lanes of all levels into one graph, in which lifts join the levels."""
    builder, file = LevelsBuilder(document.place(), document.warnings), validate(document, _NavGraph)
    builder.note_unused(file.unused(_HARMLESS), document.place())
    for name, lift in file.lifts.items():
        builder.note_unused(
            lift.unused({"position", "dims"}) if lift else (), document.place("lifts", name), name
        )
    for name, level in file.levels.items():
        builder.note_unused(level.unused(), document.place("levels", name), name)
        for index, (x, y, options) in enumerate(level.vertices):
            place = document.place("levels", name, "vertices", index)
            builder.add_vertex((name, index), (x, y), options, level.elevation, place)
        for index, (start, end, lane) in enumerate(level.lanes):
            builder.add_lane(name, (start, end), lane, document.place("levels", name, "lanes", index))
    return builder.graph()


FORMAT = MapFormat.of_documents("Open-RMF nav graphs", recognises, read)
