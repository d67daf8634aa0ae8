"""The navigation graphs of Open-RMF: for each level its vertices, and one-way lanes between them."""

from collections import defaultdict
from itertools import permutations
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field

from cosafe.files.document import Document
from cosafe.files.schema import validate
from cosafe.maps.formats.base import MapFormat
from cosafe.maps.formats.graph_builder import Foreign, GraphBuilder
from cosafe.maps.graph import Edge, Graph, Node

_FLAGS = ("is_charger", "is_parking_spot", "is_holding_point", "is_passthrough_point")


class _Options(Foreign):
    model_config = ConfigDict(extra="allow")

    name: str = ""
    lift: str = ""
    door_name: str = ""

    @property
    def labels(self) -> tuple[str, ...]:
        """The labels that the flags give: `is_charger: true` gives `charger`."""
        flags = (flag for flag in _FLAGS if str((self.model_extra or {}).get(flag)).lower() == "true")
        return tuple(flag.removeprefix("is_") for flag in flags)


def _with_options(entry: Any) -> Any:
    return (
        [*entry[:2], entry[2] or {} if len(entry) > 2 else {}]
        if isinstance(entry, list) and entry[1:]
        else entry
    )


class _Level(Foreign):
    elevation: float | None = None
    vertices: list[Annotated[tuple[float, float, _Options], BeforeValidator(_with_options)]] = Field(
        default_factory=list
    )
    lanes: list[Annotated[tuple[int, int, _Options], BeforeValidator(_with_options)]] = Field(
        default_factory=list
    )


class _NavGraph(Foreign):
    levels: dict[str, _Level]


def recognises(document: Document) -> bool:
    """Says whether the document has Open-RMF's key `levels`."""
    return isinstance(document.data, dict) and "levels" in document.data


def read(document: Document) -> Graph:
    """Reads the vertices and lanes of all levels into one graph. A building file is refused."""
    if _is_building(document.data["levels"]):
        raise document.error(
            (),
            "is an Open-RMF building file, in pixels. Make its nav graphs with "
            "'ros2 run rmf_building_map_tools building_map_generator nav BUILDING_FILE FOLDER', "
            "and use one of them, such as FOLDER/0.yaml.",
        )
    builder = GraphBuilder(document.place(), document.warnings)
    levels = validate(document, _NavGraph).levels
    cabins = defaultdict(list)
    for level_name, level in levels.items():
        names = {}
        for index, (x, y, options) in enumerate(level.vertices):
            place, unnamed = document.place("levels", level_name, "vertices", index), f"{level_name}_{index}"
            names[index], labels = options.name or unnamed, options.labels
            if names[index] in builder.nodes:
                builder.note("a name is used again, so it becomes a label of that vertex", place, unnamed)
                names[index], labels = unnamed, (*labels, names[index])
            if options.lift:
                cabins[options.lift].append((names[index], level_name, place))
            node = Node((x, y, 0.0), labels, level=level_name, elevation=level.elevation)
            builder.add_node(names[index], node, place)
        for index, (*ends, options) in enumerate(level.lanes):
            source, target = (names.get(end, f"{level_name}_{end}") for end in ends)
            place = document.place("levels", level_name, "lanes", index)
            builder.add_edge(Edge(source, target, guard=options.door_name or None), place)
    for lift, stops in cabins.items():
        for (source, here, place), (target, there, _) in permutations(stops, 2):
            if here != there:
                builder.add_edge(Edge(source, target, action="take_lift", lift=lift), place)
    return builder.graph()


def _is_building(levels: Any) -> bool:
    """Says whether the levels are those of a building file, and not of a nav graph.

    Its vertices are [x, y, z, name, ...], and its levels have drawings and walls.
    """
    for level in levels.values() if isinstance(levels, dict) else ():
        vertices = level.get("vertices") if isinstance(level, dict) else None
        if isinstance(level, dict) and {"drawing", "walls", "floors", "measurements"} & level.keys():
            return True
        if isinstance(vertices, list) and any(
            isinstance(vertex, list) and len(vertex) > 3 for vertex in vertices
        ):
            return True
    return False


FORMAT = MapFormat.of_documents("Open-RMF nav graphs", recognises, read)
