"""The map of a service mission, with what the mission changes in it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from cosafe.errors import suggest
from cosafe.files.document import Document, Key
from cosafe.logic.pattern_automaton import EVENTS
from cosafe.maps.area_section import check_distinct, read_areas, read_level, shape_keys
from cosafe.maps.formats.own_graph import check_node
from cosafe.maps.graph import Edge, Graph, Node, Point
from cosafe.maps.graph_section import read_map_section
from cosafe.maps.grid import OccupancyMap
from cosafe.maps.levels import on_level
from cosafe.missions.service.lifts import with_ride_times
from cosafe.missions.service.mission import BETWEEN, STUCK
from cosafe.missions.service.schema import ServiceFile

if TYPE_CHECKING:
    from cosafe.maps.areas import Area
    from cosafe.maps.floor import Floor

DEFAULT_RADIUS = 0.3


@dataclass(frozen=True)
class Site:
    """A mission's map with its places, areas and doors. On a `floor`, the graph has only the places so far.

    `marked_doors` are those that an imported map marks, which need no entry under `guards`.
    """

    graph: Graph
    areas: Mapping[str, "Area"]
    doors: Mapping[str, tuple[Point, Point]]
    marked_doors: frozenset[str] = frozenset()
    floor: "Floor | None" = None


def read_site(document: Document, file: ServiceFile) -> Site:
    """Reads the keys `map`, `edges`, `labels`, `lifts`, `places` and `areas`, and the lines of doors."""
    found, areas = read_map_section(document), read_areas(file.areas, document)
    levelled = found if isinstance(found, Graph) else Graph({}, ())
    places, doors = _places(levelled, document, file), _doors(levelled, document, file)
    for name, shapes in file.areas.items():
        for shape, at in zip(shapes, shape_keys(document, name), strict=True):
            read_level(shape.level, levelled, document, at)
    for name in (name for name, (start, end) in doors.items() if start == end):
        raise document.error(("guards", name, "across"), "needs two different points")
    for key, names in (("places", file.places), ("areas", file.areas)):
        for name in {"", STUCK, BETWEEN, *EVENTS}.intersection(names):
            raise document.error((key, name), f"the name '{name}' cannot be used")
    site = Site(Graph(places, ()), areas, doors)
    site = (
        _on_graph(site, found, document, file)
        if isinstance(found, Graph)
        else _on_floor(site, found, document, file)
    )
    graph = with_ride_times(_labelled(site.graph, document, file), file, document)
    if areas:
        from cosafe.maps.overlay import with_area_labels  # Loads Shapely, which few missions need.

        check_distinct(areas, graph.nodes, document)
        graph = replace(graph, nodes=with_area_labels(graph.nodes, areas))
    return replace(site, graph=graph)


def _places(graph: Graph, document: Document, file: ServiceFile) -> dict[str, Node]:
    places = {}
    for name, place in file.places.items():
        if graph.has_floors and not place.level:
            cause = f"the map has several levels, so give the place a 'level': {', '.join(graph.levels)}"
            raise document.error(("places", name), cause)
        places[name] = replace(place.node, level=read_level(place.level, graph, document, ("places", name)))
    return places


def _doors(graph: Graph, document: Document, file: ServiceFile) -> dict[str, tuple[Point, Point]]:
    doors = {}
    for name, guard in file.guards.items():
        level = read_level(guard.level, graph, document, ("guards", name))
        if guard.across:
            doors[name] = on_level(guard.across[0], level), on_level(guard.across[1], level)
        elif guard.level:
            document.warn(("guards", name, "level"), "has no effect without 'across'")
    return doors


def _on_floor(site: Site, occupancy: OccupancyMap, document: Document, file: ServiceFile) -> Site:
    from cosafe.maps.floor import Floor  # Loads SciPy, which few missions need.

    if not file.places and not file.areas:
        cause = "is an occupancy map, so the mission needs 'places'. `cosafe init MAP` writes some."
        raise document.error(("map",), cause)
    if file.edges:
        cause = "cosafe builds the edges on an occupancy map. Draw a door with a guard's 'across'."
        raise document.error(("edges",), cause)
    if not occupancy.has_scale:
        document.warn(("map",), "has no scale, so each pixel is taken to be 1 m wide")
    radius = DEFAULT_RADIUS if file.robot_radius is None else file.robot_radius
    return replace(site, floor=Floor(occupancy, radius, site.doors))


def _on_graph(site: Site, graph: Graph, document: Document, file: ServiceFile) -> Site:
    marked: set[str] = set()
    if isinstance(file.map, str):
        marked = {edge.guard for edge in graph.edges if edge.guard}
    else:
        for index, edge in enumerate(file.map.get("edges") or ()):
            _check_guard(edge.get("guard"), set(file.guards), document, ("map", "edges", index, "guard"))
    for name in {"", STUCK, BETWEEN} & graph.nodes.keys():
        raise document.error(("map", "nodes", name), f"a node cannot be named '{name}'")
    for index, section in enumerate(file.edges):
        _check_guard(section.guard, marked | set(file.guards), document, ("edges", index, "guard"))
    if file.robot_radius is not None:
        document.warn(("robot_radius",), "has no effect on a graph, whose edges are taken as they are")
    graph = replace(graph, edges=_amended(graph, document, file))
    keys: list[Key] = [(key,) for key in ("places", "areas") if getattr(file, key)]
    if keys := keys + [("guards", name, "across") for name in site.doors]:
        from cosafe.maps import overlay  # Loads Shapely, which few missions need.

        levelled: set[Key] = {("guards", name, "across") for name in site.doors if file.guards[name].level}
        if all(shape.level for shapes in file.areas.values() for shape in shapes):
            levelled.add(("areas",))
        for key in keys:
            overlay.check_poses(graph, document, key, key in levelled or key == ("places",))
        graph = overlay.with_places(graph, site.graph.nodes, file.node_radius, document)
        graph = overlay.with_doors(graph, site.doors, document)
    return replace(site, graph=graph, marked_doors=frozenset(marked))


def _check_guard(name: str | None, known: set[str], document: Document, key: Key) -> None:
    if name and name not in known:
        raise document.error(key, f"there is no '{name}' under 'guards'." + suggest(name, known))


def _amended(graph: Graph, document: Document, file: ServiceFile) -> tuple[Edge, ...]:
    edges = list(graph.edges)
    for index, section in enumerate(file.edges):
        key = ("edges", index)
        check_node(section.source, graph.nodes, document, (*key, "from"))
        check_node(section.target, graph.nodes, document, (*key, "to"))
        present = {(edge.source, edge.target) for edge in edges}
        if not section.new and not present.intersection(section.directions()):
            ways = sorted(target for source, target in present if source == section.source)
            cause = f"the map has no edge from '{section.source}' to '{section.target}'."
            cause += " Write 'new: true' to add one."
            raise document.error(key, cause + (f" It has edges to: {', '.join(ways[:12])}." if ways else ""))
        edges += [Edge(*ends) for ends in section.directions() if ends not in present]
        for number, edge in enumerate(edges):
            if (edge.source, edge.target) in section.directions():
                edges[number] = section.applied_to(edge, graph.nodes, document, key)
    return tuple(edges)


def _labelled(graph: Graph, document: Document, file: ServiceFile) -> Graph:
    nodes = dict(graph.nodes)
    for label, names in file.labels.items():
        for index, name in enumerate(names):
            check_node(name, nodes, document, ("labels", label, index))
            nodes[name] = replace(nodes[name], labels=tuple(dict.fromkeys((*nodes[name].labels, label))))
    return replace(graph, nodes=nodes)
