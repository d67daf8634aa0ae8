"""The VDMA's Layout Interchange Format (LIF): nodes, one-way edges and stations, for types of vehicle."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

from pydantic import ConfigDict, Field
from pydantic.alias_generators import to_camel

from cosafe.errors import Place
from cosafe.files.document import Document
from cosafe.files.schema import Names, validate
from cosafe.maps.formats.base import MapFormat
from cosafe.maps.formats.doors import door_between, opens_a_door
from cosafe.maps.formats.graph_builder import Foreign, GraphBuilder, Metres, SpeedLimit, chosen
from cosafe.maps.formats.nurbs import Trajectory
from cosafe.maps.graph import Edge, Graph, Node

# The fields that say nothing about time or access.
_HARMLESS = {
    *("metaInformation", "$schema", "layoutId", "layoutName", "layoutVersion", "layoutDescription"),
    *("nodeName", "nodeDescription", "edgeName", "edgeDescription"),
    *("stationName", "stationDescription", "stationHeight", "stationPosition"),
    *("orientationType", "rotationAllowed", "reentryAllowed"),
}


class _Part(Foreign):
    model_config = ConfigDict(alias_generator=to_camel)


class _Action(_Part):
    action_type: str = ""


class _ForVehicle(_Part):
    vehicle_type_id: str = ""
    actions: list[_Action] = Field(default_factory=list)


class _NodeForVehicle(_ForVehicle):
    theta: Metres | None = None


class _Load(_Part):
    unloaded: bool = True
    loaded: bool = True
    load_set_names: Names = Field(default_factory=list)


class _EdgeForVehicle(_ForVehicle):
    max_speed: SpeedLimit = None
    trajectory: Trajectory | None = None
    load_restriction: _Load = Field(default_factory=_Load)
    vehicle_orientation: float = 0.0
    rotation_at_start_node_allowed: str = "BOTH"
    rotation_at_end_node_allowed: str = "BOTH"

    def not_applied(self) -> list[str]:
        """Returns the fields that restrict the vehicle and that plans take no account of."""
        load = self.load_restriction
        restricts = {
            "loadRestriction": not (load.loaded and load.unloaded) or bool(load.load_set_names),
            "vehicleOrientation": self.vehicle_orientation != 0,
            "rotationAtStartNodeAllowed": self.rotation_at_start_node_allowed != "BOTH",
            "rotationAtEndNodeAllowed": self.rotation_at_end_node_allowed != "BOTH",
        }
        return [*self.unused(_HARMLESS), *(field for field, is_set in restricts.items() if is_set)]


class _Position(_Part):
    x: Metres
    y: Metres


class _Node(_Part):
    node_id: str
    map_id: str = ""
    node_position: _Position
    vehicle_type_node_properties: list[_NodeForVehicle] = Field(default_factory=list)


class _Edge(_Part):
    edge_id: str = ""
    start_node_id: str
    end_node_id: str
    vehicle_type_edge_properties: list[_EdgeForVehicle] = Field(default_factory=list)


class _Station(_Part):
    station_id: str
    interaction_node_ids: Names = Field(default_factory=list)


class _Layout(_Part):
    layout_level_id: str = ""
    nodes: list[_Node] = Field(default_factory=list)
    edges: list[_Edge] = Field(default_factory=list)
    stations: list[_Station] = Field(default_factory=list)


class _File(_Part):
    layouts: list[_Layout]


_Properties = TypeVar("_Properties", bound=_ForVehicle)


def recognises(document: Document) -> bool:
    """Says whether the document has LIF's key `layouts`."""
    return isinstance(document.data, dict) and "layouts" in document.data


def read(document: Document, choice: str = "") -> Graph:
    """Reads all layouts into one graph, for the vehicle type that is the `choice`, or else the first."""
    return _Reader(document, validate(document, _File), choice).graph()


class _Reader:
    """The reader of one file for one type of vehicle."""

    def __init__(self, document: Document, file: _File, choice: str) -> None:
        self._document, self._layouts = document, file.layouts
        self._builder = GraphBuilder(document.place(), document.warnings)
        self._builder.note_unused(file.unused(_HARMLESS), document.place())
        found: list[_ForVehicle] = []
        for layout in file.layouts:
            found += [each for edge in layout.edges for each in edge.vehicle_type_edge_properties]
            found += [each for node in layout.nodes for each in node.vehicle_type_node_properties]
        types = dict.fromkeys(each.vehicle_type_id for each in found if each.vehicle_type_id)
        self._vehicle = chosen(choice, types, "vehicle type", document)
        self._node_doors: list[tuple[str, Place]] = []

    def graph(self) -> Graph:
        builder, place, labels = self._builder, self._document.place, self._stations()
        for number, layout in enumerate(self._layouts):
            builder.note_unused(layout.unused(_HARMLESS), place("layouts", number))
            for index, node in enumerate(layout.nodes):
                level = layout.layout_level_id or node.map_id
                self._add_node(node, labels[node.node_id], level, place("layouts", number, "nodes", index))
        for number, layout in enumerate(self._layouts):
            for index, edge in enumerate(layout.edges):
                self._add_edge(edge, place("layouts", number, "edges", index))
        for name, at in self._node_doors:
            builder.guard_node(name, door_between(name), at)
        return builder.graph()

    def _stations(self) -> dict[str, list[str]]:
        """Returns for each node the stations that are served from it."""
        labels, known = defaultdict(list), {node.node_id for layout in self._layouts for node in layout.nodes}
        for number, layout in enumerate(self._layouts):
            for index, station in enumerate(layout.stations):
                place, name = self._document.place("layouts", number, "stations", index), station.station_id
                self._builder.note_unused(station.unused(_HARMLESS), place, name)
                if not station.interaction_node_ids or not known.issuperset(station.interaction_node_ids):
                    self._builder.note(
                        "a station has no node, or one that the map does not have", place, name
                    )
                for node in station.interaction_node_ids:
                    labels[node].append(name)
        return labels

    def _own(
        self, listed: Sequence[_Properties], default: _Properties, place: Place, name: str
    ) -> _Properties | None:
        """Returns the properties for the vehicle, or None if the node or edge is only for others."""
        if not listed:
            self._builder.note("no vehicle type is listed, so all are taken to be allowed", place, name)
            return default
        own = next((each for each in listed if each.vehicle_type_id in ("", self._vehicle)), None)
        if own is None:
            self._builder.note(
                f"these are not for the vehicle type '{self._vehicle}', so no plan uses them", place, name
            )
        return own

    def _has_door(self, actions: Iterable[_Action], place: Place, name: str) -> bool:
        """Says whether one of the actions opens a door, and warns of all others."""
        types = [action.action_type for action in actions]
        for other in (each for each in types if not opens_a_door(each)):
            self._builder.note(
                f"the action '{other}' is not performed, and plans allow no time for it", place, name
            )
        return any(map(opens_a_door, types))

    def _add_node(self, node: _Node, labels: list[str], level: str, place: Place) -> None:
        name, at = node.node_id, node.node_position
        if (own := self._own(node.vehicle_type_node_properties, _NodeForVehicle(), place, name)) is None:
            self._builder.close_node(name)
            own = _NodeForVehicle()
        found = Node(
            (at.x, at.y, own.theta or 0.0), tuple(labels), level=level, has_yaw=own.theta is not None
        )
        self._builder.add_node(name, found, place)
        unused = node.unused(_HARMLESS) + own.unused(_HARMLESS) + at.unused(prefix="nodePosition.")
        self._builder.note_unused(unused, place, name)
        if self._has_door(own.actions, place, name):
            self._node_doors.append((name, place))

    def _add_edge(self, edge: _Edge, place: Place) -> None:
        builder, source, target = self._builder, edge.start_node_id, edge.end_node_id
        name = f"{source} -> {target}"
        if (own := self._own(edge.vehicle_type_edge_properties, _EdgeForVehicle(), place, name)) is None:
            return
        if not (own.load_restriction.loaded or own.load_restriction.unloaded):
            builder.note(
                "'loadRestriction' allows no vehicle, loaded or not, so no plan uses these", place, name
            )
            return
        builder.note_unused(edge.unused(_HARMLESS) + own.not_applied(), place, name)
        via = own.trajectory.way() if own.trajectory else ()
        start, end = builder.nodes.get(source), builder.nodes.get(target)
        if start and end and start.pose and end.pose:
            via = builder.points_between(via, start.pose[:2], end.pose[:2], place, name)
            if start.level != end.level:
                builder.note("an edge joins two levels, and the file gives no time for that", place, name)
        guard = door_between(source, target) if self._has_door(own.actions, place, name) else None
        builder.add_edge(
            Edge(source, target, guard=guard, via=via, speed_limit=own.max_speed), place, edge.edge_id
        )


FORMAT = MapFormat(
    "VDMA LIF",
    lambda file: recognises(file.document),
    lambda file: read(file.document, file.choice),
    has_choice=True,
)
