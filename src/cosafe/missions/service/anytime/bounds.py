"""Bounds that no policy can beat. docs/large-missions.md has the proofs."""

import math
from functools import partial

import numpy as np

from cosafe.arrays import Bools, Floats
from cosafe.mdp.graphs import components
from cosafe.mdp.knowledge import UNKNOWN
from cosafe.missions.intervals import safe_mean
from cosafe.missions.service.anytime.clairvoyant import (
    MISS,
    TourBounds,
    Worlds,
    best_world,
    in_each,
    values_in,
    worlds_of,
)
from cosafe.missions.service.anytime.figures import Sample
from cosafe.missions.service.anytime.kernels import ELAPSED, PROGRESS, SUCCESS
from cosafe.missions.service.anytime.model import NO_ORDER, SECOND, Model, Prices, Robot, longest_way
from cosafe.missions.service.anytime.policy import round_model
from cosafe.missions.service.anytime.site import NONE, Site, choice_of_outcomes, linked, starts
from cosafe.missions.service.anytime.stages import FIRST_ENTRY, NOWHERE, OVER, on_site
from cosafe.missions.service.mission import StepKind

_WORK = 4 * SECOND
# Values are solved from below to within the first share of a reward, and are then raised by the second.
_TOLERANCE, _UNSOLVED = 1e-13, 1e-7
# The rewards that are tried for the bound on time, in times of a successful run.
_REWARDS = (1.0, 1.25, 1.6, 2.5, 10.0)


def bounds(runs: Sample, seed: int, effort: float) -> tuple[float, float]:
    """Returns a probability that no policy exceeds, and a time that no best policy stays under."""
    policy, work = runs.policy, effort * _WORK
    if policy.origin.now.is_over:
        return float(policy.origin.now.success), 0.0
    if policy.pattern:
        return _round_bounds(policy.model, policy.origin, runs, seed, work)
    probability, time = _automaton_bounds(policy.model, policy.origin, runs, seed, work)
    if pattern := policy.mission.as_round:
        _, model, robot = round_model(policy.mission, pattern, policy.start, policy.word, policy.without)
        time = max(time, _round_bounds(model, robot, runs, seed, work / 2)[1])
    return probability, time


def _attained(runs: Sample, column: int) -> float:
    """Returns a success or a progress that the best policy surely has, since a known policy has it."""
    if runs.is_solved:
        return float(runs.rows[0, column])
    return safe_mean(runs.plain[:, column], float(runs.plain[:, column].mean()), -1, MISS)


def _priced(model: Model, reward: Floats, time: Floats, scale: float) -> Model:
    prices = Prices(
        reward, time, model.prices.penalty, model.prices.keep, scale, 0.0, _TOLERANCE * scale, False, True
    )
    return model.plain._replace(prices=prices, lookahead=0.0)


def _automaton_bounds(
    model: Model, robot: Robot, runs: Sample, seed: int, work: float
) -> tuple[float, float]:
    site, stages = model.site, model.stages

    def most(reward: Floats, time: Floats, scale: float, work: float) -> float:
        """Returns a bound on the mean of the reward less the time."""
        job = partial(values_in, _priced(model, reward * scale, time, scale), robot)
        (best,), each = job(best_world(model, robot))
        worlds = worlds_of(model, robot, work / each, seed)
        mean = worlds.mean(in_each(job, worlds.doors, each), best, 1) if best else 0.0
        return min(mean, float(best)) + _UNSOLVED * scale * (site.drifts and best > 0)

    probability = min(most(stages.wins, np.zeros(len(site.time)), 1.0, work), 1.0)
    # Where no run can succeed, the best policy is the one with the most progress.
    column, reward = (SUCCESS, stages.wins) if probability else (PROGRESS, stages.gain)
    attained, rows = _attained(runs, column), runs.plain
    if attained <= 0:
        return probability, 0.0
    usual = float(rows[:, ELAPSED] @ (rows[:, column] > 0) / rows[:, column].astype(bool).sum())
    usual = usual / float(rows[:, column].max() if column == PROGRESS else 1) or 1.0
    times = (
        attained * share * usual - most(reward, site.time, share * usual, work / 8) for share in _REWARDS
    )
    return probability, max(0.0, *times)


def _round_bounds(model: Model, robot: Robot, runs: Sample, seed: int, work: float) -> tuple[float, float]:
    site, stages, choice = model.site, model.stages, choice_of_outcomes(model.site)
    is_stuck: Bools = np.diff(site.first_choice)[site.successor] == 0
    is_fatal, is_of_use = stages.follow[NOWHERE, site.word] == OVER, stages.wins.sum(axis=0)[site.word] > 0

    def chance_of(outcomes: Bools) -> Floats:
        return np.minimum(np.bincount(choice, site.chance * outcomes, len(site.time)), 1.0)

    def tours(cost: Floats) -> TourBounds:
        lucky = _lucky(site)._replace(time=cost[choice])
        top, on_lucky = longest_way(lucky), on_site(stages, lucky)
        relaxed = model._replace(site=lucky, stages=on_lucky, order=NO_ORDER)
        return TourBounds(_priced(relaxed, np.where(stages.wins > 0, top, 0.0), lucky.time, top), robot)

    def in_worlds(bounded: TourBounds, worlds: Worlds) -> Floats:
        return bounded.best if len(worlds.doors) == 1 else in_each(bounded.rows, worlds.doors, bounded.work)

    by_time, sure_loss = tours(site.time), chance_of((is_fatal | is_stuck) & ~is_of_use)
    worlds = worlds_of(model, robot, work / by_time.work, seed)
    time, chance = in_worlds(by_time, worlds).T
    time, chance, best = np.maximum(time, 0) * (1 - 1e-10), chance * (not robot.now.has_skipped), 1.0
    time = np.append(time, max(by_time.best[0, 0], 0) * (1 - 1e-10))
    if battery := runs.policy.mission.battery:
        # What a tour takes beyond the charge at the start must be charged on the way.
        rate = min(
            (
                step.used / step.time
                for step in runs.policy.mission.steps.values()
                if step.time and step.kind is not StepKind.CHARGE
            ),
            default=0.0,
        )
        spare = max(robot.now.charge - battery.reserve * (not battery.risk), 0)
        time = time + battery.charge_time * np.maximum(time * rate / battery.capacity - spare, 0)
    time, shortest = time[:-1], float(time[-1])
    if np.any((sure_loss > 0) & (sure_loss < 1)):
        by_risk = tours(-np.log1p(-np.minimum(sure_loss, 1 - 1e-12)))
        best = math.exp(-max(float(by_risk.best[0, 0]), 0))
        chance = chance * np.exp(-np.maximum(in_worlds(by_risk, worlds)[:, 0], 0))
    best *= float(by_time.best[0, 1]) * (not robot.now.has_skipped)
    needed = _doors_needed(model, robot)
    attained, rewards = _attained(runs, SUCCESS), np.quantile(time, [0.1, 0.3, 0.5, 0.7, 0.9, 1]).tolist()
    least = max(
        attained * shortest,
        *(r * attained - worlds.mean(chance * np.maximum(r - time, 0), r, 1) for r in rewards),
    )
    loss = chance_of(is_fatal | is_stuck)
    is_risky = (loss > 0) & (sure_loss < 1 - 1e-12)
    # A robot that may be lost on the way to one entry may do better to leave it, for the sake of what is to
    # come after it.
    may_hold_back = is_risky.any() and (model.letters.has_end or model.letters.visits < len(robot.left))
    mission = runs.policy.mission
    is_start_idle = mission.labels(runs.policy.start).isdisjoint(mission.propositions)
    if not (may_hold_back or mission.battery) and _is_reversible(
        site, ~(is_fatal | is_stuck), robot, is_start_idle
    ):
        # The best policy goes on until the robot is lost or has done all that is in reach.
        with np.errstate(divide="ignore"):
            rate = float(np.max(-np.log1p(-loss[is_risky]) / site.time[is_risky], initial=0))
        lasts = time if not rate else -np.expm1(-min(rate, 1e12) * time) / rate
        least = max(least, worlds.mean(lasts, float(lasts.mean()), -1))
    return min(worlds.mean(chance, best, 1), best * float(site.p_open[needed].prod())), least


def _doors_needed(model: Model, robot: Robot) -> list[int]:
    """Returns the unknown doors that each cut an entry of a round off, even if all the others are open."""
    site, choice = model.site, choice_of_outcomes(model.site)
    wins = (model.stages.wins[FIRST_ENTRY:][robot.left] > 0).astype(np.float32)
    # Parts are the states that reach each other through no door. There are far fewer of those.
    guard, source = (
        np.where(site.check == np.arange(len(site.check)), NONE, site.guard)[choice],
        site.source[choice],
    )
    free = guard == NONE
    first = starts(np.bincount(source[free], minlength=len(site.first_choice) - 1).tolist())
    part = components(first, site.successor[free].copy())[0]
    links = np.unique(np.column_stack([part[source], part[site.successor], guard, site.word]), axis=0).T

    def is_needed(door: int) -> bool:
        before, after, _, word = links[:, links[2] != door]
        reached = np.arange(part.max() + 1) == part[robot.now.place]
        while len(new := after[reached[before] & ~reached[after]]):
            reached[new] = True
        return not np.all(
            wins @ np.bincount(word[reached[before]], minlength=wins.shape[1]).astype(np.float32)
        )

    return [
        door
        for door in np.flatnonzero((robot.known == UNKNOWN) & (site.p_open < 1)).tolist()
        if is_needed(door)
    ]


def _lucky(site: Site) -> Site:
    """Returns the site in which the robot picks each step's outcome."""
    choice, first = choice_of_outcomes(site), site.first_outcome
    return linked(
        site._replace(
            first_choice=first[site.first_choice],
            source=site.source[choice],
            time=site.time[choice],
            guard=site.guard[choice],
            check=np.where(site.check == NONE, np.int32(NONE), first[site.check])[choice],
            first_outcome=np.arange(len(choice) + 1, dtype=np.int32),
            chance=np.ones(len(choice)),
        )
    )


def _is_reversible(site: Site, goes_on: Bools, robot: Robot, is_start_idle: bool) -> bool:
    """Says whether every step can be undone with no door but its own, so that to explore loses nothing."""
    choice, states = choice_of_outcomes(site)[goes_on], len(site.first_choice) - 1
    source, target = site.source[choice], site.successor[goes_on]
    guard = np.where(site.check[choice] == choice, NONE, site.guard[choice])
    free, is_start = guard == NONE, source == robot.now.place
    part = components(starts(np.bincount(source[free], minlength=states).tolist()), target[free].copy())[0]
    # A start between nodes is left for good. That does no harm if all its ways lead to the same part, and the
    # task has nothing to do there.
    is_left = (
        robot.now.place not in target[~is_start] and len({*part[target[is_start & (target != source)]]}) == 1
    )
    counts = (part[source] != part[target]) & ~(is_start & free & (is_left and is_start_idle))
    links = set(zip(*(each[counts].tolist() for each in (part[source], part[target], guard)), strict=True))
    can_be_checked = np.all(site.check[choice[~free]] != NONE) and not site.forgets.any()
    return bool(can_be_checked) and all(door != NONE and (b, a, door) in links for a, b, door in links)
