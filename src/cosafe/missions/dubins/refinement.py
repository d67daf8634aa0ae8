"""Bounds on a task's probability from ever finer lattices.

In each round a heuristic on a coarse lattice finds routes, and lower bounds are computed on a finer one in a
corridor around them.
"""

import cmath
import random
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from cosafe.missions.dubins.lattice import fitted
from cosafe.missions.dubins.layers import LayeredTask
from cosafe.missions.dubins.lookahead import Lookahead
from cosafe.missions.dubins.mission import Field
from cosafe.missions.dubins.origin import Origin, literal_bits
from cosafe.missions.dubins.policy import has_input, left_after
from cosafe.missions.dubins.tables import Side, Tables
from cosafe.missions.dubins.task import Stages
from cosafe.missions.dubins.tree import ROOT
from cosafe.missions.dubins.windows import Route, Window, corridor, fewest_stages, reachable, surroundings
from cosafe.robots.frames import Pose

_ROUTES, _TRIES, _GOLDEN_ANGLE = 12, 48, 2.4
# The scales to which a corridor is widened while a cell is at most this share of a fix's shift.
_WIDER, _FINE_SHARE = (1.5, 2.25, 3.5, 5.0), 1 / 5
# The most states of a heuristic, as a share of the last round's.
_HEURISTIC_SHARE = 1 / 6


class Round(NamedTuple):
    """The lower bounds of one round, and the heuristic that breaks their ties."""

    lower: Tables
    heuristic: Tables


def _tables(
    field: Field, task: LayeredTask, windows: Mapping[int, Window], states: float, side: Side
) -> Tables:
    """Returns tables of about so many states, or of fewer if many levels or thresholds make each dearer."""
    cost = max(field.vehicle.levels / 4, 1) * len(task.layers) / len(task.stages)
    return Tables(field, task, fitted(field.vehicle, list(windows.values()), states / cost), windows, side)


def _without_thresholds(stages: Stages) -> Stages:
    return tuple(replace(stage, threshold=0.0, strict=False) for stage in stages)


def rounds(field: Field, stages: Stages, origin: Origin, budgets: list[float]) -> Iterator[Round]:
    """Yields a round for each number of states.

    The first ones leave out the stages that seem to be spare, so that those make the lattice no coarser.
    """
    vehicle, task = field.vehicle, LayeredTask(stages, literal_bits(field))
    rough = LayeredTask(_without_thresholds(stages), literal_bits(field))
    limit, step = surroundings(field, stages, origin), vehicle.stage_length
    whole = reachable(field, stages, origin, vehicle.stages, step, limit)
    needed = round(1.5 * fewest_stages(field, stages, origin)) + 6
    routes: list[Route] = []
    for states in budgets:
        is_last = states == budgets[-1] != budgets[0]
        horizon = vehicle.stages if is_last and not routes else min(origin.depth + needed, vehicle.stages)
        windows = reachable(field, stages, origin, horizon, step, limit)
        heuristic = _tables(
            field, rough, windows, min(states, budgets[-1] * _HEURISTIC_SHARE), Side.HEURISTIC
        )
        routes = _routes(field, origin, heuristic) or routes
        needed = max(needed, round(1.5 * max(map(len, routes)))) if routes else 2 * needed
        windows = _widest_corridor(field, origin, routes, whole, states) if routes else windows
        yield Round(_tables(field, task, windows, states, Side.LOWER), heuristic)


def _routes(field: Field, origin: Origin, heuristic: Tables) -> list[Route]:
    """Returns some runs of a heuristic that meet its task, with drawn levels.

    In each, the fixes push the estimate to one side as far as they can, less so in the later tries.
    """
    chance, routes, stages = random.Random(0), list[Route](), heuristic.task.stages
    for attempt in range(_TRIES):
        tree, node, route = Lookahead(field, origin, heuristic), ROOT, []
        left = left_after(tree, stages, node)
        push = cmath.rect(min(2 - 2 * attempt / _TRIES, 1), attempt * _GOLDEN_ANGLE)
        while left and has_input(tree, left, node):
            route.append((*tree.pose(node)[:2], len(stages) - len(left)))
            node = chance.choice(tree.children(node, tree.best_input(left, node)[0]))
            pose, after = tree.pose(node), field.vehicle.uncertainties[tree.depth(node)]
            way = push * cmath.rect(after.shift, pose.yaw)
            tree.correct(node, Pose(pose.x + way.real, pose.y + way.imag, pose.yaw + push.imag * after.turn))
            left = left_after(tree, left, node)
        if not left:
            routes.append([*route, (*tree.pose(node)[:2], len(stages) - 1)])
        if len(routes) == _ROUTES:
            break
    return routes


def _widest_corridor(
    field: Field, origin: Origin, routes: list[Route], outer: dict[int, Window], states: float
) -> dict[int, Window]:
    """Returns the corridor, widened for as long as the cells stay small beside what a fix can do."""
    fine = max(each.shift for each in field.vehicle.uncertainties) * _FINE_SHARE
    windows = corridor(field, origin, routes, outer)
    for scale in _WIDER:
        wider = corridor(field, origin, routes, outer, scale)
        if fitted(field.vehicle, list(wider.values()), states).cell > fine:
            break
        windows = wider
    return windows


def upper_bound(field: Field, stages: Stages, origin: Origin, states: float) -> float:
    """Returns a chance of the disc's meeting the task that no strategy exceeds, however the fixes fall."""
    vehicle = field.vehicle
    easier = _without_thresholds(stages)
    step = vehicle.stage_length + max(each.shift for each in vehicle.uncertainties)
    if step > 2 * vehicle.stage_length:
        return 1.0  # Lucky fixes could take the estimate almost anywhere.
    windows = reachable(field, easier, origin, vehicle.stages, step)
    tables = _tables(field, LayeredTask(easier, literal_bits(field)), windows, states, Side.UPPER)
    return Lookahead(field, origin, tables).value(easier, ROOT)
