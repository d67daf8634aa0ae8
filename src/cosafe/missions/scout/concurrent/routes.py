"""The rover's route in one stage: to the cell with the best chance of progress for the cost of getting there.

If a cell with the chance p fails, the search goes on, and is worth about what it is worth now. So a cell at
the cost d stands for a total of d / p, plus what follows it. Dijkstra's search finds the least such total.

On a large grid the route is repaired near the rover, and the whole grid is searched only now and then.
"""

import math

import numpy as np

from cosafe.compiled.kernel import inlined, outlined
from cosafe.mdp.heap import pop, rise
from cosafe.missions.scout.concurrent.costs import (
    SPOTTING,
    aim_cost,
    find_chance,
    is_passable,
    onward_from,
    own_chance,
)
from cosafe.missions.scout.concurrent.geometry import gap, neighbour
from cosafe.missions.scout.concurrent.memory import COST, RISK, STEPS, Memory
from cosafe.missions.scout.concurrent.model import NONE, Task, Team

# A repair looks this many cells far. It stands if it has made the route dearer by no more than some steps.
_NEAR, _DETOUR = 10, 6
# The whole grid is searched again once the repairs have taken this many times as much work.
_REPAIRS = 2
# A risky step of a search opens the way to safer ones, so it is weighed against this many times its chance.
_FOLLOW_UP = 3


@outlined
def find_route(team: Team, task: Task, memory: Memory, stage: int, here: int, stake: float) -> bool:
    """Finds the best route that is worth its risk, and says whether there is one.

    `stake` is the share of the chance of success that this stage stands for. A route is worth its risk if
    the odds of a violation, on it and in the later stages, times the `caution` are at most those of progress.
    """
    status = memory.status[0]
    is_large = max(team.width, team.height) > 2 * _NEAR + 1
    may_repair = is_large and status["route_length"] > 0 and status["work"] < status["route_work"]
    if may_repair and _search(team, task, memory, stage, here, stake, _NEAR):
        goal = memory.route[status["route_length"] - 1]
        step = (status["route_cost"] - memory.cells.beyond[goal]) / status["route_length"]
        if status["route_cost"] <= status["promised"] + min(_DETOUR, status["route_length"] / 4) * step:
            status["promised"] = min(status["promised"], status["route_cost"])
            return True
    began, status["route_length"] = status["work"], 0
    is_found = _search(team, task, memory, stage, here, stake, max(team.width, team.height))
    status["route_work"] = status["work"] + _REPAIRS * (status["work"] - began)
    status["promised"] = status["route_cost"]
    return is_found


@outlined
def _search(team: Team, task: Task, memory: Memory, stage: int, here: int, stake: float, reach: int) -> bool:
    """Searches the cells within `reach`. The old route counts from where it first goes beyond them."""
    cells, search, status = memory.cells, memory.search, memory.status[0]
    rejoin, rest_cost, rest_risk = _rest_of_route(team, task, memory, stage, here, reach)
    most, least, exists = _limits(team, task, memory, stage)
    best, best_end, best_goal, size, touched, cell = np.inf, NONE, NONE, 0, 0, NONE
    while most > 0:
        source = here if cell == NONE else cell
        for move in range(0 if cell == NONE else 1, 5 if cell == NONE or is_passable(memory, cell) else 0):
            ahead = neighbour(team, source, move)
            if ahead == NONE or gap(team, here, ahead) > reach:
                continue
            key = (0.0 if cell == NONE else search.key[cell]) - aim_cost(team, task, memory, stage, ahead)
            if key > search.key[ahead]:
                if search.key[ahead] == -np.inf:
                    search.touched[touched], touched, size = ahead, touched + 1, size + 1
                search.key[ahead], search.parent[ahead] = key, cell
                search.risk[ahead] = (0.0 if cell == NONE else search.risk[cell]) + cells.risk[ahead]
                rise(search.queue, search.position, search.key, ahead, search.position[ahead] or size)
        if not size or least - search.key[search.queue[1]] / most >= best:
            break
        cell, size = pop(search.queue, search.position, search.key, size), size - 1
        is_on_route = rejoin != NONE and cell == memory.route[rejoin] and is_passable(memory, cell)
        for onward in range(1 + is_on_route):
            goal = memory.route[status["route_length"] - 1] if onward else cell
            chance = find_chance(team, task, memory, stage, goal)
            if chance == 0:
                continue
            total = ((rest_cost if onward else 0.0) - search.key[cell]) / chance + cells.beyond[goal]
            if total < best:
                hope = min(exists, _FOLLOW_UP * chance)
                risk = (
                    search.risk[cell]
                    + (rest_risk if onward else 0.0)
                    + hope * onward_from(memory, goal, RISK)
                )
                if status["caution"] * math.expm1(risk) <= stake * hope:
                    best, best_end, best_goal = total, cell, goal
    for index in range(touched):
        search.key[search.touched[index]], search.position[search.touched[index]] = -np.inf, 0
    status["work"] += touched
    _keep_route(memory, best_end, rejoin + 1 if best_goal != best_end else status["route_length"])
    if best_goal == NONE:
        return False
    status["route_cost"], status["route_chance"] = best, cells.chance[best_goal]
    status["route_steps"] = status["route_length"] / cells.chance[best_goal]
    status["route_steps"] += onward_from(memory, best_goal, STEPS)
    return True


@inlined
def _rest_of_route(
    team: Team, task: Task, memory: Memory, stage: int, here: int, reach: int
) -> tuple[int, float, float]:
    """Returns the index of the old route's last cell within reach, and the cost and risk of what follows."""
    length, first = memory.status[0]["route_length"], 0
    while first < length and gap(team, here, memory.route[first]) <= reach:
        first += 1
    cost, risk = 0.0, 0.0
    for index in range(first, length):
        cost += aim_cost(team, task, memory, stage, memory.route[index])
        risk += memory.cells.risk[memory.route[index]]
        if index < length - 1 and not is_passable(memory, memory.route[index]):
            cost = np.inf
    is_usable = 0 < first < length <= len(memory.blind) and cost < np.inf
    return (first - 1, cost, risk) if is_usable else (NONE, 0.0, 0.0)


@inlined
def _limits(team: Team, task: Task, memory: Memory, stage: int) -> tuple[float, float, float]:
    """Returns bounds on a cell's chance of progress and on the cost beyond it, and the chance of any."""
    cells, sensor, most, least, spotted = memory.cells, task.spotter[stage], 0.0, np.inf, 1.0
    exists = 0.0
    for cell in range(len(cells.leave)):
        if cells.leave[cell] > 0:
            chance = own_chance(memory, cell)
            most, exists = max(most, chance), exists + (1 - exists) * chance
            least = min(least, onward_from(memory, cell, COST))
    for entry in range(team.first[sensor], team.first[sensor + 1] if sensor != NONE else 0):
        spotted += SPOTTING * team.resolving[entry]
    memory.status[0]["work"] += len(cells.leave) // 32
    return min(most * spotted, 1.0), least, exists


@inlined
def _keep_route(memory: Memory, end: int, rest: int) -> None:
    """Makes the route the way that the search has found to `end`, and the old route from the index `rest`."""
    search, status, route = memory.search, memory.status[0], memory.route
    kept, length, cell = status["route_length"] - rest, 0, end
    for index in range(kept):
        search.touched[index] = route[rest + index]
    while cell != NONE:
        length, cell = length + 1, search.parent[cell]
    for index in range(length - 1, -1, -1):
        route[index], end = end, search.parent[end]
    for index in range(kept):
        route[length + index] = search.touched[index]
    status["route_length"] = length + kept
