"""A topological map, and a service mission's state on it, as RViz markers."""

from typing import Any

from visualization_msgs.msg import Marker, MarkerArray

from cosafe.maps.graph import Graph
from cosafe.missions.service.mission import State
from cosafe.missions.service.situation import Advice
from cosafe_ros.shapes import ROBOT, ROUTE, TEXT, Colour, plain_marker, point_to_ros

_MAP, _DOOR = (0.6, 0.6, 0.6), (0.84, 0.37, 0.0)


def _of_points(header: Any, name: str, kind: int, colour: Colour, size: float, points: list[Any]) -> Any:
    marker = plain_marker(header, name, kind, colour, size)
    marker.points = points
    marker.action = Marker.ADD if len(points) > (kind == Marker.LINE_STRIP) else Marker.DELETE
    return marker


def map_markers(graph: Graph, header: Any, names_before: int) -> Any:
    """Also deletes those of the `names_before` names of an earlier map that are too many now."""
    at = {name: point_to_ros(*point) for name, point in graph.points.items()}
    edges = [edge for edge in graph.edges if edge.source in at and edge.target in at]
    plain, doors = (
        [at[end] for e in edges if bool(e.guard) == g for end in (e.source, e.target)] for g in (False, True)
    )
    markers = [
        _of_points(header, "nodes", Marker.SPHERE_LIST, _MAP, 0.3, list(at.values())),
        _of_points(header, "edges", Marker.LINE_LIST, _MAP, 0.04, plain),
        _of_points(header, "doors", Marker.LINE_LIST, _DOOR, 0.12, doors),
    ]
    for number, (name, point) in enumerate(graph.points.items()):
        text = plain_marker(header, "names", Marker.TEXT_VIEW_FACING, TEXT, 0.3)
        text.id, text.text, text.pose.position = number, name, point_to_ros(*point, 0.5)
        markers.append(text)
    markers += [
        Marker(header=header, ns="names", id=n, action=Marker.DELETE) for n in range(len(at), names_before)
    ]
    return MarkerArray(markers=markers)


def progress_markers(graph: Graph, state: State, advice: Advice, header: Any) -> Any:
    points = graph.points
    here = points.get(state.place) if isinstance(state.place, str) else state.place
    ahead = [point_to_ros(*point, 0.1) for point in (here, *map(points.get, advice.route)) if point]
    text = plain_marker(header, "progress", Marker.TEXT_VIEW_FACING, TEXT, 0.4)
    text.text = (
        f"{advice.step or 'done'}\nprobability {advice.probability:.2f}\n{advice.time_left:.0f} s left"
    )
    x, y = here or (0.0, 0.0)
    text.action, text.pose.position = Marker.ADD if here else Marker.DELETE, point_to_ros(x, y, 1.5)
    robot = _of_points(header, "robot", Marker.CUBE_LIST, ROBOT, 0.5, ahead[:1] if here else [])
    return MarkerArray(
        markers=[robot, _of_points(header, "route", Marker.LINE_STRIP, ROUTE, 0.1, ahead), text]
    )
