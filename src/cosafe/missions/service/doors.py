"""Where a service mission's doors are, as lines."""

import math
from collections import defaultdict

import shapely

from cosafe.maps.graph import Point
from cosafe.missions.service.mission import ServiceMission, Step, StepKind
from cosafe.worlds.blocks import HALF_CORRIDOR

Line = tuple[Point, Point]

# A door that no line is given for is as wide as a corridor, but leaves so many metres to another way.
_CLEARANCE = 0.4
# A door is in the middle of its edge, or else at the first of these shares at which it has room.
_SHARES = (0.5, 0.6, 0.4, 0.7, 0.3, 0.8, 0.2)


def door_lines(mission: ServiceMission) -> dict[str, list[Line]]:
    """Returns each guard's line `across`, or else a line across each of its edges, whichever way that goes.

    Those are clear of all other edges and nodes of their floor. An edge that has no room for one has none.
    """
    lines, nodes = defaultdict[str, list[Line]](list), mission.graph.nodes
    moves = {
        (frozenset((*step.at, step.target)), step.guard): step
        for step in mission.steps.values()
        if step.kind is StepKind.MOVE and step.waypoints and not mission.floor
    }
    for (ends, guard), step in moves.items():
        if guard and guard not in mission.doors:
            level = nodes[step.at[0]].level
            ways = (
                shapely.LineString(other.waypoints)
                for (its_ends, its_guard), other in moves.items()
                if its_guard != guard and its_ends != ends and nodes[other.at[0]].level == level
            )
            lines[guard] += _across(step, [*ways, *shapely.points([step.waypoints[0], step.waypoints[-1]])])
    return {guard: [line] for guard, line in mission.doors.items()} | lines


def _across(step: Step, others: list[shapely.Geometry]) -> list[Line]:
    way, tree = shapely.LineString(step.waypoints), shapely.STRtree(others)
    for share in _SHARES if way.length else ():
        middle, ahead = (way.interpolate(part, normalized=True) for part in (share, share + 1e-3))
        side = math.atan2(ahead.y - middle.y, ahead.x - middle.x) + math.pi / 2
        dx, dy = HALF_CORRIDOR * math.cos(side), HALF_CORRIDOR * math.sin(side)
        line = shapely.LineString([(middle.x - dx, middle.y - dy), (middle.x + dx, middle.y + dy)])
        near = tree.geometries[tree.query(line, "dwithin", _CLEARANCE)]
        for part in shapely.get_parts(line - shapely.union_all(shapely.buffer(near, _CLEARANCE))):
            if part.length >= HALF_CORRIDOR and part.distance(middle) < 1e-6:
                (a, b), (c, d) = part.coords[0], part.coords[-1]
                return [((a, b), (c, d))]
    return []
