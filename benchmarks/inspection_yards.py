"""Random yards of sites and obstacles, and their shortest tours, found without any of the planner's code."""

from itertools import combinations, pairwise
from typing import Any

import numpy as np
import shapely
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import connected_components, shortest_path

from cosafe.arrays import Floats

HOME = shapely.box(-1.5, -1.5, 1.5, 1.5)


def yard(seed: int, count: int = 30, side: float = 100, site: float = 3, **changes: Any) -> dict[str, Any]:
    """Returns a mission to visit square sites among as many boxes, turned at random, and to come home."""
    chance, sites, obstacles = np.random.default_rng(seed), list[Any](), list[Any]()
    while len(obstacles) < count:
        (x, y), (a, b) = chance.uniform(0, side, 2), chance.uniform(1.5, 6, 2)
        shape = shapely.affinity.rotate(shapely.box(x - a, y - b, x + a, y + b), chance.uniform(0, 90))
        obstacles += [shape] * (shape.distance(HOME) > 1)
    while len(sites) < count:
        x, y = chance.uniform(0, side, 2)
        shape = shapely.box(x, y, x + site, y + site)
        sites += [shape] * all(shape.distance(other) > 0.5 for other in (HOME, *sites, *obstacles))
    visit = {f"site{number}": shape for number, shape in enumerate(sites, 1)}
    avoid = {f"block{number}": shape for number, shape in enumerate(obstacles, 1)}
    system = {"integrators": {"axes": 2}, "step_time": 0.5, "input_limits": 3, "input_noise": 0.01}
    return {
        "kind": "inspection",
        "task": {"visit": list(visit), "avoid": list(avoid), "end": "home"},
        "system": system | {"max_speed": 3},
        "sensors": {"gps": {"variance": 0.05}},
        "prior": {"mean": [0, 0], "covariance": 0.05},
        "areas": {
            name: {"polygon": shapely.get_coordinates(shape)[:-1].tolist()}
            for name, shape in ({"home": HOME} | visit | avoid).items()
        },
    } | changes


def shortest_tour(mission: dict[str, Any]) -> tuple[float, float]:
    """Returns the length of the shortest tour found that touches each site, and a bound below that of any.

    The vehicle is a point with no uncertainty and no inertia. Ways are those of the visibility graph, in
    which each site has 24 points round its border. The bound is the optimal tour if each leg could join its
    two sites at their nearest points.
    """
    shapes = {name: shapely.Polygon(area["polygon"]) for name, area in mission["areas"].items()}
    solid = shapely.union_all([shapes[name] for name in mission["task"]["avoid"]])
    rings = [shapes[name].exterior for name in (*mission["task"]["visit"], "home")]
    borders = [shapely.line_interpolate_point(ring, np.arange(24) / 24, normalized=True) for ring in rings]
    points = np.vstack([(0, 0), *map(shapely.get_coordinates, borders), shapely.get_coordinates(solid)])
    first, second = np.triu_indices(len(points), 1)
    lines, lengths = (
        shapely.linestrings(np.stack([points[first], points[second]], 1)),
        np.zeros((len(points),) * 2),
    )
    shapely.prepare(inner := solid.buffer(-1e-6))
    lengths[first, second] = (shapely.length(lines) + 1e-6) * ~shapely.intersects(inner, lines)
    ways = shortest_path(lengths, directed=False)
    sets = [np.array([0]), *(1 + 24 * number + np.arange(24) for number in range(len(rings)))]

    def length(order: list[int]) -> float:
        totals = np.zeros(1)
        for a, b in pairwise([0, *order, len(sets) - 1]):
            totals = (totals[:, None] + ways[np.ix_(sets[a], sets[b])]).min(axis=0)
        return float(totals.min())

    (bound, nearest), (_, typical) = (
        _optimal(np.array([[measure(ways[np.ix_(a, b)]) for b in sets] for a in sets]))
        for measure in (np.min, np.mean)
    )
    order = min(nearest, typical, key=length)
    while True:
        turned = (order[:a] + order[a:b][::-1] + order[b:] for a, b in combinations(range(len(order) + 1), 2))
        if length(better := min(turned, key=length)) >= length(order):
            return length(order), bound
        order = better


def _optimal(distances: Floats) -> tuple[float, list[int]]:
    """Returns the optimal path from the first stop to the last, by an integer program with subtour cuts."""
    count = len(distances)
    a, b = np.triu_indices(count, 1)
    closing = (a == 0) & (b == count - 1)
    cuts = [LinearConstraint([(a == stop) | (b == stop) for stop in range(count)], 2, 2)]
    while True:
        found = milp(distances[a, b] * ~closing, integrality=1, bounds=Bounds(closing, 1), constraints=cuts)
        joined = np.zeros((count, count), bool)
        joined[a, b] = joined[b, a] = (found.x > 0.5) & ~closing
        parts, labels = connected_components(joined)
        if parts == 1:
            return found.fun, np.argsort(shortest_path(joined, indices=0))[1:-1].tolist()
        cuts.append(LinearConstraint([(labels[a] == n) != (labels[b] == n) for n in range(parts)], 2))
