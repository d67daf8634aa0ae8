"""The search for a tour: it orders an itinerary's stops, chooses a point in each, and flies the legs."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cosafe.arrays import Bools, Floats, Ints
from cosafe.logic.syntax import Formula
from cosafe.missions.inspection.clearances import Clearances
from cosafe.missions.inspection.conditions import Conditions, conjuncts
from cosafe.missions.inspection.tour.flying import joined, settled_soonest
from cosafe.missions.inspection.tour.itinerary import START, Itinerary
from cosafe.missions.inspection.tour.legs import Leg, LegPlanner, Progress
from cosafe.missions.inspection.tour.ordering import best_order
from cosafe.missions.inspection.tour.roadmap import BLOCKED, START_NODE, Roadmap
from cosafe.missions.inspection.tour.waypoints import Waypoints
from cosafe.missions.inspection.trajectory import Trajectory
from cosafe.missions.inspection.work import WorkBudget

_MOST_POINTS_A_STOP = 24


@dataclass(frozen=True)
class Obstruction:
    """A `goal` that a tour has not got to, and the conditions in the way. None stands for the map.

    If it `is_cut_off`, the roadmap has no way there even for a vehicle with the best measurements.
    """

    goal: Formula
    conditions: tuple[Formula | None, ...]
    is_cut_off: bool


class TourSearch:
    """The search for a flight along one of some itineraries. `obstructions` say why it has found none."""

    def __init__(self, clearances: Clearances, work: WorkBudget, ways: list[Itinerary], seed: int) -> None:
        self._clearances, self._work, self._ways, self._seed = clearances, work, ways, seed
        self._mission = clearances.tracker.mission
        self.obstructions: list[Obstruction] = []
        stops = [stop for way in ways for stop in way.stops]
        goals = [*(stop.goal for stop in stops), *(goal for way in ways for goal in way.patrol)]
        waypoints = Waypoints(clearances, np.random.default_rng(seed))
        middles = waypoints.middles(goals, (each for stop in stops for each in (stop.until, *stop.always)))
        # The start is there twice, the second time as a point like any other.
        points = np.vstack([middles[:1], middles, waypoints.others(middles)])
        self._roadmap, self._detour = Roadmap(clearances, points, len(middles) + 1), 1.0

    def flight(self, detour: float, hover: int) -> Trajectory | None:
        """Returns a whole flight, which hovers so many steps more at a stop that it is not sure to meet.

        `detour` is as in `Roadmap.distances`.
        """
        self._detour = detour
        tours = [(tour, way) for way in self._ways if (tour := self._tour(way))]
        for (_, legs, anchor), way in sorted(tours, key=lambda each: each[0][0]):
            if flight := self._flown(way, legs, anchor, hover):
                return flight
        return None

    def _flown(
        self, way: Itinerary, legs: list[tuple[Formula, Leg]], anchor: int, hover: int
    ) -> Trajectory | None:
        planner = LegPlanner(self._clearances, self._work, self._roadmap, self._detour)
        start, last = self._conditions([way.stops[START].goal]), legs[-1][1]
        found = joined(planner, start, [leg for _, leg in legs], anchor, hover)
        if not isinstance(found, Progress):
            goal, leg = legs[found[0]]
            self._note(goal, leg.kept, found[1], leg.node)
            return None
        if not last.stays or self._clearances.tracker.is_uniform:
            return found.flight
        # The vehicle ends at its last goal, even if the task would let it fly on.
        kept = last.kept | self._conditions([legs[-1][0]])
        if not all(self._roadmap.holds(condition, np.array([found.node])) for condition in kept):
            return found.flight
        return settled_soonest(self._clearances, self._roadmap, planner, found, kept)

    def _tour(self, way: Itinerary) -> tuple[float, list[tuple[Formula, Leg]], int] | None:
        """Returns an itinerary's cost, its legs with their goals, and the leg after which its loop starts."""
        stops, count = way.stops, len(way.stops)
        base, final = (self._conditions(way.kept(done)) for done in ({START}, set(range(count))))
        base &= final
        goals = [*(stop.goal for stop in stops), *way.patrol]
        own = [self._conditions([stop.goal, stop.until, *stop.always]) for stop in stops]
        own += [self._conditions([goal]) | final for goal in way.patrol]
        points = [np.array([START_NODE])]
        points += [self._points(goal, each, base) for goal, each in zip(goals[1:], own[1:], strict=True)]
        if not all(map(len, points)):
            return None
        nodes = np.unique(np.concatenate(points))
        costs = np.full((len(self._roadmap.points),) * 2, np.inf)
        costs[nodes] = self._roadmap.distances(base, nodes, self._detour)
        if not (order := self._order(way, points, costs)):
            return None
        kept = [
            self._conditions(way.kept({n for n in order[:at] if n < count}))
            for at in range(1, len(order) + 1)
        ]
        points = [points[stop] for stop in order]
        for at, conditions in enumerate(kept[1:], 1):  # A stop also meets what is kept before and after it.
            more = self._points(
                goals[order[at]], own[order[at]] | conditions | kept[at - 1], base, points[at]
            )
            points[at] = more if len(more) else points[at]
        chosen, cost = _cheapest_points(points, costs)
        legs = [
            (
                goals[stop],
                Leg(
                    node,
                    before,
                    self._conditions([goals[stop]]) | (after - before),
                    may_leave=after <= before,
                ),
            )
            for stop, node, (before, after) in zip(order[1:], chosen[1:], pairwise(kept), strict=True)
        ]
        if len(way.patrol) > 1:
            return cost, [*legs, (legs[count - 1][0], legs[count - 1][1]._replace(kept=final))], count - 1
        # The vehicle stays at its last stop, and a patrol of one goal is a stay there.
        staying = final | self._conditions(way.patrol)
        if legs and legs[-1][1].kept == staying:
            legs[-1] = legs[-1][0], legs[-1][1]._replace(stays=True)
        else:
            legs.append((goals[order[-1]], Leg(chosen[-1], staying, frozenset(), stays=True)))
        return cost, legs, len(legs) - 1

    def _order(self, way: Itinerary, points: list[Ints], costs: Floats) -> list[int] | None:
        """Returns the order of the stops, and then of the patrol's goals, whose numbers follow theirs."""
        count, effort = len(way.stops), self._mission.effort.factor
        # A stop's points may lie far apart, so the order is found again for those that the first one takes.
        chosen = points
        for _ in range(2):
            between = np.array([[costs[np.ix_(a, b)].min() for b in chosen] for a in chosen], float)
            order = best_order(
                between[:count, :count], self._precedence(way, points), False, effort, self._seed
            )
            if order and way.patrol:
                lap = np.argsort(between[order[-1], count:], kind="stable") + count
                free = np.zeros((len(lap),) * 2, np.bool_)
                order += lap[best_order(between[np.ix_(lap, lap)], free, True, effort, self._seed)].tolist()
            if not order:
                return None
            nodes = dict(
                zip(order, _cheapest_points([points[stop] for stop in order], costs)[0], strict=True)
            )
            chosen = [np.array([nodes[stop]]) for stop in range(len(points))]
        return order

    def _precedence(self, way: Itinerary, points: list[Ints]) -> Bools:
        """Returns which stops come before which: as the task says, or lest one break a condition."""
        before = np.zeros((len(way.stops),) * 2, np.bool_)
        for number, stop in enumerate(way.stops):
            before[list(stop.after), number] = True
        for middle in range(len(before)):
            before |= before[:, [middle]] & before[middle]
        for number, stop in enumerate(way.stops[1:], 1):
            always, until = self._conditions(stop.always), self._conditions([stop.until])
            for other in (n for n in range(1, len(before)) if n != number and (always or until)):
                breaks = [
                    not all(self._roadmap.holds(c, points[other]).any() for c in cs) for cs in (always, until)
                ]
                before[other, number] |= breaks[0]
                before[number, other] |= breaks[1] and not before[other, number]
        return before

    def _points(self, goal: Formula, own: Conditions, base: Conditions, among: Ints | None = None) -> Ints:
        """Returns the points that serve for a goal and can be reached. Notes it if there is none."""
        roadmap = self._roadmap
        if among is not None:
            return among[
                np.all([roadmap.holds(condition, among) for condition in own] or [among >= 0], axis=0)
            ]
        reached = np.isfinite(roadmap.distances(base, [START_NODE], self._detour)[0])
        if not len(nodes := roadmap.best_points(own | base, reached)):
            self._note(goal, base, START_NODE, roadmap.deepest_point(own))
        return nodes[:: len(nodes) // _MOST_POINTS_A_STOP + 1]

    def _note(self, goal: Formula, kept: Conditions, source: int, target: int) -> None:
        grade, conditions = self._roadmap.tightest(kept, source, target)
        formulas = sorted((condition.formula if condition else None for condition in conditions), key=str)
        self.obstructions.append(Obstruction(goal, tuple(formulas), grade == BLOCKED))

    def _conditions(self, formulas: Iterable[Formula]) -> Conditions:
        return frozenset(self._clearances.condition(part) for each in formulas for part in conjuncts(each))


def _cheapest_points(layers: list[Ints], costs: Floats) -> tuple[list[int], float]:
    """Returns one point of each layer so that the way through them is the cheapest, and its cost."""
    totals, choices = np.zeros(len(layers[0])), list[Ints]()
    for before, after in pairwise(layers):
        sums = totals[:, None] + costs[np.ix_(before, after)]
        totals, choices = sums.min(axis=0), [sums.argmin(axis=0), *choices]
    places = [int(totals.argmin())]
    for choice in choices:
        places.insert(0, int(choice[places[0]]))
    return [int(layer[place]) for layer, place in zip(layers, places, strict=True)], float(totals.min())
