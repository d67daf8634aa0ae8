"""Where each copter flies: to the look that removes most of the rover's uncertainty, for the distance flown.

Copters share out the looking. Each leaves alone what an earlier one has chosen to see, and prefers the
ground to which it is the nearest. They also keep apart.
"""

import math
from typing import NamedTuple

import numpy as np

from cosafe.arrays import Floats, Ints
from cosafe.compiled.kernel import inlined, outlined
from cosafe.missions.scout.concurrent.geometry import gap, moves_between, neighbour, seen_cell
from cosafe.missions.scout.concurrent.model import NONE, Team

# About how many looks a copter takes in one area.
_LINGER = 6
# The share of its value that a look keeps if another copter is nearer to it.
_NOT_NEAREST = 0.5
# Copters aim at cells at least this far apart, along x or along y. Slips then cannot bring two together.
_APART, _APART_WITH_SLIP = 2, 3
# Less doubt than this does not widen the ground that is weighed.
_SLIGHT = 1e-6


class Flights(NamedTuple):
    """The cell that each copter aims at, and scratch arrays."""

    targets: Ints
    doubt: Floats
    gain: Floats


def new_flights(team: Team) -> Flights:
    """Returns room for `decide_flights`."""
    return Flights(
        np.zeros(len(team.slip) - 1, np.int64), np.zeros(team.prior.shape), np.zeros(len(team.solid))
    )


@outlined
def decide_flights(team: Team, beliefs: Floats, relevance: Floats, copters: Ints, flights: Flights) -> int:
    """Fills in the `targets` of the copters in these cells, and returns the work that it took."""
    width, left, right, bottom, top, work = team.width, team.width, 0, team.height, 0, 0
    for layer in team.uncertain:
        for y in range(team.height if team.copter_evidence[layer] else 0):
            row = slice(y * width, (y + 1) * width)
            belief, matters, doubt = beliefs[layer, row], relevance[layer, row], flights.doubt[layer, row]
            for x in range(width):
                doubt[x] = matters[x] * math.sqrt(belief[x] * (1 - belief[x])) if matters[x] else 0.0
                if doubt[x] > _SLIGHT:
                    left, right, bottom, top = (
                        min(left, x),
                        max(right, x + 1),
                        min(bottom, y),
                        y + 1 if y >= top else top,
                    )
            work += width // 32
    for number in range(len(copters)):
        flights.targets[number] = copters[number]
    for number in range(len(copters)):
        work += _find_gains(team, beliefs, number + 1, flights, left, right, bottom, top)
        goal = _best_look(team, flights, copters, number, left, right, bottom, top)
        flights.targets[number] = _towards(team, flights.targets, number, goal)
        if goal == NONE or _is_nearer(team, copters[number + 1 :], goal, copters[number]):
            continue
        for layer in team.uncertain:
            sensor = team.sensor[number + 1, layer]
            if sensor != NONE:
                for entry in range(team.first[sensor], team.first[sensor + 1]):
                    seen = seen_cell(team, beliefs, sensor, entry, goal)
                    if seen != NONE:
                        flights.doubt[layer, seen] *= (1 - team.resolving[entry]) ** _LINGER
    return work


@inlined
def _find_gains(
    team: Team, beliefs: Floats, robot: int, flights: Flights, left: int, right: int, bottom: int, top: int
) -> int:
    """Finds how much doubt a look from each cell of a box removes. Returns the work."""
    width, work = team.width, 0
    for y in range(bottom, top):
        for cell in range(y * width + left, y * width + right):
            flights.gain[cell] = 0.0
    for layer in team.uncertain:
        sensor = team.sensor[robot, layer]
        for entry in range(team.first[sensor], team.first[sensor + 1] if sensor != NONE else 0):
            dx, dy, weight = team.offset[entry, 0], team.offset[entry, 1], team.resolving[entry]
            first, beyond, shift = max(left, left - dx), min(right, right - dx), dy * width + dx
            for y in range(max(bottom, bottom - dy), min(top, top - dy) if first < beyond else 0):
                start, stop = y * width + first, y * width + beyond
                gain, doubt = flights.gain[start:stop], flights.doubt[layer, start + shift : stop + shift]
                if team.needs_sight[sensor]:
                    for x in range(len(gain)):
                        if doubt[x] and seen_cell(team, beliefs, sensor, entry, start + x) != NONE:
                            gain[x] += weight * doubt[x]
                    work += 16 * len(gain)
                else:
                    for x in range(len(gain)):
                        gain[x] += weight * doubt[x]
                    work += 8 + len(gain)
    return work // 128


@inlined
def _best_look(
    team: Team, flights: Flights, copters: Ints, number: int, left: int, right: int, bottom: int, top: int
) -> int:
    best, goal = 0.0, NONE
    for y in range(bottom, top):
        for x in range(left, right):
            gain = flights.gain[y * team.width + x]
            if gain <= best * (1 + _LINGER):
                continue
            distance = moves_between(team, copters[number], y * team.width + x)
            value = gain / (max(distance, 1) + _LINGER)
            if _is_nearer(team, copters, y * team.width + x, copters[number]):
                value *= _NOT_NEAREST
            if value > best:
                best, goal = value, y * team.width + x
    return int(goal)


@inlined
def _is_nearer(team: Team, others: Ints, goal: int, cell: int) -> bool:
    """Says whether any of some copters is nearer to a goal than a cell is."""
    is_nearer = False
    for other in others:
        is_nearer |= moves_between(team, other, goal) < moves_between(team, cell, goal)
    return is_nearer


@inlined
def _towards(team: Team, targets: Ints, number: int, goal: int) -> int:
    """Returns the move that comes nearest to a goal, of those that keep furthest from the other copters.

    A copter with no goal stays, but gives way before it is in the way.
    """
    room, goal = (1, targets[number]) if goal == NONE else (0, goal)
    cell, target, best = targets[number], NONE, (-np.inf, 0)
    for move in range(5):
        ahead = neighbour(team, cell, move)
        if ahead == NONE:
            continue
        dx, dy, lack = team.xy[goal, 0] - team.xy[ahead, 0], team.xy[goal, 1] - team.xy[ahead, 1], 0.0
        for other in range(len(targets)):
            apart = _APART_WITH_SLIP if team.slip[number + 1] or team.slip[other + 1] else _APART
            if other != number:
                lack += max(apart + room - gap(team, targets[other], ahead), 0) ** 2
        score = (-lack, -dx * dx - dy * dy)
        if score > best:
            target, best = ahead, score
    return target
