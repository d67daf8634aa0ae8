"""Brings the planner's memory up to date with the latest beliefs and the path."""

import math

import numpy as np

from cosafe.arrays import Floats, Ints
from cosafe.compiled.kernel import inlined, outlined
from cosafe.missions.scout.concurrent.costs import planned_belief, weigh_cells
from cosafe.missions.scout.concurrent.geometry import moves_between, square
from cosafe.missions.scout.concurrent.memory import STALE, Memory, forget
from cosafe.missions.scout.concurrent.model import NONE, Task, Team

# A real sensor has nothing new to say from a spot where it has been. After so many steps without any news,
# the rover stops waiting for a look.
_PATIENCE = 2


@outlined
def take_in(team: Team, task: Task, memory: Memory, beliefs: Floats, path: Ints, copters: Ints) -> None:
    """Takes in what has changed since the last step, and weighs those cells anew."""
    status = memory.status[0]
    if status["known_path"] == 0:
        _start(team, task, memory, beliefs)
    if status["flying"] != len(copters):
        status["flying"], status["stage"] = len(copters), NONE
    status["quiet"] += 1
    count = _take_in_path(team, task, memory, path)
    for layer in team.uncertain:
        count = _take_in_layer(team, task, memory, beliefs[layer], layer, count)
    count = _lose_patience(team, memory, path[-1], copters, count)
    changed, stage, reach = memory.search.touched[:count], status["stage"], 0
    for cell in changed:
        memory.search.position[cell] = 0
    if stage != NONE:
        weigh_cells(team, task, memory, stage, status["since"], changed)
        if task.spotter[stage] != NONE:
            reach = team.reach[task.spotter[stage]]
        for cell in changed:
            _mark_stale(team, memory.cells.cost, cell, int(team.slip[0] > 0))
            _mark_stale(team, memory.cells.chance, cell, reach)


@inlined
def may_wait(memory: Memory) -> bool:
    """Says whether waiting may still bring news. A copter may be on its way."""
    return bool(memory.status[0]["quiet"] < _PATIENCE + 2 * memory.status[0]["furthest"])


@inlined
def _start(team: Team, task: Task, memory: Memory, beliefs: Floats) -> None:
    forget(memory)
    for layer in range(len(beliefs)):
        for cell in range(len(memory.blind)):
            memory.seen[layer, cell] = beliefs[layer, cell]
            memory.planned[layer, cell] = planned_belief(team, task, memory, layer, cell)
            if task.cleared_at[layer] < np.inf and beliefs[layer, cell] > 0:
                memory.log_absent[layer] += _log_absent(beliefs[layer, cell])


@inlined
def _take_in_path(team: Team, task: Task, memory: Memory, path: Ints) -> int:
    status, count = memory.status[0], 0
    for index in range(status["known_path"], len(path)):
        cell = path[index]
        if status["stage"] == NONE:
            status["drift"] = np.inf
        else:
            status["drift"] += 1 - memory.cells.stay[cell] - memory.cells.lost[cell]
        if index == 0 or cell != path[index - 1]:
            status["quiet"] = 0
        memory.last_visit[cell] = index
        for layer in team.uncertain:
            memory.planned[layer, cell] = planned_belief(team, task, memory, layer, cell)
        count = _noted(memory, cell, count)
    status["known_path"] = len(path)
    return count


@inlined
def _take_in_layer(team: Team, task: Task, memory: Memory, now: Floats, layer: int, count: int) -> int:
    status, before = memory.status[0], memory.seen[layer]
    for cell in range(len(now)):
        if now[cell] != before[cell]:
            if task.cleared_at[layer] < np.inf:
                memory.log_absent[layer] += _log_absent(now[cell]) - _log_absent(before[cell])
            if memory.last_visit[cell] != NONE:
                status["drift"] += abs(now[cell] - before[cell])
            before[cell], memory.blind[cell], status["quiet"] = now[cell], False, 0
            memory.planned[layer, cell] = planned_belief(team, task, memory, layer, cell)
            count = _noted(memory, cell, count)
    if not memory.cleared[layer] and memory.log_absent[layer] >= task.cleared_at[layer]:
        memory.cleared[layer], status["drift"], status["stage"], status["outlook_work"] = (
            True,
            np.inf,
            NONE,
            0,
        )
        for cell in range(len(now)):
            memory.planned[layer, cell] = 0.0
    status["work"] += len(now) // 64
    return count


@inlined
def _lose_patience(team: Team, memory: Memory, here: int, copters: Ints, count: int) -> int:
    """Stops counting on looks at the cells around the rover, if it has waited for them in vain."""
    status = memory.status[0]
    if status["quiet"] == 0:
        status["furthest"] = 0
    for cell in copters:
        status["furthest"] = max(status["furthest"], moves_between(team, cell, here))
    if not may_wait(memory):
        left, right, bottom, top = square(team, here, 1)
        for y in range(bottom, top):
            for x in range(left, right):
                memory.blind[y * team.width + x] = True
                count = _noted(memory, y * team.width + x, count)
    return count


@inlined
def _mark_stale(team: Team, values: Floats, cell: int, reach: int) -> None:
    left, right, bottom, top = square(team, cell, reach)
    for y in range(bottom, top):
        for x in range(left, right):
            values[y * team.width + x] = STALE


@inlined
def _noted(memory: Memory, cell: int, count: int) -> int:
    """Adds a cell to those that have changed, unless it is among them. Returns how many there are."""
    if memory.search.position[cell]:
        return count
    memory.search.position[cell], memory.search.touched[count] = 1, cell
    return count + 1


@inlined
def _log_absent(belief: float) -> float:
    return math.log1p(-min(belief, 1 - 1e-15))
