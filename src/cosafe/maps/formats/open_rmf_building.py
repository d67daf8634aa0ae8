"""The building files of Open-RMF's traffic editor, read as the nav graph that Open-RMF makes of them."""

import cmath
import math
from functools import cache

import shapely

from cosafe.files.document import Document
from cosafe.files.schema import validate
from cosafe.maps.formats.base import MapFormat
from cosafe.maps.formats.graph_builder import chosen
from cosafe.maps.formats.open_rmf_building_file import Building, Level, Lift
from cosafe.maps.formats.open_rmf_levels import LevelsBuilder
from cosafe.maps.formats.open_rmf_scale import ends_of, level_named, placement, reference_level
from cosafe.maps.graph import Graph, Point

# The metres between a lift's cabin and its shaft.
_SHAFT_GAP = 0.05
# These are for drawing and simulating the building.
_HARMLESS = {"name", "building_name", "map_version", "graphs", "crowd_sim", "parameters"}
_SCENERY = {"drawing", "walls", "floors", "holes", "models", "layers", "features", "constraints", "tags"}
_HARMLESS_IN_LEVEL = _SCENERY | {
    "human_lanes",
    "x_meters",
    "y_meters",
    "flattened_x_offset",
    "flattened_y_offset",
}
_HARMLESS_IN_DOOR = {
    "type",
    "plugin",
    "motion_axis",
    "motion_degrees",
    "motion_direction",
    "right_left_ratio",
}
_HARMLESS_IN_LIFT = {"doors", "initial_floor_name", "plugins"}


def recognises(document: Document) -> bool:
    """Says whether the document's levels are those of a building file, and not of a nav graph.

    Its vertices are [x, y, z, name, ...], and its levels have drawings and walls.
    """
    levels = document.data.get("levels") if isinstance(document.data, dict) else None
    for level in levels.values() if isinstance(levels, dict) else ():
        if isinstance(level, dict):
            vertices = found if isinstance(found := level.get("vertices"), list) else []
            if {"drawing", "walls", "floors", "measurements"} & level.keys() or any(
                isinstance(vertex, list) and len(vertex) > 3 for vertex in vertices
            ):
                return True
    return False


def read(document: Document, choice: str = "") -> Graph:
    """Reads the lanes of one nav graph: that whose number is the `choice`, or else the lowest."""
    return _Reader(document, validate(document, Building)).graph(choice)


class _Reader:
    """The reader of one building file."""

    def __init__(self, document: Document, building: Building) -> None:
        self._document, self._building = document, building
        self._builder = LevelsBuilder(document.place(), document.warnings)
        # Only on demand, since a level without lanes need not have a scale.
        self._placement = cache(lambda level: placement(level, building, document))

    def graph(self, choice: str) -> Graph:
        document, building = self._document, self._building
        numbers = sorted({lane.graph_idx for level in building.levels.values() for *_, lane in level.lanes})
        if not numbers:
            raise document.error(("levels",), "the building has no lanes. Draw them in the traffic editor.")
        number = chosen(choice, list(map(str, numbers)), "graph_idx", document)
        self._builder.note_unused(building.unused(_HARMLESS), document.place())
        for name, lift in building.lifts.items():
            place = document.place("lifts", name)
            self._builder.note_unused(lift.unused(_HARMLESS_IN_LIFT), place, name)
            if not any(lift.level_doors.values()):
                self._builder.note("a lift has no 'level_doors', so it joins no levels", place, name)
        for name, level in building.levels.items():
            self._builder.note_unused(level.unused(_HARMLESS_IN_LEVEL), document.place("levels", name), name)
            self._add_vertices(name, level, int(number))
            self._add_lanes(name, level, int(number))
        document.warnings[:] = dict.fromkeys(document.warnings)
        return self._builder.graph()

    def _add_vertices(self, name: str, level: Level, number: int) -> None:
        """Adds the vertices of the graph's lanes. Most others are the corners of walls."""
        on_lanes = {end for *ends, _ in level.lanes for end in ends}
        wanted = {end for *ends, lane in level.lanes if lane.graph_idx == number for end in ends}
        for index, (x, y, _, label, options) in enumerate(level.vertices):
            place = self._document.place("levels", name, "vertices", index)
            if index in wanted:
                point = self._placement(name)((x, y))
                named = options.model_copy(update={"name": label or "", "lift": self._lift_at(name, point)})
                self._builder.add_vertex((name, index), point, named, level.elevation, place)
            elif label and index not in on_lanes:
                self._builder.note("a vertex with a name is on no lane, and is left out", place, label)

    def _add_lanes(self, name: str, level: Level, number: int) -> None:
        """Adds the graph's lanes, each with the doors that it crosses."""
        document, names, lines = self._document, [], []
        for index, (start, end, door) in enumerate(level.doors):
            key = ("levels", name, "doors", index)
            names.append(door.name if door.name not in ("", "null") else f"door_{name}_{index}")
            lines.append(shapely.LineString(ends_of(level, (start, end), document, key)))
            self._builder.note_unused(door.unused(_HARMLESS_IN_DOOR), document.place(*key), names[-1])
        doors = shapely.STRtree(lines)
        for index, (start, end, lane) in enumerate(level.lanes):
            if lane.graph_idx == number:
                key = ("levels", name, "lanes", index)
                line = shapely.LineString(ends_of(level, (start, end), document, key))
                crossed = [names[door] for door in sorted(doors.query(line, "intersects"))]
                for ends in ((start, end), (end, start))[: 1 + lane.bidirectional]:
                    self._builder.add_lane(name, ends, lane, document.place(*key), crossed)

    def _lift_at(self, level: str, point: Point) -> str:
        """Returns the lift that stops at a level and whose shaft holds the point, or "" if there is none."""
        for name, lift in self._building.lifts.items():
            if self._stops_at(name, lift, level):
                drawn_on = lift.reference_floor_name or reference_level(self._building, self._document)
                level_named(drawn_on, self._building, self._document, ("lifts", name, "reference_floor_name"))
                centre = self._placement(drawn_on)((lift.x, lift.y))
                offset = (complex(*point) - complex(*centre)) * cmath.rect(1, -lift.yaw)
                if max(abs(offset.real) - lift.width / 2, abs(offset.imag) - lift.depth / 2) <= _SHAFT_GAP:
                    return name
        return ""

    def _stops_at(self, name: str, lift: Lift, level: str) -> bool:
        def elevation(key: str, otherwise: float) -> float:
            if not (floor := getattr(lift, key)):
                return otherwise
            return level_named(floor, self._building, self._document, ("lifts", name, key)).elevation or 0.0

        here = self._building.levels[level].elevation or 0.0
        within = elevation("lowest_floor", -math.inf) <= here <= elevation("highest_floor", math.inf)
        return within and bool(lift.level_doors.get(level))


FORMAT = MapFormat(
    "Open-RMF building files",
    lambda file: recognises(file.document),
    lambda file: read(file.document, file.choice),
    has_choice=True,
)
