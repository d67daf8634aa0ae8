"""Compiled searches and bounds for a tour.

A tour goes from stop 0 through the stops 1 to `count` in some order, and ends at stop `count + 1`. `legs`
has the cost from each stop to each other. Stops from `ordered` on must keep their order.
"""

import math

from cosafe.arrays import Floats, Indices
from cosafe.compiled.draws import mixed
from cosafe.compiled.kernel import inlined, outlined

# The rows of `path`: the tour, the best so far, and how many ordered stops there are up to each position.
TOUR, _BEST, _ORDERED, SPARE = range(4)
_LONGEST_MOVED = 3
# The dynamic program needs 40 MB for so many.
MOST_EXACT_STOPS = 18


@inlined
def _reverse(tour: Indices, first: int, last: int) -> None:
    while first < last:
        tour[first], tour[last] = tour[last], tour[first]
        first, last = first + 1, last - 1


@inlined
def _swap(tour: Indices, first: int, middle: int, last: int) -> None:
    """Swaps the stretch from `first` to `middle` with the one after it, up to `last`."""
    _reverse(tour, first, middle)
    _reverse(tour, middle + 1, last)
    _reverse(tour, first, last)


@inlined
def _add_up(legs: Floats, path: Indices, sums: Floats, count: int, ordered: int) -> None:
    """Fills in the cost up to each position, driven forward and backward, and the ordered stops."""
    tour = path[TOUR]
    sums[0, 0], sums[1, 0], path[_ORDERED, 0] = 0.0, 0.0, 0
    for at in range(1, count + 2):
        sums[0, at] = sums[0, at - 1] + legs[tour[at - 1], tour[at]]
        sums[1, at] = sums[1, at - 1] + (legs[tour[at], tour[at - 1]] if 1 < at <= count else 0.0)
        path[_ORDERED, at] = path[_ORDERED, at - 1] + (tour[at] >= ordered)


@inlined
def _may_swap(path: Indices, first: int, middle: int, last: int) -> bool:
    so_far = path[_ORDERED]
    return bool(so_far[first - 1] == so_far[middle] or so_far[middle] == so_far[last])


@inlined
def _improved(legs: Floats, path: Indices, sums: Floats, first: int, last: int, least: float) -> bool:
    """Reverses a stretch (2-opt), or moves a few stops from one of its ends to the other (Or-opt)."""
    tour = path[TOUR]
    before, head, tail, after = tour[first - 1], tour[first], tour[last], tour[last + 1]
    ends = legs[before, head] + legs[tail, after] - least
    turned = sums[1, last] - sums[1, first] - sums[0, last] + sums[0, first]
    may_turn = path[_ORDERED, last] - path[_ORDERED, first - 1] < 2
    if may_turn and legs[before, tail] + legs[head, after] + turned < ends:
        _reverse(tour, first, last)
        return True
    for moved in range(2 * min(_LONGEST_MOVED, last - first)):
        middle = first + moved // 2 if moved % 2 else last - 1 - moved // 2
        one, other = tour[middle], tour[middle + 1]
        swapped = legs[before, other] + legs[tail, head] + legs[one, after] - legs[one, other]
        if swapped < ends and _may_swap(path, first, middle, last):
            _swap(tour, first, middle, last)
            return True
    return False


@outlined
def improve(legs: Floats, path: Indices, sums: Floats, count: int, ordered: int, kicks: int) -> int:
    """Shortens the tour by local search, and again after each of some random kicks. Returns the work."""
    tour, shortest, work = path[TOUR], math.inf, 0
    for kick in range(kicks + 1):
        _add_up(legs, path, sums, count, ordered)
        least, is_done = 1e-11 * (sums[0, count + 1] + sums[1, count + 1]) + 1e-9, False
        while not is_done:
            is_done, work = True, work + 2 * count * count
            for first in range(1, count):
                for last in range(first + 1, count + 1):
                    if _improved(legs, path, sums, first, last, least):
                        _add_up(legs, path, sums, count, ordered)
                        is_done, work = False, work + count
        source, target = (TOUR, _BEST) if sums[0, count + 1] < shortest else (_BEST, TOUR)
        shortest = min(shortest, sums[0, count + 1])
        for at in range(count + 2):
            path[target, at] = path[source, at]
        if kick == kicks or count < 4:
            break
        _add_up(legs, path, sums, count, ordered)
        middle = 1 + mixed(kick, 0) % (count - 1)
        first, last = 1 + mixed(kick, 1) % middle, middle + 1 + mixed(kick, 2) % (count - middle)
        if _may_swap(path, first, middle, last):
            _swap(tour, first, middle, last)
    return work


@outlined
def best_tour(legs: Floats, tour: Indices, count: int, ordered: int, table: Floats) -> float:
    """Finds the best tour by Held and Karp's dynamic program, and returns its cost.

    `table` needs a row for each set of stops, and a column for each stop.
    """
    for done in range(1, 1 << count):
        for last in range(count):
            rest, least = done & ~(1 << last), math.inf
            if rest != done and (last + 1 <= ordered or rest >> (last - 1) & 1):
                least = math.inf if rest else legs[0, last + 1]
                for other in range(count if rest else 0):
                    least = min(least, table[rest, other] + legs[other + 1, last + 1])
            table[done, last] = least
    done, cost = (1 << count) - 1, legs[0, 1]
    tour[0], tour[count + 1] = 0, count + 1
    for at in range(count, 0, -1):
        least = math.inf
        for last in range(count):
            if table[done, last] + legs[last + 1, tour[at + 1]] < least:
                least, tour[at] = table[done, last] + legs[last + 1, tour[at + 1]], last + 1
        done, cost = done & ~(1 << (tour[at] - 1)), (least if at == count else cost)
    return float(cost)


@inlined
def _one_tree(legs: Floats, count: int, price: Floats, path: Indices, nearest: Floats) -> float:
    """Returns the cost of the cheapest spanning tree with a first and a last leg, at prices for the stops.

    It leaves each stop's number of legs, less two, in the row TOUR.
    """
    excess, waiting, parent = path[TOUR], path[_BEST], path[_ORDERED]
    first, last, cost = 1, 1, 0.0
    for stop in range(1, count + 1):
        excess[stop], waiting[stop], nearest[stop], cost = -2, stop, math.inf, cost - 2 * price[stop]
        first = stop if legs[0, stop] + price[stop] < legs[0, first] + price[first] else first
        last = stop if legs[stop, count + 1] + price[stop] < legs[last, count + 1] + price[last] else last
    cost += legs[0, first] + price[first] + legs[last, count + 1] + price[last]
    excess[first] += 1
    excess[last] += 1
    newest = count
    for left in range(count - 1, 0, -1):
        closest = 1
        for at in range(1, left + 1):
            stop = waiting[at]
            if legs[newest, stop] + price[newest] + price[stop] < nearest[stop]:
                nearest[stop], parent[stop] = legs[newest, stop] + price[newest] + price[stop], newest
            closest = at if nearest[stop] < nearest[waiting[closest]] else closest
        newest, waiting[closest] = waiting[closest], waiting[left]
        cost += nearest[newest]
        excess[newest] += 1
        excess[parent[newest]] += 1
    return float(cost)


@outlined
def tour_bound(
    legs: Floats, count: int, ordered: int, price: Floats, path: Indices, room: Floats, rounds: int
) -> float:
    """Returns Held and Karp's lower bound on a tour's cost, after some rounds of ascent from `price`.

    The stops should be numbered along a good tour, whose cost guides the ascent. `legs` is made symmetric.
    """
    known, chain, before = 0.0, 0.0, 0
    for stop in range(1, count + 2):
        known += legs[stop - 1, stop]
        if stop >= ordered:
            chain, before = chain + legs[before, stop], stop
    for stop in range(1, count + 1):
        for other in range(1, stop):
            legs[stop, other] = legs[other, stop] = min(legs[stop, other], legs[other, stop])
    best, pace, idle = -math.inf, 1.0, 0
    for _ in range(rounds):
        cost, norm = _one_tree(legs, count, price, path, room), 0.0
        best, idle = max(best, cost), (0 if cost > best else idle + 1)
        for stop in range(1, count + 1):
            norm += path[TOUR, stop] ** 2
        if not norm or best >= known * (1 - 1e-9):
            break
        if idle > 2 + rounds // 30:
            pace, idle = pace / 2, 0
        for stop in range(1, count + 1):
            price[stop] += pace * (min(known, 2 * abs(best)) - cost) / norm * path[TOUR, stop]
    return max(best, chain if before == count + 1 and ordered <= count else 0.0)
