"""The key `map` of a mission file: a graph's file, or the graph itself."""

from cosafe.errors import InputError
from cosafe.files.document import Document
from cosafe.maps.formats import own_graph, read_map
from cosafe.maps.graph import Graph


def read_graph_section(document: Document) -> Graph:
    if not isinstance(name := document.data["map"], str):
        return own_graph.read(document, ("map",))
    try:
        graph = read_map(document.path.parent / name)
    except InputError as error:
        raise document.error(("map",), str(error)) from None
    if not isinstance(graph, Graph):
        raise document.error(("map",), "is a grid, and this needs a graph of nodes and edges")
    document.warnings.extend(graph.warnings)
    document.inputs.append(document.path.parent / name)
    return graph
