"""The map of a service mission, with what the mission changes in it."""

from dataclasses import replace

from cosafe.errors import suggest
from cosafe.files.document import Document, Key
from cosafe.maps.formats.own_graph import check_node
from cosafe.maps.graph import Edge, Graph
from cosafe.maps.graph_section import read_graph_section
from cosafe.missions.service.mission import BETWEEN, STUCK
from cosafe.missions.service.schema import ServiceFile


def read_graph(document: Document, file: ServiceFile) -> tuple[Graph, set[str]]:
    """Also returns the doors that an imported map marks, which need no entry under `guards`."""
    graph, doors = read_graph_section(document), set()
    if isinstance(file.map, str):
        doors = {edge.guard for edge in graph.edges if edge.guard}
    else:
        for index, edge in enumerate(file.map.get("edges") or ()):
            _check_guard(edge.get("guard"), set(file.guards), document, ("map", "edges", index, "guard"))
    for name in {"", STUCK, BETWEEN} & graph.nodes.keys():
        raise document.error(("map", "nodes", name), f"a node cannot be named '{name}'")
    for index, section in enumerate(file.edges):
        _check_guard(section.guard, doors | set(file.guards), document, ("edges", index, "guard"))
    return _labelled(replace(graph, edges=_amended(graph, document, file)), document, file), doors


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
