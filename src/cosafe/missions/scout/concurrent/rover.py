"""The rover's decision at one step: to claim, to drive, to wait for a look, or to give up."""

from cosafe.arrays import Floats, Ints
from cosafe.compiled.kernel import inlined, outlined
from cosafe.missions.scout.concurrent.costs import bearable_risk, path_doubt, slip_risk, weigh_cells
from cosafe.missions.scout.concurrent.memory import Memory
from cosafe.missions.scout.concurrent.model import NONE, TARGET, Task, Team
from cosafe.missions.scout.concurrent.news import may_wait, take_in
from cosafe.missions.scout.concurrent.outlook import find_outlook
from cosafe.missions.scout.concurrent.relevance import find_relevance
from cosafe.missions.scout.concurrent.routes import find_route
from cosafe.missions.scout.concurrent.stages import find_stages
from cosafe.missions.scout.messages import Decision

MOVE, COMPLETE, DEAD_END, VIOLATED = map(int, Decision)

_ROUNDING, _SURELY = 1e-12, 0.9999
# Using up all the steps that are left costs about this share of the chance of success.
_COST_OF_ALL_STEPS, _CHEAPEST_STEP, _DEAREST_STEP = 0.15, 1e-4, 0.05
# The robots stop looking when that has less than about this chance of helping.
_LEAST_HOPE = 0.005
# The rover waits for the copters to look beside so many cells of its route, each half as urgent as the last.
# A step of waiting is taken to save this share of the uncertain risk of slipping there.
_AHEAD, _LOOK_GAIN = 6, 0.5


@outlined
def decide_move(
    team: Team, task: Task, memory: Memory, beliefs: Floats, path: Ints, copters: Ints, step: int
) -> int:
    """Returns a `Decision`, and leaves the rover's target and the cells' relevance in the memory."""
    status, here = memory.status[0], path[-1]
    take_in(team, task, memory, beliefs, path, copters)
    _price_steps(task, memory, step)
    status["target"], status["parks"], status["step_risk"] = here, 0, 0.0
    # Small changes cannot change the stage to pursue. Near a claim, or before giving up, all count.
    is_fresh = status["drift"] * 10 >= 1 - task.complete_at or _mass(memory, task.accepting) > 0.5
    while True:
        if is_fresh:
            find_stages(team, task, memory, beliefs, path)
        if _mass(memory, task.accepting) >= task.complete_at - _ROUNDING:
            return COMPLETE
        if _mass(memory, task.rejecting) >= _SURELY:
            return VIOLATED
        if _pursue(team, task, memory, path):
            break
        if is_fresh:
            if not _confirm(team, task, memory, path):
                return DEAD_END
            break
        is_fresh = True
    if status["flying"]:
        find_relevance(team, task, memory, path)
    return MOVE


@inlined
def _mass(memory: Memory, stage: int) -> float:
    return 0.0 if stage == NONE else float(memory.stage_mass[stage])


@inlined
def _price_steps(task: Task, memory: Memory, step: int) -> None:
    """Raises the cost of a step as the steps to spare run out. A small change is not worth new costs."""
    status = memory.status[0]
    left = task.max_steps - step
    if status["route_length"] and status["route_chance"] > 0.5:
        left -= int(min(status["route_steps"], left))
    cost = min(max(_COST_OF_ALL_STEPS / max(left, 1), _CHEAPEST_STEP), _DEAREST_STEP)
    if not 0.8 < status["step_cost"] / cost < 1.25:
        status["step_cost"], status["stage"], status["outlook_work"] = cost, NONE, 0


@outlined
def _pursue(team: Team, task: Task, memory: Memory, path: Ints) -> bool:
    """Plans for the least advanced stage that the task may well be in. Says whether one leads further.

    Taking the likeliest would leave an uncertain target behind, and no later step could make up for it.
    """
    live = 0.0
    for stage in task.order:
        live += memory.stage_mass[stage]
    spare, has_failed = (1 - task.complete_at) / 2 * (live + _mass(memory, task.accepting)), False
    for index in range(len(task.order) - 1, -1, -1):
        stage, mass = task.order[index], memory.stage_mass[task.order[index]]
        if mass <= spare:
            spare -= mass
        elif _plan(team, task, memory, stage, path[-1], mass / live if has_failed else 1.0):
            return True
        else:
            has_failed = True
    return False


@outlined
def _plan(team: Team, task: Task, memory: Memory, stage: int, here: int, stake: float) -> bool:
    """Chooses the step for one stage, and says whether there is one."""
    status, is_confirming = memory.status[0], stage == len(task.roots)
    since = status["known_path"] if is_confirming else memory.stage_since[stage]
    while True:
        is_due = not is_confirming and (
            status["work"] >= status["outlook_work"] or not memory.has_outlook[stage]
        )
        if is_due:
            find_outlook(team, task, memory, stage)
        if is_due or is_confirming or stage != status["stage"] or since != status["since"]:
            status["route_length"] *= stage == status["stage"]
            status["stage"], status["since"] = stage, since
            weigh_cells(team, task, memory, stage, since, memory.every_cell)
        if find_route(team, task, memory, stage, here, stake):
            _choose_step(team, task, memory, stage, here)
            return True
        if is_due or is_confirming:
            return _leaves_it_to_copters(team, task, memory, stage)
        status["outlook_work"] = 0


@inlined
def _choose_step(team: Team, task: Task, memory: Memory, stage: int, here: int) -> None:
    """Takes the route's first step, unless a look is worth more than the step that it takes.

    Later steps count on looks still to come, but this one is judged by its true risk.
    """
    cells, status, ahead = memory.cells, memory.status[0], memory.route[0]
    waiting = slip_risk(team, task, memory, stage, here)[0]
    driving = (1 - team.slip[0]) * cells.lost[ahead] + slip_risk(team, task, memory, stage, ahead)[0]
    doubt, weight, cheap = 0.0, 1.0, status["step_cost"] / (1 + status["caution"])
    for index in range(min(status["route_length"], _AHEAD)):
        doubt += weight * slip_risk(team, task, memory, stage, memory.route[index])[1]
        weight *= 0.5
    needs_look = cells.lookable[ahead] > bearable_risk(memory, ahead, waiting)
    can_park = not needs_look or 2 * cells.aerial[ahead] > cells.lookable[ahead]
    if may_wait(memory) and (needs_look or _LOOK_GAIN * doubt > cheap):
        # A parked rover neither slips nor looks.
        status["parks"] = task.may_park and can_park and waiting > cheap
        status["step_risk"] = 0.0 if status["parks"] else waiting
    elif not (
        status["route_chance"] < 0.5 and driving > cheap and _leaves_it_to_copters(team, task, memory, stage)
    ):
        status["target"], status["step_risk"] = ahead, driving


@inlined
def _leaves_it_to_copters(team: Team, task: Task, memory: Memory, stage: int) -> bool:
    """Parks the rover if the copters are still searching for the stage's targets. Says whether they are."""
    status, doubt, searches = memory.status[0], 0.0, False
    for layer in team.uncertain:
        if task.role[stage, layer] == TARGET:
            if not team.copter_evidence[layer]:
                return False
            searches = True
    if not (searches and status["flying"] and may_wait(memory)):
        return False
    for cell in range(len(memory.blind)):
        doubt += memory.cells.leave[cell] * memory.cells.stay[cell]
    status["parks"] = task.may_park and doubt > _LEAST_HOPE and team.slip[0] > 0
    return doubt > _LEAST_HOPE


@outlined
def _confirm(team: Team, task: Task, memory: Memory, path: Ints) -> bool:
    """Looks again at the cells of the path that stand in the way of a claim. Says whether that may help."""
    status, own, flown = memory.status[0], 0.0, 0.0
    for index in range(len(path)):
        cell = path[index]
        if memory.last_visit[cell] == index:
            for layer in team.uncertain:
                doubt = path_doubt(task, memory, layer, cell)
                own += doubt if team.sensor[0, layer] != NONE and not memory.blind[cell] else 0.0
                flown += doubt if team.copter_evidence[layer] and status["flying"] else 0.0
    enough = _LEAST_HOPE * (task.complete_at - _mass(memory, task.accepting))
    if flown > enough and may_wait(memory) and team.slip[0] > 0:
        own = 0.0
    if own > enough and _plan(team, task, memory, len(task.roots), path[-1], 1.0):
        return True
    status["stage"], status["route_length"], status["parks"] = NONE, 0, task.may_park and team.slip[0] > 0
    return flown > enough and may_wait(memory)
