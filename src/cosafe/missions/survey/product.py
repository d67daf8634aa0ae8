"""The product of a survey's terrain and its task, with each state's cost to the end: the paper's W."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from cosafe.arrays import Bools, Floats, Ints
from cosafe.errors import InputError
from cosafe.missions.survey.mission import SurveyMission
from cosafe.missions.survey.terrain import linked

MAX_PRODUCT_STATES = 10_000_000

# A place, and the automaton's state once it has read that place's labels.
State = tuple[int, int]


class Transitions(NamedTuple):
    """The product's tables, for compiled code.

    A move leads from a stage to `next[passed[edge_kind[move], stage], letter[place]]`. `left` has the least
    cost to acceptance from each state, stage by stage.
    """

    next: Ints
    letter: Ints
    passed: Ints
    edge_kind: Ints
    left: Floats


class SurveyProduct:
    """The product graph of places and automaton states, with the least cost from each to acceptance."""

    def __init__(self, mission: SurveyMission) -> None:
        terrain, automaton = mission.terrain, mission.automaton
        if terrain.size * automaton.size > MAX_PRODUCT_STATES:
            raise InputError(
                f"the task's {automaton.size:,} stages on {terrain.size:,} places are more than the limit of "
                f"{MAX_PRODUCT_STATES:,} states. Use larger cells or a shorter task."
            )
        moves = terrain.moves
        if not (allowed := ~mission.barred[moves.target]).all():
            moves = linked(terrain.size, moves.source[allowed], moves.target[allowed], moves.weight[allowed])
        self.moves, self._accepting = moves, automaton.accepting
        # For each edge with labels on it, the stage that those lead to from each stage.
        self._passed = {
            ends: np.array([reduce(automaton.step, letters, stage) for stage in range(automaton.size)])
            for ends, letters in mission.passed.items()
        }
        holds = np.zeros((terrain.size, len(automaton.propositions) + 1), np.bool_)
        for column, name in enumerate(automaton.propositions):
            holds[mission.labels[name], column] = True
        letters, letter = np.unique(holds, axis=0, return_inverse=True)
        named = [{automaton.propositions[at] for at in np.flatnonzero(row)} for row in letters]
        self._letter = letter.ravel()
        self._next = np.array(
            [[automaton.step(stage, labels) for labels in named] for stage in range(automaton.size)]
        )
        self.start = self.entered(automaton.initial, mission.start)
        self._left = np.full((automaton.size, terrain.size), np.inf)
        if automaton.accepting is not None:
            stages = np.array(
                [stage for stage in range(automaton.size) if automaton.is_open(stage)], np.int64
            )[:, None]
            source, before = stages * terrain.size + moves.source, stages
            if self._passed:
                pairs = zip(moves.source.tolist(), moves.target.tolist(), strict=True)
                same = np.arange(automaton.size)
                before = np.array([self._passed.get(pair, same) for pair in pairs]).T[stages[:, 0]]
            target = self._next[before, self._letter[moves.target]] * terrain.size + moves.target
            backwards = csr_array(
                (np.tile(moves.weight, len(stages)), (target.ravel(), source.ravel())),
                (self._left.size,) * 2,
            )
            ends = automaton.accepting * terrain.size + np.arange(terrain.size)
            self._left = dijkstra(backwards, indices=ends, min_only=True).reshape(self._left.shape)
        cheapest = self.left(self.start)
        limits = (mission.budget, mission.budget_factor and mission.budget_factor * cheapest)
        self.budget = min((limit for limit in limits if limit is not None), default=None)
        self.why_infeasible = ""
        """Why the task cannot be done; empty if it can."""
        if math.isinf(cheapest):
            self.why_infeasible = "no path from the start meets the task"
        elif not self.affords(cheapest):
            self.why_infeasible = (
                f"the cheapest path costs {cheapest:g}, which is more than the budget of {self.budget:g}"
            )

    @cached_property
    def transitions(self) -> Transitions:
        """The tables of the moves between stages."""
        kinds = np.zeros(len(self.moves.target), np.int64)
        for kind, (source, target) in enumerate(self._passed, 1):
            kinds[self.moves.of(source)][self.moves.target[self.moves.of(source)] == target] = kind
        passed = np.array([np.arange(len(self._next)), *self._passed.values()], np.int64)
        letters = self._letter.astype(np.int64)
        return Transitions(self._next.astype(np.int64), letters, passed, kinds, self._left.ravel())

    @property
    def passable(self) -> Bools:
        """For each place, whether at some stage the robot can enter it with the task neither met nor lost."""
        left = np.take_along_axis(self._left, self._next[:, self._letter], axis=0)
        return np.asarray(((left > 0) & np.isfinite(left)).any(axis=0))

    def entered(self, stage: int, place: int, source: int = -1) -> State:
        """Returns the state at a place, for a robot that has come from `source` in this stage."""
        if self._passed and (passed := self._passed.get((source, place))) is not None:
            stage = passed.item(stage)
        return place, self._next.item(stage, self._letter.item(place))

    def number(self, state: State) -> int:
        """Returns a state's index in `transitions`."""
        return state[1] * len(self._letter) + state[0]

    def left(self, state: State) -> float:
        """Returns the least cost of meeting the task from a state, which is infinite if it cannot be met."""
        return float(self._left.item(state[1], state[0]))

    def is_done(self, state: State) -> bool:
        """Returns whether the task is met in a state."""
        return state[1] == self._accepting

    def affords(self, cost: float) -> bool:
        """Returns whether a whole run's cost is finite and within the budget."""
        return math.isfinite(cost) and (self.budget is None or cost <= self.budget * (1 + 1e-12))

    def room(self, spent: float) -> float:
        """Returns what the rest of a run may cost. Rounding cannot take that beyond what `affords` allows."""
        return math.inf if self.budget is None else self.budget * (1 + 5e-13) - spent

    def onward(self, state: State) -> Iterator[tuple[State, float]]:
        """Yields the moves after which the task can still be met, with their costs."""
        links = self.moves.of(state[0])
        for place, cost in zip(
            self.moves.target[links].tolist(), self.moves.weight[links].tolist(), strict=True
        ):
            if math.isfinite(self.left(following := self.entered(state[1], place, state[0]))):
                yield following, cost

    def cheapest_move(self, state: State) -> State:
        """Returns the next state on a cheapest path that meets the task."""
        return min(
            self.onward(state), key=lambda move: (round(move[1] + self.left(move[0]), 9), self.left(move[0]))
        )[0]


product_of = lru_cache(maxsize=2)(SurveyProduct)
