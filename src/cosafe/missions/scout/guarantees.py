"""What `plan` says of a scout mission before it runs."""

from dataclasses import dataclass

from cosafe.arrays import Cell
from cosafe.belief.ceiling import ceiling
from cosafe.belief.mapper import Beliefs
from cosafe.belief.path_belief import PathBelief
from cosafe.mdp.chain import arrival
from cosafe.mdp.solve import GridPolicy
from cosafe.missions.scout.ground import Ground
from cosafe.missions.scout.mission import ScoutMission
from cosafe.missions.scout.route import likeliest_route
from cosafe.missions.scout.rover_policy import known_ground_policy, step_price


@dataclass(frozen=True)
class Guarantees:
    """`belief` is that of satisfying the task within `max_steps`, if nothing more were sensed.

    It is `exact`, the true probability of the policy that runs, when no proposition of the task is uncertain.
    """

    belief: float
    exact: bool
    expected_steps: float | None
    route: tuple[Cell, ...]


def guarantees(mission: ScoutMission, beliefs: Beliefs | None = None, cell: Cell | None = None) -> Guarantees:
    """From the prior and the rover's start, unless others are given."""
    beliefs, cell = beliefs or mission.prior, cell or mission.rover.start
    automaton, exact = mission.automaton, not mission.uncertain
    start = PathBelief(automaton, beliefs, [cell])
    live = [stage for stage in start.states if automaton.is_open(stage)]
    if not live:
        return Guarantees(start.satisfied, exact, 0.0 if start.satisfied else None, (cell,))
    stage = max(live, key=start.states.__getitem__)
    if exact:
        policy, result = known_ground_policy(mission, cell, stage, mission.max_steps)
    else:
        price = step_price(mission.max_steps)
        policy = GridPolicy(Ground(mission, beliefs, {}, price).product(look_first=False), price)
        policy.solve(live)
        result = arrival(policy, cell, start.states, mission.max_steps)
    belief = (
        result.probability
        if exact
        else min(result.probability, ceiling(automaton, automaton.initial, beliefs))
    )
    return Guarantees(belief, exact, result.steps, (cell, *likeliest_route(policy, cell, stage).cells))
