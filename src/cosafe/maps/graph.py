"""Topological maps: named places, and the ways between them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

Point = tuple[float, float]
Pose = tuple[float, float, float]


@dataclass(frozen=True)
class Node:
    """`zone` is the polygon in which a robot is at this node. Maps with several floors give a `level`."""

    pose: Pose | None = None
    labels: tuple[str, ...] = ()
    zone: tuple[Point, ...] = ()
    level: str = ""


@dataclass(frozen=True)
class Edge:
    """One direction only. What is not `fail` or among the `outcomes` ends at `target`."""

    source: str
    target: str
    time: float | None = None
    speed: float | None = None
    fail: float = 0.0
    outcomes: Mapping[str, float] = field(default_factory=dict)
    guard: str | None = None
    action: str | None = None


@dataclass(frozen=True, eq=False)
class Graph:
    nodes: Mapping[str, Node]
    edges: tuple[Edge, ...]
    warnings: tuple[str, ...] = ()

    def counts(self) -> dict[str, int]:
        """Edges count as distinct ordered pairs of different nodes."""
        pairs = {(edge.source, edge.target) for edge in self.edges if edge.source != edge.target}
        return {"nodes": len(self.nodes), "edges": len(pairs)}

    @property
    def points(self) -> dict[str, Point]:
        """Where the nodes that have a pose are."""
        return {name: node.pose[:2] for name, node in self.nodes.items() if node.pose}

    def length(self, edge: Edge) -> float | None:
        source, target = self.nodes[edge.source].pose, self.nodes[edge.target].pose
        return math.dist(source[:2], target[:2]) if source and target else None

    def by_distance(self, point: Point, level: str = "") -> list[tuple[float, str]]:
        """The nodes with their distances, nearest first. A `level` keeps to that floor."""
        places = self.points.items()
        return sorted((math.dist(point, at), n) for n, at in places if level in ("", self.nodes[n].level))

    def node_at(self, point: Point, radius: float, level: str = "") -> str | None:
        """The nearest node whose zone holds the point. A node without a zone has a disc of `radius`."""
        for distance, name in self.by_distance(point, level):
            zone = self.nodes[name].zone
            if _inside(point, zone) if len(zone) > 2 else distance <= radius:
                return name
        return None

    def ways_from(self, point: Point) -> list[tuple[str, Edge | None]]:
        """The nodes that a robot between nodes can drive to, each with the edge that it is taken to be on.

        It keeps to that edge's direction. A door might be on either side, so there it goes to the nearer end.
        """
        points = self.points
        nearest_distance, nearest = self.by_distance(point)[0]
        placed = (edge for edge in self.edges if {edge.source, edge.target} <= points.keys())
        offsets = [(_offset(point, points[edge.source], points[edge.target]), edge) for edge in placed]
        least, under = min(offsets, key=lambda pair: pair[0], default=(math.inf, None))
        if under is None or least >= nearest_distance - 1e-9:
            return [(nearest, None)]
        ends = sorted({under.source, under.target}, key=lambda name: (math.dist(point, points[name]), name))
        both_ways = [edge for _, edge in offsets if {edge.source, edge.target} == set(ends)]
        if any(edge.guard for edge in both_ways):
            return [(ends[0], None)]
        return list({edge.target: edge for edge in reversed(both_ways)}.items())


def _offset(point: Point, start: Point, end: Point) -> float:
    """The distance from a line segment."""
    here, along = complex(*point) - complex(*start), complex(*end) - complex(*start)
    return abs(here - along * min(max((here / along).real, 0), 1)) if along else abs(here)


def _inside(point: Point, polygon: tuple[Point, ...]) -> bool:
    x, y = point
    sides = zip(polygon, (*polygon[1:], polygon[0]), strict=True)
    crossed = [
        x < ax + (y - ay) * (bx - ax) / (by - ay) for (ax, ay), (bx, by) in sides if (ay > y) != (by > y)
    ]
    return sum(crossed) % 2 == 1
