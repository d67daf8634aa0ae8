"""The key `map` of a mission file: a map's file, or a graph itself."""

from cosafe.errors import InputError
from cosafe.files.document import Document
from cosafe.maps.formats import own_graph, read_map
from cosafe.maps.formats.base import MapFile
from cosafe.maps.graph import Graph
from cosafe.maps.grid import OccupancyMap


def read_map_section(document: Document) -> Graph | OccupancyMap:
    """Returns the map that the key names or holds."""
    if not isinstance(name := document.data["map"], str):
        return own_graph.read(document, ("map",))
    try:
        found = read_map(document.path.parent / name)
    except InputError as error:
        raise document.error(("map",), str(error)) from None
    path = MapFile.named(document.path.parent / name).path
    document.warnings.extend(found.warnings)
    document.inputs.extend((path, found.image or path) if isinstance(found, OccupancyMap) else (path,))
    return found


def read_graph_section(document: Document) -> Graph:
    """Returns the map, which has to be a graph, for a mission whose robots have no speed."""
    if not isinstance(graph := read_map_section(document), Graph):
        raise document.error(("map",), "is a grid, and this needs a graph of nodes and edges")
    if any(edge.speed_limit or edge.speed_share < 1 for edge in graph.edges):
        document.warn(("map",), "a move costs its time or else its length, so the speed limits are not used")
    return graph
