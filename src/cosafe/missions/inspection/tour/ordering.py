"""The order of a tour's stops: the shortest that is found, where some stops must come before others."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from cosafe.arrays import Bools, Floats
from cosafe.missions.routing import routed_stops

# Up to so many stops, the best order is found by dynamic programming.
_MOST_EXACT = 11
_ITERATIONS_A_STOP, _RESTARTS = 20, 8


def best_order(distances: Floats, before: Bools, returns: bool, effort: float, seed: int) -> list[int] | None:
    """Returns all stops in a short order that starts with stop 0, or None if `before` has a cycle.

    `before[a, b]` says that a must come before b. A tour that `returns` ends at stop 0 again.
    """
    before = before.copy()
    before[0, 1:] = True
    for middle in range(len(before)):
        before |= before[:, [middle]] & before[middle]
    if before.diagonal().any():
        return None
    # Stops that come after all others are no part of the search, but for the way to the first of them.
    free, last = list(range(len(before))), list[int]()
    while len(free) > 1 and (fixed := [stop for stop in free if before[free, stop].sum() == len(free) - 1]):
        free.remove(fixed[0])
        last.insert(0, fixed[0])
    ends = distances[free, last[0] if last else 0] * (returns or bool(last))
    legs = np.pad(np.column_stack([distances[np.ix_(free, free)], ends]), ((0, 1), (0, 0)))
    before = before[np.ix_(free, free)]
    if len(free) <= _MOST_EXACT + 1:
        order = _exact(legs, before)
    elif before[1:].any():
        chance = np.random.default_rng(seed)
        tries = (_searched(legs, before, chance) for _ in range(max(round(_RESTARTS * effort), 1)))
        order = min(tries, key=lambda found: _length(legs, found))
    else:
        order = _routed(legs, effort, seed)
    return [free[stop] for stop in order] + last


def _exact(legs: Floats, before: Bools) -> list[int]:
    """Returns the best order, by Held and Karp's method. The last row and column of `legs` are the end."""
    count = len(before)
    bits = 1 << np.arange(count)
    required, lengths = bits @ before, np.full((1 << count, count), np.inf)
    lengths[1, 0] = 0
    for done in range(1, 1 << count, 2):
        ready = np.flatnonzero((done & bits == 0) & (done & required == required))
        lengths[done | bits[ready], ready] = (lengths[done][:, None] + legs[:count, ready]).min(axis=0)
    order, done = [count], (1 << count) - 1
    while done:
        order.insert(0, int((lengths[done] + legs[:count, order[0]]).argmin()))
        done ^= 1 << order[0]
    return order[:-1]


def _searched(legs: Floats, before: Bools, chance: np.random.Generator) -> list[int]:
    """Returns an order by cheapest insertion, improved by moving and reversing parts of it."""
    order = [0]
    for stop in chance.permutation(np.arange(1, len(before))).tolist():
        order = _inserted(legs, before, order, [stop])
    while True:
        best = min(_neighbours(legs, before, order), key=lambda other: _length(legs, other))
        if _length(legs, best) >= _length(legs, order) * (1 - 1e-9):
            return order
        order = best


def _neighbours(legs: Floats, before: Bools, order: list[int]) -> Iterator[list[int]]:
    for first, last in combinations(range(1, len(order) + 1), 2):
        part, after = order[first:last], [*order, len(order)][last]
        if len(part) <= 3:
            yield _inserted(legs, before, order[:first] + order[last:], part)
        gain = legs[order[first - 1], part[0]] + legs[part[-1], after]
        if legs[order[first - 1], part[-1]] + legs[part[0], after] < gain and not before[part][:, part].any():
            yield order[:first] + part[::-1] + order[last:]


def _inserted(legs: Floats, before: Bools, order: list[int], part: list[int]) -> list[int]:
    """Returns an order with some stops put in together, at the cheapest place that `before` allows."""
    following = [*order[1:], len(before)]
    costs = legs[order, part[0]] + legs[part[-1], following] - legs[order, following]
    first = np.flatnonzero(before[order][:, part].any(axis=1))[-1]
    last = np.append(np.flatnonzero(before[part][:, order].any(axis=0)), len(order))[0]
    place = int(first + costs[first:last].argmin()) + 1
    return order[:place] + part + order[place:]


def _length(legs: Floats, order: list[int]) -> float:
    return float(legs[order, [*order[1:], len(order)]].sum())


def _routed(legs: Floats, effort: float, seed: int) -> list[int]:
    """Returns the order that PyVRP finds."""
    costs = np.rint(legs / (legs.max() or 1) * 1e8).astype(np.int64)
    iterations = max(round(_ITERATIONS_A_STOP * (len(legs) - 1) * effort), 1)
    return [0, *routed_stops(costs, iterations, seed % 2**32)]
