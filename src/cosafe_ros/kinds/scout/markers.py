"""A scout mission's state as RViz markers. Sizes and heights are in cells, to suit any map."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from cosafe.arrays import Cell
from cosafe.belief.mapper import Beliefs
from cosafe.maps.grid import Grid
from cosafe.mdp.solve import GridPolicy
from cosafe.missions.scene import rgb
from cosafe.missions.scout.mission import ScoutMission
from cosafe_ros.conversions.geometry import point_to_ros, pose_to_ros
from cosafe_ros.core.markers import COPTER, ROBOT, ROUTE, Flat, arrows_marker, points_marker, text_marker

# Arrows are drawn this many cells about the rover, and of each proposition the likeliest cells.
_ARROWS_WITHIN, _MOST_TILES, _FAINTEST = 12, 1000, 0.1


def scout_markers(
    grid: Grid,
    path: Sequence[Cell],
    copters: Sequence[Cell],
    route: Sequence[Cell],
    pursued: tuple[GridPolicy, int] | None,
    words: str,
    header: Any,
) -> Any:
    """Returns the robots, the path, the route, the policy near the rover, and the progress."""

    def point(cell: Cell, height: float) -> Any:
        return point_to_ros(*grid.centre(cell), height * grid.cell)

    markers = [
        points_marker(header, name, kind, colour, size * grid.cell, [point(cell, height) for cell in cells])
        for name, kind, colour, size, cells, height in (
            ("rover", Marker.SPHERE_LIST, ROBOT, 0.6, path[-1:], 0.3),
            ("copters", Marker.SPHERE_LIST, COPTER, 0.5, copters, 2.0),
            ("path", Marker.LINE_STRIP, ROBOT, 0.08, path, 0.1),
            ("route", Marker.LINE_STRIP, ROUTE, 0.12, (path[-1], *route), 0.15),
        )
    ]
    arrows = _arrows(grid, path[-1], *pursued) if pursued else _route_arrows(grid, path[-1], route)
    markers.append(arrows_marker(header, "policy", arrows, 0.45 * grid.cell, 0.08 * grid.cell))
    size = max(grid.width, grid.height, 8) * grid.cell / 28
    above = point_to_ros(*grid.point(grid.width / 2, grid.height + 2 * size / grid.cell), size)
    return MarkerArray(markers=[*markers, text_marker(header, "progress", words, size, above)])


def _route_arrows(grid: Grid, cell: Cell, route: Sequence[Cell]) -> list[tuple[Flat, Flat]]:
    """Returns the next moves of a planner that has a route, and no move for other cells."""
    return list(pairwise(map(grid.centre, (cell, *route[:_ARROWS_WITHIN]))))


def _arrows(grid: Grid, middle: Cell, policy: GridPolicy, stage: int) -> Iterator[tuple[Flat, Flat]]:
    left, bottom = (max(at - _ARROWS_WITHIN, 0) for at in middle)
    near = policy.value[stage][bottom : middle[1] + _ARROWS_WITHIN + 1, left : middle[0] + _ARROWS_WITHIN + 1]
    for y, x in (np.argwhere(near > 0) + np.array([bottom, left])).tolist():
        yield grid.centre((x, y)), grid.centre(policy.target(stage, (x, y)))


def target_markers(mission: ScoutMission, beliefs: Beliefs, header: Any) -> Any:
    """Returns a tile wherever a proposition may well hold, the paler the less likely.

    Obstacles have a map.
    """
    grid, markers = mission.grid, []
    colours = {
        name: rgb(colour) for name, colour in mission.scene().colours.items() if name != mission.obstacle
    }
    for number, (name, colour) in enumerate(colours.items()):
        chances = beliefs[name].ravel()
        likely = np.flatnonzero(chances >= _FAINTEST)
        likely = likely[np.argsort(-chances[likely], kind="stable")[:_MOST_TILES]].tolist()
        middles = ((at % grid.width + 0.5, at // grid.width + 0.5, 0.02 + 0.005 * number) for at in likely)
        points = [point_to_ros(*(grid.cell * part for part in middle)) for middle in middles]
        tiles = points_marker(header, f"belief in {name}", Marker.CUBE_LIST, colour, 0.8 * grid.cell, points)
        tiles.pose, tiles.scale.z = pose_to_ros(*grid.origin), 0.02 * grid.cell
        shades = (1 + chances[likely, None] * (np.array(colour) - 1)).tolist()
        tiles.colors = [ColorRGBA(r=red, g=green, b=blue, a=1.0) for red, green, blue in shades]
        markers.append(tiles)
    return MarkerArray(markers=markers)
