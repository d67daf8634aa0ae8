"""Between the types of scout missions and ROS messages."""

import math
from typing import Any

from cosafe.errors import InputError
from cosafe.maps.grid import Grid
from cosafe.missions.protocol import Outcome
from cosafe.missions.scout.guarantees import Guarantees
from cosafe.missions.scout.messages import Decision, Intent, PlannerState, RoverMove
from cosafe.missions.scout.mission import ScoutMission, Strategy
from cosafe_msgs import msg
from cosafe_ros.conversions.cells import (
    cell_from_ros,
    cell_to_ros,
    cells_from_ros,
    cells_to_ros,
    layer_from_ros,
    layers_from_ros,
    layers_to_ros,
    marks_from_ros,
    marks_to_ros,
)
from cosafe_ros.conversions.geometry import packed


def state_to_ros(situation: PlannerState) -> Any:
    """Returns the planner's state as a `Situation` message."""
    return msg.Situation(
        task=situation.task,
        strategy=situation.strategy.value,
        step=situation.step,
        new_turn=situation.new_turn,
        path=cells_to_ros(situation.path),
        copters=cells_to_ros(situation.copters),
        awaited=marks_to_ros(situation.awaited),
    )


def state_from_ros(situation: Any, mission: ScoutMission) -> PlannerState:
    """Returns the planner's state in a `Situation` message. Raises InputError if it is off the grid."""
    path, copters = cells_from_ros(situation.path), cells_from_ros(situation.copters)
    if (
        not path
        or len(copters) not in (0, len(mission.copters))
        or any(c not in mission.grid for c in path + copters)
    ):
        raise InputError("the situation needs the rover's path and each copter's cell, all on the grid")
    strategy, awaited = Strategy.named(situation.strategy), marks_from_ros(situation.awaited)
    return PlannerState(situation.task, strategy, situation.step, situation.new_turn, path, copters, awaited)


def move_to_ros(move: RoverMove, response: Any) -> None:
    """Fills in an answer of `plan_rover_move`."""
    response.decision, response.target = int(move.decision), cell_to_ros(move.target)
    response.completion, response.probability = float(move.completion), float(move.probability)
    response.steps_left = float(move.steps_left)


def move_from_ros(response: Any) -> RoverMove:
    """Returns the move in an answer of `plan_rover_move`."""
    decision, target = Decision(response.decision), cell_from_ros(response.target)
    return RoverMove(decision, target, response.completion, response.probability, response.steps_left)


def guarantees_to_ros(figures: Guarantees, response: Any) -> None:
    """Fills in an answer of `get_guarantees`. Its `message` has the intervals, and its `risks` the risk."""
    response.success, response.belief, response.exact = True, float(figures.belief), figures.exact
    response.probability, response.expected_steps = (
        math.nan if value is None else float(value) for value in (figures.probability, figures.expected_steps)
    )
    response.route = cells_to_ros(figures.route)
    if figures.risk is not None:
        response.risks = [msg.Chance(name=Outcome.VIOLATED.value, probability=float(figures.risk))]
    remarks = [f"{key} is {low:.3g} to {high:.3g} at 99%" for key, (low, high) in figures.intervals.items()]
    if figures.least_risk is not None:
        remarks.append(f"the budget is too low: the least risk is {figures.least_risk:.3g}")
    response.message = "; ".join(remarks)


def intent_to_ros(intent: Intent, revision: int, header: Any) -> Any:
    """Returns the rover's intent as a `RoverIntent` message."""
    return msg.RoverIntent(
        header=header,
        revision=revision,
        reach_belief=packed(intent.reach_belief, "d"),
        relevance=layers_to_ros(intent.relevance),
        route=cells_to_ros(intent.route),
    )


def intent_from_ros(intent: Any, grid: Grid) -> Intent:
    """Returns the intent in a `RoverIntent` message."""
    reach_belief = layer_from_ros(intent.reach_belief, grid.shape)
    return Intent(reach_belief, layers_from_ros(intent.relevance, grid.shape), cells_from_ros(intent.route))
