"""The YAML maps of topological_navigation: STRANDS's list of nodes, tmap2, and its newer variant."""

import cmath
import math
import re
from dataclasses import replace
from typing import Any

from pydantic import Field, RootModel

from cosafe.errors import Place
from cosafe.files.document import Document, Key
from cosafe.files.schema import Names, validate
from cosafe.maps.formats.base import MapFormat
from cosafe.maps.formats.doors import door_between, names_a_door
from cosafe.maps.formats.graph_builder import Foreign, GraphBuilder, Metres, SpeedLimit, chosen, lowest
from cosafe.maps.formats.restrictions import allows, names_in
from cosafe.maps.graph import Edge, Graph, Node, Point

# The fields that say nothing about time or access.
_HARMLESS_IN_MAP = {"meta", "name", "metric_map", "pointset", "definitions", "actions"}
_HARMLESS_IN_META = {
    "map",
    "node",
    "pointset",
    "contains",
    "_id",
    "inserted_at",
    "inserted_by",
    "published_at",
}
_HARMLESS_IN_META |= {"stored_class", "stored_type", "timestamp", "last_updated_at", "last_updated_by"}
_HARMLESS_IN_NODE = {"map", "pointset", "localise_by_topic", "xy_goal_tolerance", "yaw_goal_tolerance"}
_HARMLESS_IN_EDGE = {"action_type", "goal", "map_2d", "inflation_radius"}
# What the local planners of ROS 1 and Nav2 call the highest forward speed.
_TOP_SPEEDS = {"max_vel_x", "max_vel_trans", "max_trans_vel", "max_speed_xy", "desired_linear_vel", "vx_max"}


class Vector(Foreign):
    """A translation or a quaternion, as the file gives it."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    w: float = 0.0

    @property
    def yaw(self) -> float:
        """The yaw of this as a quaternion, which need not have length 1."""
        x, y, z, w = self.x, self.y, self.z, self.w
        return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


class _Position(Foreign):
    x: Metres
    y: Metres
    z: Metres = 0.0


class _Pose(Foreign):
    position: _Position
    orientation: Vector = Field(default_factory=lambda: Vector(w=1))


class _Restricted(Foreign):
    restrictions_planning: str = ""
    restrictions_runtime: str = ""


class _Parameter(Foreign):
    name: str = ""


class _SpeedParameter(Foreign):
    value: SpeedLimit = None


class _EdgeProperties(Foreign):
    max_speed: SpeedLimit = None


class _Edge(_Restricted):
    node: str
    action: str = ""
    edge_id: str = ""
    top_vel: SpeedLimit = None
    config: Any = None
    properties: _EdgeProperties = Field(default_factory=_EdgeProperties)
    fail_policy: str = "fail"
    fluid_navigation: bool = True


class _Node(_Restricted):
    name: str
    parent_frame: str = ""
    nav_frame: str = ""
    properties: Foreign = Field(default_factory=Foreign)
    pose: _Pose
    edges: list[_Edge] = Field(default_factory=list)
    verts: list[_Position] = Field(default_factory=list)


class _Meta(Foreign):
    tag: Names = Field(default_factory=list)


class _Entry(Foreign):
    node: _Node
    meta: _Meta = Field(default_factory=_Meta)


class _Transformation(Foreign):
    parent: str = ""
    child: str = ""
    topo_frame_id: str = ""
    translation: Vector = Field(default_factory=Vector)
    rotation: Vector = Field(default_factory=Vector)


class _Tmap(Foreign):
    nodes: list[_Entry]
    transformation: _Transformation = Field(default_factory=_Transformation)


def recognises(document: Document) -> bool:
    """Says whether the document is a list of topological nodes, or has one under `nodes`."""
    data: Any = document.data
    if isinstance(data, dict):
        return isinstance(data.get("nodes"), list) and ("pointset" in data or _has_entries(data["nodes"]))
    return isinstance(data, list) and _has_entries(data)


def _has_entries(entries: list[Any]) -> bool:
    return any(isinstance(entry, dict) and "node" in entry for entry in entries)


def read(document: Document, choice: str = "") -> Graph:
    """Reads a topological map as a graph, with its poses transformed into the map frame.

    The `choice` lists, with commas, the names in the map's restrictions that hold for the robot.
    """
    if isinstance(document.data, list):
        file, prefix = _Tmap.model_construct(nodes=validate(document, RootModel[list[_Entry]]).root), []
    else:
        file, prefix = validate(document, _Tmap), ["nodes"]
    shift, turn = file.transformation.translation, file.transformation.rotation.yaw
    builder = GraphBuilder(document.place(), document.warnings)
    builder.note_unused(file.unused(_HARMLESS_IN_MAP), document.place())
    builder.note_frame(file.transformation.parent, document.place("transformation", "parent"), "")
    placed = (file.transformation.parent, file.transformation.child, file.transformation.topo_frame_id)
    holding = _holding(choice, file, document)
    for index, entry in enumerate(file.nodes):
        node, place = entry.node, document.place(*prefix, index, "node", "name")
        # The file's poses are in a frame of its own, which the transformation places in the map frame.
        at, *zone = (
            complex(shift.x, shift.y)
            + cmath.rect(1, turn) * (complex(node.pose.position.x, node.pose.position.y) + offset)
            for offset in (0, *(complex(corner.x, corner.y) for corner in node.verts))
        )
        yaw = checked_yaw(builder, node.pose.orientation, place, node.name) + turn
        corners: tuple[Point, ...] = tuple((corner.real, corner.imag) for corner in zone)
        found = Node((at.real, at.imag, yaw), tuple(entry.meta.tag), corners)
        builder.add_node(node.name, found, place, node.pose.position.z)
        for frame in (node.parent_frame, node.nav_frame):
            if frame not in placed and not frame.startswith("${transformation."):
                builder.note_frame(frame, place, node.name)
        unused = node.unused(_HARMLESS_IN_NODE) + node.properties.unused(_HARMLESS_IN_NODE, "properties.")
        builder.note_unused(unused + entry.meta.unused(_HARMLESS_IN_META, "meta."), place, node.name)
        if not _is_open(node, holding, builder, place, node.name):
            builder.close_node(node.name)
        for number, edge in enumerate(node.edges):
            key: Key = (*prefix, index, "node", "edges", number)
            place, name = document.place(*key), f"{node.name} -> {edge.node}"
            if _is_open(edge, holding, builder, place, name):
                limit, unused = _speed_limit(edge, document, key)
                builder.note_unused(unused + _unused(edge), place, name)
                way = replace(edge_with_action(node.name, edge.node, edge.action), speed_limit=limit)
                builder.add_edge(way, place, edge.edge_id)
    return builder.graph()


def _holding(choice: str, file: _Tmap, document: Document) -> set[str]:
    """Returns the names in a choice, each of which has to be in one of the map's restrictions."""
    parts = [part for entry in file.nodes for part in (entry.node, *entry.node.edges)]
    known = names_in(" ".join(f"{part.restrictions_planning} {part.restrictions_runtime}" for part in parts))
    names = filter(None, map(str.strip, choice.split(",")))
    return {chosen(name, known, "restriction", document) for name in names}


def _is_open(part: _Restricted, holding: set[str], builder: GraphBuilder, place: Place, name: str) -> bool:
    """Says whether the robot may use a node or an edge. It may if that is not known, with a warning."""
    planning = allows(part.restrictions_planning, holding, others=False if holding else None)
    runtime = allows(part.restrictions_runtime, holding, others=None)
    if planning is False or runtime is False:
        builder.note("the map's restrictions close these to the robot, so no plan uses them", place, name)
        return False
    if planning is None:
        cause = (
            "'restrictions_planning' is not applied, so plans may go where the robot must not. "
            "Put the names that hold for it after the file's name, as in 'FILE#robot_short'"
        )
        builder.note(cause, place, part.restrictions_planning[:60])
    if runtime is None:
        cause = "'restrictions_runtime' is not applied, so plans take these conditions to hold"
        builder.note(cause, place, part.restrictions_runtime[:60])
    return True


def _speed_limit(edge: _Edge, document: Document, key: Key) -> tuple[float | None, list[str]]:
    """Returns the lowest of an edge's speed limits, and the parameters in its `config` that are none."""
    limits, unused = [edge.top_vel, edge.properties.max_speed], []
    if not isinstance(edge.config, list):
        return lowest(limits), ["config"] if edge.config else []
    for index in range(len(edge.config)):
        name = validate(document, _Parameter, (*key, "config", index)).name
        if re.split(r"[./]", name)[-1] in _TOP_SPEEDS:
            limits.append(validate(document, _SpeedParameter, (*key, "config", index)).value)
        else:
            unused.append(f"config {name}".strip())
    return lowest(limits), unused


def _unused(edge: _Edge) -> list[str]:
    unusual = {
        "fail_policy": edge.fail_policy not in ("", "fail"),
        "fluid_navigation": not edge.fluid_navigation,
    }
    unknown = edge.unused(_HARMLESS_IN_EDGE) + edge.properties.unused(prefix="properties.")
    return unknown + [field for field, is_set in unusual.items() if is_set]


def checked_yaw(builder: GraphBuilder, orientation: Vector, place: Place, name: str) -> float:
    """Returns an orientation's yaw, with a warning if the quaternion is all zeros."""
    if not any((orientation.x, orientation.y, orientation.z, orientation.w)):
        builder.note("an orientation is all zeros, so its yaw is 0", place, name)
    return orientation.yaw


def edge_with_action(source: str, target: str, action: str) -> Edge:
    """Returns an edge, with a guard if its action passes a door.

    These maps mark a door by the action that passes it: `doorPassing`, `door_wait_and_pass`.
    """
    guard = door_between(source, target) if names_a_door(action) else None
    return Edge(source, target, action=action or None, guard=guard)


FORMAT = MapFormat(
    "topological_navigation",
    lambda file: recognises(file.document),
    lambda file: read(file.document, file.choice),
    has_choice=True,
)
