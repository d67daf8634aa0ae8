"""The steps that move the robot."""

import math
from collections.abc import Mapping

from cosafe.maps.formats.own_graph import ROUNDING
from cosafe.maps.graph import Edge, Point
from cosafe.missions.service.mission import (
    ARRIVED,
    BETWEEN,
    GOT_STUCK,
    NAVIGATE,
    STUCK,
    Effect,
    Kind,
    Place,
    ServiceMission,
    Step,
)


def move_along(edge: Edge, time: float) -> Step:
    chances = {edge.target: 0.0, STUCK: edge.fail, **edge.outcomes}
    rest = 1 - sum(chances.values())
    # Outcomes that name the target are complete if they add up to 1, as nearly as people write.
    if rest > (ROUNDING if edge.target in edge.outcomes else 1e-15):
        chances[edge.target] += rest
    total = sum(chances.values())
    effects = (
        Effect(GOT_STUCK if node == STUCK else ARRIVED, p / total, node) for node, p in chances.items() if p
    )
    name, skill = f"{edge.source} -> {edge.target}", edge.action or NAVIGATE
    return Step(name, Kind.MOVE, skill, (edge.source,), time, tuple(effects), edge.target, edge.guard)


def steps_from(mission: ServiceMission, place: Place) -> Mapping[str, Step]:
    """The mission's steps, and for a robot between nodes the moves that take it to one."""
    if isinstance(place, str):
        return mission.steps
    return {**mission.steps, **{step.name: step for step in _ways_in(mission, place)}}


def _ways_in(mission: ServiceMission, point: Point) -> list[Step]:
    graph, steps = mission.graph, []
    for node, edge in graph.ways_from(point):
        distance = math.dist(point, graph.points[node])
        time, way = distance / mission.speed, Edge(BETWEEN, node)
        if edge:
            # The rest of an edge has its share of that edge's time and risk.
            length = graph.length(edge) or 1.0
            time = (
                distance / (edge.speed or mission.speed)
                if edge.time is None
                else edge.time * distance / length
            )
            way = Edge(
                BETWEEN, node, fail=1 - (1 - edge.fail) ** min(distance / length, 1), action=edge.action
            )
        steps.append(move_along(way, time))
    return steps
