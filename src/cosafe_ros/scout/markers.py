"""A scout mission's state as RViz markers."""

from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from cosafe.arrays import Cell
from cosafe.maps.grid import Grid
from cosafe.missions.scout.situation import RoverMove, Situation
from cosafe_ros.shapes import ROBOT, ROUTE, TEXT, Colour, plain_marker

_COPTER = (0.65, 0.55, 0.98)


def scout_markers(
    grid: Grid, situation: Situation, move: RoverMove, route: Sequence[Cell], header: Any
) -> Any:
    """Sizes and heights are in cells, so that the picture suits any map."""

    def marker(name: str, kind: int, colour: Colour, size: float) -> Any:
        return plain_marker(header, name, kind, colour, size * grid.cell)

    def point(cell: Cell, height: float) -> Any:
        x, y = grid.centre(cell)
        return Point(x=x, y=y, z=height * grid.cell)

    markers = []
    for name, kind, colour, size, cells, height, fewest in (
        ("rover", Marker.CUBE_LIST, ROBOT, 0.6, situation.path[-1:], 0.3, 1),
        ("copters", Marker.SPHERE_LIST, _COPTER, 0.5, situation.copters, 2.0, 1),
        ("path", Marker.LINE_STRIP, ROBOT, 0.1, situation.path, 0.05, 2),
        ("route", Marker.LINE_STRIP, ROUTE, 0.1, (situation.path[-1], *route), 0.1, 2),
    ):
        markers.append(marker(name, kind, colour, size))
        markers[-1].points = [point(cell, height) for cell in cells]
        markers[-1].action = Marker.ADD if len(cells) >= fewest else Marker.DELETE
    progress = marker("progress", Marker.TEXT_VIEW_FACING, TEXT, 0.5)
    progress.pose.position = point(situation.path[-1], 1.2)
    progress.text = f"step {situation.step}\noutlook {move.probability:.2f}\ndone {move.completion:.2f}"
    return MarkerArray(markers=[*markers, progress])
