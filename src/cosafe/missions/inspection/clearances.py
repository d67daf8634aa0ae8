"""The chance constraints along a trajectory, as half-spaces that its means must stay in."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from cosafe.arrays import Bools, Floats, Ints
from cosafe.missions.inspection.conditions import Condition, Conditions
from cosafe.missions.inspection.lasso import Lasso, Plan
from cosafe.missions.inspection.loops import Step, unrolled
from cosafe.missions.inspection.tracking import Forecast, Tracker
from cosafe.missions.inspection.trajectory import Trajectory

# Clearances are kept with this factor to spare, against rounding in the forecasts that are reused.
_SPARE = 1.002


class Limits(NamedTuple):
    """Half-spaces `normals` · mean < `offsets`, each at one of some `steps`.

    The mean must keep the `required` distance from each. `deviations` are the standard ones across it.
    """

    steps: Ints
    normals: Floats
    offsets: Floats
    deviations: Floats
    required: Floats

    def room(self, means: Floats) -> Floats:
        """Returns the distance that these means keep from each half-space's border."""
        return np.asarray(self.offsets - (self.normals * means[self.steps]).sum(axis=1))


@dataclass(frozen=True, eq=False)
class Assessment:
    """How a trajectory stands: its beliefs, the constraints `along` each move and `at` each step, and limits.

    `shortfall` is the most by which a required clearance is missed. `excess` is each step's greatest chance
    of breaking a constraint, beyond that which the preferred clearance leaves.
    """

    forecasts: Forecast
    along: Bools
    at: Bools
    limits: Limits
    shortfall: float
    excess: Floats


class Clearances:
    """The judge of trajectories. Where there is room, they are to keep `preferred` deviations from a face.

    A vehicle that has strayed may be too near one, so until the step `grace` only its mean must be clear.
    """

    def __init__(self, tracker: Tracker, preferred: float, grace: int = 0) -> None:
        self.tracker, self.preferred, self.grace = tracker, preferred, grace
        self.condition = cache(lambda formula: Condition(formula, tracker.mission.constraints))

    def assess(self, flight: Trajectory, start: Forecast, first: int = 0, stays: bool = False) -> Assessment:
        """Assesses a flight from the belief at the step `first`. One that `stays` hovers on for ever."""
        tracker, constraints = self.tracker, self.tracker.mission.constraints
        forecasts = tracker.along(start, flight.means)
        spreads, steps = forecasts.spread, first + np.arange(flight.steps + 1)
        if stays and (flight.along[-1] or tracker.mission.obstacles):
            growth, axes = np.linalg.eigh(tracker.settled(forecasts.at(-1)).spread - spreads[-1])
            spreads[-1] += axes * growth.clip(0) @ axes.T
        factors = np.where(steps < self.grace, 0, np.where(steps, _SPARE * tracker.margin, 1))
        deviations = constraints.deviations(spreads)
        required = factors[:, None] * constraints.quantiles * deviations
        slack = constraints.offsets - flight.means @ constraints.normals.T - required
        along, at = _needs(flight.along, np.minimum(slack[:-1], slack[1:])), _needs(flight.at, slack)
        at[:-1] |= along
        at[1:] |= along
        where, numbers = np.nonzero(at)
        faces = constraints.normals[numbers], constraints.offsets[numbers]
        parts = [Limits(where, *faces, deviations[at], required[at])]
        parts += self._of_map(flight, spreads, factors)
        limits = Limits(*map(np.concatenate, zip(*parts, strict=True)))
        room, excess = limits.room(flight.means), np.zeros(len(steps))
        np.maximum.at(excess, limits.steps, ndtr(-room / (limits.deviations + 1e-12)) - ndtr(-self.preferred))
        shortfall = float((limits.required - room).max(initial=-np.inf))
        return Assessment(forecasts, along, at, limits, shortfall, excess)

    def _of_map(self, flight: Trajectory, spreads: Floats, factors: Floats) -> list[Limits]:
        mission, axes = self.tracker.mission, self.tracker.system.axes
        if not (obstacles := mission.obstacles):
            return []
        widest = mission.widest_deviation(spreads)
        required = obstacles.quantile * factors * widest
        deviations, required = (np.maximum(each[:-1], each[1:]) for each in (widest, required))
        path = flight.means[:, axes]
        reach = np.abs(np.diff(path, axis=0)).max() + 2 * max(self.preferred * widest.max(), required.max())
        moves, normals, offsets = obstacles.half_spaces(path, reach)
        normals = normals @ np.eye(len(mission.mean))[axes]
        return [Limits(moves + end, normals, offsets, deviations[moves], required[moves]) for end in (0, 1)]

    def plan(self, flight: Trajectory) -> Plan | None:
        """Returns a whole flight as a plan, or None if its constraints do not hold in all laps."""
        found = self.assess(flight, self.tracker.start, stays=flight.loop == flight.steps - 1)
        needs = found.at
        needs[: self.grace] &= self.tracker.met(found.forecasts.at(slice(self.grace)))
        # The lasso has a region for each run of moves with the same needs, and one for each visit.
        rows: list[Bools] = []
        regions, loop = [], 0
        for step in range(flight.steps + 1):
            rows += [needs[step]] * bool(flight.at[step])
            regions.append(max(len(rows) - 1, 0))
            loop = len(rows) if step == flight.loop else loop
            for row in found.along[step : step + 1]:
                rows += [row] * (step in (0, flight.loop) or bool((row != rows[-1]).any()))
        controls = [np.zeros(0), *flight.controls]
        steps = list(map(Step, controls, needs, regions, flight.means))
        steps[-1] = steps[-1]._replace(needs=needs[-1] | found.along[flight.loop])
        lasso = Lasso(np.array(rows), loop)
        return unrolled(self.tracker, lasso, steps[: flight.loop + 1], steps[flight.loop + 1 :], None)

    def trajectory(self, plan: Plan) -> Trajectory:
        """Returns a plan as a trajectory, in which any face may keep the vehicle out of a region."""
        literals = self.tracker.mission.constraints.literals
        met = [frozenset(self.condition(literal) for literal in literals(row)) for row in plan.needs]
        along = tuple(before & after for before, after in pairwise(met))
        sides = zip(met, (along[0], *along), (*along, along[-1]), strict=True)
        flight = Trajectory(plan.forecasts.mean, plan.controls, along, tuple(m - a - b for m, a, b in sides))
        return replace(flight, loop=plan.loop)


def _needs(conditions: tuple[Conditions, ...], slack: Floats) -> Bools:
    """Returns the constraints by which each row's conditions hold best."""
    needs, first = np.zeros(slack.shape, np.bool_), 0
    for same, run in groupby(conditions):
        last = first + len(list(run))
        for condition in same:
            rows, columns = np.nonzero(condition.needs(slack[first:last, condition.columns]))
            needs[first + rows, condition.columns[columns]] = True
        first = last
    return needs
