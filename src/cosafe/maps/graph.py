"""Topological maps: named places, and the ways between them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, groupby, pairwise

from cosafe.maps.levels import level_of, on_level

Point = tuple[float, float]
Pose = tuple[float, float, float]
# Points with straight lines between them.
Way = tuple[Point, ...]

# Metres. An edge between two levels that is shorter than this on the plan is no ramp.
_SHORTEST_RAMP = 2.0


@dataclass(frozen=True)
class Node:
    """A place of a graph. `zone` is the polygon in which a robot is at it, and `level` its floor.

    A robot turns to the pose's heading if the node `has_yaw`. A node with a `door` is where that is checked.
    """

    pose: Pose | None = None
    labels: tuple[str, ...] = ()
    zone: tuple[Point, ...] = ()
    level: str = ""
    has_yaw: bool = False
    door: str = ""
    elevation: float | None = None
    """The height of its floor in metres, if the map says."""


@dataclass(frozen=True)
class Edge:
    """A way in one direction, through the points `via`.

    What is not `fail` or among the `outcomes` ends at `target`. Its `speed` takes the place of the robot's
    own, of which it may use the `speed_share`, up to the `speed_limit`. With a `lift`, it is a ride in that.
    """

    source: str
    target: str
    time: float | None = None
    speed: float | None = None
    fail: float = 0.0
    outcomes: Mapping[str, float] = field(default_factory=dict)
    guard: str | None = None
    action: str | None = None
    via: Way = ()
    energy: float | None = None
    speed_limit: float | None = None
    speed_share: float = 1.0
    lift: str | None = None

    def speed_of(self, robot: float) -> float:
        """Returns the metres a second on this edge, for a robot with a speed of its own."""
        return min((self.speed or robot) * self.speed_share, self.speed_limit or math.inf)


@dataclass(frozen=True, eq=False)
class Graph:
    """A topological map: nodes by name, directed edges, and the warnings from reading it."""

    nodes: Mapping[str, Node]
    edges: tuple[Edge, ...]
    warnings: tuple[str, ...] = ()

    def counts(self) -> dict[str, int]:
        """Returns the numbers of nodes and of edges.

        Edges count as distinct ordered pairs of different nodes. Rides in lifts do not count.
        """
        pairs = {(e.source, e.target) for e in self.edges if e.source != e.target and not e.lift}
        return {"nodes": len(self.nodes), "edges": len(pairs)}

    @cached_property
    def levels(self) -> tuple[str, ...]:
        """The names of the floors, in the map's order."""
        return tuple(dict.fromkeys(node.level for node in self.nodes.values() if node.level))

    @property
    def has_floors(self) -> bool:
        """Whether there are several levels, so that a point alone does not say where a robot is."""
        return len(self.levels) > 1

    @cached_property
    def points(self) -> dict[str, Point]:
        """The positions of the nodes that have a pose. Among several floors, each knows its own."""
        posed = ((name, node.pose) for name, node in self.nodes.items() if node.pose)
        return {name: on_level(pose, self.level_at(name)) for name, pose in posed}

    def level_at(self, place: str | Point | None) -> str:
        """Returns the floor of a node or a point. It is empty unless the map has several."""
        if not isinstance(place, str):
            return level_of(place)
        return self.nodes[place].level if self.has_floors and place in self.nodes else ""

    def only(self, level: str) -> "Graph":
        """Returns one floor's nodes and the edges between them. An empty level gives the whole graph."""
        if not level:
            return self
        nodes = {name: node for name, node in self.nodes.items() if node.level == level}
        return Graph(nodes, tuple(edge for edge in self.edges if {edge.source, edge.target} <= nodes.keys()))

    def changes_level(self, edge: Edge) -> bool:
        """Says whether an edge leads to another floor."""
        return self.level_at(edge.source) != self.level_at(edge.target)

    def ride(self, edge: Edge) -> dict[str, str]:
        """Returns the lift and both levels of a ride, as the arguments of its skill."""
        here, there = self.nodes[edge.source].level, self.nodes[edge.target].level
        return {"lift": edge.lift or "", "from_level": here, "to_level": there}

    def is_upright(self, edge: Edge) -> bool:
        """Says whether an edge is a ride in a lift, or joins two floors too steeply to be driven."""
        return bool(edge.lift) or (self.changes_level(edge) and (self.length(edge) or 0.0) < _SHORTEST_RAMP)

    def length(self, edge: Edge) -> float | None:
        """Returns an edge's length in metres, or None if an end has no pose."""
        return length_of(way) if (way := self.way(edge)) else None

    def way(self, edge: Edge) -> Way:
        """Returns an edge's points with both its ends, or none if an end has no pose."""
        source, target = self.points.get(edge.source), self.points.get(edge.target)
        return (source, *edge.via, target) if source and target else ()

    def by_distance(self, point: Point, level: str = "") -> list[tuple[float, str]]:
        """Returns the nodes with their distances, nearest first. It keeps to a `level`, or the point's."""
        places, level = self.points.items(), level or level_of(point)
        return sorted((math.dist(point, at), n) for n, at in places if level in ("", self.nodes[n].level))

    def node_at(self, point: Point, radius: float, level: str = "") -> str | None:
        """Returns the nearest node whose zone holds the point.

        A node without a zone has a disc of `radius`.
        """
        for distance, name in self.by_distance(point, level):
            zone = self.nodes[name].zone
            if _inside(point, zone) if len(zone) > 2 else distance <= radius:
                return name
        return None

    def edges_nearest(self, point: Point) -> tuple[float, list[Edge]]:
        """Returns how far the nearest edge is, and all edges between its two ends.

        Only the edges of the point's floor count, and none that leaves it.
        """
        edges = (edge for edge in self.only(level_of(point)).edges if not self.is_upright(edge))
        offsets = [(distance_from(way, point), edge) for edge in edges if (way := self.way(edge))]
        least, under = min(offsets, key=lambda pair: pair[0], default=(math.inf, None))
        ends = {under.source, under.target} if under else None
        return least, [edge for _, edge in offsets if {edge.source, edge.target} == ends]

    def ways_from(self, point: Point) -> list[tuple[str, Edge | None]]:
        """Returns the nodes that a robot between nodes can drive to, each with the edge that it is on.

        It keeps to the direction of the edge that it is taken to be on. A door might be on either side, so
        there it goes to the nearer end.
        """
        nearest_distance, nearest = self.by_distance(point)[0]
        least, both_ways = self.edges_nearest(point)
        if least >= nearest_distance - 1e-9:
            return [(nearest, None)]
        ends = {both_ways[0].source, both_ways[0].target}
        if any(edge.guard for edge in both_ways):
            return [(min(ends, key=lambda name: (math.dist(point, self.points[name]), name)), None)]
        return list({edge.target: edge for edge in reversed(both_ways)}.items())


def length_of(way: Way) -> float:
    """Returns the metres along a way."""
    return sum(math.dist(*leg) for leg in pairwise(way))


def distance_from(way: Way, point: Point) -> float:
    """Returns a point's distance from a way."""
    return min(_offset(point, *leg) for leg in pairwise((way[0], *way)))


def split_at(way: Way, point: Point) -> tuple[Way, Way]:
    """Returns the way up to a point on or beside it, and the way on from there."""
    leg = min(range(1, len(way)), key=lambda end: _offset(point, way[end - 1], way[end]))
    return (*way[:leg], point), (point, *way[leg:])


def joined(ways: Iterable[Way]) -> Way:
    """Returns the ways one after the other, with no point twice in a row."""
    return tuple(point for point, _ in groupby(chain.from_iterable(ways)))


def _offset(point: Point, start: Point, end: Point) -> float:
    """Returns a point's distance from a line segment."""
    here, along = complex(*point) - complex(*start), complex(*end) - complex(*start)
    return abs(here - along * min(max((here / along).real, 0), 1)) if along else abs(here)


def _inside(point: Point, polygon: tuple[Point, ...]) -> bool:
    x, y = point
    sides = zip(polygon, (*polygon[1:], polygon[0]), strict=True)
    crossed = [
        x < ax + (y - ay) * (bx - ax) / (by - ay) for (ax, ay), (bx, by) in sides if (ay > y) != (by > y)
    ]
    return sum(crossed) % 2 == 1
