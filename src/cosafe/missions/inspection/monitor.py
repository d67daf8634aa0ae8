"""The paper's semantics, evaluated directly. It shares no reasoning with the search whose plans it checks."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from statistics import NormalDist

import numpy as np

from cosafe.arrays import Bools, Floats
from cosafe.logic.syntax import Formula, Op
from cosafe.missions.inspection.lasso import Plan
from cosafe.missions.inspection.mission import InspectionMission
from cosafe.missions.inspection.regions import Region


def holds(formula: Formula, literal: Callable[[str, bool], Bools], length: int, loop: int | None) -> bool:
    """Returns whether a formula holds on a run of `length` steps that ends in a loop.

    `literal` says at which steps a region, or its negation, holds. After the last comes the step `loop`.

    With no loop, this is whether the formula may still come to hold.
    """

    @cache
    def at_each_step(part: Formula) -> Bools:
        match part.op:
            case Op.TRUE | Op.FALSE:
                return np.full(length, part.op is Op.TRUE)
            case Op.NAME | Op.NOT:
                return literal(part.propositions[0], part.op is Op.NAME)
        values = [at_each_step(operand) for operand in part.operands]
        if part.op in (Op.AND, Op.OR):
            return np.asarray((np.all if part.op is Op.AND else np.any)(values, axis=0))
        must_end = part.op in (Op.UNTIL, Op.EVENTUALLY)
        first, second = values if len(values) == 2 else (np.full(length, must_end), values[0])
        kept, awaited = (first, second) if must_end else (second, first)
        # The loop is laid out twice, so that each step has all the others ahead of it.
        order = np.append(np.arange(length), np.arange(length if loop is None else loop, length))
        broken, done = (_next_true(flags[order])[:length] for flags in (~kept, awaited))
        return np.asarray((done < broken) | ((broken == len(order)) & (loop is None or not must_end)))

    return bool(at_each_step(formula)[0])


def _next_true(flags: Bools) -> Floats:
    return np.minimum.accumulate(np.where(flags, np.arange(len(flags)), len(flags))[::-1])[::-1]


def path_meets(formula: Formula, regions: Mapping[str, Region], states: Sequence[Floats], lap: int) -> bool:
    """Returns whether a path of known states meets a formula, if its last `lap` states repeat.

    With a `lap` of 0, this is whether nothing is violated so far.
    """
    points = np.array(states)

    def literal(name: str, positive: bool) -> Bools:
        return np.asarray(
            (points @ regions[name].normals.T <= regions[name].faces(positive)).all(axis=1) == positive
        )

    return holds(formula, literal, len(points), max(len(points) - lap, 0) if lap else None)


def why_invalid(mission: InspectionMission, plan: Plan) -> str:
    """Returns what is wrong with a plan, which is empty if nothing is."""
    system, means, spreads = mission.system, plan.forecasts.mean, plan.forecasts.spread
    # What holds in a lap that enlarges the covariance need not hold in the next.
    lasting = (
        np.linalg.eigvalsh(spreads[-1] - spreads[plan.loop]).max() <= 2e-3 * np.trace(spreads[-1]) + 1e-12
    )
    trusted = lasting | (np.arange(len(means)) <= plan.loop)

    def literal(name: str, positive: bool) -> Bools:
        region = mission.regions[name]
        inward = region.faces(positive) - means @ region.normals.T
        deviations = np.sqrt(np.einsum("fi,kij,fj->kf", region.normals, spreads, region.normals).clip(0))
        needed = -NormalDist().inv_cdf(region.epsilon) * deviations
        return np.asarray(
            trusted & ((inward > needed).all(axis=1) if positive else (-inward > needed).any(axis=1))
        )

    faults = {
        "its means do not follow from its controls": not np.allclose(
            means, [mission.mean, *system.moved(means[:-1], plan.controls)], atol=1e-6
        ),
        "a control is beyond the limits": (
            plan.controls.clip(system.lowest_input, system.highest_input) != plan.controls
        ).any(),
        "its loop does not close": not np.allclose(means[-1], means[plan.loop], atol=1e-6),
        "it does not meet the task": not holds(mission.formula, literal, len(means), plan.loop + 1),
        "it comes too near the map's obstacles": _is_near_map(mission, plan),
    }
    return next((words for words, found in faults.items() if found), "")


def _is_near_map(mission: InspectionMission, plan: Plan) -> bool:
    if not (obstacles := mission.obstacles):
        return False
    path = plan.forecasts.mean[:, mission.system.axes]
    clearances = obstacles.quantile * mission.widest_deviation(plan.forecasts.spread[1:])
    return bool(obstacles.hit(path[:-1], path[1:], clearances).any())
