"""A topological map, and a service mission's state on it, as RViz markers."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from cosafe.maps.graph import Edge, Graph, Point
from cosafe.missions.scene import AREA, DOOR, FAINT, OPENED, SHUT, rgb
from cosafe.missions.service.messages import NextStep
from cosafe.missions.service.mission import ServiceMission, State
from cosafe_ros.conversions.geometry import point_to_ros
from cosafe_ros.core.markers import ROBOT, ROUTE, arrows_marker, points_marker, text_marker


def _lines(graph: Graph, edges: Iterable[Edge], height: float) -> list[Any]:
    return _segments(map(graph.way, edges), height)


def _segments(ways: Iterable[Sequence[Point]], height: float) -> list[Any]:
    return [point_to_ros(*point, height) for way in ways for leg in pairwise(way) for point in leg]


def map_markers(mission: ServiceMission, header: Any, names_before: int, level: str = "") -> Any:
    """Returns the map's nodes, edges, doors and areas, or those of one `level`.

    Also deletes those of the `names_before` names of an earlier map that are too many now.
    """
    graph = mission.graph.only(level)
    named = {name: point for name, point in graph.points.items() if not graph.nodes[name].door}
    nodes = [point_to_ros(*point) for point in named.values()]
    if mission.floor:  # The ways between all places would hide the map.
        plain, doors = [], _segments(mission.doors.values(), 0)
    else:
        plain, doors = (
            _lines(graph, (e for e in graph.edges if bool(e.guard) == g), 0) for g in (False, True)
        )
    borders = _segments(
        (outline for area in mission.areas.values() for outline in area.on(level).outlines), 0.02
    )
    markers = [
        points_marker(header, "nodes", Marker.SPHERE_LIST, rgb(FAINT), 0.3, nodes),
        points_marker(header, "edges", Marker.LINE_LIST, rgb(FAINT), 0.04, plain),
        points_marker(header, "doors", Marker.LINE_LIST, rgb(DOOR), 0.12, doors),
        points_marker(header, "areas", Marker.LINE_LIST, rgb(AREA), 0.08, borders),
    ]
    for number, (name, (x, y)) in enumerate(named.items()):
        markers.append(text_marker(header, "names", name, 0.35, point_to_ros(x, y + 0.4, 0.5)))
        markers[-1].id = number
    markers += [
        Marker(header=header, ns="names", id=n, action=Marker.DELETE) for n in range(len(nodes), names_before)
    ]
    return MarkerArray(markers=markers)


@lru_cache(maxsize=1)
def _policy_marker(arrows: tuple[tuple[Point, Point], ...]) -> Any:
    """A large map has thousands of points in it, and most steps leave it as it is."""
    return arrows_marker(Header(), "policy", arrows, 1.0, 0.25)


def progress_markers(graph: Graph, state: State, advice: NextStep, words: str, header: Any) -> Any:
    """Returns the robot, its route, the policy's moves, the doors that it has found, and the progress."""
    graph = graph.only(graph.level_at(state.place))
    at = graph.points
    here = at.get(state.place) if isinstance(state.place, str) else state.place
    ahead = [point_to_ros(*point, 0.15) for point in advice.way or (here,) if point]
    policy = _policy_marker(tuple((at[a], at[b]) for a, b in advice.moves if a in at and b in at))
    policy.header = header
    xs, ys = zip(*at.values() or [(0, 0)], strict=True)
    size = max(max(xs) - min(xs), max(ys) - min(ys), 10) / 32
    markers = [
        points_marker(header, "robot", Marker.CUBE_LIST, ROBOT, 0.5, ahead[:1] if here else []),
        points_marker(header, "route", Marker.LINE_STRIP, ROUTE, 0.07, ahead),
        policy,
        text_marker(
            header, "progress", words, size, point_to_ros((min(xs) + max(xs)) / 2, max(ys) + 4 * size, size)
        ),
    ]
    for name, is_open, colour in (("open doors", True, OPENED), ("closed doors", False, SHUT)):
        known = _lines(graph, (e for e in graph.edges if state.guards.get(e.guard or "") is is_open), 0.05)
        markers.append(points_marker(header, name, Marker.LINE_LIST, rgb(colour), 0.2, known))
    return MarkerArray(markers=markers)
