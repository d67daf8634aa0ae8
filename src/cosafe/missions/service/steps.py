"""The steps that depend on the task: the ways on a floor, a pattern's job, and its decisions."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from cosafe.logic.pattern_automaton import DO, FINISH, SKIP
from cosafe.logic.patterns import Pattern
from cosafe.maps.graph import Node
from cosafe.missions.service.mission import CHARGE, CHARGER, Effect, ServiceMission, Step, StepKind
from cosafe.missions.service.moves import by_name, move_along
from cosafe.missions.service.turns import with_turns
from cosafe.missions.tasks import Task, wanted_and_unwanted

if TYPE_CHECKING:
    from cosafe.maps.floor import Floor

DONE = "done"
_MOST_STOPS = 8


def with_steps_for_task(mission: ServiceMission) -> ServiceMission:
    """Returns the mission with the graph and the steps that its task needs.

    A step that stays as it was keeps its chances and its time, which may have been learned.
    """
    _ = mission.automaton
    known = mission.steps
    if mission.floor:
        mission = with_chargers(_routed(mission, mission.floor))
    steps = by_name((*filter(_is_fixed, mission.steps.values()), *_jobs(mission)))
    if charge := _charge(mission):
        steps = {**steps, CHARGE: charge}
    for name, step in steps.items():
        if (old := known.get(name)) and step.kind is StepKind.MOVE and old.waypoints == step.waypoints:
            steps[name] = old
    return mission if steps == mission.steps else replace(mission, steps=steps)


def _is_fixed(step: Step) -> bool:
    return not step.has_event and step.kind is not StepKind.CHARGE


def with_chargers(mission: ServiceMission) -> ServiceMission:
    """Returns the mission with the label CHARGER on each node and place that its battery names."""
    names = {*mission.battery.chargers} if mission.battery else set()

    def labelled(nodes: Mapping[str, Node]) -> dict[str, Node]:
        return {
            name: replace(node, labels=(*node.labels, CHARGER))
            if CHARGER not in node.labels and not node.door and names & {name, *node.labels}
            else node
            for name, node in nodes.items()
        }

    if not names or (nodes := labelled(mission.graph.nodes)) == mission.graph.nodes:
        return mission
    return replace(mission, graph=replace(mission.graph, nodes=nodes), places=labelled(mission.places))


def _is_recharging(task: Task) -> bool:
    return isinstance(task, Pattern) and task.entries == (CHARGER,) and bool(task.do)


def _charge(mission: ServiceMission) -> Step | None:
    if not (battery := mission.battery) or _is_recharging(mission.parsed_task):
        return None
    at, old = tuple(mission.labelled.get(CHARGER, ())), mission.steps.get(CHARGE)
    step = Step(CHARGE, StepKind.CHARGE, CHARGE, at, battery.charge_time, (Effect(DONE, 1.0),), energy=0.0)
    return old if old and old.at == at else step


def _routed(mission: ServiceMission, floor: "Floor") -> ServiceMission:
    from cosafe.maps.overlay import with_area_labels  # Loads Shapely, which few missions need.

    passes = mission.passes
    avoided, detours = (tuple(passes.avoided.values()), passes.detours) if passes else ((), ())
    floor = replace(floor, avoided=avoided, detours=detours)
    graph = floor.route_graph({**mission.places, **_stops(mission, floor)})
    graph = replace(graph, nodes=with_area_labels(graph.nodes, mission.areas))
    moves = (move_along(edge, (graph.length(edge) or 0.0) / mission.speed, graph) for edge in graph.edges)
    others = (
        replace(step, at=tuple(name for name, node in graph.nodes.items() if node.door == step.guard))
        if step.guard
        else step
        for step in mission.steps.values()
        if step.kind is not StepKind.MOVE
    )
    return replace(
        mission, floor=floor, graph=graph, steps=by_name((*others, *with_turns(moves, mission.turn_rate)))
    )


def _stops(mission: ServiceMission, floor: "Floor") -> dict[str, Node]:
    """Returns a node in each area that the task asks for; in one of several parts, a node in each."""
    from cosafe.maps.floor import unused_name

    place, stops = mission.start.place, dict[str, Node]()
    start = mission.graph.points[place] if isinstance(place, str) else place
    names = (
        *wanted_and_unwanted(mission.parsed_task)[0],
        *(mission.battery.chargers if mission.battery else ()),
    )
    for name in (name for name in dict.fromkeys(names) if name in mission.areas):
        largest = sorted(mission.areas[name].polygons, key=lambda polygon: -polygon.area)[:_MOST_STOPS]
        for point in filter(None, (floor.stop_in(polygon, start) for polygon in largest)):
            stops[unused_name(name, {**mission.places, **stops})] = Node((*point, 0.0))
    return stops


def _jobs(mission: ServiceMission) -> Iterator[Step]:
    if isinstance(task := mission.parsed_task, Pattern) and (job := task.do):
        done = (Effect(DONE, 1.0, event=DO),)
        for node in dict.fromkeys(node for name in task.entries for node in mission.labelled.get(name, ())):
            if not mission.graph.nodes[node].door:
                name = f"{job.skill} at {node}"
                step = Step(
                    name, StepKind.ACTION, job.skill, (node,), job.time, done, arguments=job.arguments
                )
                kind = StepKind.CHARGE if _is_recharging(task) else step.kind
                yield replace(step, kind=kind, energy=job.energy)


def decisions(mission: ServiceMission, placed: Sequence[tuple[Step, str]]) -> Iterator[tuple[Step, str]]:
    """Yields the planner's decisions, each with a node at which it may be taken.

    To skip an entry is of use only where a later one can be done next.
    """
    if not isinstance(task := mission.parsed_task, Pattern):
        return
    ordered = set(task.in_order)
    skip_at = [node for name in task.in_order for node in mission.labelled.get(name, ())]
    for step, node in placed if ordered else ():
        # A feature or an area can come to hold during a step, at any node.
        settings = (f"{name}={value}" for effect in step.effects for name, value in effect.features.items())
        passed = (name for effect in step.effects for names in mission.passed(step, effect) for name in names)
        skip_at += [] if ordered.isdisjoint((*settings, *passed)) else [node]
    anywhere = [node for _, node in placed]
    finish_at = mission.labelled.get(task.end, anywhere) if task.end else []
    for event, nodes in ((SKIP, skip_at), (FINISH, finish_at)):
        step = decision(event, nodes)
        yield from ((step, node) for node in step.at)


def decision(event: str, nodes: Iterable[str]) -> Step:
    """Returns the step by which the planner skips an entry or finishes, at any of these nodes."""
    effects = (Effect(event, 1.0, event=event),)
    return Step(event, StepKind.DECISION, "", tuple(dict.fromkeys(nodes)), 0.0, effects)
