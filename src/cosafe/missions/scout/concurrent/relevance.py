"""How much the truth about each cell matters to the rover's route and to its claim."""

from cosafe.arrays import Ints
from cosafe.compiled.kernel import inlined, outlined
from cosafe.missions.scout.concurrent.geometry import moves_between, square
from cosafe.missions.scout.concurrent.memory import Memory
from cosafe.missions.scout.concurrent.model import HAZARDS, NONE, TARGET, Task, Team

# The route's relevance halves at this many steps ahead. It ends after so many, and so far from the rover.
_HALF, _FURTHEST, _AROUND = 6, 24, 10
# As shares of that: the relevance of a cell beside the route, and of any cell near the rover.
_BESIDE, _NEARBY = 0.15, 0.015
# The relevance of a target of this stage, and of one of a later stage.
_TARGET, _LATER_TARGET = 0.33, 0.1


@outlined
def find_relevance(team: Team, task: Task, memory: Memory, path: Ints) -> None:
    """Fills in `relevance`, for the layers that a copter senses.

    Hazards matter on and beside the route, the sooner the more. Targets matter wherever they may be.
    """
    status, stage = memory.status[0], memory.status[0]["stage"]
    is_pursued = NONE < stage < len(task.roots)
    # The cells behind matter too, once doubt about them could stand in the way of a claim.
    unsure = 1 - memory.stage_mass[stage] if is_pursued else 1.0
    urgency = min(1.0, unsure / max(1 - task.complete_at, 1e-12))
    for layer in team.uncertain:
        if not team.copter_evidence[layer]:
            continue
        role, everywhere = task.role[stage, layer], 0.0
        is_hazard = stage != NONE and role in HAZARDS
        if is_pursued and not is_hazard and task.will_ask[stage, layer] and not memory.cleared[layer]:
            everywhere = _TARGET if role == TARGET else _LATER_TARGET
        relevance = memory.relevance[layer]
        for cell in range(len(relevance)):
            relevance[cell] = everywhere
        if is_hazard:
            _along_route(team, memory, layer, path[-1])
        for index in range(0 if memory.cleared[layer] else len(path)):
            if memory.last_visit[path[index]] == index:
                relevance[path[index]] += urgency
        status["work"] += len(relevance) // 64


@inlined
def _along_route(team: Team, memory: Memory, layer: int, here: int) -> None:
    relevance, width = memory.relevance[layer], team.width
    for index in range(min(memory.status[0]["route_length"], _FURTHEST)):
        cell, weight = memory.route[index], 1 / (1 + index / _HALF)
        left, right, bottom, top = square(team, cell, 1)
        for y in range(bottom, top):
            for other in range(y * width + left, y * width + right):
                relevance[other] = max(relevance[other], weight if other == cell else _BESIDE * weight)
    left, right, bottom, top = square(team, here, _AROUND)
    for y in range(bottom, top):
        for other in range(y * width + left, y * width + right):
            relevance[other] += _NEARBY / (1 + moves_between(team, here, other) / _HALF) ** 2
