"""The points of a roadmap: in the regions to reach, round those to avoid, and where sensors are good."""

from collections.abc import Iterable, Iterator
from itertools import combinations, islice, product

import numpy as np

from cosafe.arrays import Floats
from cosafe.logic.rewriting import literals_of
from cosafe.logic.syntax import Formula, Op
from cosafe.missions.inspection.clearances import Clearances
from cosafe.missions.inspection.regions import box_faces, vertices

_RANDOM_POINTS, _MAP_CORNERS, _MOST_TERMS, _MOST_CORNERS = 60, 400, 200, 8
# Points keep a little more than their clearance, so that the line between two of them does too.
_MORE = 1.05


class Waypoints:
    """The maker of a roadmap's points."""

    def __init__(self, clearances: Clearances, chance: np.random.Generator) -> None:
        self._clearances, self._tracker, self._rng = clearances, clearances.tracker, chance
        self._mission = clearances.tracker.mission
        self._slight = 1e-4 * self._mission.span

    def middles(self, goals: Iterable[Formula], kept: Iterable[Formula]) -> Floats:
        """Returns the start, and the middle of each way to meet a goal or to pass from region to region."""
        kept = list(kept)
        terms = [term for formula in (*goals, *kept) for term in _terms(formula)]
        inside = dict.fromkeys(
            name for formula in kept for name, positive in literals_of(formula) if positive
        )
        terms += islice(combinations(inside, 2), _MOST_TERMS)
        found = (self._polytope(term, True, 0.0) for term in dict.fromkeys(terms) if term)
        start = self._mission.mean[self._tracker.system.axes]
        return np.array([start, *(corners.mean(axis=0) for corners in found if len(corners))])

    def others(self, middles: Floats) -> Floats:
        """Returns corners with their clearances, the best places to measure, and random points."""
        mission, effort = self._mission, self._mission.effort.factor
        low, high = mission.bounds
        found = [self._rng.uniform(low, high, (round(_RANDOM_POINTS * len(low) * min(effort, 5)), len(low)))]
        for name, positive in literals_of(mission.formula):
            if len(plain := self._polytope((name,), positive, 0.0)):
                for corners in self._cleared(name, positive, plain.mean(axis=0)):
                    found += [corners[:: len(corners) // _MOST_CORNERS + 1] if positive else corners]
                    if len(low) == 3 and not positive:
                        found[-1] = corners[corners[:, 2] > corners[:, 2].mean()]
                        found.append(_level_with(middles, found[-1]))
        for sensor in (sensor for sensor in mission.system.sensors if sensor.weights.any()):
            found.append(np.where(sensor.weights, sensor.centre, np.vstack([middles, found[0][::4]])))
        found += self._round_the_map(middles)
        return np.unique(np.concatenate(found).clip(low, high).round(9), axis=0)

    def _cleared(self, name: str, positive: bool, middle: Floats) -> Iterator[Floats]:
        """Yields a region's corners with the preferred clearance, and an obstacle's with the required too."""
        tracker, constraints = self._tracker, self._mission.constraints
        numbers = constraints.inside[name]
        deviations = constraints.deviations(tracker.standing(middle[None]).spread[0])[numbers]
        required = tracker.margin * constraints.quantiles[numbers]
        for quantiles in (np.maximum(required, self._clearances.preferred), required)[: 2 - positive]:
            if len(
                corners := self._polytope((name,), positive, _MORE * quantiles * deviations + self._slight)
            ):
                yield corners

    def _polytope(self, names: tuple[str, ...], inside: bool, clearance: Floats | float) -> Floats:
        """Returns the corners of the space within the bounds where a vehicle at rest is in all regions.

        They are made smaller by the clearance for being `inside`, and larger by it for being outside.
        """
        regions, (walls, limits) = self._mission.regions, box_faces(*self._mission.bounds)
        normals = np.vstack([regions[name].normals for name in names]) @ self._tracker.rest
        offsets = np.concatenate([regions[name].faces(inside) for name in names])
        offsets = offsets + (-1 if inside else 1) * clearance
        return vertices(np.vstack([normals, walls]), np.append(offsets, limits))

    def _round_the_map(self, middles: Floats) -> Iterator[Floats]:
        if not (obstacles := self._mission.obstacles):
            return
        deviation = float(np.median(self._mission.widest_deviation(self._tracker.standing(middles).spread)))
        required = self._tracker.margin * obstacles.quantile
        most = round(_MAP_CORNERS * float(np.clip(self._mission.effort.factor, 0.5, 5)))
        for quantile in (max(required, self._clearances.preferred), required):
            corners = obstacles.corners_around(clearance := _MORE * quantile * deviation, most)
            yield _level_with(middles, corners) if middles.shape[1] == 3 else corners
        narrow = obstacles.narrow_passages(
            required * deviation, self._clearances.preferred * deviation + clearance, most
        )
        yield _level_with(middles, narrow) if middles.shape[1] == 3 else narrow
        if middles.shape[1] == 3 and obstacles.top < self._mission.bounds[1][2]:
            above = obstacles.top + _MORE * max(clearance, self._clearances.preferred * deviation)
            flat = np.vstack([middles[:, :2], corners[:: len(corners) // 100 + 1]])
            yield np.column_stack([flat, np.full(len(flat), above + self._slight)])


def _level_with(middles: Floats, points: Floats) -> Floats:
    """Returns each point at the height of the nearest of the middles."""
    nearest = np.linalg.norm(points[:, None, :2] - middles[:, :2], axis=2).argmin(axis=1)
    return np.column_stack([points[:, :2], middles[nearest, 2]])


def _terms(formula: Formula) -> list[tuple[str, ...]]:
    """Returns the sets of regions to be in, one for each term of a formula's disjunctive normal form."""
    if formula.op not in (Op.AND, Op.OR):
        return [(formula.name,) if formula.op is Op.NAME else ()]
    parts = [_terms(operand) for operand in formula.operands]
    if formula.op is Op.OR:
        return list(dict.fromkeys(term for part in parts for term in part))
    joined = islice(product(*parts), _MOST_TERMS)
    return [tuple(dict.fromkeys(name for term in terms for name in term)) for terms in joined]
