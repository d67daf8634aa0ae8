"""The GeoJSON graphs of Nav2's route server: points are nodes, and lines are one-way edges."""

import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from pydantic import Field

from cosafe.errors import Place
from cosafe.files.document import Document, Key
from cosafe.files.schema import Seconds, validate
from cosafe.maps.formats.base import MapFormat
from cosafe.maps.formats.degrees import conversion_warning, in_metres, span_in_degrees
from cosafe.maps.formats.doors import opens_a_door
from cosafe.maps.formats.graph_builder import Foreign, GraphBuilder, Metres, SpeedLimit
from cosafe.maps.graph import Edge, Graph, Node, Point, Way, joined

# The most degrees that a site spreads over if its `crs` says degrees, and if the file has no `crs`.
_SITE_IN_DEGREES, _TOO_SMALL_FOR_METRES = 0.5, 0.05
# Beyond so many metres from the equator, a Web Mercator coordinate is meant as one.
_FAR_NORTH = 500_000
_DEGREES = re.compile(r"CRS:?(84|83)|WGS ?84$|\b(4326|4979|4258|4269)\b", re.IGNORECASE)
_HARMLESS = {"type", "name", "date_generated", "description", "bbox", "fid", "xy_coordinate_resolution"}

_Position = Annotated[list[Metres], Field(min_length=2)]


class _Geometry(Foreign):
    type: str = ""
    coordinates: Any = None


class _Feature(Foreign):
    geometry: _Geometry = Field(default_factory=_Geometry)


class _Collection(Foreign):
    features: list[_Feature]
    crs: Any = None


class _Point(Foreign):
    coordinates: _Position


class _Line(Foreign):
    coordinates: list[_Position]


class _Lines(Foreign):
    coordinates: list[list[_Position]]


class _Operation(Foreign):
    type: str = ""
    metadata: dict[str, Any] = Field(default_factory=dict)


class _NodeMetadata(Foreign):
    kind: str = Field("", alias="class")


class _NodeProperties(Foreign):
    id: int
    frame: str = ""
    metadata: _NodeMetadata = Field(default_factory=lambda: _NodeMetadata.model_validate({}))
    operations: dict[str, _Operation] | list[_Operation] = Field(default_factory=list)


class _NodeFeature(Foreign):
    geometry: _Point
    properties: _NodeProperties


class _EdgeMetadata(Foreign):
    speed_limit: SpeedLimit = None
    abs_speed_limit: SpeedLimit = None
    abs_time_taken: Seconds = 0.0
    penalty: float = 0.0


class _EdgeProperties(Foreign):
    id: str = ""
    startid: int
    endid: int
    cost: float = 0.0
    overridable: bool = True
    metadata: _EdgeMetadata = Field(default_factory=_EdgeMetadata)
    operations: dict[str, _Operation] | list[_Operation] = Field(default_factory=list)


class _EdgeFeature(Foreign):
    properties: _EdgeProperties


def recognises(document: Document) -> bool:
    """Says whether the document is a GeoJSON feature collection."""
    data = document.data
    return isinstance(data, dict) and (
        data.get("type") == "FeatureCollection" or isinstance(data.get("features"), list)
    )


def read(document: Document) -> Graph:
    """Reads a route graph. Nodes are named by their ids, and an `open_door` operation becomes a guard."""
    builder, file = GraphBuilder(document.place(), document.warnings), validate(document, _Collection)
    builder.note_unused(file.unused(_HARMLESS), document.place())
    shapes: dict[Key, _Geometry] = {("features", i): each.geometry for i, each in enumerate(file.features)}
    nodes = {key: validate(document, _NodeFeature, key) for key in shapes if shapes[key].type == "Point"}
    in_map = _projection(document, file.crs, [_point(node.geometry.coordinates) for node in nodes.values()])
    points: dict[str, Point] = {}
    for key, node in nodes.items():
        about, place, name = node.properties, document.place(*key), str(node.properties.id)
        point, height = in_map(_point(node.geometry.coordinates)), [*node.geometry.coordinates, 0.0][2]
        points.setdefault(name, point)
        builder.add_node(name, Node((*point, 0.0), tuple(filter(None, [about.metadata.kind]))), place, height)
        builder.note_frame(about.frame, place, name)
        builder.note_unused(about.unused(_HARMLESS) + about.metadata.unused(prefix="metadata."), place, name)
    for key, shape in shapes.items():
        if shape.type in ("LineString", "MultiLineString"):
            line = validate(document, _EdgeFeature, key).properties
            drawn = tuple(map(in_map, _drawn(document, key, shape)))
            _add_edge(builder, line, drawn, points, document.place(*key))
        elif shape.type not in ("", "Point"):
            builder.note(
                "a feature is neither node nor edge, and is not used", document.place(*key), shape.type
            )
    for key, node in nodes.items():
        place, name = document.place(*key), str(node.properties.id)
        for door in _doors(builder, node.properties, name, place, name):
            builder.guard_node(name, door, place)
    return builder.graph()


def _point(position: list[float]) -> Point:
    return position[0], position[1]


def _projection(document: Document, crs: Any, points: list[Point]) -> Callable[[Point], Point]:
    """Returns the function from the file's coordinates to metres.

    Editors write a `crs` whatever the numbers mean, so the size of the graph has a say too.
    """
    properties = crs.get("properties") if isinstance(crs, dict) else None
    if isinstance(properties, dict):
        crs = properties.get("name") or properties.get("code")
    name = str(crs or "")
    says_degrees, span = _DEGREES.search(name) is not None, span_in_degrees(points)
    if 0 < span < (_SITE_IN_DEGREES if says_degrees else _TOO_SMALL_FOR_METRES):
        document.warn(("crs",) if crs else (), conversion_warning(points[0]))
        return lambda point: in_metres(point, points[0])
    if says_degrees:
        cause = "says degrees of longitude and latitude, but the numbers do not fit a site"
        document.warn(("crs",), f"{cause}. They are taken for metres, as the route server takes them.")
    elif "3857" in name and any(abs(y) > _FAR_NORTH for _, y in points):
        cause = "Web Mercator stretches lengths away from the equator"
        document.warn(("crs",), f"{cause}, but they are taken for metres, as the route server takes them")
    elif name and "3857" not in name:
        document.warn(
            ("crs",), f"{name[:60]} is not applied; the coordinates are taken for metres in the map frame"
        )
    return lambda point: point


def _drawn(document: Document, key: Key, shape: _Geometry) -> Way:
    """Returns the points of an edge's line. The route server reads none of them, so there may be none."""
    if not shape.coordinates:
        return ()
    match shape.coordinates:  # Files have either depth of lists under either type.
        case [[], *_] | [[[*_], *_], *_]:
            parts = validate(document, _Lines, (*key, "geometry")).coordinates
        case _:
            parts = [validate(document, _Line, (*key, "geometry")).coordinates]
    return joined(tuple(map(_point, part)) for part in parts)


def _add_edge(
    builder: GraphBuilder, line: _EdgeProperties, drawn: Way, points: Mapping[str, Point], place: Place
) -> None:
    source, target, metadata = str(line.startid), str(line.endid), line.metadata
    name, start, end = f"{source} -> {target}", points.get(source), points.get(target)
    via = builder.points_between(drawn, start, end, place, name) if start and end else ()
    if line.cost or not line.overridable:
        builder.note("'cost' has no unit and is not used, so plans go by time alone", place, name)
    if metadata.penalty:
        builder.note("'penalty' has no unit and is not used, so plans go by time alone", place, name)
    builder.note_unused(line.unused(_HARMLESS) + metadata.unused(prefix="metadata."), place, name)
    edge = Edge(
        source,
        target,
        time=metadata.abs_time_taken or None,
        via=via,
        speed_limit=metadata.abs_speed_limit,
        speed_share=_share(builder, metadata.speed_limit, place, name),
    )
    unnamed = f"{min(line.startid, line.endid)}_{max(line.startid, line.endid)}"
    builder.add_edge(
        builder.with_doors(edge, _doors(builder, line, unnamed, place, name), place), place, line.id
    )


def _share(builder: GraphBuilder, limit: float | None, place: Place, name: str) -> float:
    """Returns a `speed_limit` as a share of the robot's speed. Nav2 has it up to 100, and also up to 1."""
    if limit is None:
        return 1.0
    if limit <= 1:
        cause = "'speed_limit' is a percentage, but one of 1 or less is read as a share, so 0.5 is half speed"
        builder.note(f"{cause}. For metres a second, use 'abs_speed_limit'", place, name)
        return limit
    if limit > 100:
        builder.note("'speed_limit' is a percentage, and one over 100 counts as 100", place, name)
    return min(limit / 100, 1.0)


def _doors(
    builder: GraphBuilder, owner: _NodeProperties | _EdgeProperties, unnamed: str, place: Place, name: str
) -> list[str]:
    """Returns the doors that the operations of a node or an edge open, and warns of all other operations."""
    doors, operations = [], owner.operations
    for operation in operations.values() if isinstance(operations, dict) else operations:
        if is_door := opens_a_door(operation.type):
            # Some tools write every number with a point.
            doors.append(f"door_{operation.metadata.get('door_id') or unnamed}".removesuffix(".0"))
        if unused := [key for key in operation.metadata if key not in ("door_id", "service_name")]:
            builder.note_unused([f"{operation.type}.{key}" for key in unused if is_door], place, name)
        if not is_door:
            cause = f"the operation '{operation.type}'" + f" ({', '.join(unused)})" * bool(unused)
            builder.note(f"{cause} is not performed, and plans allow no time for it", place, name)
    return doors


FORMAT = MapFormat.of_documents("Nav2 Route GeoJSON", recognises, read)
