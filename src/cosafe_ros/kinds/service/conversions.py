"""Between the types of service missions and ROS messages."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from geometry_msgs.msg import Point32, Polygon

from cosafe.errors import InputError
from cosafe.maps.graph import Graph, Node
from cosafe.maps.levels import level_of, on_level
from cosafe.missions.service.messages import PlannerState
from cosafe.missions.service.mission import (
    BETWEEN,
    CLOSED,
    OPEN,
    Place,
    ServiceMission,
    Shut,
    State,
    StepKind,
)
from cosafe_msgs import msg
from cosafe_msgs.srv import EstimateTask, PlanDutyStep, PlanStep
from cosafe_ros.conversions.arguments import settings_from_ros, settings_to_ros
from cosafe_ros.conversions.geometry import point_to_ros, pose_to_ros


def state_to_ros(situation: PlannerState, revision: int) -> Any:
    """Returns the planner's state as a request of `plan_step`."""
    return PlanStep.Request(**_step_fields(situation, revision))


def duty_state_to_ros(situation: PlannerState, revision: int, moment: float) -> Any:
    """Returns the planner's whole state as a request of `plan_duty_step`."""
    shut = [
        msg.ShutDoor(guard=name, checks=each.checks, wait=float(each.wait), may_open=each.may_open)
        for name, each in situation.state.shut.items()
    ]
    return PlanDutyStep.Request(
        **_step_fields(situation, revision), **_battery_fields(situation.state), shut=shut, moment=moment
    )


def start_to_ros(task: str, state: State, revision: int, moment: float) -> Any:
    """Returns a task and the state at its start as a request of `estimate_task`."""
    return EstimateTask.Request(
        **_place_fields(state), **_battery_fields(state), task=task, map_revision=revision, moment=moment
    )


def _battery_fields(state: State) -> dict[str, Any]:
    return {"charge": float(state.charge), "drain": float(state.drain)}


def _place_fields(state: State) -> dict[str, Any]:
    position = point_to_ros(0, 0) if isinstance(state.place, str) else point_to_ros(*state.place)
    # A point's floor follows the name that stands for no node.
    return {
        "node": state.node + level_of(state.place),
        "position": position,
        "features": settings_to_ros(state.features),
    }


def _step_fields(situation: PlannerState, revision: int) -> dict[str, Any]:
    state = situation.state
    return _place_fields(state) | {
        "task": situation.task,
        "map_revision": revision,
        "steps": situation.step,
        "guards": settings_to_ros(
            {name: OPEN if is_open else CLOSED for name, is_open in state.guards.items()}
        ),
        "word": [msg.Labels(names=sorted(labels)) for labels in situation.word],
        "without": sorted(situation.without),
    }


def state_from_ros(request: Any) -> PlannerState:
    """Returns the state in a request of `plan_step` or `plan_duty_step`. Raises InputError for a bad one."""
    if not request.word or not math.isfinite(request.position.x + request.position.y):
        raise InputError("the request needs the labels of the start, and a finite position")
    guards = {name: value == OPEN for name, value in settings_from_ros(request.guards).items()}
    shut = {each.guard: Shut(each.checks, each.wait, each.may_open) for each in getattr(request, "shut", ())}
    state = replace(start_from_ros(request), guards=guards, shut=shut)
    word = tuple(frozenset(labels.names) for labels in request.word)
    return PlannerState(request.task, request.steps, state, word, frozenset(request.without))


def start_from_ros(request: Any) -> State:
    """Returns the place, the features and the battery in a request. Raises InputError for a bad one."""
    place = request.node
    if place.startswith(BETWEEN):
        place = on_level((request.position.x, request.position.y), place.removeprefix(BETWEEN))
    charge, drain = getattr(request, "charge", 1.0), getattr(request, "drain", 1.0)
    if not (0 <= charge <= 1 and 0 < drain < math.inf and 0 <= getattr(request, "moment", 0) < 1e11):
        raise InputError("the request needs a charge from 0 to 1, a drain above 0, and a Unix time")
    return State(place, {}, settings_from_ros(request.features), charge=charge, drain=drain)


def place_from_json(record: Mapping[str, Any]) -> Place:
    """Returns the node or the point that a record of a journal or of the queue's file has."""
    place = record["place"]
    return place if isinstance(place, str) else on_level(place, record.get("level", ""))


def place_from_ros(location: Any, graph: Graph) -> Place | None:
    """Returns the node of a `Location` message, or else its point; None on a map without poses."""
    if not location.nearest:
        return None
    return location.node or on_level(
        (location.position.x, location.position.y), graph.level_at(location.nearest)
    )


def map_to_ros(mission: ServiceMission, revision: int, header: Any) -> Any:
    """Returns a mission's graph as a `TopologicalMap` message."""
    nodes = [_node_to_ros(name, node) for name, node in mission.graph.nodes.items()]
    edges = [
        msg.TopologicalEdge(
            source=s.at[0], target=s.target, skill=s.skill, guard=s.guard or "", time=float(s.time)
        )
        for s in mission.steps.values()
        if s.kind is StepKind.MOVE
    ]
    return msg.TopologicalMap(header=header, revision=revision, nodes=nodes, edges=edges)


def _node_to_ros(name: str, node: Node) -> Any:
    return msg.TopologicalNode(
        name=name,
        has_pose=bool(node.pose),
        pose=pose_to_ros(*(node.pose or (0, 0, 0))),
        labels=node.labels,
        zone=Polygon(points=[Point32(x=x, y=y) for x, y in node.zone]),
        level=node.level,
    )
