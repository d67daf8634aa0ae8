"""The strategy `orienteering`: a long search for the first tour, and a short one after each reading."""

import math
from functools import lru_cache

import numpy as np

from cosafe.arrays import Floats, Ints
from cosafe.missions.survey.mission import SurveyMission
from cosafe.missions.survey.orienteering.changes import Tour
from cosafe.missions.survey.orienteering.search import Plan, TourSearch
from cosafe.missions.survey.product import State, product_of

# A robot that has strayed may rejoin its tour within so many of its states.
_NEAR = 10


class Orienteering:
    """The strategy that keeps a tour from the robot's state to the task's end, within the budget."""

    def __init__(self, mission: SurveyMission) -> None:
        self._mission, self._product, self._search = mission, product_of(mission), TourSearch(mission)
        self._plan: Plan | None = None

    @property
    def work(self) -> float:
        """The work of improving the tour so far, in about seconds."""
        return self._search.work

    @property
    def places(self) -> Ints:
        """The places of the tour after the robot's own."""
        return (
            self._plan.tour.states[1:] % self._mission.terrain.size if self._plan else np.zeros(0, np.int64)
        )

    def expects(self, state: State) -> bool:
        """Says whether the tour leads to this state next, or there is no tour yet."""
        return self._plan is None or bool(self._plan.tour.states[1] == self._product.number(state))

    def move(self, state: State, spent: float, steps: int, chances: Floats) -> State:
        """Improves the tour for these beliefs, and returns its first move."""
        mission, search = self._mission, self._search
        search.believe(chances, state[0])
        plan = _first_plan(mission) if steps == 0 and _is_prior(mission, chances) else self._rest(state)
        plan = plan and search.improved(plan, spent, steps)
        # Where even the cheapest path has too many steps, a new search at each of them would not help.
        if not plan or (plan.value == -math.inf and not self._is_doomed(state)):
            plan = search.found(state, spent, steps)
        self._plan = plan
        stage, place = divmod(int(plan.tour.states[1]), mission.terrain.size)
        return place, stage

    def _is_doomed(self, state: State) -> bool:
        return self._plan is not None and self._plan.value == -math.inf and self.expects(state)

    def _rest(self, state: State) -> Plan | None:
        """Returns the tour from the robot's state on, if that is on it or one move from it."""
        if not self._plan:
            return None
        (states, costs), number = self._plan.tour, self._product.number(state)
        near = states[1:_NEAR].tolist()
        if number in near:
            index = near.index(number) + 1
            return self._plan._replace(tour=Tour(states[index:], costs[index:]))
        for following, cost in self._product.onward(state):
            if (to := self._product.number(following)) in near:
                index = near.index(to) + 1
                tour = Tour(np.append(number, states[index:]), np.append([0.0, cost], costs[index + 1 :]))
                return self._plan._replace(tour=tour)
        return None


@lru_cache(maxsize=2)
def _first_plan(mission: SurveyMission) -> Plan:
    """Returns the tour for the prior, with which each run of a mission begins."""
    search = TourSearch(mission)
    search.believe(mission.prior, mission.start)
    return search.found(product_of(mission).start, 0.0, 0)


def _is_prior(mission: SurveyMission, chances: Floats) -> bool:
    """Says whether beliefs are the prior but for a look from the start, and not those of an earlier goal."""
    links, is_same = mission.view.links, np.isclose(chances, mission.prior, rtol=1e-4, atol=1e-9)
    is_same[links.target[links.of(mission.start)]] = True
    return bool(is_same.all())
