"""Trajectory optimisation: linear programs that turn a reference into a short flight of as many steps."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_matrix

from cosafe.arrays import Floats, Ints
from cosafe.missions.inspection.clearances import Assessment, Clearances, Limits
from cosafe.missions.inspection.tracking import Forecast
from cosafe.missions.inspection.trajectory import Trajectory, move_lengths
from cosafe.missions.inspection.work import WorkBudget

# Costs for each metre, where that of a metre's flight is 1: of a bend, and of missing either clearance.
_BEND, _PREFERRED, _REQUIRED = 0.05, 6.0, 1000.0
# A length is bounded from below by its parts along so many directions.
_SIDES = 16
_ROUNDS = 4
# The share of its length by which a flight that ends at rest may stop short.
_LEEWAY = 0.1


@dataclass(frozen=True)
class Failure:
    """A reference that gives no flight. The best one misses its clearances by `shortfall` in all.

    That is infinite if the inputs and the speed allow no flight at all.
    """

    shortfall: float


def optimised(
    clearances: Clearances,
    work: WorkBudget,
    reference: Trajectory,
    start: Forecast,
    first: int,
    pull: Floats,
    ends_at_rest: bool = False,
    stays: bool = False,
) -> tuple[Trajectory, Assessment] | Failure:
    """Returns the shortest flight near a reference that keeps its chance constraints, with its assessment.

    It ends in the reference's last state, or else at rest near that. `pull` is each step's cost for a metre
    away from the reference. `start`, `first` and `stays` are as in `Clearances.assess`. Beliefs and faces
    follow from the means, so the program is solved again with those of its last solution.
    """
    flight, found, before = reference, clearances.assess(reference, start, first, stays), math.inf
    mission = clearances.tracker.mission
    leeway = _LEEWAY * move_lengths(reference.means[:, mission.system.axes]).sum()
    leeway += clearances.preferred * float(mission.widest_deviation(found.forecasts.spread[-1]))
    for _ in range(_ROUNDS):
        program = _Program(clearances, reference, pull, leeway if ends_at_rest else None)
        program.keep_clear(found.limits, flight.means)
        work.spend(0.004 + 8e-6 * program.rows)
        if (solved := program.solve()) is None:
            return Failure(math.inf)
        flight, found = solved, clearances.assess(solved, start, first, stays)
        if found.shortfall < 0:
            return flight, found
        if found.shortfall > 0.8 * before:
            break
        before = found.shortfall
    return Failure(float((found.limits.required - found.limits.room(flight.means)).clip(0).sum()))


class _Program:
    """The linear program of one flight. Variables go by their numbers, which are kept in arrays.

    With a `leeway`, the flight ends at rest within so many metres of the reference's end.
    """

    def __init__(
        self, clearances: Clearances, reference: Trajectory, pull: Floats, leeway: float | None
    ) -> None:
        self._clearances, self._reference = clearances, reference
        self._variables: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._ranges: list[Floats] = []
        self.rows = 0
        tracker, steps = clearances.tracker, reference.steps
        system, size = tracker.system, reference.means.shape[1]
        low, high = np.full((2, steps + 1, size), [[[-np.inf]], [[np.inf]]])
        low[:, system.axes], high[:, system.axes] = tracker.mission.bounds
        if leeway is not None:
            around = reference.means[-1, system.axes] + np.array([[-leeway], [leeway]])
            low[-1, system.axes], high[-1, system.axes] = around.clip(*tracker.mission.bounds)
        fixed = [0, -1] if leeway is None else [0]
        low[fixed] = high[fixed] = reference.means[fixed]
        self._means = means = self._new(low.shape, 0, low, high)
        self._controls = self._new((steps, system.b.shape[1]), 0, *tracker.limits)
        moves = np.hstack([means[:-1], self._controls, means[1:]])
        self._add(moves[:, None], np.hstack([system.a, system.b, -np.eye(size)]), 0, 0)
        if leeway is not None:
            self._add(means[-2:].T, [1, -1], 0, 0)
        places = means[:, system.axes]
        self._add_lengths(places)
        self._add_distance(np.stack([places[:-2], places[1:-1], places[2:]], axis=-1), [1, -2, 1], 0, _BEND)
        pulled = pull > 0
        wanted = reference.means[pulled][:, system.axes]
        self._add_distance(places[pulled][..., None], [1], wanted, pull[pulled][:, None])

    def keep_clear(self, limits: Limits, means: Floats) -> None:
        """Adds the limits that are near these means. Missing one is allowed at a cost, to show the way."""
        lengths = move_lengths(means[:, self._clearances.tracker.system.axes])
        required = 1.01 * limits.required + 1e-6 * self._clearances.tracker.mission.span
        more = (self._clearances.preferred * limits.deviations - required).clip(0)
        is_slanted = np.delete(limits.normals, self._clearances.tracker.system.axes, axis=1).any(axis=1)
        near = is_slanted | (limits.room(means) < required + more + 0.2 * lengths.sum() + lengths.max())
        near &= limits.steps > 0
        steps, widest = limits.steps[near], np.zeros(len(means))
        np.maximum.at(widest, steps, more[near])
        share, beyond = self._new(widest.shape, _PREFERRED * widest, 0, 1), self._new(widest.shape, _REQUIRED)
        self._add(
            np.column_stack([self._means[steps], share[steps], beyond[steps]]),
            np.column_stack([limits.normals[near], -more[near], -np.ones(len(steps))]),
            -np.inf,
            (limits.offsets - required - more)[near],
        )

    def solve(self) -> Trajectory | None:
        """Returns the best flight, or None if there is none."""
        costs, low, high = np.concatenate(self._variables, axis=1)
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = csc_matrix(
            (values, (rows.astype(np.int32), columns.astype(np.int32))), (self.rows, len(low))
        )
        constraint = LinearConstraint(matrix, *np.concatenate(self._ranges, axis=1))
        found = milp(costs, constraints=constraint, bounds=Bounds(low, high))
        if found.status:
            return None
        values = found.x.clip(low, high)
        return replace(self._reference, means=values[self._means], controls=values[self._controls])

    def _add_lengths(self, places: Ints) -> None:
        """Adds the length of each move, at a cost and within the speed. Polygons stand for circles."""
        mission, (count, axes) = self._clearances.tracker.mission, places[1:].shape
        longest = mission.max_speed * mission.step_time * math.cos(math.pi / _SIDES) ** (axes - 1)
        lengths, turns = self._new((count,), 1, 0, longest), np.arange(_SIDES) * 2 * math.pi / _SIDES
        ways = (
            np.column_stack([np.cos(turns), np.sin(turns)]).round(12) if axes > 1 else np.array([[1], [-1]])
        )
        level = self._new((count,), 0) if axes == 3 else lengths
        columns = np.column_stack([places[1:, :2], places[:-1, :2], level])
        self._add(columns[:, None], np.column_stack([ways, -ways, -np.ones(len(ways))]), -np.inf, 0)
        if axes == 3:
            out, up = ways[ways[:, 0] >= 0].T
            columns = np.column_stack([level, places[1:, 2], places[:-1, 2], lengths])
            self._add(columns[:, None], np.column_stack([out, up, -up, -np.ones(len(up))]), -np.inf, 0)

    def _add_distance(self, columns: Ints, factors: list[int], value: ArrayLike, cost: ArrayLike) -> None:
        """Adds a cost on how far sums of variables are from a value."""
        sides = self._new((*columns.shape[:-1], 2), np.asarray(cost)[..., None])
        self._add(np.concatenate([columns, sides], axis=-1), [*factors, 1, -1], value, value)

    def _new(
        self, shape: tuple[int, ...], cost: ArrayLike, low: ArrayLike = 0, high: ArrayLike = np.inf
    ) -> Ints:
        first = sum(block.shape[1] for block in self._variables)
        self._variables.append(
            np.array([np.broadcast_to(each, shape).ravel() for each in (cost, low, high)], float)
        )
        return first + np.arange(math.prod(shape)).reshape(shape)

    def _add(self, columns: Ints, factors: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        """Adds constraints on sums of variables. The sum is over the last axis; the others broadcast."""
        numbers, values = np.broadcast_arrays(columns, np.asarray(factors, float))
        shape, used = numbers.shape[:-1], values != 0
        rows = self.rows + np.arange(math.prod(shape)).reshape(*shape, 1)
        self._entries.append((np.broadcast_to(rows, used.shape)[used], numbers[used], values[used]))
        self._ranges.append(np.array([np.broadcast_to(each, shape).ravel() for each in (low, high)], float))
        self.rows += rows.size
