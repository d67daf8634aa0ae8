"""What there is to see of a mission, in the map frame. Plots and the report draw this for every kind."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import cycle
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from cosafe.arrays import Floats
from cosafe.maps.graph import Graph, Node, Point
from cosafe.maps.grid import FREE, UNKNOWN, Grid, OccupancyMap
from cosafe.maps.levels import level_of, on_level

if TYPE_CHECKING:
    from cosafe.maps.areas import Area

# Told apart also by people with a colour vision deficiency.
LAYER_COLOURS = ("#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#8c6d31")
SOLID, FAINT, INK = "#374151", "#9ca3af", "#111827"
ROBOT, COPTER, ROUTE, DOOR, OPENED, SHUT = "#0057b8", "#a78bfa", "#009e73", "#e69f00", "#009e73", "#d7191c"

AREA, LIFT = "#56b4e9", "#cc79a7"

_NAME_ALL_UP_TO = 25
# A floor is shown with at most so many cells on its longer side.
_FLOOR_CELLS = 1200
# Metres from a lift's node to the sides of the square that marks it.
_CABIN = 0.6


@dataclass(frozen=True)
class Shape:
    """A line, arrow, area or dot to draw.

    `name` identifies it, and is written beside it if it is `labelled`. `legend` names its colour. An area
    with `heights` is a prism from the one to the other.
    """

    kind: Literal["line", "arrow", "area", "dot"]
    points: Sequence[Point]
    colour: str
    name: str = ""
    labelled: bool = False
    legend: str = ""
    width: float = 1.0
    heights: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Scene:
    """A picture of a mission as data: shapes, places, robots and layers of beliefs.

    `layers` are chances on the `grid`, the lowest first, or else in one row for the `places`. `robots` has
    their starts, the main one first. `entropies` are bits by step. `beliefs` are the mean and the covariance
    of the position at each step, in the plane or in space. On a map with several floors, points know their
    own, and a shape none of whose points does is on all.
    """

    shapes: Sequence[Shape] = ()
    places: Mapping[str, Point] = field(default_factory=dict)
    robots: Mapping[str, Point] = field(default_factory=dict)
    grid: Grid | None = None
    layers: Mapping[str, Floats] = field(default_factory=dict)
    colours: Mapping[str, str] = field(default_factory=dict)
    entropies: Sequence[tuple[int, float]] = ()
    beliefs: Sequence[tuple[Floats, Floats]] = ()

    @property
    def cells(self) -> Grid | None:
        """The grid, if robots move from cell to cell on it. Under places it is only a picture of a floor."""
        return None if self.places else self.grid

    def locate(self, place: Any) -> Point | None:
        """Returns where a node's name is, or a cell if robots move on cells, or else a point."""
        if place is None or isinstance(place, str):
            return self.places.get(place or "")
        return self.cells.centre(place) if self.cells else on_level(place, level_of(place))

    def along(self, places: Iterable[Any]) -> list[Point]:
        """Returns the points of those places that can be located."""
        return [point for place in places if (point := self.locate(place))]

    def plus(self, shapes: Iterable[Shape]) -> "Scene":
        """Returns the scene with more shapes."""
        return replace(self, shapes=(*self.shapes, *shapes))

    def without_area_layers(self) -> "Scene":
        """Returns the scene without the layers of areas, which it has as shapes and which hide the others."""
        areas = {
            shape.name
            for shape in self.shapes
            if shape.kind == "area" and shape.legend in ("area", "keep out")
        }
        layers = {name: layer for name, layer in self.layers.items() if name not in areas}
        return replace(self, layers=layers, colours={n: c for n, c in self.colours.items() if n not in areas})

    def with_beliefs(self, beliefs: Sequence[tuple[Floats, Floats]]) -> "Scene":
        """Returns the scene with Gaussian beliefs of the position, drawn as ellipses."""
        turns = np.linspace(0, 2 * np.pi, 25)
        circle = np.column_stack([np.cos(turns), np.sin(turns)])
        rings = (mean[:2] + circle @ semi_axes(covariance[:2, :2]).T for mean, covariance in spaced(beliefs))
        return replace(self, beliefs=beliefs).plus(
            Shape("line", ring.tolist(), COPTER, legend="two standard deviations", width=0.6)
            for ring in rings
        )

    def bounds(self, more: Iterable[Point] = ()) -> tuple[float, float, float, float]:
        """Returns the left, bottom, right and top of all that is in the scene, and of `more` points."""
        points = [*more, *self.robots.values(), *(point for shape in self.shapes for point in shape.points)]
        xs, ys = zip(*(points + (self.grid.corners if self.grid else []) or [(0, 0)]), strict=True)
        return min(xs), min(ys), max(xs), max(ys)


def semi_axes(covariance: Floats) -> Floats:
    """Returns, as columns, the semi-axes of the ellipse or ellipsoid of two standard deviations."""
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * 2 * np.sqrt(values.clip(1e-12)))


def spaced(beliefs: Sequence[tuple[Floats, Floats]]) -> list[tuple[Floats, Floats]]:
    """Returns the beliefs that lie clear of the one before, or are far from its size.

    All of them would fill the picture.
    """
    kept = list(beliefs[:1])
    for mean, covariance in beliefs[1:]:
        size, before = (np.sqrt(np.trace(each)) + 1e-9 for each in (covariance, kept[-1][1]))
        if np.linalg.norm(mean - kept[-1][0]) > size + before or not 0.6 < size / before < 1.6:
            kept.append((mean, covariance))
    return kept[:: len(kept) // 200 + 1]


def rgb(colour: str) -> tuple[float, float, float]:
    """Converts `#rrggbb` to red, green and blue from 0 to 1."""
    red, green, blue = bytes.fromhex(colour[1:])
    return red / 255, green / 255, blue / 255


def robot_colours(robots: Iterable[str]) -> dict[str, str]:
    """Returns each robot's colour: one for the main robot, which is first, and one for the others."""
    return {name: COPTER if number else ROBOT for number, name in enumerate(robots)}


def grid_scene(grid: Grid, layers: Mapping[str, Floats], obstacle: str | None = None) -> Scene:
    """Returns a scene of layers on a grid, each in its own colour, with the obstacles lowest."""
    colours = dict(zip(sorted(layers.keys() - {obstacle}), cycle(LAYER_COLOURS)))
    colours = {obstacle: SOLID, **colours} if obstacle else colours
    return Scene(grid=grid, layers={name: layers[name] for name in colours}, colours=colours)


def occupancy_scene(occupancy: OccupancyMap) -> Scene:
    """Returns a scene of a map's unknown and occupied pixels."""
    layers = {"unknown": occupancy.values == UNKNOWN, "occupied": occupancy.values > FREE}
    shown = {name: layer.astype(float) for name, layer in layers.items()}
    return Scene(grid=occupancy.grid, layers=shown, colours={"unknown": FAINT, "occupied": SOLID})


def floor_scene(occupancy: OccupancyMap, graph: Graph, named: Collection[str] = ()) -> Scene:
    """Returns the map with the places of its route graph. The ways between them all would hide it."""
    pixels = occupancy.grid
    grid = pixels.resampled(pixels.cell * math.ceil(max(pixels.shape) / _FLOOR_CELLS))
    walls = replace(occupancy, values=np.maximum(occupancy.values, FREE)).obstacles(grid)
    layers = {"unknown": (occupancy.obstacles(grid) & ~walls).astype(float), "occupied": walls.astype(float)}
    places = [name for name, node in graph.nodes.items() if not node.door]
    few = len(places) <= _NAME_ALL_UP_TO
    dots = [Shape("dot", (graph.points[name],), INK, name, few or name in named) for name in places]
    colours = {"unknown": FAINT, "occupied": SOLID}
    return Scene(dots, graph.points, grid=grid, layers=layers, colours=colours)


def area_shapes(areas: Mapping[str, "Area"], unwanted: Collection[str] = ()) -> list[Shape]:
    """Returns the areas as shapes. Each has its name on its largest part."""
    shapes = []
    for name, area in areas.items():
        colour, legend = (SHUT, "keep out") if name in unwanted else (AREA, "area")
        for level, whole in (area.levels or {"": area}).items():
            part = replace(whole, geometry=whole.geometry - area.shared.geometry) if level else whole
            largest = np.argmax([polygon.area for polygon in part.polygons] or [0])
            for number, outline in enumerate(part.outlines):
                points = [on_level(point, level) for point in outline]
                shapes.append(Shape("area", points, colour, name, bool(number == largest), legend))
    return shapes


def place_shapes(places: Mapping[str, Node]) -> list[Shape]:
    """Returns the places of a grid as dots with their names."""
    few = len(places) <= _NAME_ALL_UP_TO
    return [Shape("dot", (node.pose[:2],), INK, name, few) for name, node in places.items() if node.pose]


def door_shapes(doors: Mapping[str, tuple[Point, Point]]) -> list[Shape]:
    """Returns the doors as lines."""
    few = len(doors) <= _NAME_ALL_UP_TO // 2
    return [Shape("line", ends, DOOR, name, few, "door", 3) for name, ends in doors.items()]


def graph_scene(graph: Graph, named: Collection[str] = ()) -> Scene:
    """Returns a scene of a graph's nodes and edges.

    All nodes of a small map get their names, and of a large one those in `named`.
    """
    at = graph.points if len(graph.points) == len(graph.nodes) else _laid_out(graph)
    edges = [edge for edge in graph.edges if edge.source != edge.target and not graph.is_upright(edge)]
    pairs = {(edge.source, edge.target): edge.guard for edge in edges}
    bends = {(edge.source, edge.target): edge.via for edge in edges if at is graph.points}
    cabins = {end: e.lift or "" for e in graph.edges if graph.is_upright(e) for end in (e.source, e.target)}
    shapes = [Shape("area", _square(at[node]), LIFT, lift, legend="lift") for node, lift in cabins.items()]
    for (a, b), guard in pairs.items():
        one_way = (b, a) not in pairs
        if one_way or a < b or pairs[b, a] != guard:
            style = (DOOR, guard, False, "guarded edge", 3) if guard else (FAINT, "", False, "", 1)
            shapes.append(
                Shape("arrow" if one_way else "line", (at[a], *bends.get((a, b), ()), at[b]), *style)
            )
    few = len(at) <= _NAME_ALL_UP_TO
    return Scene([*shapes, *(Shape("dot", (at[n],), INK, n, few or n in named) for n in at)], at)


def _square(middle: Point) -> list[Point]:
    corners = ((-_CABIN, -_CABIN), (_CABIN, -_CABIN), (_CABIN, _CABIN), (-_CABIN, _CABIN))
    return [on_level((middle[0] + dx, middle[1] + dy), level_of(middle)) for dx, dy in corners]


def _laid_out(graph: Graph) -> dict[str, Point]:
    """Returns positions for a map that lacks poses, by multidimensional scaling.

    Distances in the picture are about those along the edges.
    """
    from scipy.sparse.csgraph import shortest_path  # Slow to import, and seldom needed.

    index = {name: number for number, name in enumerate(graph.nodes)}
    joined = np.zeros((len(index) + 1, len(index) + 1))
    for edge in graph.edges:
        joined[index[edge.source], index[edge.target]] = 1
    hops = shortest_path(joined, directed=False, unweighted=True)[:-1, :-1]
    # The power bends a corridor, and parts nodes that have the same neighbours.
    squares = np.where(np.isinf(hops), hops[np.isfinite(hops)].max() + 1, hops) ** 1.6
    squares -= squares.mean(axis=0)
    values, vectors = np.linalg.eigh(squares.mean(axis=1, keepdims=True) - squares)
    plane = np.pad((vectors * np.sqrt(values.clip(0)))[:, ::-1][:, :2], ((0, 0), (0, 1)))
    turns = 2.4 * np.arange(len(index))
    xs, ys = plane[:, 0] + 0.2 * np.cos(turns), plane[:, 1] + 0.2 * np.sin(turns)
    points = zip(index, xs.tolist(), ys.tolist(), strict=True)
    return {name: on_level((x, y), graph.level_at(name)) for name, x, y in points}
