"""Flies a tour leg by leg, each from rest to rest, with a detour to measure where the belief needs one."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cosafe.arrays import Floats
from cosafe.missions.inspection.clearances import Clearances
from cosafe.missions.inspection.conditions import Conditions
from cosafe.missions.inspection.program import Failure, optimised
from cosafe.missions.inspection.tour.roadmap import START_NODE, Roadmap
from cosafe.missions.inspection.tracking import Forecast
from cosafe.missions.inspection.trajectory import Trajectory, interpolated, move_lengths
from cosafe.missions.inspection.work import WorkBudget

_LONGEST_LEG, _LONGEST_WAIT, _LONGEST_DASH = 4000, 200, 60
# The costs of a line with less clearance, for a vehicle that has failed on the shortest way.
_WIDE = 10.0
# A detour or a slower leg is worth it if it saves this much risk, or less in a careful search.
_WORTH = 0.02


class Progress(NamedTuple):
    """A `flight` so far, the `belief` at its end, and the roadmap's `node` there."""

    flight: Trajectory
    belief: Forecast
    node: int
    excess: float = 0.0


class Leg(NamedTuple):
    """The way to a `node`, with the conditions that are `kept` on it and the `goal` that holds there.

    The vehicle `stays` there for ever, or closes a loop by ending in the state `closes`, or flies on.
    It `may_leave` the goal at once, unless something else must be kept from there on.
    """

    node: int
    kept: Conditions
    goal: Conditions
    stays: bool = False
    may_leave: bool = False
    closes: Floats | None = None


class LegPlanner:
    """The planner of single legs on a roadmap. `detour` is as in `Roadmap.distances`."""

    def __init__(self, clearances: Clearances, work: WorkBudget, roadmap: Roadmap, detour: float) -> None:
        self._clearances, self._work, self._roadmap, self._detour = clearances, work, roadmap, detour
        self._tracker, self._worth = clearances.tracker, _WORTH / detour**3
        # The steps for the square root of a metre that the last leg took: a first guess for the next.
        self._pace = 0.0

    def start(self, conditions: Conditions) -> Progress:
        """Returns the flight of no steps, which meets these conditions."""
        start, inputs = self._tracker.start, self._tracker.system.b.shape[1]
        return Progress(
            Trajectory(start.mean[None], np.zeros((0, inputs)), (), (conditions,)), start, START_NODE
        )

    def flown(self, progress: Progress, leg: Leg) -> Progress | None:
        """Returns the flight with one more leg, or None if no way is found that keeps the constraints."""
        best = None
        for found in filter(None, self._attempts(progress, leg)):
            if not best or found.excess < best.excess - self._worth:
                best = found
            if best.excess < self._worth or self._tracker.is_uniform:
                break
        return best

    def hovered(self, progress: Progress, leg: Leg, steps: int) -> Progress:
        """Returns the flight with so many more steps at a leg's goal, if the vehicle may well miss that."""
        if not (steps and leg.goal and leg.closes is None and progress.node == leg.node):
            return progress
        flight = progress.flight.held(steps, leg.goal).held(1)
        last = progress.flight.steps
        found = self._clearances.assess(flight.part(last, flight.steps), progress.belief, last, leg.stays)
        if found.shortfall >= 0 or found.excess[1] < 1e-6:
            return progress
        return progress._replace(flight=flight, belief=found.forecasts.at(-1))

    def _attempts(self, progress: Progress, leg: Leg) -> Iterator[Progress | None]:
        progress, roadmap = progress._replace(excess=0.0), self._roadmap
        short, wide = (
            roadmap.route(leg.kept, progress.node, leg.node, each) for each in (self._detour, _WIDE)
        )
        if not short:
            return
        yield self._along(progress, short, leg)
        if wide != short:
            yield self._along(progress, wide, leg)
        for node in self._places_to_measure(progress.node, leg):
            way = roadmap.route(leg.kept, progress.node, node, _WIDE)
            if there := self._along(progress, way, Leg(node, leg.kept, frozenset())):
                there, way = self._waited(there), roadmap.route(leg.kept, node, leg.node, self._detour)
                is_better = 2 * roadmap.noise[node] < roadmap.noise[leg.node]
                yield self._along(there, way, leg) or (self._dashed(there, way, leg) if is_better else None)

    def _places_to_measure(self, source: int, leg: Leg) -> Iterator[int]:
        """Yields points with better measurements that are little out of the way, and then the `source`."""
        noise = self._roadmap.noise
        out, back = self._roadmap.distances(leg.kept, [source, leg.node], self._detour)
        least, most, nodes = noise[np.isfinite(out)].min(), max(noise[source], noise[leg.node]), list[int]()
        for level in () if most < 1.5 * least else (1.5 * least, math.sqrt(least * most)):
            costs = (np.where(noise <= level, each, np.inf) for each in (out + 20 * back, 2 * out + back))
            nodes += [int(each.argmin()) for each in costs]
        return iter(dict.fromkeys([*nodes, source]))

    def _waited(self, progress: Progress) -> Progress:
        """Returns the flight with a wait at its end, until the belief has come near its narrowest."""
        ahead = self._tracker.along(progress.belief, np.tile(progress.belief.mean, (_LONGEST_WAIT, 1)))
        widths = self._tracker.mission.widest_deviation(ahead.spread)
        steps = int(np.argmax(widths <= 1.1 * widths.min()))
        return progress._replace(flight=progress.flight.held(steps), belief=ahead.at(steps))

    def _along(self, progress: Progress, way: list[int], leg: Leg) -> Progress | None:
        """Returns the flight on along a way, in about the fewest steps that the first guesses find."""
        corners = self._corners(progress, way)
        roots, shortfall = float(np.sqrt(move_lengths(corners)).sum()), math.inf
        steps = max(1.15 * self._fewest_steps(corners) + 2 * len(way), self._pace * roots)
        best: Progress | None = None
        while steps <= _LONGEST_LEG and not self._work.is_spent:
            places = _on_lines(corners, steps)
            found = self._solved(progress, places, len(places) - (leg.closes is None), leg)
            # It goes on for as long as more time helps.
            if isinstance(found, Failure):
                if best or found.shortfall > 0.85 * shortfall:
                    break
                shortfall = found.shortfall
            elif best and found.excess > 0.7 * best.excess:
                break
            else:
                best, self._pace = found, 0.8 * steps / roots if roots > 1 and not best else self._pace
                if found.excess - progress.excess < self._worth / 4:
                    break
            steps *= 1.6
        return best

    def _dashed(self, progress: Progress, way: list[int], leg: Leg) -> Progress | None:
        """Returns the flight on through a goal at which the vehicle cannot rest, and back to where it is.

        The sooner it gets there, the less its belief has widened.
        """
        corners = self._corners(progress, way)
        first = steps = max(self._fewest_steps(corners), 1)
        while leg.may_leave and leg.closes is None and steps < min(4 * first + 4, _LONGEST_DASH):
            out, back = _on_lines(corners, steps), _on_lines(corners[::-1], 2 * steps + 4)
            found = self._solved(progress, np.vstack([out, back[1:]]), len(out) - 1, leg)
            if not isinstance(found, Failure):
                return found._replace(node=progress.node)
            steps = max(steps + 1, 1.2 * steps)
        return None

    def _solved(self, progress: Progress, places: Floats, arrival: int, leg: Leg) -> Progress | Failure:
        """Returns the flight on near some places and one step more, with the goal at the step `arrival`."""
        means = np.vstack([places, places[-1:]]) @ self._tracker.rest.T
        means[0], means[-1] = progress.belief.mean, means[-1] if leg.closes is None else leg.closes
        at = tuple(leg.goal if step == arrival else frozenset() for step in range(len(means)))
        controls = np.zeros((len(places), progress.flight.controls.shape[1]))
        reference = Trajectory(means, controls, (leg.kept,) * len(places), at)
        pull, first = np.append(np.zeros(len(places)), 3.0), progress.flight.steps
        found = optimised(
            self._clearances,
            self._work,
            reference,
            progress.belief,
            first,
            pull,
            leg.closes is None,
            leg.stays,
        )
        if isinstance(found, Failure):
            return found
        flight, excess = progress.flight.then(found[0]), progress.excess + found[1].excess[1:].sum()
        return Progress(flight, found[1].forecasts.at(-1), leg.node, excess)

    def _corners(self, progress: Progress, way: list[int]) -> Floats:
        return np.vstack(
            [progress.belief.mean[self._tracker.system.axes], self._roadmap.points[way[1:] or way]]
        )

    def _fewest_steps(self, corners: Floats) -> float:
        mission = self._tracker.mission
        return float(move_lengths(corners).sum()) / mission.max_speed / mission.step_time


def _on_lines(corners: Floats, steps: float) -> Floats:
    """Returns the places of about so many steps on the lines between corners, with one at each corner."""
    lengths = move_lengths(corners) + 1e-9
    counts = np.ceil(steps * lengths / lengths.sum()).astype(int)
    lines = (interpolated(corners[n : n + 2], np.arange(2.0), count)[1:] for n, count in enumerate(counts))
    return np.vstack([corners[:1], *lines])
