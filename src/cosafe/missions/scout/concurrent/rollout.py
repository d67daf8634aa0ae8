"""Simulated runs of the strategy `concurrent`, in worlds that are drawn from the beliefs.

No run is ever lost here. A step that may violate the task takes that chance from the run's weight, and then
goes one of the other ways. The means are those of plain runs, with far less noise when violations are rare.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosafe.arrays import Floats, Ints
from cosafe.compiled.draws import uniform
from cosafe.compiled.kernel import inlined, kernel, outlined
from cosafe.missions.scout.concurrent.copters import Flights, decide_flights
from cosafe.missions.scout.concurrent.geometry import seen_cell, slip_share, square
from cosafe.missions.scout.concurrent.memory import Memory
from cosafe.missions.scout.concurrent.model import NONE, Task, Team
from cosafe.missions.scout.concurrent.rover import MOVE, decide_move

# How a run can end besides by the rover's `Decision`.
TIMEOUT, LOST, CUT_SHORT = 10, 11, 12

# Smaller beliefs are slow to compute with, and no reading brings them back.
_SETTLED = 1e-200
# The work of a step that the planner does not count itself.
_STEP_WORK = 20
_INTEGERS = ("seed", "draws", "step", "length", "stage", "work_left")
RUN_STATUS = np.dtype([*((name, np.int64) for name in _INTEGERS), ("believed_risk", np.float64)])


class Run(NamedTuple):
    """A run under way. `labels` and `walls` are its true world, and `status` has its true stage.

    For each index of the `path`, `weight` is the chance of having come so far without a violation.
    """

    status: NDArray[Any]
    labels: Floats
    walls: NDArray[np.bool_]
    beliefs: Floats
    path: Ints
    weight: Floats
    copters: Ints


def decide(
    team: Team, task: Task, memory: Memory, beliefs: Floats, path: Ints, copters: Ints, step: int
) -> int:
    """Calls `decide_move` from Python.

    It is a run with no world and no work left, which ends after one decision. So it needs no kernel of its
    own, whose compiling would take as long again.
    """
    status, nothing = np.zeros(1, RUN_STATUS), np.zeros((0, 0))
    status["step"], status["length"], status["work_left"] = step, len(path), -1
    run = Run(status, nothing, team.solid, beliefs, path, np.zeros(0), copters)
    end = advance(team, task, task, memory, Flights(copters, nothing, np.zeros(0)), run, 0)
    return MOVE if end in (TIMEOUT, CUT_SHORT) else end


@kernel
def advance(
    team: Team, task: Task, whole: Task, memory: Memory, flights: Flights, run: Run, since: int
) -> int:
    """Goes on with a run until the rover stops pursuing `task`, on its path from the index `since` on.

    Returns why. The run is judged by the `whole` task.
    """
    status, planner = run.status[0], memory.status[0]
    if status["length"] == 0:
        status["length"], status["stage"] = 1, _next_stage(whole, run, whole.initial, run.path[0])
        for robot in range(len(team.slip)):
            _look(team, run, robot, run.copters[robot - 1] if robot else run.path[0])
    while True:
        began, path = planner["work"], run.path[since : status["length"]]
        planner["work"] += _STEP_WORK
        decision = decide_move(team, task, memory, run.beliefs, path, run.copters, status["step"])
        if decision != MOVE:
            return decision
        if status["step"] >= whole.max_steps:
            return TIMEOUT
        if status["work_left"] < 0 or status["length"] == len(run.path):
            return CUT_SHORT
        status["step"] += 1
        if len(run.copters):
            status["work_left"] -= decide_flights(team, run.beliefs, memory.relevance, run.copters, flights)
        status["work_left"] -= planner["work"] - began
        if not planner["parks"]:
            status["believed_risk"] += run.weight[status["length"] - 1] * planner["step_risk"]
            if not _drive(team, whole, run, planner["target"]):
                return LOST
            _look(team, run, 0, run.path[status["length"] - 1])
        for number in range(len(run.copters)):
            run.copters[number] = _landing(team, run, number + 1, flights.targets[number])
            _look(team, run, number + 1, run.copters[number])


@inlined
def _draw(run: Run) -> float:
    status = run.status[0]
    status["draws"] += 1
    return uniform(status["seed"], status["draws"])


@inlined
def _next_stage(task: Task, run: Run, stage: int, cell: int) -> int:
    at = task.roots[stage]
    while at >= 0:
        at = task.branches[at, 2 if run.labels[task.branches[at, 0], cell] else 1]
    return int(~at)


@outlined
def _look(team: Team, run: Run, robot: int, cell: int) -> None:
    """Takes a robot's readings, and updates the beliefs by Bayes' rule."""
    for layer in team.uncertain:
        sensor = team.sensor[robot, layer]
        for entry in range(team.first[sensor], team.first[sensor + 1] if sensor != NONE else 0):
            seen = seen_cell(team, run.labels, sensor, entry, cell)
            belief = 0.0 if seen == NONE else run.beliefs[layer, seen]
            if belief < _SETTLED or belief == 1:
                continue
            if_true, if_false = team.detects[entry], team.false_alarm[entry]
            if _draw(run) >= (if_true if run.labels[layer, seen] else if_false):
                if_true, if_false = 1 - if_true, 1 - if_false
            run.beliefs[layer, seen] = belief * if_true / (belief * if_true + (1 - belief) * if_false)


@inlined
def _landing(team: Team, run: Run, robot: int, target: int) -> int:
    x, y = team.xy[target, 0], team.xy[target, 1]
    if not slip_share(team, robot, target) or _draw(run) >= team.slip[robot]:
        return target
    while True:
        way = int(9 * _draw(run))
        to_x, to_y = x + way % 3 - 1, y + way // 3 - 1
        if way != 4 and 0 <= to_x < team.width and 0 <= to_y < team.height:
            return int(to_y * team.width + to_x)


@outlined
def _drive(team: Team, task: Task, run: Run, target: int) -> bool:
    """Moves the rover one of the ways that do not violate the task. Says whether there is any."""
    status, width = run.status[0], team.width
    here, x, y, stage = (
        run.path[status["length"] - 1],
        team.xy[target, 0],
        team.xy[target, 1],
        status["stage"],
    )
    share, survival, lost, end, following = slip_share(team, 0, target), 0.0, 0.0, here, stage
    left, right, bottom, top = square(team, target, 1)
    for to_y in range(bottom, top):
        for to_x in range(left, right):
            cell = to_y * width + to_x
            chance = share if cell != target else 1 - team.slip[0] if share else 1.0
            is_pinched = (
                to_x != x and to_y != y and run.walls[y * width + to_x] and run.walls[to_y * width + x]
            )
            is_stopped = run.walls[target] or run.walls[cell] or is_pinched
            if is_stopped:
                cell = here if run.walls[target] else target
            after = _next_stage(task, run, stage, cell)
            if chance > 0 and after != task.rejecting and not (is_stopped and task.crashes[stage]):
                survival += chance
                if _draw(run) * survival < chance:
                    end, following = cell, after
            else:
                lost += chance
    run.path[status["length"]], status["stage"] = end, following
    run.weight[status["length"]] = run.weight[status["length"] - 1] * (survival / (survival + lost))
    status["length"] += 1
    return survival > 0
