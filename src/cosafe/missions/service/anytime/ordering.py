"""The first order of a round's entries."""

import numpy as np

from cosafe.arrays import Floats, Indices
from cosafe.compiled.kernel import kernel, outlined
from cosafe.missions.routing import routed_stops
from cosafe.missions.service.anytime.model import SECOND, Model, Order, Robot, Tables, new_tables
from cosafe.missions.service.anytime.site import NONE
from cosafe.missions.service.anytime.stages import FIRST_ENTRY, TO_END, TO_FINISH
from cosafe.missions.service.anytime.tours import MOST_EXACT_STOPS, TOUR, best_tour, improve
from cosafe.missions.service.anytime.values import solve_layer

# The work of sorting the tour again during a run.
_SORTING = SECOND / 4
_ITERATIONS_A_STOP, _MOST_ITERATIONS = 30, 4000


@kernel
@outlined
def _solve_all(model: Model, robot: Robot, tables: Tables) -> int:
    for layer in range(1, len(tables.solved)):
        solve_layer(model, robot, tables, layer, NONE)
    return 0


@kernel
def _search(legs: Floats, path: Indices, sums: Floats, table: Floats, ordered: int, kicks: int) -> int:
    if len(table):
        best_tour(legs, path[TOUR], len(legs) - 2, ordered, table)
        return 0
    return improve(legs, path, sums, len(legs) - 2, ordered, kicks)


def order_of(model: Model, robot: Robot) -> Order:
    """Returns the values of all goals as the robot sees them now, and where each entry is done."""
    site, wins, tables = model.site, model.stages.wins[FIRST_ENTRY:] > 0, new_tables(model)
    _solve_all(model.plain, robot, tables)
    # States are numbered outward from the start, so the first outcome that does an entry is a near one.
    first_outcome = np.unique(site.word, return_index=True)[1]
    outcome = np.where(wins, first_outcome, len(site.word)).min(axis=1, initial=len(site.word))
    anchor, word = (np.append(each, np.int32(0))[outcome] for each in (site.successor, site.word))
    together = wins[:, word].T.copy() if wins.size else np.zeros((len(wins),) * 2, bool)
    window = min(len(wins), max(int(_SORTING * len(tables.solved) / (tables.work[0] + 1)), 8), 400)
    return Order(anchor, together, tables.value, window)


def first_tour(model: Model, robot: Robot, effort: float) -> Indices:
    """Returns all entries, with those that are left and in reach in a good order for the model's prices."""
    order, top = model.order, model.prices.success
    value = order.planned[FIRST_ENTRY:]
    is_open = robot.left & (value[:, robot.now.place] > 0)
    entries = np.flatnonzero(is_open)
    ends, states = order.planned[[TO_END, TO_FINISH]].max(axis=0), [robot.now.place, *order.anchor[entries]]
    legs = np.zeros((len(entries) + 2,) * 2)
    legs[:-1, 1:-1] = top - value[np.ix_(entries, states)].T
    legs[1:-1, 1:-1][order.together[np.ix_(entries, entries)]] = 0
    legs[:-1, -1] = top - ends[states] if ends[robot.now.place] > 0 else 0
    ordered = 1 + int(np.count_nonzero(entries < model.letters.visits))
    stops = _sorted(legs, ordered, top, effort) if len(entries) > 1 else np.arange(1, len(entries) + 1)
    # An ordered entry that is out of reach is skipped when a later one's turn comes.
    return np.concatenate([entries[stops - 1], np.flatnonzero(~is_open)]).astype(np.int32)


def _sorted(legs: Floats, ordered: int, impossible: float, effort: float) -> Indices:
    count = len(legs) - 2
    if MOST_EXACT_STOPS < count < ordered:
        return _routed(legs, impossible, effort)
    tour = [0, *range(ordered, count + 2)]
    for stop in range(1, ordered):
        before, after = tour[:-1], tour[1:]
        tour.insert(1 + int(np.argmin(legs[before, stop] + legs[stop, after] - legs[before, after])), stop)
    path, table = np.tile(np.array(tour, np.int32), (4, 1)), np.zeros((0, 0))
    if count <= MOST_EXACT_STOPS:
        table = np.empty((2**count, count))
    kicks = min(int(effort * SECOND / (6 * count**2)), 30 * (ordered - 1))
    _search(legs, path, np.zeros((2, count + 2)), table, ordered, kicks)
    return np.asarray(path[TOUR, 1:-1])


def _routed(legs: Floats, impossible: float, effort: float) -> Indices:
    """Returns the stops in the order that PyVRP finds."""
    count = len(legs) - 2
    longest = float(legs[legs < impossible].max()) or 1.0
    costs = np.rint(np.minimum(legs / longest, count) * 2.0**40 / count**2).astype(np.int64)
    iterations = max(int(effort * min(_ITERATIONS_A_STOP * count, _MOST_ITERATIONS)), 1)
    return np.array(routed_stops(costs, iterations, 0), np.int32)
