"""What `plan` says of a scout mission before it runs."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from cosafe.arrays import Cell
from cosafe.belief.mapper import Beliefs
from cosafe.belief.path_belief import PathBelief
from cosafe.belief.upper_bound import upper_bound
from cosafe.errors import InputError
from cosafe.logic.pattern_automaton import PatternAutomaton
from cosafe.logic.patterns import Pattern
from cosafe.logic.wording import listed
from cosafe.mdp.chain import arrival
from cosafe.mdp.solve import GridPolicy
from cosafe.missions.results import Method, Report
from cosafe.missions.scout.budget import Start, fit_budget
from cosafe.missions.scout.concurrent.pilot import cells_of
from cosafe.missions.scout.forecast import Forecast, Interval, forecast_of
from cosafe.missions.scout.mission import ScoutMission, Strategy
from cosafe.missions.scout.route import likeliest_route
from cosafe.missions.scout.rover_policy import known_terrain_policy, step_cost_for
from cosafe.missions.scout.skipping import Fallback
from cosafe.missions.scout.terrain import Terrain
from cosafe.missions.tasks import visit_chances, wanted_and_unwanted


@dataclass(frozen=True)
class Guarantees:
    """How likely a scout mission is to succeed and to be lost, with its expected steps and likeliest route.

    `probability` and `risk` are the chances of ending `satisfied` and `violated`, with all sensing. They are
    `exact` if no proposition of the task is uncertain. Otherwise they come from so many `samples` of runs,
    with `intervals` at 99%, and the share `undecided` of those took too long to finish.

    `belief` is that of satisfying the task within `max_steps` if nothing more were sensed, and only a guide.
    `least_risk` is given if the mission's budget is too low for any success, or for the start itself.
    """

    belief: float
    exact: bool
    expected_steps: float | None
    route: tuple[Cell, ...]
    visits: dict[str, float] | None = None
    probability: float | None = None
    risk: float | None = None
    intervals: dict[str, Interval] = field(default_factory=dict)
    samples: int = 0
    undecided: float | None = None
    least_risk: float | None = None


def guarantees(
    mission: ScoutMission,
    beliefs: Beliefs | None = None,
    cell: Cell | None = None,
    copters: Sequence[Cell] | None = None,
    strategy: Strategy = Strategy.CONCURRENT,
    report: Report | None = None,
) -> Guarantees:
    """Returns the guarantees from the prior and the robots' starts, unless others are given.

    On uncertain ground only `concurrent` gets a `probability` and a `risk` here. The others take far longer.
    """
    mission.check_strategy(strategy)
    own = Start.of(mission)
    start = Start(
        beliefs or own.beliefs, cell or own.cell, own.copters if copters is None else tuple(copters)
    )
    found = _unsensed(mission, start.beliefs, start.cell, strategy)
    at_start = mission.start_risk(start.beliefs, start.cell)
    if mission.risk is not None and at_start > mission.risk * (1 + 1e-9):
        found = replace(found, least_risk=at_start)
    if at_start == 1:
        return replace(found, probability=0.0, risk=1.0)
    if strategy is not Strategy.CONCURRENT or is_solved(mission, start.cell):
        return found
    if mission.method is Method.EXACT:
        raise InputError("the exact policy breaks the budget for 'risk', and a safer one can only be sampled")
    samples = (fit := fit_budget(mission, start, report)).samples
    if fit.least_risk and not any(sample.satisfied for sample in samples):
        least = at_start + (1 - at_start) * fit.least_risk
        found = replace(found, least_risk=min(least, found.risk or 1.0) if found.belief else least)
    if not mission.uncertain:  # The route of the exact policy may be just the one that the budget forbids.
        commonest = Counter(tuple(sample.path.tolist()) for sample in samples).most_common(1)[0][0]
        found = replace(found, route=cells_of(np.array(commonest), mission.grid.width))
    return with_forecast(found, forecast_of(mission, samples, at_start))


def with_forecast(found: Guarantees, forecast: Forecast) -> Guarantees:
    """Returns guarantees with the figures of simulated runs in place of their own."""
    return replace(found, exact=False, **vars(forecast))


@lru_cache(maxsize=8)
def is_solved(mission: ScoutMission, cell: Cell) -> bool:
    """Says whether the rover follows the exact policy from a start: on known terrain, and within budget."""
    if mission.uncertain or mission.method is Method.ANYTIME:
        return False
    if mission.risk is None:
        return True
    return (_unsensed(mission, mission.prior, cell, Strategy.CONCURRENT).risk or 0.0) <= mission.risk


def _unsensed(mission: ScoutMission, beliefs: Beliefs, cell: Cell, strategy: Strategy) -> Guarantees:
    """Returns the guarantees of a rover that senses nothing more.

    If a pattern cannot be met, the route, the `risk` and the `visits` are those of the part that can.
    """

    def of(task: str | None) -> Guarantees:
        return _of_task(mission.with_task(task), beliefs, cell, strategy)

    whole = of(None)
    if (
        whole.belief
        or (len(whole.route) > 1 and whole.exact)
        or not isinstance(pattern := mission.parsed_task, Pattern)
    ):
        return whole
    rest = Fallback(pattern)
    if not rest.go_on(True, lambda task: of(task).belief, 0):
        return whole
    part = of(rest.task)
    visits = dict.fromkeys(pattern.entries, 0.0) | (part.visits or {})
    return replace(whole, route=part.route, risk=part.risk, visits=visits)


def reason_for(
    found: Guarantees, mission: ScoutMission, beliefs: Beliefs | None = None, cell: Cell | None = None
) -> str | None:
    """Returns why guarantees give the task no chance, or None if they give it one."""
    if found.probability or (found.probability is None and found.belief):
        return None
    if found.undecided:
        return "no simulated run was finished within the work allowed. Raise --effort, or use larger cells."
    if found.least_risk is not None and found.samples:
        return f"the rover gives up, since it finds no way within the risk budget of {mission.risk:g}"
    if found.belief:
        return f"none of {found.samples:,} simulated runs has satisfied the task"
    return why_impossible(mission, beliefs, cell)


def why_impossible(mission: ScoutMission, beliefs: Beliefs | None = None, cell: Cell | None = None) -> str:
    """Returns the cause of a probability of 0."""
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


def _of_task(mission: ScoutMission, beliefs: Beliefs, cell: Cell, strategy: Strategy) -> Guarantees:
    automaton, exact = mission.automaton, not mission.uncertain
    start = PathBelief(automaton, beliefs, [cell])
    live = [stage for stage in start.states if automaton.is_open(stage)]

    def visits(changes: Mapping[tuple[int, int], float]) -> dict[str, float] | None:
        if not isinstance(automaton, PatternAutomaton):
            return None
        return visit_chances(automaton, start.states, ((*pair, False, p) for pair, p in changes.items()))

    if not live:
        ends = (start.satisfied, start.violated) if exact else (None, None)
        return Guarantees(
            start.satisfied, exact, 0.0 if start.satisfied else None, (cell,), visits({}), *ends
        )
    stage = max(live, key=start.states.__getitem__)
    if exact:
        policy, result = known_terrain_policy(mission, cell, stage, mission.rover_steps(strategy))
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
    ends = (result.probability, result.lost) if exact else (None, None)
    return Guarantees(belief, exact, result.steps, route, visits(result.changes), *ends)
