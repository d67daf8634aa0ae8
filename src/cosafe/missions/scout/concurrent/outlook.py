"""What the later stages of the task will cost from each cell, by a backward search for each stage."""

import math

import numpy as np

from cosafe.compiled.kernel import inlined, outlined
from cosafe.mdp.heap import pop, rise
from cosafe.missions.scout.concurrent.costs import aim_cost, is_passable, onward_from, own_chance, weigh_cells
from cosafe.missions.scout.concurrent.geometry import neighbour
from cosafe.missions.scout.concurrent.memory import COST, RISK, STEPS, Memory
from cosafe.missions.scout.concurrent.model import NONE, Task, Team

# Round a cycle of stages the costs could fall for ever, by less and less.
_MOST_PASSES = 12
# The outlook is found again once the steps since have taken this many times its work.
_RARITY = 4


@outlined
def find_outlook(team: Team, task: Task, memory: Memory, stage: int) -> None:
    """Fills in `outlook` for all that can follow a stage. It spoils `cells`."""
    status = memory.status[0]
    began, passes = status["work"], 1
    for later in task.order:
        memory.has_outlook[later] |= task.leads_to[stage, later]
        if _follows(task, stage, later):
            passes += task.cyclic[later]
            for cell in range(len(memory.blind)):
                memory.outlook[later, cell, COST] = np.inf
    for _ in range(min(passes, _MOST_PASSES)):
        for later in task.order:
            if _follows(task, stage, later):
                weigh_cells(team, task, memory, later, status["known_path"], memory.every_cell)
                _search_backwards(team, task, memory, later)
    # Weighing this stage's cells again is part of the price.
    status["outlook_work"] = status["work"] + _RARITY * (status["work"] - began + 2 * len(memory.blind))


@inlined
def _follows(task: Task, stage: int, later: int) -> bool:
    return bool(task.leads_to[stage, later] and (later != stage or task.cyclic[stage]))


@inlined
def _search_backwards(team: Team, task: Task, memory: Memory, stage: int) -> None:
    """Finds the cheapest way from each cell to one that may end the stage.

    A cell with the chance p stands for a search of 1 / p steps among cells like it. `search.key` is the cost
    from aiming at a cell on, and `cells.beyond` holds the steps.
    """
    cells, search, sensor = memory.cells, memory.search, task.spotter[stage]
    exists, per_step, size = 0.0, 1.0, 0
    for entry in range(team.first[sensor], team.first[sensor + 1] if sensor != NONE else 0):
        per_step += team.resolving[entry] if team.offset[entry, 0] or team.offset[entry, 1] else 0.0
    for cell in range(len(memory.blind)):
        memory.outlook[stage, cell, COST] = np.inf
        if cells.leave[cell] > 0:
            exists += (1 - exists) * own_chance(memory, cell)
    for cell in range(len(memory.blind)):
        cost = aim_cost(team, task, memory, stage, cell)
        if cells.leave[cell] > 0 and cost < np.inf:
            steps = 1 + (exists / own_chance(memory, cell) - 1) / per_step
            search.key[cell] = math.log(exists) - cost * steps - onward_from(memory, cell, COST)
            search.risk[cell] = steps * cells.risk[cell] + onward_from(memory, cell, RISK)
            cells.beyond[cell], size = steps + onward_from(memory, cell, STEPS), size + 1
            rise(search.queue, search.position, search.key, cell, size)
    while size:
        cell, size = pop(search.queue, search.position, search.key, size), size - 1
        memory.status[0]["work"] += 1
        for move in range(5):
            before = neighbour(team, cell, move)
            if before == NONE or memory.outlook[stage, before, COST] < np.inf:
                continue
            found = memory.outlook[stage, before]
            found[COST], found[STEPS], found[RISK] = -search.key[cell], cells.beyond[cell], search.risk[cell]
            if before != cell and is_passable(memory, before):
                key = search.key[cell] - aim_cost(team, task, memory, stage, before)
                if key > search.key[before]:
                    search.key[before], cells.beyond[before] = key, cells.beyond[cell] + 1
                    search.risk[before] = search.risk[cell] + cells.risk[before]
                    size += search.position[before] == 0
                    rise(search.queue, search.position, search.key, before, search.position[before] or size)
    for cell in range(len(memory.blind)):
        search.key[cell] = -np.inf
