"""The ways to lengthen a draft, which is a new part of a tour: by A*, by a greedy walk, or by one move.

Each keeps to states from which the task can still be met, and adds its looks to the coverage.
"""

import math
from typing import NamedTuple

import numpy as np

from cosafe.arrays import Floats, Ints
from cosafe.compiled.draws import uniform
from cosafe.compiled.kernel import inlined, outlined
from cosafe.missions.survey.orienteering.coverage import Coverage, cover, gain_at
from cosafe.missions.survey.orienteering.graph import TourGraph, after_move, is_accepting, least_distance

# The goals of a leg that are no state: its place at any stage of the task, and the task's end.
ANY_STAGE, THE_END = -1, -2
# The entries of a draft's `counts`, and of its `sums`.
LENGTH, SEED, DRAWS, SEARCHES, WORK = range(5)
GAIN, COST = range(2)

_HEAP = 1 << 17
# A* gives up after so many states for each move that it expects to need.
_PATIENCE = 40


class Draft(NamedTuple):
    """States that are to replace a part of a tour, with the cost of the move into each.

    The first state is the tour's own. The other arrays are the scratch space of A*.
    """

    states: Ints
    costs: Floats
    counts: Ints
    sums: Floats
    distance: Floats
    parent: Ints
    move: Ints
    search: Ints
    keys: Floats
    heap: Ints


def new_draft(graph: TourGraph, room: int) -> Draft:
    """Returns a draft with room for so many states."""
    size = len(graph.transitions.left)
    return Draft(
        states=np.zeros(room, np.int64),
        costs=np.zeros(room),
        counts=np.zeros(5, np.int64),
        sums=np.zeros(2),
        distance=np.zeros(size),
        parent=np.zeros(size, np.int64),
        move=np.zeros(size, np.int64),
        search=np.zeros(size, np.int64),
        keys=np.zeros(_HEAP),
        heap=np.zeros(_HEAP, np.int64),
    )


@inlined
def draw(draft: Draft) -> float:
    """Returns the search's next random number from 0 up to 1."""
    draft.counts[DRAWS] += 1
    return uniform(draft.counts[SEED], draft.counts[DRAWS])


@outlined
def add_move(graph: TourGraph, coverage: Coverage, draft: Draft, move: int) -> bool:
    """Adds a move from the draft's last state, unless it ends or loses the task. Says whether it has."""
    length = draft.counts[LENGTH]
    state = after_move(graph, draft.states[length - 1] // len(coverage.bits), move)
    if length == len(draft.states) or not 0 < graph.transitions.left[state] < math.inf:
        return False
    draft.states[length], draft.costs[length] = state, graph.moves.weight[move]
    draft.counts[LENGTH] += 1
    draft.sums[COST] += graph.moves.weight[move]
    draft.sums[GAIN] += cover(coverage, draft.states, length, length + 1, True)
    return True


@outlined
def walk(graph: TourGraph, coverage: Coverage, draft: Draft, moves: int, price: float) -> None:
    """Adds up to so many moves, each to where a look gains most, with some noise.

    It stops after three in a row whose gain is below the `price` of their cost.
    """
    poor, noise = 0, draw(draft) ** 2 * 3
    for _ in range(moves):
        stage, place = divmod(draft.states[draft.counts[LENGTH] - 1], len(coverage.bits))
        best, best_score, best_gain = -1, -1.0, 0.0
        for move in range(graph.moves.first[place], graph.moves.first[place + 1]):
            if 0 < graph.transitions.left[after_move(graph, stage, move)] < math.inf:
                gain = gain_at(coverage, graph.moves.target[move]) / graph.moves.weight[move]
                score = (gain + 1e-30) * (1 + (noise + 0.01) * draw(draft))
                draft.counts[WORK] += 1
                if score > best_score:
                    best, best_score, best_gain = move, score, gain
        poor = poor + 1 if best_gain < price else 0
        if best < 0 or poor > 3 or not add_move(graph, coverage, draft, best):
            return


@outlined
def route(graph: TourGraph, coverage: Coverage, draft: Draft, place: int, goal: int, price: float) -> bool:
    """Adds a cheap way to a state at a place, and says whether it has found one.

    A move counts for less the more its look gains, compared with the `price` of its cost.
    """
    places, left, source = len(coverage.bits), graph.transitions.left, draft.states[draft.counts[LENGTH] - 1]
    draft.counts[SEARCHES] += 1
    search, greed, size = draft.counts[SEARCHES], draw(draft) ** 2, 1
    draft.distance[source], draft.search[source], draft.heap[0] = 0.0, search, source
    estimate = min(_estimate(graph, source, place, goal) / graph.usual_cost, _HEAP)
    for _ in range(int(_PATIENCE * (estimate + 2))):
        if size == 0:
            break
        state, size = _pop(draft, size), size - 1
        stage, here = divmod(state, places)
        if is_accepting(graph, state) or state == goal or (goal == ANY_STAGE and here == place):
            return _add_way(graph, coverage, draft, state)
        if draft.search[state] < 0:
            continue
        draft.search[state] = -search
        for move in range(graph.moves.first[here], graph.moves.first[here + 1]):
            to, cost = after_move(graph, stage, move), graph.moves.weight[move]
            if left[to] == math.inf or (left[to] == 0 and goal != THE_END) or draft.search[to] == -search:
                continue
            gain = gain_at(coverage, graph.moves.target[move])
            cost *= 1 - greed * gain / (gain + price * cost + 1e-300) - 0.01 * draw(draft) * (1 - greed)
            draft.counts[WORK] += 3
            if size < _HEAP and (
                draft.search[to] != search or draft.distance[state] + cost < draft.distance[to]
            ):
                draft.search[to], draft.distance[to] = search, draft.distance[state] + cost
                draft.parent[to], draft.move[to] = state, move
                _push(draft, size, draft.distance[to] + 1.02 * _estimate(graph, to, place, goal), to)
                size += 1
    return False


@inlined
def _estimate(graph: TourGraph, state: int, place: int, goal: int) -> float:
    left = graph.transitions.left
    if goal == THE_END:
        return float(left[state])
    distance = least_distance(graph, state % len(graph.landmarks), place)
    return distance if goal == ANY_STAGE else max(distance, float(left[state] - left[goal]))


@inlined
def _add_way(graph: TourGraph, coverage: Coverage, draft: Draft, end: int) -> bool:
    """Adds the way that A* has found to a state, if there is room for it."""
    begin, state = draft.counts[LENGTH], end
    length = begin
    while state != draft.states[begin - 1]:
        state, length = draft.parent[state], length + 1
    if length > len(draft.states):
        return False
    for index in range(length - 1, begin - 1, -1):
        draft.states[index], draft.costs[index] = end, graph.moves.weight[draft.move[end]]
        draft.sums[COST] += draft.costs[index]
        end = draft.parent[end]
    draft.counts[LENGTH] = length
    draft.sums[GAIN] += cover(coverage, draft.states, begin, length, True)
    return True


@inlined
def _push(draft: Draft, at: int, key: float, state: int) -> None:
    while at and draft.keys[(at - 1) // 2] > key:
        above = (at - 1) // 2
        draft.keys[at], draft.heap[at], at = draft.keys[above], draft.heap[above], above
    draft.keys[at], draft.heap[at] = key, state


@inlined
def _pop(draft: Draft, size: int) -> int:
    top, key, state, at = draft.heap[0], draft.keys[size - 1], draft.heap[size - 1], 0
    while 2 * at + 2 < size:
        below = 2 * at + 1
        below += below + 2 < size and draft.keys[below + 1] < draft.keys[below]
        if draft.keys[below] >= key:
            break
        draft.keys[at], draft.heap[at], at = draft.keys[below], draft.heap[below], below
    draft.keys[at], draft.heap[at] = key, state
    return int(top)
