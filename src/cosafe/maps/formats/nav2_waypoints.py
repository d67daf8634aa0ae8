"""The waypoints that Nav2's panel in RViz saves: poses under names, with no edges between them."""

from pydantic import Field

from cosafe.files.document import Document
from cosafe.files.schema import validate
from cosafe.maps.formats.base import MapFormat
from cosafe.maps.formats.graph_builder import Foreign, GraphBuilder, Metres
from cosafe.maps.formats.topological_navigation import Vector, checked_yaw
from cosafe.maps.graph import Graph, Node


class _Waypoint(Foreign):
    pose: list[Metres] = Field(min_length=2, max_length=3)
    orientation: tuple[float, float, float, float] | None = None


class _Waypoints(Foreign):
    waypoints: dict[str, _Waypoint]


def recognises(document: Document) -> bool:
    """Says whether the document has the key `waypoints`."""
    return isinstance(document.data, dict) and "waypoints" in document.data


def read(document: Document) -> Graph:
    """Reads the waypoints as nodes. The panel writes a quaternion with `w` first."""
    builder, file = GraphBuilder(document.place(), document.warnings), validate(document, _Waypoints)
    builder.note_unused(file.unused(), document.place())
    for name, waypoint in file.waypoints.items():
        place, turn = document.place("waypoints", name), waypoint.orientation or (1.0, 0.0, 0.0, 0.0)
        yaw = checked_yaw(builder, Vector(**dict(zip("wxyz", turn, strict=True))), place, name)
        x, y, *_ = waypoint.pose
        builder.add_node(name, Node((x, y, yaw), has_yaw=any(waypoint.orientation or ())), place)
        builder.note_unused(waypoint.unused(), place, name)
    return builder.graph()


FORMAT = MapFormat.of_documents("waypoints of Nav2's RViz panel", recognises, read)
