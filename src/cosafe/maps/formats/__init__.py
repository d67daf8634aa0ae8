"""One reader for each kind of map file, chosen by content."""

from pathlib import Path

from cosafe.errors import InputError, Place
from cosafe.files.document import parse_document
from cosafe.files.text import read_text
from cosafe.maps.formats import (
    moving_ai,
    nav2_route,
    open_rmf,
    own_graph,
    ros_occupancy,
    strands_text,
    topological_navigation,
)
from cosafe.maps.graph import Graph
from cosafe.maps.grid import OccupancyMap


def read_map(path: Path) -> OccupancyMap | Graph:
    if ros_occupancy.is_image(path):
        raise InputError("is an image. Give the YAML file that names it and has its resolution.", Place(path))
    warnings: list[str] = []
    text = read_text(path, warnings)
    if moving_ai.recognises(text):
        return moving_ai.read(text, path)
    if strands_text.recognises(text):
        return strands_text.read(text, path, warnings)
    document = parse_document(text, path, warnings)
    for reader in (topological_navigation, own_graph, open_rmf, nav2_route, ros_occupancy):
        if reader.recognises(document):
            found: OccupancyMap | Graph = reader.read(document)
            return found
    raise InputError(
        "is not a map that cosafe reads. Graphs: its own ('nodes' and 'edges'), topological_navigation, "
        "STRANDS, Nav2 Route GeoJSON, Open-RMF nav graphs. Grids: ROS occupancy maps, Moving AI.",
        Place(path, 1),
    )
