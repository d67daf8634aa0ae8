"""A roadmap of straight lines between points, with the clearance that each line keeps."""

from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from cosafe.arrays import Bools, Floats, Ints
from cosafe.missions.inspection.clearances import Clearances
from cosafe.missions.inspection.conditions import Condition, Conditions

# The grades of a point or a line. It keeps the preferred clearance, or the required one, of a vehicle that
# has hovered there; or the required one only of a vehicle that comes from where it measures best; or none.
PREFERRED, REQUIRED, POSSIBLE, BLOCKED = range(4)
START_NODE = 0
_LINES, _LEAST_NEIGHBOURS, _HALVINGS = 60_000, 20, 8


class Roadmap:
    """A graph on `points`. The first is the start, and the first so many `hubs` have a line to every other.

    Grades are estimates, since a belief depends on the way that has led to it.
    """

    def __init__(self, clearances: Clearances, points: Floats, hubs: int) -> None:
        tracker, self.points = clearances.tracker, points
        self._mission = mission = tracker.mission
        constraints, states = mission.constraints, points @ tracker.rest.T
        self.noise = tracker.system.noise(states)
        spreads = tracker.standing(points).spread
        best = np.broadcast_to(spreads[self.noise.argmin()], spreads.shape)
        grades = [(spreads, clearances.preferred), (spreads, 0.0), (best, 0.0)][: 3 - tracker.is_uniform]
        # The vehicle is at the start already, however little room there is.
        away = (np.arange(len(points)) != START_NODE) * 1.0
        room = constraints.offsets - states @ constraints.normals.T
        self._slack, self._widest = [], []
        for spread, least in grades:
            quantiles = np.maximum(tracker.margin * constraints.quantiles, least)
            self._slack.append(room - away[:, None] * quantiles * constraints.deviations(spread))
            quantile = max(tracker.margin * mission.obstacles.quantile, least) if mission.obstacles else 0.0
            self._widest.append(quantile * mission.widest_deviation(spread))
        self._ends = _neighbours(points, hubs)
        self._lengths = np.linalg.norm(np.subtract(*points[self._ends]), axis=1) + 1e-9 * mission.span
        self._line_grades, self._graph = cache(self._graded_lines), cache(self._weighted)

    def best_points(self, conditions: Conditions, among: Bools) -> Ints:
        """Returns those `among` the points that meet all conditions and clear the map, of the best grade."""
        for grade, slack in enumerate(self._slack):
            fits = among & (np.arange(len(self.points)) != START_NODE)
            for condition in conditions:
                fits &= condition.robustness(slack[:, condition.columns]) > 0
            if obstacles := self._mission.obstacles:
                fits[fits] = ~obstacles.hit(self.points[fits], self.points[fits], self._widest[grade][fits])
            if fits.any():
                break
        return np.flatnonzero(fits)

    def deepest_point(self, conditions: Conditions) -> int:
        """Returns the point at which some conditions hold best, or fail least."""
        values = [each.robustness(self._slack[-1][1:, each.columns]) for each in conditions]
        return int(np.min([np.full(len(self.points) - 1, np.inf), *values], axis=0).argmax()) + 1

    def holds(self, condition: Condition, nodes: Ints) -> Bools:
        """Returns whether a condition can hold at each of some points."""
        return condition.robustness(self._slack[-1][nodes][:, condition.columns]) > 0

    def distances(self, kept: Conditions, sources: Ints | list[int], detour: float) -> Floats:
        """Returns the cost from each source to each point. Each grade makes a metre `detour` times dearer."""
        return np.asarray(dijkstra(self._graph(kept, detour, False), indices=sources))

    def route(
        self, kept: Conditions, source: int, target: int, detour: float, forced: bool = False
    ) -> list[int]:
        """Returns the cheapest way, or an empty one. A `forced` way is blocked as little as it can be."""
        costs, previous = dijkstra(
            self._graph(kept, detour, forced), indices=source, return_predecessors=True
        )
        way = [target] if np.isfinite(costs[target]) else []
        while way and way[0] != source:
            way.insert(0, int(previous[way[0]]))
        return way

    def tightest(self, kept: Conditions, source: int, target: int) -> tuple[int, list[Condition | None]]:
        """Returns the worst grade on the best way, and the conditions that have it. None is the map."""
        way = self.route(kept, source, target, 10.0, forced=True)
        on_way = np.zeros(len(self._lengths), np.bool_)
        for step in pairwise(way):
            on_way |= np.equal(self._ends.T, sorted(step)).all(axis=1)
        grades = {each: int(self._line_grades(each)[on_way].max(initial=0)) for each in (*kept, None)}
        worst = max(grades.values())
        return worst, [each for each, grade in grades.items() if grade == worst > PREFERRED]

    def _weighted(self, kept: Conditions, detour: float, forced: bool) -> csr_matrix:
        grades = np.array([self._line_grades(each) for each in (*kept, None)])
        worst = grades.max(axis=0).astype(float)
        costs = self._lengths * detour**worst + 1e4 * self._mission.span * (grades == BLOCKED).sum(axis=0)
        ends, costs = (each[..., forced | (worst < BLOCKED)] for each in (self._ends, costs))
        both = np.hstack([ends, ends[::-1]]).astype(np.int32)
        return csr_matrix((np.tile(costs, 2), tuple(both)), (len(self.points),) * 2)

    def _graded_lines(self, condition: Condition | None) -> NDArray[np.int8]:
        """Returns each line's grade for a condition, or for the map's obstacles."""
        grades, obstacles = np.zeros(len(self._lengths), np.int8), self._mission.obstacles
        if not (condition or obstacles):
            return grades
        grades[:], lines = BLOCKED, np.arange(len(grades))
        for grade in reversed(range(len(self._slack))):
            first, last = self._ends[:, lines]
            if condition:
                slack = self._slack[grade][:, condition.columns]
                lines = lines[_holds_along(condition, slack[first], slack[last])]
            elif obstacles:
                clearance = (self._widest[grade][first] + self._widest[grade][last]) / 2
                lines = lines[~obstacles.hit(self.points[first], self.points[last], clearance * (first > 0))]
            grades[lines] = grade
        return grades


def _holds_along(condition: Condition, first: Floats, last: Floats) -> Bools:
    """Returns whether a condition holds all along each line, from the slack at its ends.

    It does if the same faces serve at both ends. A line for which they do not is halved.
    """
    holds = np.ones(len(first), np.bool_)
    lines: Ints = np.arange(len(first))
    for _ in range(_HALVINGS):
        unsure = condition.robustness(np.minimum(first, last)) <= 0
        lines, first, last = lines[unsure], first[unsure], last[unsure]
        middle = (first + last) / 2
        holds[lines[np.min([condition.robustness(each) for each in (first, middle, last)], axis=0) <= 0]] = (
            False
        )
        both = np.tile(holds[lines], 2)
        first, last = np.vstack([first, middle])[both], np.vstack([middle, last])[both]
        lines = np.tile(lines, 2)[both]
    return holds


def _neighbours(points: Floats, hubs: int) -> Ints:
    """Returns the two ends of each line, the lower number first."""
    count = len(points)
    near = KDTree(points).query(points, range(1, min(max(_LINES // count, _LEAST_NEIGHBOURS), count) + 1))[1]
    joined = np.zeros((count, count), np.bool_)
    joined[np.arange(count)[:, None], near] = joined[:hubs] = True
    return np.array(np.nonzero(np.triu(joined | joined.T, 1)))
