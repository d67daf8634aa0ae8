"""The steps of a simulated run, compiled.

An outcome that ends the run with nothing gained is never drawn. Its chance is taken from the run's weight,
which leaves the means as they are and makes them far less noisy (Rao-Blackwellization).
"""

from typing import NamedTuple

import numpy as np

from cosafe.arrays import Floats, Indices
from cosafe.compiled.draws import mixed, uniform
from cosafe.compiled.kernel import inlined, outlined
from cosafe.mdp.knowledge import IS_CLOSED, IS_OPEN, UNKNOWN
from cosafe.missions.service.anytime.doors import is_opening, try_time, wait_at
from cosafe.missions.service.anytime.model import CHECKS, MAY_OPEN, READY, Model, Robot, Tables
from cosafe.missions.service.anytime.rounds import read_word, round_choice
from cosafe.missions.service.anytime.site import HAS_OPENING, MORE_CHECKS, NONE, P_CHECK, P_OPENING, PERIOD
from cosafe.missions.service.anytime.stages import OVER
from cosafe.missions.service.anytime.values import best_choice, forget_values

# In place of a seed: the world in which each step has its likeliest outcome.
LIKELIEST = -1
MOST_STEPS = 1_000_000


class Tally(NamedTuple):
    """What many runs add up to. An empty array is not kept up.

    It has the chance of the runs that `end` in each state, are `lost` at each choice, and have `done` each
    entry of a round. `flow` has how often a word is read in a stage, and `used` how often a choice is taken.
    `trace` gets the outcome of each step.
    """

    end: Floats
    lost: Floats
    done: Floats
    flow: Floats
    used: Floats
    trace: Indices


def empty_tally() -> Tally:
    """Returns a tally that keeps up nothing."""
    return Tally(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros((0, 0)), np.zeros(0), np.zeros(0, np.int32))


@inlined
def restart(robot: Robot, origin: Robot) -> None:
    """Gives a robot the memory of another, at the start of a new run and with no values at hand."""
    now, then = robot.now, origin.now
    now.place, now.stage, now.fading, now.way = then.place, then.stage, then.fading, NONE
    now.remaining, now.next, now.head = then.remaining, then.next, then.head
    now.has_skipped, now.is_over, now.is_blocked = then.has_skipped, then.is_over, then.is_blocked
    now.has_news, now.is_stale, now.is_bold, now.has_hope = True, True, then.is_bold, False
    now.weight, now.success, now.steps, now.draws = 1.0, then.success, 0, 0
    now.elapsed, now.time, now.gained, now.luck = 0.0, 0.0, 0.0, 0.0
    now.charge, now.is_returning, now.charges, now.risk = then.charge, then.is_returning, 0.0, 0.0
    now.planned_for, now.stalls = then.planned_for, then.stalls
    for guard in range(len(robot.known)):
        robot.known[guard] = origin.known[guard]
        robot.shut[guard, CHECKS], robot.shut[guard, MAY_OPEN] = (
            origin.shut[guard, CHECKS],
            origin.shut[guard, MAY_OPEN],
        )
        robot.shut[guard, READY] = wait_at(origin, guard)
    for entry in range(len(robot.left)):
        robot.left[entry], robot.tour[entry] = origin.left[entry], origin.tour[entry]


@inlined
def learn(model: Model, robot: Robot, tables: Tables, guard: int, state: int) -> None:
    """Notes the state of a door. Values stand if it is at hand and no later stage can depend on it."""
    now, stages = robot.now, model.stages
    robot.known[guard] = state
    if state != UNKNOWN and model.site.p_open[guard] < 1:
        now.has_news, now.way = True, NONE
    if state == IS_CLOSED:
        layer = stages.layer[now.stage]
        is_last = stages.first_need[layer + 1] - stages.first_need[layer] == 1
        now.is_blocked, now.is_stale = True, now.is_stale or not (is_last and model.site.local[guard])
        forget_values(tables)


@inlined
def learn_shut(robot: Robot, tables: Tables) -> None:
    """Notes that a door was found shut, and may still open."""
    now = robot.now
    now.has_news, now.way, now.is_blocked, now.is_stale = True, NONE, True, True
    forget_values(tables)


@inlined
def is_free_check(model: Model, robot: Robot, choice: int) -> bool:
    """Says whether a choice is a check that tells something and costs nothing. The policy makes them all."""
    site, stage = model.site, robot.now.stage
    guard = site.guard[choice]
    return bool(
        site.check[choice] == choice
        and robot.known[guard] == UNKNOWN
        and site.time[choice] == 0
        and robot.shut[guard, CHECKS] == NONE
        and 0 < site.p_open[guard] < 1
        and not site.forgets[guard]
        and robot.now.fading == NONE
        and (
            model.letters.is_round
            or model.stages.follow[stage, site.word[site.first_outcome[choice]]] == stage
        )
    )


@outlined
def base_choice(model: Model, robot: Robot, tables: Tables, way: Indices) -> int:
    """Returns the policy's choice without lookahead: that of the `way` if the robot is on it, or the best."""
    now = robot.now
    choice = way[now.stage * tables.value.shape[1] + now.place] if now.way != NONE else NONE
    if choice == NONE:
        choice = (
            round_choice(model, robot, tables)
            if model.letters.is_round
            else best_choice(model, robot, tables)
        )
    guard = model.site.guard[choice] if choice != NONE else NONE
    return int(model.site.check[choice] if guard != NONE and robot.known[guard] == UNKNOWN else choice)


@inlined
def _is_fatal(model: Model, stage: int, outcome: int) -> bool:
    site, word = model.site, model.site.word[outcome]
    state = site.successor[outcome]
    is_stuck = site.first_choice[state] == site.first_choice[state + 1]
    return bool(
        not model.prices.reward[stage, word] and (is_stuck or model.stages.follow[stage, word] == OVER)
    )


@inlined
def _drawn(model: Model, robot: Robot, tables: Tables, choice: int, seed: int, tally: Tally) -> int:
    """Returns the outcome of a choice that has several. `luck` gets what the draw has cost, by the values."""
    site, now, follow = model.site, robot.now, model.stages.follow
    first, beyond, alive, others = site.first_outcome[choice], site.first_outcome[choice + 1], 0.0, 0
    for outcome in range(first, beyond):
        if not _is_fatal(model, now.stage, outcome):
            alive, others = alive + site.chance[outcome], others + 1
    if others < beyond - first and others:
        for outcome in range(first, beyond if len(tally.end) else first):
            if _is_fatal(model, now.stage, outcome):
                tally.end[site.successor[outcome]] += now.weight * site.chance[outcome]
                tally.lost[choice] += now.weight * site.chance[outcome] * now.has_hope
        now.weight *= alive
    alive, now.draws = (alive if others else 1.0), now.draws + (others != 1)
    rest, found, its_value, rank = uniform(seed, -2 - now.steps) * alive, first, 0.0, -1.0
    for outcome in range(first, beyond):
        if not (others and _is_fatal(model, now.stage, outcome)):
            word, chance = site.word[outcome], site.chance[outcome]
            value = (
                model.prices.reward[now.stage, word]
                + tables.value[follow[now.stage, word], site.successor[outcome]]
            )
            now.luck += now.weight * chance / alive * value
            # The likeliest route keeps to outcomes that get somewhere, or it would never end.
            is_onward = value > tables.value[now.stage, now.place]
            if (chance + is_onward > rank) if seed == LIKELIEST else rest >= 0:
                found, its_value, rank = outcome, value, chance + is_onward
            rest -= chance
    now.luck -= now.weight * its_value
    return int(found)


@inlined
def look(model: Model, robot: Robot, tables: Tables, check: int, seed: int, opens: bool) -> None:
    """Finds out about a door, or `opens` it. The seed fixes each try, unless the door is forgotten."""
    site, now, guard = model.site, robot.now, model.site.guard[check]
    tries, shut = site.tries[guard], robot.shut[guard]
    p, index = (
        tries[P_OPENING if opens else P_CHECK],
        -2 - now.steps if site.forgets[guard] else site.key[guard],
    )
    if shut[CHECKS] == NONE:
        chance = uniform(seed, index)
        shut[CHECKS], shut[MAY_OPEN] = tries[MORE_CHECKS], tries[HAS_OPENING]
    else:
        chance = uniform(mixed(seed, index), 0 if opens else int(shut[CHECKS]))
        shut[MAY_OPEN if opens else CHECKS] -= 1
    shut[READY] = shut[READY] if opens else now.elapsed + tries[PERIOD]
    now.draws += 0 < p < 1
    is_open = (0.499 if seed == LIKELIEST else chance) < p
    if not is_open and (shut[CHECKS] or shut[MAY_OPEN]):
        learn_shut(robot, tables)
        return
    shut[CHECKS], shut[MAY_OPEN], shut[READY] = NONE, 0.0, 0.0
    learn(model, robot, tables, guard, IS_OPEN if is_open else IS_CLOSED)
    if site.forgets[guard] and is_open:
        now.fading = guard


@inlined
def take(model: Model, robot: Robot, tables: Tables, choice: int, seed: int, tally: Tally) -> None:
    """Takes a choice in the world of a seed."""
    site, stages, now = model.site, model.stages, robot.now
    is_check = site.check[choice] == choice
    seconds = try_time(model, robot, choice) if is_check else site.time[choice]
    opens = is_check and is_opening(model, robot, choice)
    now.elapsed, now.time = now.elapsed + seconds, now.time + now.weight * seconds
    if now.fading != NONE:
        robot.known[now.fading], now.fading = UNKNOWN, NONE
    outcome = site.first_outcome[choice]
    if is_check:
        look(model, robot, tables, choice, seed, opens)
    elif site.first_outcome[choice + 1] > outcome + 1:
        outcome = _drawn(model, robot, tables, choice, seed, tally)
    if len(tally.used):
        tally.used[choice] += now.weight
    if now.steps < len(tally.trace):
        tally.trace[now.steps] = outcome
    word, now.place, now.steps = site.word[outcome], site.successor[outcome], now.steps + 1
    tables.work[0] += 8
    if model.letters.is_round:
        read_word(model, robot, word, tally.done)
        return
    if len(tally.flow):
        tally.flow[now.stage, word] += now.weight
    now.gained += now.weight * stages.gain[now.stage, word]
    now.success, now.stage = now.weight * stages.wins[now.stage, word], stages.follow[now.stage, word]
    now.is_over = now.stage == OVER


@outlined
def rollout(model: Model, robot: Robot, tables: Tables, way: Indices, seed: int, tally: Tally) -> float:
    """Follows a way and then the policy without lookahead, and returns what the run was worth."""
    site, now, prices = model.site, robot.now, model.prices
    while not now.is_over and now.steps < MOST_STEPS:
        for choice in range(site.first_choice[now.place], site.first_choice[now.place + 1]):
            if is_free_check(model, robot, choice):
                look(model, robot, tables, choice, seed, False)
                tables.work[0] += 3
        choice = base_choice(model, robot, tables, way)
        if choice == NONE:
            break
        take(model, robot, tables, choice, seed, tally)
    return float(prices.success * now.success + prices.progress * now.gained - now.time + now.luck)
