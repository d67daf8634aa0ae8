"""Places, areas and doors in metres, laid over a graph that came from a file."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely

from cosafe.files.document import Document, Key
from cosafe.maps.areas import Area
from cosafe.maps.graph import Edge, Graph, Node, Point, length_of, split_at
from cosafe.maps.levels import level_of, on_level


def check_poses(graph: Graph, document: Document, key: Key, has_levels: bool = False) -> None:
    """Refuses a key that is in metres unless all nodes have poses.

    On several floors it also speaks of a key that does not say which it means, unless that `has_levels`.
    """
    for name in (name for name, node in graph.nodes.items() if not node.pose):
        raise document.error(key, f"is in metres, and the node '{name}' has no pose")
    if graph.has_floors and not has_levels:
        if key[0] == "places":
            raise document.error(key, "the map has several levels, so use its nodes and 'labels'")
        document.warn(key, "the map has several levels, and this counts on all of them")


def with_places(graph: Graph, places: Mapping[str, Node], radius: float, document: Document) -> Graph:
    """Returns the graph with a node for each place.

    A place within `radius` of a node is joined to that node, and one as near to an edge becomes a stop on it.
    """
    for name, place in places.items():
        if name in graph.nodes:
            raise document.error(("places", name), "is also the name of one of the map's nodes. Rename it.")
        point = on_level(place.pose or (0.0, 0.0), place.level)
        distance, nearest = graph.by_distance(point)[0]
        place = replace(place, level=graph.nodes[nearest].level, elevation=graph.nodes[nearest].elevation)
        offset, under = graph.edges_nearest(point)
        if distance > radius and offset <= radius:
            edges = [part for edge in under for part in _halves(graph, edge, name, point)]
        else:
            edges = [Edge(nearest, name), Edge(name, nearest)]
            if distance > radius:
                cause = f"is {min(offset, distance):.3g} m off the graph. The robot drives straight there"
                document.warn(("places", name), f"{cause} from '{nearest}', so see that this way is free.")
        graph = replace(graph, nodes={**graph.nodes, name: place}, edges=(*graph.edges, *edges))
    return graph


def _halves(graph: Graph, edge: Edge, name: str, point: Point) -> list[Edge]:
    """Returns the two edges into which a new node at `point` splits an edge.

    Each half has its share of the edge's time and of its risks. Both keep its guard.
    """
    halves = []
    ways = split_at(graph.way(edge), point)
    for (source, target), way in zip(((edge.source, name), (name, edge.target)), ways, strict=True):
        length = length_of(way)
        share = length / sum(map(length_of, ways))
        misses = {(source if node == edge.source else node): p for node, p in edge.outcomes.items()}
        misses.pop(edge.target, None)
        missed = edge.fail + sum(misses.values())
        scale = (1 - max(1 - missed, 0) ** share) / missed if missed else 0.0
        time = None if edge.time is None else edge.time * length / (graph.length(edge) or length)
        energy = None if edge.energy is None else edge.energy * length / (graph.length(edge) or length)
        outcomes = {node: p * scale for node, p in misses.items()}
        halves.append(
            replace(
                edge,
                source=source,
                target=target,
                time=time,
                fail=edge.fail * scale,
                outcomes=outcomes,
                energy=energy,
                via=way[1:-1],
            )
        )
    return halves


def with_doors(graph: Graph, doors: Mapping[str, tuple[Point, Point]], document: Document) -> Graph:
    """Returns the graph with each door as the guard of the edges that touch its line on its floor."""
    edges = list(graph.edges)
    lines = [shapely.LineString(graph.way(edge)) for edge in edges]
    for door, ends in doors.items():
        key, crossed = ("guards", door, "across"), shapely.intersects(lines, shapely.LineString(ends))
        crossed &= np.array([not e.lift and _touches(graph, e, level_of(ends[0])) for e in edges], np.bool_)
        if not crossed.any():
            raise document.error(key, "crosses no edge of the map. `cosafe map --plot` shows the edges.")
        for index in crossed.nonzero()[0].tolist():
            if (edge := edges[index]).guard not in (None, door):
                cause = f"crosses the edge from '{edge.source}' to '{edge.target}', which has the guard"
                raise document.error(key, f"{cause} '{edge.guard}'. Put a node between the two doors.")
            edges[index] = replace(edge, guard=door)
    return replace(graph, edges=tuple(edges))


def _touches(graph: Graph, edge: Edge, level: str) -> bool:
    return level in ("", graph.level_at(edge.source), graph.level_at(edge.target))


def with_area_labels(nodes: Mapping[str, Node], areas: Mapping[str, Area]) -> dict[str, Node]:
    """Returns the nodes, each also labelled with the areas that it is in."""

    def labels(node: Node) -> tuple[str, ...]:
        inside = (
            name for name, area in areas.items() if node.pose and area.on(node.level).holds(node.pose[:2])
        )
        return tuple(dict.fromkeys((*node.labels, *inside)))

    return {name: replace(node, labels=labels(node)) for name, node in nodes.items()}
