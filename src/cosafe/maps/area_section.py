"""The keys `areas` and `places` of a mission file, which are in metres in the map frame."""

from collections.abc import Container, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field

from cosafe.errors import InputError, suggest
from cosafe.files.document import Document, Key
from cosafe.files.forms import Written
from cosafe.files.schema import Names, Section
from cosafe.maps.formats import read_map
from cosafe.maps.formats.own_graph import Coordinate, PoseList
from cosafe.maps.graph import Graph, Node, Point
from cosafe.maps.grid import FREE, OCCUPIED, Grid, OccupancyMap

if TYPE_CHECKING:
    from cosafe.maps.areas import Area

Corner = tuple[Coordinate, Coordinate]
_FlatBox = tuple[Coordinate, Coordinate, Coordinate, Coordinate]
_Box = tuple[Corner, Corner]
Radius = Annotated[float, Field(ge=0, le=1e3)]


def _as_corners(box: Any) -> Any:
    flat = isinstance(box, list) and not any(isinstance(part, list) for part in box)
    if flat and len(box) != 4:
        raise ValueError("must be [x0, y0, x1, y1], or two opposite corners")
    return [box[:2], box[2:]] if flat else box


class ShapeSection(Section):
    """One shape: a box, a polygon, a circle, or a Nav2 keep-out mask."""

    box: Annotated[_Box, BeforeValidator(_as_corners), Written(_FlatBox | _Box)] | None = None
    """The shape is a rectangle, given as `[x0, y0, x1, y1]` or as two opposite corners."""
    polygon: Annotated[list[Corner], Field(min_length=3, max_length=2000)] | None = None
    """The shape has these corners, in their order along the border. It must not cross itself."""
    circle: tuple[Coordinate, Coordinate, Annotated[float, Field(gt=0, le=1e9)]] | None = None
    """The shape is the circle `[x, y, radius]`."""
    mask: str | None = None
    """The shape is the fully occupied pixels of the Nav2 keep-out mask with this YAML file."""


def as_shape_list(shapes: Any) -> Any:
    """Returns one shape as a list of one, and anything else as it is."""
    return [shapes] if isinstance(shapes, dict) else shapes


# One shape may stand for a list of one.
Shapes = Annotated[
    list[ShapeSection],
    BeforeValidator(as_shape_list),
    Field(min_length=1),
    Written(ShapeSection | Annotated[list[ShapeSection], Field(min_length=1)]),
]


class PlaceSection(Section):
    """A named place: its pose, whose yaw may be left out, and its labels."""

    pose: Annotated[list[Coordinate], Written(PoseList)]
    """The place lies at `[x, y]` or `[x, y, yaw]`, in metres and radians in the map frame."""
    labels: Names = Field(default_factory=list)
    """These names hold at the place too. Several places can share a label."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        """Takes a plain pose for a place without labels."""
        pose = data.get("pose", [0, 0]) if isinstance(data, dict) else data
        if not isinstance(pose, list) or len(pose) not in (2, 3):
            raise ValueError("must be [x, y], [x, y, yaw], or {pose: [x, y], labels: [...]}")
        return data if isinstance(data, dict) else {"pose": data}

    @property
    def point(self) -> Point:
        """The place's x and y."""
        return self.pose[0], self.pose[1]

    @property
    def node(self) -> Node:
        """The place as a node of a graph."""
        x, y, yaw, *_ = *self.pose, 0.0
        return Node((x, y, yaw), tuple(dict.fromkeys(self.labels)), has_yaw=len(self.pose) == 3)


Places = dict[str, Annotated[PlaceSection, Written(PoseList | PlaceSection)]]


class FloorShapeSection(ShapeSection):
    """One shape, on one floor or on all: a box, a polygon, a circle, or a Nav2 keep-out mask."""

    level: str | None = None
    """The shape is on this floor of the map. By default it is on every floor."""


FloorShapes = Annotated[
    list[FloorShapeSection],
    BeforeValidator(as_shape_list),
    Field(min_length=1),
    Written(FloorShapeSection | Annotated[list[FloorShapeSection], Field(min_length=1)]),
]


class FloorPlaceSection(PlaceSection):
    """A named place: its pose, whose yaw may be left out, its labels and its floor."""

    level: str | None = None
    """The place is on this floor. A map with several levels needs it."""


FloorPlaces = dict[str, Annotated[FloorPlaceSection, Written(PoseList | FloorPlaceSection)]]


def read_level(level: str | None, graph: Graph, document: Document, key: Key) -> str:
    """Returns the `level` of the section at a key, or an empty one unless the map has several."""
    if level is not None and level not in graph.levels:
        known = f" It has: {', '.join(graph.levels)}." if graph.levels else " It names no levels at all."
        cause = f"the map has no level '{level}'." + (suggest(level, graph.levels) or known)
        raise document.error((*key, "level"), cause)
    return level if level and graph.has_floors else ""


def point_as_text(point: Sequence[float]) -> str:
    """Returns a point as a user can paste it into a mission file."""
    return f"[{round(point[0], 3) + 0.0:.12g}, {round(point[1], 3) + 0.0:.12g}]"


def off_the_map(grid: Grid) -> str:
    """Returns the words for a point that is not on this grid."""
    xs, ys = zip(*grid.corners, strict=True)
    first, last = point_as_text((min(xs), min(ys))), point_as_text((max(xs), max(ys)))
    return f"is off the map, which runs from {first} to {last}"


def read_areas(
    sections: Mapping[str, Sequence[ShapeSection]], document: Document, key: str = "areas"
) -> dict[str, "Area"]:
    """Returns the areas under a key of the file. A list of shapes is their union."""
    if not sections:
        return {}
    from cosafe.maps.areas import Area  # Loads Shapely, which few missions need.

    return {name: Area.union(shapes) for name, shapes in read_shapes(sections, document, key).items()}


def read_shapes(
    sections: Mapping[str, Sequence[ShapeSection]], document: Document, key: str = "areas"
) -> dict[str, list["Area"]]:
    """Returns the shapes of each area under a key of the file."""
    found = {}
    for name, shapes in sections.items():
        found[name] = [
            _area(shape, document, at).kept_to(getattr(shape, "level", None) or "")
            for shape, at in zip(shapes, shape_keys(document, name, key), strict=True)
        ]
    return found


def shape_keys(document: Document, name: str, key: str = "areas") -> list[Key]:
    """Returns the key of each shape of an area."""
    shapes = document.data[key][name]
    return [(key, name, at) for at in range(len(shapes))] if isinstance(shapes, list) else [(key, name)]


def check_distinct(areas: Iterable[str], taken: Container[str], document: Document) -> None:
    """Refuses an area whose name is `taken` by a place or a node."""
    for name in (name for name in areas if name in taken):
        raise document.error(("areas", name), f"'{name}' is also the name of a place. Rename one of them.")


def _area(shape: ShapeSection, document: Document, key: Key) -> "Area":
    import shapely

    from cosafe.maps.areas import Area

    if sum(value is not None for name, value in shape if name in ShapeSection.model_fields) != 1:
        raise document.error(key, "give one of 'box', 'polygon', 'circle' and 'mask'")
    if shape.mask is not None:
        return _mask(shape.mask, document, (*key, "mask"))
    if shape.circle:
        return Area.circle(shape.circle[:2], shape.circle[2])
    polygon = shapely.box(*shape.box[0], *shape.box[1]) if shape.box else shapely.Polygon(shape.polygon)
    if not polygon.convex_hull.area:
        raise document.error(key, "has no area: its corners lie on one line")
    if not polygon.is_valid:
        # Shapely names the place as in "Self-intersection[1.5 2]".
        where = [float(part) for part in shapely.is_valid_reason(polygon).partition("[")[2][:-1].split()]
        cause = f"crosses itself at {point_as_text(where)}. List its corners in their order along the border."
        raise document.error(key, cause)
    return Area(polygon)


def _mask(name: str, document: Document, key: Key) -> "Area":
    """Reads a mask as Nav2's keep-out filter does: only a fully occupied pixel is forbidden."""
    from cosafe.maps.areas import Area

    try:
        mask = read_map(path := document.path.parent / name)
    except InputError as error:
        raise document.error(key, str(error)) from None
    if not isinstance(mask, OccupancyMap):
        raise document.error(key, "is a graph, and a mask is an occupancy map")
    document.inputs.extend((path, mask.image or path))
    if shaded := int(((mask.values > FREE) & (mask.values < OCCUPIED)).sum()):
        cause = f"{shaded:,} pixels are only partly occupied. Nav2 lets a robot cross those at a cost"
        document.warn(key, f"{cause}, so they are not in the area.")
    if not (mask.values == OCCUPIED).any():
        document.warn(key, "has no occupied pixel, so the area is empty")
    return Area.of_cells(mask.grid, mask.values == OCCUPIED)
