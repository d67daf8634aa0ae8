"""The rover's policy for one tick: on known terrain, as the paper has it, or weighing looks and risks."""

from functools import lru_cache

import numpy as np

from cosafe.arrays import Cell, Floats
from cosafe.belief.mapper import Beliefs
from cosafe.belief.sensors import seen_from
from cosafe.logic.automaton import Automaton
from cosafe.logic.hazards import hazards
from cosafe.mdp.chain import Arrival, arrival
from cosafe.mdp.motion import GridMotion
from cosafe.mdp.product import GridProduct
from cosafe.mdp.solve import GridPolicy, Search, repair, search
from cosafe.mdp.stencil import GAIN, LEAVE, REDRAW, STAY, Rim
from cosafe.missions.scout.mission import ScoutMission

# Using up all the steps that are left costs about this share of the chance of success.
_COST_OF_ALL_STEPS = 0.15
_STEP_COST_LIMITS = (1e-4, 0.05)
# On known terrain: the factors on the step cost that are tried, upwards for a tight limit and downwards for
# care, and the gain that makes another policy better.
_STEP_COST_FACTORS = ((3, 10, 30), (1 / 30, 1 / 1000))
_REAL_GAIN = 1e-5
# When waiting brings no news, a move must still be worth this share of what waiting seemed to be.
_BOLDEST = 0.5


def step_cost_for(steps_left: float) -> float:
    """Returns the share of the chance of success that one step costs. It rises as the steps run out."""
    return float(np.clip(_COST_OF_ALL_STEPS / max(steps_left, 1), *_STEP_COST_LIMITS))


@lru_cache(maxsize=4)
def known_terrain_policy(
    mission: ScoutMission, cell: Cell, stage: int, steps: int
) -> tuple[GridPolicy, Arrival]:
    """Returns the policy that is likeliest to arrive in `steps`, of those for several step costs.

    With nothing to learn, a policy can be judged exactly. That judgement is returned with it.
    """
    product = GridProduct(mission.automaton, mission.motion, lambda _: mission.prior, obstacle=mission.mapped)

    def tried(factor: float) -> tuple[GridPolicy, Arrival]:
        policy = GridPolicy(product, min(step_cost_for(steps) * factor, 0.5))
        policy.solve([stage])
        return policy, arrival(policy, cell, {stage: 1.0}, steps)

    best = tried(1)
    for ladder in _STEP_COST_FACTORS:
        for factor in ladder:
            chance = best[1].probability
            if chance * (1 + _REAL_GAIN) >= 1 or (factor > 1 and best[1].late <= chance * _REAL_GAIN):
                break
            other = tried(factor)
            if other[1].probability < chance * (1 - _REAL_GAIN):
                break
            if other[1].probability > chance * (1 + _REAL_GAIN):
                best = other
    return best


def on_a_cycle(automaton: Automaton, stage: int) -> bool:
    """Returns whether the automaton can leave a stage and come back to it."""
    return automaton.component.count(automaton.component[stage]) > 1


def risk_aware_values(
    mission: ScoutMission,
    policy: GridPolicy,
    stage: int,
    cell: Cell,
    rim: Rim | None = None,
    beliefs: Beliefs | None = None,
) -> tuple[Floats, float]:
    """Solves `policy` for this stage, or inside a rim. Returns the value of each aim, and the restart.

    Later steps count on looks still to come, but this one is judged by its true risk. So the rover stays
    where it is for as long as another look gains more than the step that it takes. The `beliefs`, cut
    out as the policy is, say where obstacles hide the view.
    """
    product = policy.product
    motion, edges, targets = (
        product.motion_at(stage),
        product.edges(stage),
        _uncertain_targets(mission, stage),
    )
    if not rim and (on_a_cycle(product.automaton, stage) or stage not in edges or not targets):
        policy.solve([stage])
        terms, found = (
            policy.terms(stage, edges),
            Search(policy.value[stage], policy.aim_value[stage], REDRAW),
        )
    else:
        if not rim:
            policy.solve(product.following(stage))
        terms, aimed = policy.terms(stage, edges), policy.terms(stage, product.aimed_edges(stage))
        if not rim or rim.restart != REDRAW:
            _count_the_view(mission, targets, terms, aimed, beliefs)
        problem = motion, aimed, terms, policy.step_cost
        found = repair(*problem, policy.value[stage], rim) if rim else search(*problem, cell)
        policy.value[stage], policy.aim_value[stage] = found.value, found.aim_value
    landing = found.landing(terms)
    return motion.expect(landing, landing), found.restart


def chosen_step(motion: GridMotion, worth: Floats, cell: Cell, may_wait: bool) -> Cell:
    """Returns the best cell to aim at.

    Unless the rover `may_wait`, a move that is good enough comes first.
    """
    stay, *moves = motion.targets(cell)
    onward = (
        [] if may_wait else [(x, y) for x, y in moves if worth[y, x] > _BOLDEST * worth[stay[1], stay[0]]]
    )
    return max(onward or [stay, *moves], key=lambda to: worth.item(to[1], to[0]))


def _uncertain_targets(mission: ScoutMission, stage: int) -> list[str]:
    automaton = mission.automaton
    asked = (automaton.propositions[index] for index in sorted(automaton.asks[stage]))
    return [name for name in asked if name in mission.uncertain and name not in hazards(automaton, stage)]


def _count_the_view(
    mission: ScoutMission, targets: list[str], terms: Floats, aimed: Floats, beliefs: Beliefs | None
) -> None:
    """Credits each cell with the chance of spotting a target from it: a search need not visit them all."""
    sensors = [mission.rover.sensors.get(name) for name in targets]
    views = [sensor.resolving(mission.grid.shape) for sensor in sensors if sensor]
    if len(views) < len(targets):
        return
    view = min(views, key=np.sum)
    view[view.shape[0] // 2, view.shape[1] // 2] = 0
    # What is likely already is no news, and has to be driven to.
    unknown = terms[STAY] ** 2
    hidden = [mission.opaque(sensor, beliefs) for sensor in sensors if sensor and beliefs]
    opaque = next((cells for cells in hidden if cells is not None), None)
    spotted, gained = (seen_from(terms[layer] * unknown, view, opaque) for layer in (LEAVE, GAIN))
    for each in (terms, aimed):
        scale = each[STAY] / (1 + spotted)
        each[GAIN] += scale * gained
        each[LEAVE] += scale * spotted
        each[STAY] = scale
