"""The steps that move the robot."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import count

from cosafe.maps.formats.own_graph import ROUNDING
from cosafe.maps.graph import Edge, Graph, Point, length_of, split_at
from cosafe.missions.service.lifts import ride_arguments
from cosafe.missions.service.mission import (
    BETWEEN,
    GOT_STUCK,
    STUCK,
    Effect,
    Place,
    ServiceMission,
    Step,
    StepKind,
)
from cosafe.missions.service.turns import with_turns
from cosafe.robots.names import ARRIVED, NAVIGATE


def move_along(edge: Edge, time: float, graph: Graph, start: Point | None = None) -> Step:
    """Returns the move along an edge of the graph, or along one that joins the graph from `start`."""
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
    step = Step(name, StepKind.MOVE, skill, (edge.source,), time, tuple(effects), edge.target, edge.guard)
    node = graph.nodes[edge.target]
    way = (start, *edge.via, graph.points[edge.target]) if start else graph.way(edge)
    # A robot faces a door to check it, and does not turn back to one that it has come through.
    turns = node.has_yaw and node.door != edge.guard
    step = replace(step, arguments=ride_arguments(edge, graph))
    return replace(step, waypoints=way, yaw=node.pose[2] if node.pose and turns else None, energy=edge.energy)


def by_name(steps: Iterable[Step]) -> dict[str, Step]:
    """Returns the steps under their names. One whose name is taken gets a number, as in "a -> b (2)"."""
    named: dict[str, Step] = {}
    for step in steps:
        names = (step.name if number == 1 else f"{step.name} ({number})" for number in count(1))
        name = next(name for name in names if name not in named)
        named[name] = step if name == step.name else replace(step, name=name)
    return named


def steps_from(mission: ServiceMission, place: Place) -> Mapping[str, Step]:
    """Returns the mission's steps, and for a robot between nodes the moves that take it to one."""
    if isinstance(place, str):
        return mission.steps
    return {**mission.steps, **_ways_in(mission, place)}


def planned_steps(mission: ServiceMission, place: Place, without: Collection[str]) -> list[Step]:
    """Returns the steps that a planner chooses among. To wait is part of the check that follows."""
    steps = steps_from(mission, place).values()
    return [step for step in steps if step.name not in without and step.kind is not StepKind.WAIT]


@lru_cache(maxsize=8)
def _ways_in(mission: ServiceMission, point: Point) -> dict[str, Step]:
    graph, steps = mission.graph, []
    if mission.floor:
        moves = (
            move_along(Edge(BETWEEN, node, via=way[1:-1]), length_of(way) / mission.speed, graph, point)
            for node, way in mission.floor.ways_from(point, graph)
        )
        return by_name(with_turns(moves, mission.turn_rate))
    for node, edge in graph.ways_from(point):
        rest = split_at(graph.way(edge), point)[1] if edge else (point, graph.points[node])
        distance = length_of(rest)
        time, way = distance / mission.speed, Edge(BETWEEN, node)
        if edge:
            # The rest of an edge has its share of that edge's time and risk.
            length = graph.length(edge) or 1.0
            time = (
                distance / edge.speed_of(mission.speed)
                if edge.time is None
                else edge.time * distance / length
            )
            fail = 1 - (1 - edge.fail) ** min(distance / length, 1)
            way = Edge(BETWEEN, node, fail=fail, action=edge.action, via=rest[1:-1])
        steps.append(move_along(way, time, graph, point))
    return by_name(steps)
