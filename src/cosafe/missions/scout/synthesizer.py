"""The policy synthesizer: from beliefs and the path so far to the rover's next move, and its intent."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from cosafe.arrays import Cell
from cosafe.belief.mapper import Beliefs
from cosafe.belief.path_belief import PathBelief
from cosafe.belief.upper_bound import upper_bound
from cosafe.mdp.chain import reach_belief
from cosafe.mdp.solve import GridPolicy
from cosafe.missions.scout.budget import Start, caution_for
from cosafe.missions.scout.concurrent.pilot import Pilot
from cosafe.missions.scout.confirm import confirming_step, influence_layers
from cosafe.missions.scout.guarantees import is_solved
from cosafe.missions.scout.messages import Decision, Intent, PlannerState, RoverMove
from cosafe.missions.scout.mission import ScoutMission, Strategy
from cosafe.missions.scout.replanner import Replanner
from cosafe.missions.scout.route import likeliest_route, route_relevance
from cosafe.missions.scout.rover_policy import known_terrain_policy, step_cost_for
from cosafe.missions.scout.search import cleared
from cosafe.missions.scout.skipping import is_part
from cosafe.missions.scout.terrain import Terrain

_ROUNDING = 1e-12
_SURELY_VIOLATED = 1 - 1e-6
# A real sensor has nothing new to say from a spot where it has been. After so many steps without any news,
# the rover stops waiting for a look.
_PATIENCE = 2


@lru_cache(maxsize=1)
def _alone(mission: ScoutMission) -> ScoutMission:
    """Returns the mission without its copters.

    While all copters are out of reach, the rover must not count on their looks.
    """
    return replace(mission, copters=())


@dataclass
class _Run:
    """The run that is being planned for, with its whole task and its latest step."""

    mission: ScoutMission
    caution: float | None
    step: int


class PolicySynthesizer:
    """The synthesizer of the rover's policy, which plans again as the beliefs change.

    It stands for the paper's Algorithm 4, but the task's progress carries over from turn to turn. On
    uncertain ground it hands the strategy `concurrent` to a `Pilot`.
    """

    def __init__(self, mission: ScoutMission) -> None:
        self.replanner = Replanner()
        self._own = self._mission = self._with_copters = mission
        self._of_this_turn: dict[int, GridPolicy] = {}
        self._quiet_since: tuple[int, Beliefs] = (0, {})
        self._furthest = 0.0
        self._pilot: Pilot | None = None
        self._run: _Run | None = None
        self.pursued: tuple[GridPolicy, int] | None = None
        """The policy and the stage behind the latest decision, if there are any."""

    def decide(self, situation: PlannerState, beliefs: Beliefs) -> tuple[RoverMove, Intent]:
        """Returns the rover's next move or why it stops, and its intent for the copters to serve."""
        mission = self._with_copters = self._with_copters.with_task(situation.task)
        if situation.strategy is Strategy.CONCURRENT and (caution := self._caution(situation, beliefs)):
            if not (self._pilot and self._pilot.mission is mission and self._pilot.caution == caution):
                self._pilot = Pilot(mission, caution)
            self.pursued = None
            return self._pilot.move(beliefs, situation.path, situation.copters, situation.step)
        if mission.copters and not situation.copters:
            mission = _alone(mission)
        if situation.new_turn or mission is not self._mission:
            self._of_this_turn.clear()
        self._mission = mission
        cell, self.pursued = situation.path[-1], None
        may_wait = self._may_wait(situation, beliefs)
        so_far = PathBelief(mission.automaton, beliefs, situation.path)
        if so_far.satisfied >= mission.complete_at - _ROUNDING:
            return RoverMove(Decision.COMPLETE, cell, so_far.satisfied, so_far.satisfied, 0), self._idle(cell)
        if so_far.violated >= _SURELY_VIOLATED:
            return RoverMove(Decision.VIOLATED, cell, so_far.satisfied, 0, math.nan), self._idle(cell)
        if absent := cleared(mission, beliefs):
            beliefs = {**beliefs, **{name: np.zeros(mission.grid.shape) for name in absent}}
            so_far = PathBelief(mission.automaton, beliefs, situation.path)
        for stage in self._stages_to_pursue(so_far):
            policy, target = self._plan(situation, beliefs, so_far, stage, may_wait)
            if policy.value[stage].item(cell[1], cell[0]) > 0:
                self.pursued = policy, stage
                return self._pursue(policy, beliefs, so_far, stage, cell, target)
        move, intent = self._confirm(situation, beliefs, so_far)
        return (
            move if may_wait or move.target != cell else replace(move, decision=Decision.DEAD_END)
        ), intent

    def _caution(self, state: PlannerState, beliefs: Beliefs) -> float | None:
        """Returns the caution of this run, or None if the rover follows the exact policy.

        It holds also for the parts of a pattern that the rover falls back on. The first run has that of the
        mission's forecast, and a later one rests on the beliefs at its start.
        """
        mission, run = self._with_copters, self._run
        if run and state.step >= run.step and is_part(mission.parsed_task, run.mission.parsed_task):
            run.step = state.step
            return run.caution
        start = Start.of(mission)
        if run:
            start = Start(beliefs, state.path[0], state.copters or start.copters)
        elif state.step and is_part(mission.parsed_task, self._own.parsed_task):  # The run was resumed.
            mission = self._own
        else:
            start = replace(start, cell=state.path[0])
        caution = None if is_solved(mission, start.cell) else caution_for(mission, start)
        self._run = _Run(mission, caution, state.step)
        return caution

    def _may_wait(self, state: PlannerState, beliefs: Beliefs) -> bool:
        path, (since, known) = state.path, self._quiet_since
        stayed = 0 < since <= len(path) and len(set(path[since - 1 :])) == 1
        if not (stayed and all(np.array_equal(layer, known[name]) for name, layer in beliefs.items())):
            self._quiet_since, self._furthest = (len(path), beliefs), 0.0
        # A copter may be on its way.
        self._furthest = max([self._furthest, *(math.dist(path[-1], copter) for copter in state.copters)])
        return len(path) - self._quiet_since[0] < _PATIENCE + 2 * self._furthest

    def _stages_to_pursue(self, so_far: PathBelief) -> Iterator[int]:
        """Yields the stages that the task may be in, least advanced first, but for the very unlikely.

        Taking the likeliest would leave an uncertain target behind, and no later step could make up for it.
        """
        automaton = self._mission.automaton
        spare = (1 - self._mission.complete_at) / 2 * (1 - so_far.violated)
        live = [stage for stage in so_far.states if automaton.is_open(stage)]
        for stage in sorted(live, key=lambda s: (-len(automaton.futures[s]), -so_far.states[s], s)):
            if so_far.states[stage] <= spare:
                spare -= so_far.states[stage]
            else:
                yield stage

    def _step_cost(self, state: PlannerState) -> float:
        return step_cost_for(self._mission.rover_steps(state.strategy, state.step))

    def _plan(
        self, state: PlannerState, beliefs: Beliefs, so_far: PathBelief, stage: int, may_wait: bool
    ) -> tuple[GridPolicy, Cell]:
        mission, cell = self._mission, state.path[-1]
        if not mission.uncertain:
            start = state.path[0]
            first = next(iter(PathBelief(mission.automaton, mission.prior, [start]).states))
            policy, _ = known_terrain_policy(mission, start, first, mission.rover_steps(state.strategy))
        elif stage in self._of_this_turn:
            policy = self._of_this_turn[stage]
        else:
            step_cost, given = self._step_cost(state), so_far.given(stage)
            if not state.strategy.takes_turns:
                return self.replanner.step(mission, beliefs, given, step_cost, stage, cell, may_wait)
            policy = GridPolicy(
                Terrain(mission, beliefs, given, step_cost).product(look_first=False), step_cost
            )
            policy.solve([stage])
            self._of_this_turn[stage] = policy
        return policy, policy.target(stage, cell)

    def _pursue(
        self, policy: GridPolicy, beliefs: Beliefs, so_far: PathBelief, stage: int, cell: Cell, target: Cell
    ) -> tuple[RoverMove, Intent]:
        mission = self._mission
        route = likeliest_route(policy, cell, stage)
        relevance = route_relevance(policy, route, cell, stage) if mission.copters else {}
        # The cells behind matter too, once uncertainty about them could stand in the way of a claim.
        urgency = min(1.0, (1 - so_far.states[stage]) / max(1 - mission.complete_at, _ROUNDING))
        for name, layer in influence_layers(so_far.influence([stage]), mission.grid.shape).items():
            relevance[name] = relevance.get(name, 0.0) + urgency * layer
        reach = reach_belief(policy, cell, stage, min(mission.rover.steps, mission.max_steps + 1))

        # The value with the cost of the steps given back.
        outlook = policy.value[stage].item(cell[1], cell[0]) * (1 + policy.step_cost * route.steps)
        outlook = min(outlook, upper_bound(mission.automaton, stage, beliefs))
        probability = so_far.satisfied + (1 - so_far.satisfied - so_far.violated) * outlook
        move = RoverMove(Decision.MOVE, target, so_far.satisfied, probability, route.steps)
        return move, Intent(reach, relevance, route.cells)

    def _confirm(self, state: PlannerState, beliefs: Beliefs, so_far: PathBelief) -> tuple[RoverMove, Intent]:
        mission, cell, belief = self._mission, state.path[-1], so_far.satisfied
        influence = influence_layers(so_far.influence([mission.automaton.accepting]), mission.grid.shape)
        gap = mission.complete_at - belief
        target = confirming_step(mission, beliefs, state.path, influence, gap, self._step_cost(state))
        if target is None:
            return RoverMove(Decision.DEAD_END, cell, belief, belief, math.nan), self._idle(cell)
        intent = Intent(self._idle(cell).reach_belief, influence, (target,))
        return RoverMove(Decision.MOVE, target, belief, belief, math.nan), intent

    def _idle(self, cell: Cell) -> Intent:
        here = np.zeros(self._mission.grid.shape)
        here[cell[1], cell[0]] = 1
        return Intent(here, {}, ())
