"""The changes that the search tries on a tour. Each replaces the states between two of the tour's own."""

from typing import NamedTuple

from cosafe.arrays import Floats, Ints
from cosafe.compiled.kernel import inlined, outlined
from cosafe.missions.survey.orienteering.coverage import Coverage
from cosafe.missions.survey.orienteering.graph import TourGraph, least_distance
from cosafe.missions.survey.orienteering.legs import (
    ANY_STAGE,
    LENGTH,
    THE_END,
    WORK,
    Draft,
    add_move,
    draw,
    route,
    walk,
)

# A part may be straightened, walked anew, led through a region, or driven backwards as in 2-opt.
_SHORTCUT, _WALK, _VISIT, _REVERSE = range(4)
# The moves in a short part.
_SHORT = 14


class Tour(NamedTuple):
    """A way from the robot's state to the task's end, with the cost of the move into each state."""

    states: Ints
    costs: Floats


class Change(NamedTuple):
    """A change to the states after index `begin` up to `end`, which itself stays unless it is the last.

    `aim` is the place of a visit, or the number of moves at each end that a reversal replaces.
    """

    kind: int
    begin: int
    end: int
    aim: int


@outlined
def drawn_change(
    graph: TourGraph, coverage: Coverage, draft: Draft, tour: Tour, last: int, focus: float
) -> Change:
    """Returns a random change to a tour whose last index is `last`. The share `focus` are near its start."""
    choice, places = draw(draft), len(coverage.bits)
    span = _up_to(draft, last if draw(draft) < 0.1 else min(last, _SHORT))
    begin = int(draw(draft) * (last + span - 1)) - span + 1
    if draw(draft) < focus:
        begin = _up_to(draft, min(last, _SHORT)) - 1
    kind, aim = _WALK if choice < 0.6 else _SHORTCUT, 0
    if choice > 0.9:
        kind, aim = _VISIT, _region(graph, coverage, draft)
        span = _up_to(draft, last) if draw(draft) < 0.5 else span
        begin = _nearest(graph, draft, tour, last, aim) - int(draw(draft) * (span + 1))
    elif choice > 0.85 and last > 4:
        begin, aim = int(draw(draft) * last), _up_to(draft, last // 3)
        span = _nearest(graph, draft, tour, last, tour.states[begin] % places) - begin
        span = span if abs(span) > 2 * aim else int(draw(draft) * last) - begin
        begin, span = min(begin, begin + span), abs(span) + aim
        kind = _REVERSE if min(span, last - begin) > 2 * aim else _SHORTCUT
    end = max(min(begin + span, last), 1)
    return Change(kind, min(max(begin, 0), end - 1), end, aim)


@inlined
def is_promising(graph: TourGraph, tour: Tour, change: Change) -> bool:
    """Says whether a change is worth drafting. A reversal must not make the tour much longer."""
    if change.kind != _REVERSE:
        return True
    begin, end, aim, places = change.begin, change.end, change.aim, len(graph.landmarks)
    saved = 2 * graph.usual_cost
    for index in range(1, aim + 1):
        saved += tour.costs[begin + index] + tour.costs[end - aim + index]
    saved -= least_distance(graph, tour.states[begin] % places, tour.states[end - aim] % places)
    return bool(saved >= least_distance(graph, tour.states[begin + aim] % places, tour.states[end] % places))


@outlined
def drafted(
    graph: TourGraph, coverage: Coverage, draft: Draft, tour: Tour, change: Change, last: int, price: float
) -> bool:
    """Writes the new states of a change into the draft, and says whether they join the tour again."""
    places, span, aim = len(coverage.bits), change.end - change.begin, change.aim
    if change.kind == _WALK:
        walk(graph, coverage, draft, 1 + int(draw(draft) * (span + 1)), 0.0)
    elif change.kind != _SHORTCUT:
        first = aim if change.kind == _VISIT else tour.states[change.end - aim] % places
        if not route(graph, coverage, draft, first, ANY_STAGE, price):
            return False
    if change.kind == _VISIT:
        walk(graph, coverage, draft, _up_to(draft, 2 * last + 20) - 1, price)
    elif change.kind == _REVERSE:
        for index in range(change.end - aim - 1, change.begin + aim - 1, -1):
            if not _step_to(graph, coverage, draft, tour.states[index] % places):
                break
    goal = tour.states[change.end]
    return route(graph, coverage, draft, goal % places, THE_END if change.end == last else goal, price)


@inlined
def _step_to(graph: TourGraph, coverage: Coverage, draft: Draft, target: int) -> bool:
    place = draft.states[draft.counts[LENGTH] - 1] % len(coverage.bits)
    for move in range(graph.moves.first[place], graph.moves.first[place + 1]):
        if graph.moves.target[move] == target:
            return add_move(graph, coverage, draft, move)
    return False


@inlined
def _up_to(draft: Draft, most: int) -> int:
    """Returns a number from 1 to `most`, each order of magnitude being as likely."""
    return min(int((most + 1.0) ** draw(draft)), most)


@inlined
def _region(graph: TourGraph, coverage: Coverage, draft: Draft) -> int:
    """Returns the viewpoint of the place with the most bits left, among a few random ones."""
    best = int(draw(draft) * len(graph.sought))
    for _ in range(_up_to(draft, 64)):
        other = int(draw(draft) * len(graph.sought))
        if coverage.bits[graph.sought[other]] > coverage.bits[graph.sought[best]]:
            best = other
    return int(graph.viewpoints[best])


@outlined
def _nearest(graph: TourGraph, draft: Draft, tour: Tour, last: int, place: int) -> int:
    """Returns the index of the state nearest to a place, among some random ones of the tour."""
    best, least, tries = 0, 1e300, _up_to(draft, min(last, 100)) + 2
    for _ in range(tries):
        index = int(draw(draft) * last)
        distance = least_distance(graph, tour.states[index] % len(graph.landmarks), place)
        if distance < least:
            best, least = index, distance
    draft.counts[WORK] += tries // 4
    return best
