"""What `plan` says of a scout mission before it runs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from cosafe.arrays import Cell
from cosafe.belief.mapper import Beliefs
from cosafe.belief.path_belief import PathBelief
from cosafe.belief.upper_bound import upper_bound
from cosafe.logic.pattern_automaton import PatternAutomaton
from cosafe.logic.patterns import Pattern
from cosafe.logic.wording import listed
from cosafe.mdp.chain import arrival
from cosafe.mdp.solve import GridPolicy
from cosafe.missions.scout.mission import ScoutMission
from cosafe.missions.scout.route import likeliest_route
from cosafe.missions.scout.rover_policy import known_terrain_policy, step_cost_for
from cosafe.missions.scout.skipping import Fallback
from cosafe.missions.scout.terrain import Terrain
from cosafe.missions.tasks import visit_chances, wanted_and_unwanted


@dataclass(frozen=True)
class Guarantees:
    """The belief that a scout mission succeeds, with its expected steps and its likeliest route.

    `belief` is that of satisfying the task within `max_steps`, if nothing more were sensed.

    It is `exact`, the true probability of the policy that runs, when no proposition of the task is uncertain.
    """

    belief: float
    exact: bool
    expected_steps: float | None
    route: tuple[Cell, ...]
    visits: dict[str, float] | None = None


def guarantees(mission: ScoutMission, beliefs: Beliefs | None = None, cell: Cell | None = None) -> Guarantees:
    """Returns the guarantees from the prior and the rover's start, unless others are given.

    If a pattern cannot be met, the route and the `visits` are those of the part that can.
    """
    whole = _of_task(mission, beliefs, cell)
    if whole.belief or not isinstance(pattern := mission.parsed_task, Pattern):
        return whole
    rest = Fallback(pattern)
    if not rest.give_up(lambda task: _of_task(mission.with_task(task), beliefs, cell).belief > 0):
        return whole
    part = _of_task(mission.with_task(rest.task), beliefs, cell)
    return replace(whole, route=part.route, visits=dict.fromkeys(pattern.entries, 0.0) | (part.visits or {}))


def why_impossible(mission: ScoutMission, beliefs: Beliefs | None = None, cell: Cell | None = None) -> str:
    """Returns the cause of a belief of 0."""
    beliefs, cell, automaton = beliefs or mission.prior, cell or mission.rover.start, mission.automaton
    if automaton.accepting is None:
        return "the task contradicts itself, so nothing can satisfy it"
    if not any(map(automaton.is_open, PathBelief(automaton, beliefs, [cell]).states)):
        return f"the task is violated where the rover starts, in {list(cell)}"
    if absent := [
        f"'{name}'" for name in wanted_and_unwanted(mission.parsed_task)[0] if not beliefs[name].any()
    ]:
        return f"no cell has any chance of {listed(absent)}"
    return f"each way to a goal is longer than {mission.max_steps} steps, or cut off by what is to be avoided"


def _of_task(mission: ScoutMission, beliefs: Beliefs | None, cell: Cell | None) -> Guarantees:
    beliefs, cell = beliefs or mission.prior, cell or mission.rover.start
    automaton, exact = mission.automaton, not mission.uncertain
    start = PathBelief(automaton, beliefs, [cell])
    live = [stage for stage in start.states if automaton.is_open(stage)]

    def visits(changes: Mapping[tuple[int, int], float]) -> dict[str, float] | None:
        if not isinstance(automaton, PatternAutomaton):
            return None
        return visit_chances(automaton, start.states, ((*pair, False, p) for pair, p in changes.items()))

    if not live:
        return Guarantees(start.satisfied, exact, 0.0 if start.satisfied else None, (cell,), visits({}))
    stage = max(live, key=start.states.__getitem__)
    if exact:
        policy, result = known_terrain_policy(mission, cell, stage, mission.max_steps)
    else:
        step_cost = step_cost_for(mission.max_steps)
        policy = GridPolicy(Terrain(mission, beliefs, {}, step_cost).product(look_first=False), step_cost)
        policy.solve(live)
        result = arrival(policy, cell, start.states, mission.max_steps)
    belief = (
        result.probability
        if exact
        else min(result.probability, upper_bound(automaton, automaton.initial, beliefs))
    )
    route = cell, *likeliest_route(policy, cell, stage).cells
    return Guarantees(belief, exact, result.steps, route, visits(result.changes))
