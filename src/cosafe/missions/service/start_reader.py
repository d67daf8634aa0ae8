"""The key `start` of a service mission: a node, or a point on one of the floors."""

from pydantic import RootModel

from cosafe.files.document import Document
from cosafe.files.schema import validate
from cosafe.maps.area_section import point_as_text, read_level
from cosafe.maps.formats.own_graph import Coordinate, check_node
from cosafe.maps.graph import Graph, Point
from cosafe.maps.levels import on_level
from cosafe.missions.service.map_reader import Site
from cosafe.missions.service.mission import Place
from cosafe.missions.service.schema import ServiceFile, StartSection

# Metres from every node and edge, beyond which a start is more likely a slip than a place beside the way.
_FAR = 3.0


def read_start(site: Site, file: ServiceFile, document: Document) -> Place:
    """Returns the node or the point at which the robot starts, and warns of one far off the graph."""
    start, graph, level = file.start, site.graph, None
    if isinstance(start, str):
        check_node(start, graph.nodes, document, ("start",))
        return start
    if isinstance(start, dict) and start.keys() & StartSection.model_fields.keys():
        section = validate(document, StartSection, ("start",))
        pose, level = section.pose, section.level
    elif isinstance(start, list) and len(start) in (2, 3):
        pose = validate(document, RootModel[list[Coordinate]], ("start",)).root
    else:
        raise document.error(
            ("start",), "must be a node's name, a point [x, y], or {pose: [x, y], level: NAME}"
        )
    if not graph.points and not site.floor:
        raise document.error(("start",), "is a point, but no node has a pose")
    if graph.has_floors and not level:
        written = f"{{pose: {point_as_text(pose)}, level: {graph.levels[0]}}}"
        raise document.error(("start",), f"the map has several levels, so name a node, or write {written}")
    point = on_level(pose, read_level(level, graph, document, ("start",)))
    if not site.floor:
        _check_distance(point, graph, file.node_radius, document)
    return point


def _check_distance(point: Point, graph: Graph, radius: float, document: Document) -> None:
    if not (nodes := graph.by_distance(point)):
        raise document.error(("start",), "is a point, but no node of its level has a pose")
    metres = min(nodes[0][0], graph.edges_nearest(point)[0])
    if metres > _FAR and not graph.node_at(point, radius):
        ends = " or ".join(f"'{node}'" for node, _ in graph.ways_from(point))
        cause = f"{point_as_text(point)} is {metres:,.1f} m off the graph. The plan has the robot drive"
        document.warn(("start",), f"{cause} straight to {ends}, over ground that the map does not have.")
