"""What each cell risks and offers in a stage of the task, and what it costs to aim at it.

A cost is the share of the chance of success that is lost, in nats. A step has a cost, and a risk counts
1 + `caution` times. An uncertain cell that the robots can look at costs only the looks that will clear it.
"""

import math

import numpy as np

from cosafe.arrays import Ints
from cosafe.compiled.kernel import inlined, outlined
from cosafe.missions.scout.concurrent.geometry import seen_cell, slip_share, square
from cosafe.missions.scout.concurrent.memory import COST, STALE, Memory
from cosafe.missions.scout.concurrent.model import (
    BAD_IF_FALSE,
    BAD_IF_TRUE,
    HAZARDS,
    NONE,
    TARGET,
    Task,
    Team,
)

# Readings that shrink a chance by these factors settle it. Otherwise the rover would search for ever for what
# is not there, and drive at a wall when no other way is left.
_RULED_OUT, _BLOCKED = 1e-7, 1e-4
_NEGLIGIBLE = 1e-30
# A look is charged this many times its step, since the copters are not always at hand.
_HASTE = 1.5
# Once the copters have looked, the route bends round this share of the hazards beside it.
_AVOIDABLE = 0.7
# What a cell shows from afar counts this many times, since the cells on the way to it show some too.
SPOTTING = 2.5


@inlined
def planned_belief(team: Team, task: Task, memory: Memory, layer: int, cell: int) -> float:
    """Returns the belief that the rover plans on. A cell that it has survived holds no standing hazard."""
    belief, prior, role = memory.seen[layer, cell], team.prior[layer, cell], task.role[-1, layer]
    if role in HAZARDS and memory.last_visit[cell] != NONE:
        return 0.0 if role == BAD_IF_TRUE else 1.0
    if memory.cleared[layer] or belief < (_BLOCKED if role == BAD_IF_FALSE else _RULED_OUT) * prior:
        return 0.0
    return 1.0 if 1 - belief < (_BLOCKED if role == BAD_IF_TRUE else _RULED_OUT) * (1 - prior) else belief


@outlined
def weigh_cells(team: Team, task: Task, memory: Memory, stage: int, since: int, cells: Ints) -> None:
    """Finds what entering some cells means in a stage that began at this index of the path."""
    for cell in cells:
        _weigh(team, task, memory, stage, since, cell)
    memory.status[0]["work"] += len(cells) // 2


@inlined
def _weigh(team: Team, task: Task, memory: Memory, stage: int, since: int, cell: int) -> None:
    cells, values, is_tried = memory.cells, memory.filter.value, memory.last_visit[cell] > since
    has_copters, is_confirming = memory.status[0]["flying"] > 0, stage == len(task.roots)
    lookable, aerial, evidence, safe, doubt = 0.0, 0.0, np.inf, 1.0, 0.0
    for layer in range(len(values)):
        belief, role = memory.planned[layer, cell], task.role[stage, layer]
        can_look = team.sensor[0, layer] != NONE and not memory.blind[cell]
        if is_confirming and can_look and memory.last_visit[cell] != NONE:
            doubt += path_doubt(task, memory, layer, cell)
        if role in HAZARDS:
            belief = (0.0 if role == BAD_IF_TRUE else 1.0) if is_tried else belief
            bad = belief if role == BAD_IF_TRUE else 1 - belief
            flown = team.copter_evidence[layer] if has_copters else 0.0
            safe *= 1 - bad
            if 0 < bad < 1 and team.rover_evidence[layer] + flown > 0 and not memory.blind[cell]:
                lookable, aerial = lookable + bad, aerial + (bad if flown else 0.0)
                evidence = min(evidence, team.rover_evidence[layer] + flown)
        elif role == TARGET and is_tried and 0 < belief < 1 and not can_look:
            # A second visit draws no new label. It is only worth making for another look.
            belief = 0.0 if task.wanted[layer] else 1.0
        values[layer] = belief
    stay, lost, dead, leave = 0.0, 0.0, 0.0, 0.0
    for figure in range(3):
        cells.onward[cell, figure] = 0.0
    nodes, weights, top = memory.nodes, memory.weights, -1
    if team.solid[cell]:
        lost = 1.0 if task.crashes[stage] else 0.0
    elif is_confirming:
        lost, leave = 1 - safe, safe * min(doubt, 0.4)
        stay = safe - leave
    else:
        nodes[0, 0], weights[0], top = task.roots[stage], 1.0, 0
    while top >= 0:
        at, mass = nodes[top, 0], weights[top]
        top -= 1
        while at >= 0:
            belief = values[task.branches[at, 0]]
            if belief < 1 and mass * belief > _NEGLIGIBLE:
                top += 1
                nodes[top, 0], weights[top] = task.branches[at, 2], mass * belief
            at, mass = (
                (task.branches[at, 2], mass) if belief == 1 else (task.branches[at, 1], mass * (1 - belief))
            )
        if ~at == stage:
            stay += mass
        elif ~at == task.rejecting:
            lost += mass
        elif ~at == task.accepting:
            leave += mass
        elif memory.outlook[~at, cell, COST] == np.inf:
            dead += mass
        else:
            leave += mass
            for figure in range(3):
                cells.onward[cell, figure] += mass * memory.outlook[~at, cell, figure]
    cells.stay[cell], cells.lost[cell], cells.dead[cell], cells.leave[cell] = stay, lost, dead, leave
    cells.evidence[cell] = evidence
    cells.lookable[cell], cells.aerial[cell] = min(lookable, lost), min(aerial, lost)
    cells.cost[cell] = cells.chance[cell] = STALE


@inlined
def path_doubt(task: Task, memory: Memory, layer: int, cell: int) -> float:
    """Returns about how far a fact about a cell of the path keeps the rover from a claim."""
    if memory.cleared[layer]:
        return 0.0
    role, satisfied = (
        task.role[-1, layer],
        memory.stage_mass[task.accepting] if task.accepting != NONE else 0.0,
    )
    if role in HAZARDS:
        return float(satisfied * memory.seen[layer, cell] * (1 - memory.seen[layer, cell]))
    return float(memory.planned[layer, cell] * (1 - memory.planned[layer, cell]))


@inlined
def slip_risk(team: Team, task: Task, memory: Memory, stage: int, cell: int) -> tuple[float, float]:
    """Returns the chance that a slip beside a cell loses the task, and the part that copters can settle."""
    cells, width, x, y = memory.cells, team.width, team.xy[cell, 0], team.xy[cell, 1]
    risk, doubt = 0.0, 0.0
    if not team.slip[0]:
        return risk, doubt
    left, right, bottom, top = square(team, cell, 1)
    for to_y in range(bottom, top):
        for to_x in range(left, right):
            if to_x != x or to_y != y:
                lost, aerial = cells.lost[to_y * width + to_x], cells.aerial[to_y * width + to_x]
                if to_x != x and to_y != y and task.crashes[stage]:  # Two walls that touch leave no gap.
                    lost += (1 - lost) * cells.lost[y * width + to_x] * cells.lost[to_y * width + x]
                risk, doubt = risk + lost, doubt + aerial * (1 - aerial)
    share = slip_share(team, 0, cell)
    return share * risk, share * doubt


@inlined
def bearable_risk(memory: Memory, cell: int, waiting_risk: float) -> float:
    """Returns the risk of a cell below which another look at it costs more than it gains.

    A look takes a step, and shrinks the risk by exp(-evidence). With copters to look, the rover waits parked.
    """
    cells, status = memory.cells, memory.status[0]
    slips = 0.0 if 2 * cells.aerial[cell] > cells.lookable[cell] else waiting_risk
    return float(_HASTE * (status["step_cost"] / (1 + status["caution"]) + slips) / cells.evidence[cell])


@inlined
def aim_cost(team: Team, task: Task, memory: Memory, stage: int, cell: int) -> float:
    """Returns the cost of aiming at a cell, and leaves in `cells.risk` the risk after looks, in nats."""
    cells, status = memory.cells, memory.status[0]
    if cells.cost[cell] != STALE:
        return float(cells.cost[cell])
    if team.solid[cell] or team.barred[cell] or cells.stay[cell] + cells.leave[cell] == 0:
        cells.cost[cell] = np.inf
        return np.inf
    slips, doubt = slip_risk(team, task, memory, stage, cell)
    weight, lookable = 1 + status["caution"], cells.lookable[cell]
    step = status["step_cost"] + weight * (slips - _AVOIDABLE * doubt)
    cost, risk = step, cells.lost[cell] - lookable
    failure = risk + cells.dead[cell]
    if failure > 0:
        cost += status["caution"] * risk - math.log1p(-min(failure / (1 - lookable), 1 - 1e-12))
    if lookable > 0:
        bearable = bearable_risk(memory, cell, slips)
        looks = lookable if lookable <= bearable else bearable * (1 + math.log(lookable / bearable))
        # If the cell turns out to be blocked, there will be a detour.
        cost += weight * looks + step * lookable / max(1 - lookable, 1e-12)
        risk += min(lookable, bearable)
    cells.cost[cell], cells.risk[cell] = cost, -math.log1p(-min(risk + slips - doubt, 1 - 1e-12))
    status["work"] += 1
    return float(cost)


@inlined
def own_chance(memory: Memory, cell: int) -> float:
    """Returns the chance that a cell ends the stage, if it does not lose the task."""
    cells = memory.cells
    return float(cells.leave[cell] / (cells.leave[cell] + cells.stay[cell] + cells.dead[cell]))


@inlined
def onward_from(memory: Memory, cell: int, figure: int) -> float:
    """Returns the COST, the STEPS or the RISK that follow if a cell ends the stage; 0 if it cannot."""
    leave = memory.cells.leave[cell]
    return float(memory.cells.onward[cell, figure] / leave) if leave > 0 else 0.0


@inlined
def find_chance(team: Team, task: Task, memory: Memory, stage: int, cell: int) -> float:
    """Returns the chance of ending the stage in a cell, or of spotting from it where to.

    It leaves the cost of what follows in `cells.beyond`. A search thus need not visit every cell.
    """
    cells, sensor = memory.cells, task.spotter[stage]
    if cells.chance[cell] != STALE:
        return float(cells.chance[cell])
    spotted, onward = 0.0, 0.0
    if sensor != NONE and not memory.blind[cell]:
        for entry in range(team.first[sensor], team.first[sensor + 1]):
            seen = cell + team.offset[entry, 1] * team.width + team.offset[entry, 0]
            if seen == cell or not 0 <= seen < len(cells.leave) or cells.leave[seen] == 0:
                continue
            if seen_cell(team, memory.seen, sensor, entry, cell) != NONE:
                # What is likely already is no news, and has to be driven to.
                news = SPOTTING * team.resolving[entry] * cells.stay[seen] ** 2
                spotted, onward = spotted + news * cells.leave[seen], onward + news * cells.onward[seen, COST]
        memory.status[0]["work"] += (team.first[sensor + 1] - team.first[sensor]) // 8
    chance, beyond = 0.0, 0.0
    if cells.leave[cell] > 0:
        chance = own_chance(memory, cell)
        beyond = chance * cells.onward[cell, COST] / cells.leave[cell]
    scale = (1 - chance) / (1 + spotted)
    chance, beyond = chance + scale * spotted, beyond + scale * onward
    cells.chance[cell], cells.beyond[cell] = chance, beyond / chance if chance > 0 else 0.0
    return chance


@inlined
def is_passable(memory: Memory, cell: int) -> bool:
    """Says whether a route can go on through a cell in the same stage."""
    return bool(memory.cells.stay[cell] > 0 and 9 * memory.cells.stay[cell] >= memory.cells.leave[cell])
