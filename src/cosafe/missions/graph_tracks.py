"""What a task reads along a robot's measured track on a graph, and when the robot is at a node."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby

import numpy as np
import shapely

from cosafe.maps.areas import Area
from cosafe.maps.graph import Graph, Point, Way
from cosafe.maps.levels import level_of, levels_of
from cosafe.missions.path_labels import Letters, PathLabeller

# Metres: between the points at which a track is read, and the least that a robot is asked to come to a node.
_STEP, _LEAST_TOLERANCE = 0.02, 0.05


class GraphTrackReader:
    """A reader of measured tracks on a graph, for one task.

    A robot is in a node's zone, or within `radius` of a node that has none. `sees` says whether no wall lies
    between two points.
    """

    def __init__(
        self,
        graph: Graph,
        labeller: PathLabeller,
        areas: Mapping[str, Area],
        radius: float,
        sees: Callable[[Point, Point], bool] = lambda *_: True,
    ) -> None:
        self._graph, self._labeller, self._areas = graph, labeller, areas
        self._radius, self._sees = radius, sees
        self._named = [area for name, area in areas.items() if name in labeller.zones]
        self._nodes = [name for name in graph.points if not graph.nodes[name].door]

    def is_at(self, node: str, point: Point) -> bool:
        """Says whether a robot at this point is at the node, and in the same areas of the task as that."""
        at = self._graph.points[node]
        is_near = math.dist(point, at) <= _LEAST_TOLERANCE or self._zone(node).holds(point)
        same_areas = all(area.holds(point) == area.holds(at) for area in self._named_at(node))
        return is_near and same_areas and level_of(point) in ("", level_of(at)) and self._sees(point, at)

    def tolerance(self, node: str) -> float:
        """Returns the metres from a node within which a robot is at it, with some to spare."""
        at = shapely.Point(self._graph.points[node])
        borders = (area.geometry.boundary.distance(at) for area in (self._zone(node), *self._named_at(node)))
        return max(0.9 * min(borders), _LEAST_TOLERANCE)

    def _named_at(self, node: str) -> list[Area]:
        parts = (area.on(self._graph.level_at(node)) for area in self._named)
        return [part for part in parts if not part.geometry.is_empty]

    @cached_property
    def keep_out(self) -> list[Area]:
        """The ground that loses the task at any stage. A node's ends half-way to the nearest other node."""
        found, graph = list(self._labeller.avoided.values()), self._graph
        for name in self._nodes:
            if name not in self._labeller.zones and self._labels(name) & self._labeller.never:
                at, level = graph.points[name], graph.nodes[name].level
                nearest = next((metres for metres, _ in graph.by_distance(at, level) if metres), math.inf)
                disc = Area.circle(at, min(nearest / 2, 1e4))
                found.append(Area(self._zone(name).geometry & disc.geometry).kept_to(graph.level_at(name)))
        return found

    def along(self, track: Way, planned: Way, ends: Sequence[str]) -> Letters:
        """Returns what holds, in turn, along the track of a move between the two nodes `ends`.

        Each node that the robot enters counts. Only one that the `planned` way goes by too does not, unless
        the task forbids it, since the plan has not counted on it either.
        """
        labeller, letters, rest = self._labeller, list[frozenset[str]](), 0
        levels = levels_of((*planned, *map(self._graph.points.get, ends)))
        nodes = self._nodes_near(track, planned, ends, levels) if len(track) > 1 else []
        if set(nodes) <= set(ends):
            return labeller.along(track, ends, levels)
        dense = shapely.get_coordinates(shapely.segmentize(shapely.LineString(track), _STEP))
        points = tuple((x, y) for x, y in dense.tolist())
        for index, node in self._entries(points, nodes, ends):
            letters += labeller.along(points[rest : index + 1], ends, levels)
            letters.append(self._labels(node) | labeller.at(points[index], ends, levels))
            rest = index
        return labeller.unless_lost((*letters, *labeller.along(points[rest:], ends, levels)))

    def _nodes_near(self, track: Way, planned: Way, ends: Sequence[str], levels: frozenset[str]) -> list[str]:
        """Returns the nodes that a track may enter. Between two floors, it achieves none."""
        nodes, zones = self._graph.nodes, self._zones
        plan = shapely.LineString(planned if len(planned) > 1 else ())
        near = (self._nodes[index] for index in zones.query(shapely.LineString(track), "intersects"))
        return [
            name
            for name in near
            if (nodes[name].level in levels or not levels)
            and (len(levels) < 2 or name == ends[0] or self._is_unwanted(name))
            and (name in ends or name not in self._labeller.zones or name in self._areas)
            and (name in ends or self._is_unwanted(name) or not self._zone(name).geometry.intersects(plan))
        ]

    def _entries(self, points: Way, nodes: list[str], ends: Sequence[str]) -> Iterator[tuple[int, str]]:
        """Yields each node that the points enter between the move's ends, with the index of the first."""
        array, graph = np.array(points), self._graph
        metres = [
            np.where(
                shapely.intersects_xy(self._zone(name).geometry, array),
                np.linalg.norm(array - graph.points[name], axis=1) - 1e-6 * (name in ends),
                np.inf,
            )
            for name in nodes
        ]
        held = (
            (index, nodes[nearest])
            for index, nearest in enumerate(np.argmin(metres, axis=0).tolist())
            if metres[nearest][index] < np.inf
        )
        entries = [(0, ends[0])]
        for name, group in groupby(held, lambda entry: entry[1]):
            at, is_unwanted = graph.points[name], self._is_unwanted(name)
            seen = (index for index, _ in group if is_unwanted or self._sees(points[index], at))
            if name != entries[-1][1] and (index := next(seen, None)) is not None:
                entries.append((index, name))
        yield from entries[1 : -1 if entries[-1][1] == ends[-1] else None]

    def _labels(self, node: str) -> frozenset[str]:
        return frozenset((node, *self._graph.nodes[node].labels)).difference(self._areas)

    def _is_unwanted(self, node: str) -> bool:
        return not self._labeller.unwanted.isdisjoint(self._labels(node))

    def _zone(self, node: str) -> Area:
        if len(zone := self._graph.nodes[node].zone) > 2:
            return Area(shapely.Polygon(zone).buffer(1e-9))
        return Area.circle(self._graph.points[node], max(self._radius, 1e-3))

    @cached_property
    def _zones(self) -> shapely.STRtree:
        return shapely.STRtree([self._zone(name).geometry for name in self._nodes])
