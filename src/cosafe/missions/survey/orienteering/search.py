"""The searches for a tour: a long one from the cheapest path, and a short one that improves a tour."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cosafe.arrays import Floats
from cosafe.belief.entropy import bits_of_each
from cosafe.missions.survey.mission import SurveyMission
from cosafe.missions.survey.orienteering.annealing import PRICE, VALUE, Schedule, anneal, weigh_areas
from cosafe.missions.survey.orienteering.changes import Tour
from cosafe.missions.survey.orienteering.coverage import Coverage, coverage_of
from cosafe.missions.survey.orienteering.graph import TourGraph, tour_graph
from cosafe.missions.survey.orienteering.legs import DRAWS, SEED, WORK, new_draft
from cosafe.missions.survey.product import State, product_of

# Work is counted in looks, so that the tours are the same on any machine. A look has this many links' worth
# of overhead, and a core weighs about so many links in a second.
_OVERHEAD, _SECOND = 25, 5e8
# The work of a long search and of a short one for each move of the budget, each with its seconds at most.
_LONG_WORK, _LONG_SECONDS = 60_000, 4.0
_SHORT_WORK, _SHORT_SECONDS = 300, 0.02
# A short search is mostly about so many moves ahead, so it does not grow with a budget beyond them.
_SHORT_MOVES = 20
# The tours that a long search keeps in each of its rounds.
_ROUNDS = (4, 2, 1)
_MOST_MOVES = 200_000
# A move must gain this share of what the best look gains at first.
_LEAST_GAIN = 1e-4


class Plan(NamedTuple):
    """A tour, with the price of cost at which it was found and the bits that it should gain.

    The `value` of a tour beyond the budget is minus infinity.
    """

    tour: Tour
    price: float
    value: float


class TourSearch:
    """The search for the tours of one run, under the beliefs that it was last given.

    `work` is that of its short searches so far, in about seconds.
    """

    def __init__(self, mission: SurveyMission) -> None:
        self._mission, self._product, size = mission, product_of(mission), mission.terrain.size
        self._graph, shared, self._best_look = _model_of(mission)
        shares = shared.share if shared.false_alarm < 0 else shared.share.copy()
        self._coverage = shared._replace(share=shares, bits=np.zeros(size), novelty=np.ones(size))
        self._chances, self._bits, self._novelty = np.full(size, -1.0), np.zeros(size), np.ones(size)
        counts = np.diff(shared.first)
        self._look_seconds = (_OVERHEAD + int(counts.sum()) / max(int(np.count_nonzero(counts)), 1)) / _SECOND
        self.work = 0.0
        self._make_room(0)

    def believe(self, chances: Floats, looked_from: int) -> None:
        """Takes new beliefs. They are rounded, so that their way through a ROS message changes no choice."""
        digits = chances.astype(np.float32).view(np.uint32)
        rounded = ((digits + np.uint32(0x1FFF)) & np.uint32(0xFFFFC000)).view(np.float32)
        is_new = rounded != self._chances
        new = self._chances[is_new] = rounded[is_new].astype(float)
        self._bits[is_new] = bits_of_each(new)
        self._novelty[looked_from] = max(self._novelty[looked_from] * self._coverage.fading, 1e-6)
        if self._coverage.false_alarm >= 0:
            weigh_areas(self._coverage, self._chances, is_new)

    def improved(self, plan: Plan, spent: float, steps: int) -> Plan:
        """Returns a tour that is at least as good, after a short search that is mostly near its start."""
        work = min(_SHORT_WORK * min(self._moves(spent), _SHORT_MOVES), _SHORT_SECONDS / self._look_seconds)
        plan = self._annealed(
            plan, self._schedule(spent, steps, work * self._mission.effort, 0.3, 3.0, 0.5), steps
        )
        # The last change may have gone well beyond the limit, and the beliefs are copied for each search.
        self.work += int(self._draft.counts[WORK]) * self._look_seconds + 3 * len(self._bits) / _SECOND
        return plan

    def found(self, state: State, spent: float, steps: int) -> Plan:
        """Returns the best tour of several searches from the cheapest one. Half go on in each round."""
        usual, moves = self._graph.usual_cost, self._moves(spent)
        work = min(_LONG_WORK * moves, _LONG_SECONDS / self._look_seconds) * self._mission.effort
        plans = [Plan(self._cheapest(state), self._best_look / usual, 0.0)] * _ROUNDS[0]
        for level, count in enumerate(_ROUNDS):
            heat, softness = 3.0 * 0.7**level, max(1.5 * moves / 3**level, 2.0)
            schedule = self._schedule(spent, steps, work / len(_ROUNDS) / count, heat, softness, 0.0)
            tried = (
                self._annealed(plans[each], schedule, 2**32 + 10 * level + each) for each in range(count)
            )
            plans = sorted(tried, key=lambda plan: -plan.value)
        return plans[0]

    def _moves(self, spent: float) -> float:
        """Returns about how many moves the rest of the budget is good for, as far as they can be of use."""
        return max(min(self._product.room(spent) / self._graph.usual_cost, 4 * self._mission.terrain.size), 2)

    def _schedule(
        self, spent: float, steps: int, work: float, heat: float, softness: float, focus: float
    ) -> Schedule:
        moves, least_gain = min(self._mission.max_steps - steps, _MOST_MOVES), _LEAST_GAIN * self._best_look
        return Schedule(self._product.room(spent), moves, float(work), heat, softness, least_gain, focus)

    def _annealed(self, plan: Plan, schedule: Schedule, seed: int) -> Plan:
        last, coverage = len(plan.tour.states) - 1, self._coverage
        if len(self._best.states) <= (most := max(last, schedule.moves)):
            self._make_room(most + 1)
        self._best.states[: last + 1], self._best.costs[: last + 1] = plan.tour
        coverage.bits[:], coverage.novelty[:] = self._bits, self._novelty
        self._draft.counts[[SEED, DRAWS]], result = (seed, 0), np.array([plan.price, 0.0])
        last = anneal(self._graph, coverage, self._draft, self._tour, self._best, last, schedule, result)
        tour = Tour(self._best.states[: last + 1].copy(), self._best.costs[: last + 1].copy())
        return Plan(tour, float(result[PRICE]), float(result[VALUE]))

    def _make_room(self, states: int) -> None:
        self._draft = new_draft(self._graph, states)
        self._tour, self._best = (Tour(np.zeros(states, np.int64), np.zeros(states)) for _ in range(2))

    def _cheapest(self, state: State) -> Tour:
        product, states, costs = self._product, [state], [0.0]
        while not product.is_done(states[-1]):
            states.append(product.cheapest_move(states[-1]))
            costs.append(dict(product.onward(states[-2]))[states[-1]])
        return Tour(np.array([product.number(each) for each in states], np.int64), np.array(costs))


@lru_cache(maxsize=2)
def _model_of(mission: SurveyMission) -> tuple[TourGraph, Coverage, float]:
    """Returns what all runs of a mission share. The number is the bits that the best look gains at first."""
    prior, coverage = mission.prior, coverage_of(mission.view, mission.prior)
    if coverage.false_alarm >= 0:
        weigh_areas(coverage, prior.copy(), np.ones(len(prior), np.bool_))
    gains = bits_of_each(prior)[coverage.target] * (1 - coverage.share)
    best_look = np.diff(np.append(0, np.cumsum(gains))[coverage.first]).max(initial=0.0)
    return tour_graph(product_of(mission), mission.view, prior), coverage, max(float(best_look), 1e-12)
