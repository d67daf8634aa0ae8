"""cosafe's own graphs: `nodes` and `edges`, in a file of their own or inside a mission."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from cosafe.errors import suggest
from cosafe.files.document import Document, Key
from cosafe.files.forms import Written
from cosafe.files.schema import Names, Probability, Seconds, Section, Speed, validate
from cosafe.maps.formats.base import MapFormat
from cosafe.maps.graph import Edge, Graph, Node

GRAPH_VERSION = 1
ROUNDING = 1e-6

Coordinate = Annotated[float, Field(ge=-1e9, le=1e9)]
PoseList = Annotated[list[Coordinate], Field(min_length=2, max_length=3)]


def _with_yaw(pose: Any) -> Any:
    if isinstance(pose, list) and len(pose) not in (2, 3):
        raise ValueError("must be [x, y] or [x, y, yaw]")
    return [*pose, 0][:3] if isinstance(pose, list) else pose


class NodeSection(Section):
    """A node of a graph. Its name alone is enough."""

    pose: (
        Annotated[tuple[Coordinate, Coordinate, Coordinate], BeforeValidator(_with_yaw), Written(PoseList)]
        | None
    ) = None
    """The node lies at `[x, y]` or `[x, y, yaw]`, in metres and radians in the map frame."""
    labels: Names = Field(default_factory=list)
    """These names hold at the node, besides its own."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        """Takes a name with no value for a node without a pose."""
        return {} if data is None else data


class EdgeSection(Section):
    """A directed edge of a graph. Two nodes may have several edges between them."""

    source: str = Field(alias="from")
    """The edge starts at this node."""
    target: str = Field(alias="to")
    """The edge leads to this node."""
    both_ways: bool = False
    """If this is true, the way back is meant too. On it, `from` and `to` change places in `outcomes`."""
    time: Seconds | None = None
    """The move takes this many seconds. By default that is its length divided by the speed."""
    speed: Speed | None = None
    """The robot drives this edge at this many metres a second, in place of the mission's `speed`."""
    fail: Probability | None = None
    """This is the chance of being stuck for good, at no node. By default it is 0."""
    outcomes: dict[str, Probability] | None = None
    """The move ends at each of these nodes with its chance. What these and `fail` leave ends at `to`."""
    guard: str | None = None
    """This guard must be known to be open before the move."""
    action: str | None = None
    """This skill drives the edge, by default `navigate`."""
    energy: Seconds | None = None
    """The move uses so much of the battery's `capacity`. By default that is its time."""

    def directions(self) -> list[tuple[str, str]]:
        """Returns the source and the target of each direction that the section describes."""
        pairs = [(self.source, self.target), (self.target, self.source)]
        return list(dict.fromkeys(pairs[: 1 + self.both_ways]))

    def applied_to(self, edge: Edge, nodes: Mapping[str, Node], document: Document, key: Key) -> Edge:
        """Returns the edge with what this section says. On the way back, the ends swap in `outcomes`."""
        for name in self.outcomes or ():
            check_node(name, nodes, document, (*key, "outcomes", name))
        changes: dict[str, Any] = self.model_dump(include=_EDGE_KEYS, exclude_none=True)
        if self.outcomes and edge.source != self.source:
            swapped = {self.source: self.target, self.target: self.source}
            changes["outcomes"] = {swapped.get(name, name): p for name, p in self.outcomes.items()}
        if self.speed and edge.time is not None and self.time is None:
            cause = f"has no effect, since the edge has a time of {edge.time:g} s. Set 'time' instead."
            document.warn((*key, "speed"), cause)
        edge = replace(edge, **changes)
        total = edge.fail + sum(edge.outcomes.values())
        if total > 1 + ROUNDING:
            raise document.error(
                (*key, "outcomes"),
                f"with 'fail' these add up to {total:.7g}, which is over 1. Take {total - 1:.7g} away.",
            )
        if total < 1 - ROUNDING and edge.target in edge.outcomes and edge.source == self.source:
            document.warn(
                (*key, "outcomes"), f"add up to {total:.7g} with 'fail', so the rest also ends at 'to'"
            )
        return edge


_EDGE_KEYS = {"time", "speed", "fail", "outcomes", "guard", "action", "energy"}


class GraphSection(Section):
    """A graph in cosafe's own format."""

    version: int = GRAPH_VERSION
    """This is the version of the format."""
    nodes: dict[str, Annotated[NodeSection, Written(NodeSection | None)]]
    """These are the nodes, each under its name."""
    edges: list[EdgeSection] = Field(default_factory=list)
    """The robot can move along these edges."""


def check_node(name: str, nodes: Mapping[str, Node], document: Document, key: Key) -> None:
    """Raises InputError for a name that is not a node's."""
    if name not in nodes:
        raise document.error(key, f"the map has no node '{name}'." + suggest(name, nodes))


def recognises(document: Document) -> bool:
    """Says whether a document is a graph in this format."""
    return isinstance(document.data, dict) and "nodes" in document.data


def read(document: Document, key: Key = ()) -> Graph:
    """Reads the graph that is at `key` in a document."""
    section = validate(document, GraphSection, key)
    if section.version != GRAPH_VERSION:
        raise document.error((*key, "version"), f"this cosafe reads maps of version {GRAPH_VERSION} only")
    if not section.nodes:
        raise document.error((*key, "nodes"), "the map has no nodes")
    nodes = {name: Node(node.pose, tuple(dict.fromkeys(node.labels))) for name, node in section.nodes.items()}
    edges = []
    for index, edge in enumerate(section.edges):
        at = (*key, "edges", index)
        check_node(edge.source, nodes, document, (*at, "from"))
        check_node(edge.target, nodes, document, (*at, "to"))
        edges += [edge.applied_to(Edge(*ends), nodes, document, at) for ends in edge.directions()]
    return Graph(nodes, tuple(edges), tuple(document.warnings))


FORMAT = MapFormat.of_documents("cosafe's own graphs ('nodes' and 'edges')", recognises, read)
