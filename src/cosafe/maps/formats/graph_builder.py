"""What the readers of other tools' graphs share: they accept what real files have, and say so."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from cosafe.errors import InputError, Place, suggest
from cosafe.files.document import Document
from cosafe.maps.graph import Edge, Graph, Node, Point, Way

MAX_COORDINATE = 1e9
MIN_SPEED = 1e-6
# Nodes whose heights differ by more metres than this are not on one flat floor.
FLAT = 0.5
# A line whose ends are more metres than this from its nodes was drawn before they were moved.
LOOSE_END = 1.0


def _as_limit(speed: float | None) -> float | None:
    if speed and speed < MIN_SPEED:
        raise ValueError(f"must be at least {MIN_SPEED:g}, or 0 for no limit, not {speed:g}")
    return speed or None


# Every format writes 0 for "no limit", which becomes None.
SpeedLimit = Annotated[float | None, AfterValidator(_as_limit)]
Metres = Annotated[float, Field(ge=-MAX_COORDINATE, le=MAX_COORDINATE)]


class Foreign(BaseModel):
    """A part of another tool's file. Keys without a value are passed over, and unknown ones are kept."""

    model_config = ConfigDict(extra="allow", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _without_empty_values(cls, data: object) -> object:
        return (
            {key: value for key, value in data.items() if value is not None}
            if isinstance(data, dict)
            else data
        )

    def unused(self, harmless: Collection[str] = (), prefix: str = "") -> list[str]:
        """Returns the keys that have a value and that nothing reads, each after the `prefix`.

        The `harmless` keys are known to say nothing about time or access, and are left out.
        """
        extra: Mapping[str, Any] = self.model_extra or {}
        return [prefix + key for key in extra if key not in harmless and extra[key] not in ("", [], {})]


def lowest(limits: Iterable[float | None]) -> float | None:
    """Returns the lowest of the speed limits that are set, if any is."""
    return min(filter(None, limits), default=None)


def chosen(choice: str, offered: Collection[str], what: str, document: Document) -> str:
    """Returns the user's choice among a file's graphs or vehicle types, or else the first, with a warning."""
    if choice and choice not in offered:
        raise document.error((), f"has no {what} '{choice}'." + suggest(choice, offered))
    first, *others = offered or [""]
    if others and not choice:
        document.warn(
            (),
            f"only the {what} '{first}' is read, and not {', '.join(map(repr, others))}. "
            f"To read another, put it after the file's name, as in '{document.path.name}#{others[0]}'.",
        )
    return choice or first


class GraphBuilder:
    """A collector of a file's nodes and edges, which warns of their defects instead of refusing them."""

    def __init__(self, whole: Place, warnings: list[str]) -> None:
        self.nodes: dict[str, Node] = {}
        self._whole = whole
        self._warnings = warnings
        self._places: dict[str, Place] = {}
        self._edges: list[tuple[Edge, Place]] = []
        self._ids: set[str] = set()
        self._defects: dict[str, dict[str, Place]] = defaultdict(dict)
        self._heights: dict[str, float] = {}
        self._closed: set[str] = set()

    def note(self, kind: str, place: Place, which: str) -> None:
        """Records a defect of the file. All defects of one kind make one warning."""
        self._defects[kind].setdefault(which, place)

    def note_unused(self, fields: Iterable[str], place: Place, which: str = "") -> None:
        """Records fields that are not used. Each field makes one warning, however many edges have it."""
        for field in fields:
            self.note(f"'{field}' is not used, so plans take no account of it", place, which)

    def note_frame(self, frame: str, place: Place, which: str) -> None:
        """Records that a node is given in a frame, unless that is the map's."""
        if frame.strip("/") not in ("", "map"):
            cause = f"the file does not say where the frame '{frame}' lies, so it is taken for the map frame"
            self.note(cause, place, which)

    def points_between(self, drawn: Way, start: Point, end: Point, place: Place, which: str) -> Way:
        """Returns the inner points of an edge's line, in order from `start` to `end`.

        The line may run backwards, since that of the way back is often a copy of that of the way there.
        """
        if len(drawn) <= 2:
            return ()
        gap, way = min(
            (max(math.dist(way[0], start), math.dist(way[-1], end)), way) for way in (drawn, drawn[::-1])
        )
        if gap <= LOOSE_END:
            return way[1:-1]
        self.note("an edge's bent line does not end at its nodes, so it counts as straight", place, which)
        return ()

    def close_node(self, name: str) -> None:
        """Leaves out all edges to and from a node, which the robot may not use."""
        self._closed.add(name)

    def guard_node(self, name: str, door: str, place: Place) -> None:
        """Makes a door at a node the guard of the edges to it. Call it after all edges are added."""
        self.note("a door at a node is taken to guard the edges that lead to that node", place, name)
        for index, (edge, at) in enumerate(self._edges):
            if edge.target == name:
                self._edges[index] = (self.with_doors(edge, [door], at), at)

    def with_doors(self, edge: Edge, doors: Iterable[str], place: Place) -> Edge:
        """Returns the edge with the first door as its guard, since an edge has only one."""
        first, *others = dict.fromkeys(filter(None, (edge.guard, *doors))) or [None]
        for door in others:
            cause = "an edge has several doors, and only the first is checked. Put a node between them"
            self.note(cause, place, f"{door} on {edge.source} -> {edge.target}")
        return replace(edge, guard=first)

    def add_node(self, name: str, node: Node, place: Place, height: float = 0.0) -> None:
        """Adds a node, which lies at a `height` above its floor. If the name is taken, the first stays."""
        if not all(abs(number) <= MAX_COORDINATE for number in node.pose or ()):
            raise InputError(f"the node '{name}' lies more than {MAX_COORDINATE:g} m from the origin", place)
        self._heights.setdefault(name, height)
        if name in self.nodes:
            self.note("a node's name is used again; the first pose counts", place, name)
        self.nodes.setdefault(name, replace(node, labels=tuple(dict.fromkeys(node.labels))))
        self._places.setdefault(name, place)

    def add_edge(self, edge: Edge, place: Place, identifier: str = "") -> None:
        """Adds an edge, whose nodes may come later in the file."""
        if identifier in self._ids:
            self.note("an edge id is used again, which does no harm here", place, identifier)
        elif identifier:
            self._ids.add(identifier)
        self._edges.append((edge, place))

    def graph(self) -> Graph:
        """Returns the graph, without loops, repeated edges and edges to unknown nodes."""
        if not self.nodes:
            raise InputError("the map has no nodes", self._whole)
        kept: dict[tuple[str, str], Edge] = {}
        for edge, place in self._edges:
            pair, name = (edge.source, edge.target), f"{edge.source} -> {edge.target}"
            if not set(pair) <= self.nodes.keys():
                self.note("an edge names a node that the map does not have, and is left out", place, name)
            elif self._closed.intersection(pair):
                continue
            elif edge.source == edge.target:
                self.note("an edge leads from a node to itself, and is left out", place, name)
            elif pair in kept:
                self.note("an edge is repeated; the first counts", place, name)
                kept[pair] = replace(kept[pair], guard=kept[pair].guard or edge.guard)
            else:
                if abs(self._heights[edge.source] - self._heights[edge.target]) > FLAT:
                    self.note("an edge's ends differ in height (z), which its length leaves out", place, name)
                kept[pair] = edge
        joined = {name for pair in kept for name in pair} | self._closed
        if not self._edges and len(self.nodes) > 1:
            self.note("the map has no edges, so the mission's 'edges' must join its nodes", self._whole, "")
            joined = set(self.nodes)
        for name in (name for name in self.nodes if name not in joined):
            self.note("a node has no edges", self._places[name], name)
        for kind, found in self._defects.items():
            more = f" and {len(found) - 3} more" if len(found) > 3 else ""
            which = ", ".join(list(found)[:3]) + more
            self._warnings.append(f"{next(iter(found.values()))}: {kind}" + f": {which}" * bool(which))
        return Graph(self.nodes, tuple(kept.values()), tuple(self._warnings))
