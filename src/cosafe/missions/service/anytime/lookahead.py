"""Chooses the next door to look at, by rollouts of the policy without lookahead. All is compiled.

Until it sees a door the robot learns nothing, so an option is a way to a door. The options race each other
through the same sampled worlds, and those that fall behind drop out.
"""

import math
from typing import NamedTuple

import numpy as np

from cosafe.arrays import Bools, Floats, Indices
from cosafe.compiled.draws import mixed
from cosafe.compiled.kernel import inlined, outlined
from cosafe.mdp.heap import pop, rise
from cosafe.mdp.knowledge import UNKNOWN
from cosafe.missions.service.anytime.model import Model, Robot, Tables, new_robot, new_tables
from cosafe.missions.service.anytime.runs import Tally, empty_tally, is_free_check, restart, rollout
from cosafe.missions.service.anytime.site import NONE
from cosafe.missions.service.anytime.stages import OVER
from cosafe.missions.service.anytime.values import forget_values, solved_choice, worth

_MOST_OPTIONS = 8
_FIRST_WORLDS, _MOST_WORLDS = 32, 4000
# In standard errors: how far behind an option drops out, and how far ahead of the first it must be to win.
_BEHIND, _AHEAD = 2.5, 0.5


class Search(NamedTuple):
    """The room that a lookahead works in. An item is a stage and a state, as one number.

    An option has a row of `ways`, with the choice at each item on it. It ends at an item with a choice,
    which are in `ends`, and loses `regret` against the best by the values. `gap` is minus the least regret
    on the way to an item, and `came` the item and choice before it. `sums` and `products` are of the worth
    of the options that are `racing`, less that of the first.
    """

    ways: Indices
    ends: Indices
    regret: Floats
    gap: Floats
    came: Indices
    racing: Bools
    worths: Floats
    sums: Floats
    products: Floats
    robot: Robot
    tables: Tables
    tally: Tally


def new_search(model: Model) -> Search:
    """Returns the room for a model's lookahead, which is next to none if it has none."""
    items = len(model.stages.layer) * (len(model.site.first_choice) - 1) if model.lookahead else 0
    return Search(
        np.zeros((_MOST_OPTIONS, items), np.int32),
        np.zeros((_MOST_OPTIONS + 1, 2), np.int32),
        np.zeros(_MOST_OPTIONS + 1),
        np.zeros(items),
        np.zeros((items, 2), np.int32),
        np.zeros(_MOST_OPTIONS, bool),
        np.zeros(_MOST_OPTIONS),
        np.zeros(_MOST_OPTIONS),
        np.zeros((_MOST_OPTIONS, _MOST_OPTIONS)),
        new_robot(len(model.site.key), 0),
        new_tables(model),
        empty_tally(),
    )


@inlined
def _offer(search: Search, count: int, regret: float, item: int, choice: int) -> int:
    """Files an option by its regret, once. Returns the number of options."""
    at = count
    for other in range(count):
        if search.ends[other, 0] == item and search.ends[other, 1] == choice:
            if search.regret[other] <= regret:
                return count
            at, count = other, count - 1
    while at and search.regret[at - 1] > regret:
        search.regret[at] = search.regret[at - 1]
        search.ends[at, 0], search.ends[at, 1] = search.ends[at - 1, 0], search.ends[at - 1, 1]
        at -= 1
    search.regret[at], search.ends[at, 0], search.ends[at, 1] = regret, item, choice
    return min(count + 1, _MOST_OPTIONS)


@inlined
def _likeliest_item(model: Model, stage: int, choice: int) -> int:
    site, found, most = model.site, NONE, 0.0
    for outcome in range(site.first_outcome[choice], site.first_outcome[choice + 1]):
        following, state = model.stages.follow[stage, site.word[outcome]], site.successor[outcome]
        if site.chance[outcome] > most and (following != stage or state != site.source[choice]):
            found, most = following * (len(site.first_choice) - 1) + state, site.chance[outcome]
    return found


@outlined
def _find_options(model: Model, robot: Robot, tables: Tables, search: Search) -> int:
    """Finds the ways to news that lose least by the values, by Dijkstra's algorithm. Returns how many."""
    site, probe, gap, states = model.site, search.robot, search.gap, tables.value.shape[1]
    start, count, size, has_ending = robot.now.stage * states + robot.now.place, 0, 1, False
    restart(probe, robot)
    for item in range(len(gap)):
        gap[item] = -math.inf
    gap[start], search.came[start, 0] = 0.0, NONE
    rise(tables.queue, tables.position, gap, start, 1)
    while size:
        item, size = pop(tables.queue, tables.position, gap, size), size - 1
        stage, state = item // states, item % states
        choices, has_news = range(site.first_choice[state], site.first_choice[state + 1]), False
        probe.now.stage = stage
        for choice in choices:
            has_news = has_news or is_free_check(model, probe, choice)
        if stage == OVER or tables.best[stage, state] == NONE:
            count, has_ending = (count if has_ending else _offer(search, count, -gap[item], item, NONE)), True
        elif has_news:
            count = _offer(search, count, -gap[item], item, NONE)
        else:
            for choice in choices:
                guard, found = site.guard[choice], worth(model, robot, tables.value, stage, choice)
                regret = max(tables.value[stage, state] - found, 0.0) - gap[item]
                if guard != NONE and robot.known[guard] == UNKNOWN and 0 < site.p_open[guard] < 1:
                    if item == start and site.check[choice] == choice:
                        count = _offer(
                            search, count, site.time[choice] + model.prices.tolerance, item, choice
                        )
                    elif found > 0:
                        count = _offer(search, count, regret, item, site.check[choice])
                elif found > 0:
                    other = _likeliest_item(model, stage, choice)
                    if -regret > gap[other]:
                        gap[other], search.came[other, 0], search.came[other, 1] = -regret, item, choice
                        size += not tables.position[other]
                        rise(tables.queue, tables.position, gap, other, tables.position[other] or size)
    for option in range(count):
        way, item = search.ways[option], search.ends[option, 0]
        for other in range(len(way)):
            way[other] = NONE
        way[item] = search.ends[option, 1]
        while search.came[item, 0] != NONE:
            way[search.came[item, 0]], item = search.came[item, 1], search.came[item, 0]
    tables.work[0] += len(tables.value) * len(site.chance)
    return count


@inlined
def _lead(search: Search, one: int, other: int, worlds: int, errors: float) -> float:
    """Returns how much more one option is worth than another on average, less some standard errors."""
    mean, products = (search.sums[one] - search.sums[other]) / worlds, search.products
    square = (products[one, one] - 2 * products[one, other] + products[other, other]) / worlds
    return float(mean - errors * math.sqrt(max(square - mean * mean, 0.0) / worlds))


@outlined
def _try_all(model: Model, robot: Robot, tables: Tables, search: Search, count: int, seed: int) -> None:
    """Runs each option that is still racing in one world."""
    probe, own, first = search.robot, search.tables, NONE
    for option in range(count):
        if search.racing[option]:
            restart(probe, robot)
            probe.now.way, probe.now.is_stale = option, False
            for stage in range(1, model.stages.first_stage[model.stages.layer[robot.now.stage] + 1]):
                for state in range(own.value.shape[1]):
                    own.value[stage, state], own.best[stage, state] = (
                        tables.value[stage, state],
                        tables.best[stage, state],
                    )
            forget_values(own)
            own.work[0] = own.value.size // 8 + 20
            search.worths[option] = rollout(model, probe, own, search.ways[option], seed, search.tally)
            tables.work[0] += own.work[0]
            first = option if first == NONE else first
    for option in range(count):
        if search.racing[option]:
            search.sums[option] += search.worths[option] - search.worths[first]
            for other in range(count):
                if search.racing[other]:
                    search.products[option, other] += (search.worths[option] - search.worths[first]) * (
                        search.worths[other] - search.worths[first]
                    )


@outlined
def look_ahead(model: Model, robot: Robot, tables: Tables, search: Search) -> int:
    """Returns the best option, whose way is then in `search`. It depends only on what the robot knows."""
    now, limit = robot.now, tables.work[0] + model.lookahead
    if now.has_news:
        forget_values(tables)
    if solved_choice(model, robot, tables, NONE) == NONE:
        return NONE
    count, seed = _find_options(model, robot, tables, search), mixed(now.stage, now.place)
    for guard in range(len(robot.known)):
        seed = mixed(seed, robot.known[guard])
    for option in range(count):
        search.racing[option], search.sums[option] = True, 0.0
        for other in range(count):
            search.products[option, other] = 0.0
    racing, worlds, leader = count, 0, 0
    while racing > 1 and tables.work[0] < limit and worlds < _MOST_WORLDS:
        _try_all(model, robot, tables, search, count, mixed(seed, worlds))
        worlds, last = worlds + 1, leader
        for option in range(count):
            if search.racing[option]:
                leader = option if search.sums[option] > search.sums[leader] else leader
                last = option if search.sums[option] < search.sums[last] else last
        for option in range(count if worlds >= _FIRST_WORLDS and worlds % 8 == 0 else 0):
            if search.racing[option] and option != leader:
                is_behind = _lead(search, leader, option, worlds, _BEHIND) > -model.prices.tolerance
                # The last also drops out as the work runs out, so that the rest is spent on the close calls.
                is_late = (
                    option == last and racing > 2 + count * (limit - tables.work[0]) / model.lookahead / 1.5
                )
                if is_behind or is_late:
                    search.racing[option], racing = False, racing - 1
    if worlds and search.racing[0] and _lead(search, leader, 0, worlds, _AHEAD) <= model.prices.tolerance:
        return 0
    return leader if count else NONE
