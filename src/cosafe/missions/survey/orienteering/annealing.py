"""Simulated annealing of a tour, for the most bits within a budget.

Cost has a price in bits, which follows the tour's excess over the budget, as in an augmented Lagrangian. So a
detour that is added in one place is paid for by a shortcut in another. Only tours within the budget are kept.
"""

import math
from typing import NamedTuple

from cosafe.arrays import Bools, Floats
from cosafe.compiled.kernel import inlined, kernel, outlined
from cosafe.missions.survey.orienteering.changes import Change, Tour, drafted, drawn_change, is_promising
from cosafe.missions.survey.orienteering.coverage import Coverage, cover, weigh_area
from cosafe.missions.survey.orienteering.graph import TourGraph
from cosafe.missions.survey.orienteering.legs import COST, GAIN, LENGTH, WORK, Draft, draw

# The entries of the `result` of `anneal`. The price is also where it starts from.
PRICE, VALUE = range(2)

# By what factor the price can change in the course of a search, as a logarithm.
_PRICE_RANGE = 40.0
_LAST_HEAT, _LAST_SOFTNESS = 0.02, 1.5


class Schedule(NamedTuple):
    """The limits of one search: the tour's `budget` and `moves`, and the search's `work`.

    `heat` is the first temperature, in the bits of a move. At `softness` moves beyond the budget, the price
    is at first e times as high. A move must gain `least_gain` bits, and `focus` is as in `drawn_change`.
    """

    budget: float
    moves: int
    work: float
    heat: float
    softness: float
    least_gain: float
    focus: float


@kernel
def anneal(
    graph: TourGraph,
    coverage: Coverage,
    draft: Draft,
    tour: Tour,
    best: Tour,
    last: int,
    schedule: Schedule,
    result: Floats,
) -> int:
    """Improves the tour `best`, whose last index is `last`, and returns its new last index.

    The coverage must have the bits of the beliefs, with no look in it. `tour` is scratch space. If no tour
    within the limits is found, the value is minus infinity.
    """
    _copy(best, 0, tour, 0, last + 1)
    value = cover(coverage, tour.states, 1, last + 1, True) - schedule.least_gain * last
    excess, best_last, price = _cost(tour, 0, last) - schedule.budget, last, result[PRICE]
    result[VALUE] = value if excess <= 0 and last <= schedule.moves else -math.inf
    draft.counts[WORK], progress = 0, 0.0
    while progress < 1 and len(graph.sought):
        softness = graph.usual_cost * schedule.softness * (_LAST_SOFTNESS / schedule.softness) ** progress
        done, progress = progress, draft.counts[WORK] / schedule.work
        price *= math.exp(
            min((progress - done) * _PRICE_RANGE, 0.02) * min(max(excess / softness, -1.0), 1.0)
        )
        price = max(price, schedule.least_gain / graph.usual_cost)
        change = drawn_change(graph, coverage, draft, tour, last, schedule.focus)
        draft.counts[WORK] += 4
        if not is_promising(graph, tour, change):
            continue
        draft.states[0], draft.counts[LENGTH] = tour.states[change.begin], 1
        draft.sums[GAIN] = cover(coverage, tour.states, change.begin + 1, change.end + 1, False)
        draft.sums[COST] = -_cost(tour, change.begin, change.end)
        is_joined = drafted(graph, coverage, draft, tour, change, last, price)
        longer = draft.counts[LENGTH] - 1 - (change.end - change.begin)
        draft.counts[WORK] += 2 * (draft.counts[LENGTH] + change.end - change.begin)
        gain = draft.sums[GAIN] - schedule.least_gain * longer
        dearer = price * softness * (_rise((excess + draft.sums[COST]) / softness) - _rise(excess / softness))
        heat = schedule.heat * (_LAST_HEAT / schedule.heat) ** progress * price * graph.usual_cost
        if is_joined and last + longer <= schedule.moves and gain - dearer > heat * math.log(1 - draw(draft)):
            _splice(tour, last, change, draft)
            last, value, excess = last + longer, value + gain, excess + draft.sums[COST]
            draft.counts[WORK] += last // 64
            if excess <= 1e-9 * schedule.budget and value > result[VALUE] + 1e-3 * schedule.least_gain:
                excess = _cost(tour, 0, last) - schedule.budget
                if excess <= 0:
                    _copy(tour, 0, best, 0, last + 1)
                    result[VALUE], best_last = value, last
        else:
            cover(coverage, draft.states, 1, draft.counts[LENGTH], False)
            cover(coverage, tour.states, change.begin + 1, change.end + 1, True)
    result[PRICE] = price
    return best_last


@kernel
def weigh_areas(coverage: Coverage, chances: Floats, is_new: Bools) -> int:
    """Sets the shares of each place that sees one whose chance is new, for a sensor of neighbourhoods."""
    for place in range(len(chances)):
        for link in range(coverage.first[place], coverage.first[place + 1]):
            if is_new[coverage.target[link]]:
                weigh_area(coverage, place, chances)
                break
    return 0


@inlined
def _rise(excess: float) -> float:
    return math.exp(min(excess, 200.0))


@inlined
def _cost(tour: Tour, begin: int, end: int) -> float:
    cost = 0.0
    for index in range(begin + 1, end + 1):
        cost += tour.costs[index]
    return cost


@outlined
def _copy(source: Tour, begin: int, target: Tour, to: int, count: int) -> None:
    """The two parts may overlap."""
    for step in range(count):
        index = step if to <= begin else count - 1 - step
        target.states[to + index] = source.states[begin + index]
        target.costs[to + index] = source.costs[begin + index]


@inlined
def _splice(tour: Tour, last: int, change: Change, draft: Draft) -> None:
    length = draft.counts[LENGTH]
    _copy(tour, change.end + 1, tour, change.begin + length, last - change.end)
    _copy(Tour(draft.states, draft.costs), 1, tour, change.begin + 1, length - 1)
