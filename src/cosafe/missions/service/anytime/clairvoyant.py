"""What a robot that knows every door could attain, in each of some worlds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cosafe.arrays import Bools, Floats, Indices
from cosafe.compiled.kernel import inlined, kernel, outlined
from cosafe.mdp.knowledge import IS_CLOSED, IS_OPEN, UNKNOWN
from cosafe.missions.intervals import safe_mean
from cosafe.missions.service.anytime.model import Model, Robot, Tables, new_tables
from cosafe.missions.service.anytime.rounds import leg
from cosafe.missions.service.anytime.sampling import in_batches
from cosafe.missions.service.anytime.site import NONE, starts
from cosafe.missions.service.anytime.stages import FIRST_ENTRY, TO_END, TO_FINISH
from cosafe.missions.service.anytime.tours import MOST_EXACT_STOPS, SPARE, TOUR, best_tour, tour_bound
from cosafe.missions.service.anytime.values import forget_values, solve, solve_layer

# The chance that a sampled bound is wrong.
MISS = 1e-4
_FEWEST_WORLDS, _MOST_WORLDS = 16, 20_000
# The rounds of Held and Karp's ascent: with all doors open, and from there in each other world.
_FIRST_ROUNDS, _LATER_ROUNDS, _FEW_STOPS = 600, 40, 7


class Worlds(NamedTuple):
    """A row of `doors` for each world. They are all there are, each with its `weight`, or else a sample."""

    doors: Indices
    weights: Floats | None

    def mean(self, values: Floats, reach: float, side: int) -> float:
        """Returns the mean over the worlds. That of a sample is moved up or down to its interval's end."""
        return safe_mean(values, reach, side, MISS) if self.weights is None else float(values @ self.weights)


def _chances(model: Model, robot: Robot) -> Floats:
    return np.where(robot.known == UNKNOWN, model.site.p_open, robot.known == IS_OPEN)


def best_world(model: Model, robot: Robot) -> Indices:
    """Returns the one world in which every door that may be open is."""
    return np.where(_chances(model, robot) > 0, IS_OPEN, IS_CLOSED).astype(np.int32)[None]


def worlds_of(model: Model, robot: Robot, affordable: float, seed: int) -> Worlds:
    """Returns all worlds if about so many are affordable, and otherwise a sample."""
    p, count = _chances(model, robot), int(min(max(affordable, _FEWEST_WORLDS), _MOST_WORLDS))
    unsure = np.flatnonzero((p > 0) & (p < 1))
    if 2 ** len(unsure) > count:
        is_open = np.random.default_rng([6, seed]).random((count, len(p)), np.float32) < p
        return Worlds(np.where(is_open, np.int32(IS_OPEN), np.int32(IS_CLOSED)), None)
    doors = np.repeat(best_world(model, robot), 2 ** len(unsure), axis=0)
    is_open = np.arange(len(doors))[:, None] >> np.arange(len(unsure)) & 1 > 0
    doors[:, unsure] = np.where(is_open, IS_OPEN, IS_CLOSED)
    return Worlds(doors, np.where(is_open, p[unsure], 1 - p[unsure]).prod(axis=1))


def in_each(job: Callable[[Indices], tuple[Floats, float]], doors: Indices, work: float) -> Floats:
    """Returns a job's figures for each world, from all cores. One world takes about this `work`."""
    return np.concatenate([*in_batches(lambda part: job(doors[part])[0], len(doors), work)])


@kernel
@outlined
def _values(model: Model, robot: Robot, tables: Tables, doors: Indices, values: Floats) -> int:
    for world in range(len(doors)):
        for guard in range(len(robot.known)):
            robot.known[guard] = doors[world, guard]
        forget_values(tables)
        solve(model, robot, tables, robot.now.place)
        values[world] = tables.value[robot.now.stage, robot.now.place]
    return 0


def values_in(model: Model, robot: Robot, doors: Indices) -> tuple[Floats, float]:
    """Returns the robot's value in each world, and the work that this has taken."""
    values, tables = np.zeros(len(doors)), new_tables(model)
    _values(model, robot.copy(), tables, doors, values)
    return values, float(tables.work[0]) + 50


class _Stops(NamedTuple):
    """The states at which each entry can be done, and which can be done `together`. The last is the end."""

    first_anchor: Indices
    anchor: Indices
    together: Bools


@inlined
def _shortest_leg(model: Model, tables: Tables, stops: _Stops, entry: int, other: int) -> float:
    goal, least = TO_END if other == len(stops.together) - 1 else FIRST_ENTRY + other, model.prices.success
    for state in stops.anchor[stops.first_anchor[entry] : stops.first_anchor[entry + 1]]:
        least = min(least, leg(model, tables.value, goal, state))
    return 0.0 if stops.together[entry, other] else least


@kernel
def _tours(
    model: Model,
    robot: Robot,
    tables: Tables,
    stops: _Stops,
    doors: Indices,
    prices: Floats,
    rounds: int,
    found: Floats,
) -> int:
    """Fills in for each world a bound on the tour of all that is in reach, and whether that is everything."""
    entries, legs, place, end = tables.path[SPARE], tables.legs, robot.now.place, len(robot.left)
    for world in range(len(doors)):
        robot.known[:] = doors[world]
        count, ordered = 0, 1
        for entry in robot.tour:
            if robot.left[entry]:
                solve_layer(model, robot, tables, FIRST_ENTRY + entry, NONE)
                if tables.value[FIRST_ENTRY + entry, place] > 0:
                    count, ordered = count + 1, ordered + (entry < model.letters.visits)
                    entries[count], tables.sums[0, count] = entry, prices[entry]
        solve_layer(model, robot, tables, TO_END, NONE)
        solve_layer(model, robot, tables, TO_FINISH, NONE)
        entries[count + 1], can_end = end, leg(model, tables.value, TO_END, place) < model.prices.success
        for other in range(1, count + 1 + can_end):
            legs[0, other] = leg(
                model, tables.value, TO_END if other > count else FIRST_ENTRY + entries[other], place
            )
            for stop in range(1, count + 1):
                legs[stop, other] = _shortest_leg(model, tables, stops, entries[stop], entries[other])
        if not can_end:
            legs[:, count + 1] = 0.0
        if count <= (MOST_EXACT_STOPS if rounds == _FIRST_ROUNDS else _FEW_STOPS):
            found[world, 0] = best_tour(legs, tables.path[TOUR], count, ordered, np.empty((2**count, count)))
            tables.work[0] += 2**count * count**2 / 4
        else:
            found[world, 0] = tour_bound(
                legs, count, ordered, tables.sums[0], tables.path, tables.sums[1], rounds
            )
            tables.work[0] += rounds * count**2 / 4
            for stop in range(1, count + 1 if rounds == _FIRST_ROUNDS else 0):
                prices[entries[stop]] = tables.sums[0, stop]
        found[world, 1] = count == robot.now.remaining and (can_end or not model.letters.has_end)
    return 0


class TourBounds:
    """Lower bounds on the cost of a round, in a model whose choices each have one outcome.

    `best` is the row of the world in which all doors are open, and `work` that of any other world.
    """

    def __init__(self, model: Model, robot: Robot) -> None:
        self._model = model._replace(order=model.order._replace(window=len(robot.left)))
        # The ordered entries come last, and the others along the policy's tour.
        visits, site, wins = model.letters.visits, model.site, model.stages.wins > 0
        tour = np.append(robot.tour[robot.tour < visits], np.arange(visits, len(robot.left)))
        self._robot = robot._replace(tour=tour.astype(np.int32))
        anchors = [np.unique(site.successor[row[site.word]]) for row in wins[FIRST_ENTRY:]]
        hits = np.vstack([wins[FIRST_ENTRY:], wins[TO_END]]).astype(np.float32)
        flat = np.concatenate([np.zeros(0, np.int32), *anchors])
        self._stops = _Stops(starts(map(len, anchors)), flat, hits @ hits.T > 0)
        self._prices, doors = np.zeros(len(robot.left)), best_world(model, robot)
        self.best = self.rows(doors, _FIRST_ROUNDS)[0]
        self.work = self.rows(doors)[1]

    def rows(self, doors: Indices, rounds: int = _LATER_ROUNDS) -> tuple[Floats, float]:
        """Returns for each world the bound and whether all is in reach, and the work that this has taken."""
        found, tables = np.zeros((len(doors), 2)), new_tables(self._model)
        _tours(self._model, self._robot.copy(), tables, self._stops, doors, self._prices, rounds, found)
        return found, float(tables.work[0]) + 50
