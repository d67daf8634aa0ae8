"""What a survey's sensor sees from each place."""

from dataclasses import dataclass

import numpy as np

from cosafe.arrays import Floats, Ints
from cosafe.belief.sensors import Detector, Sensor
from cosafe.belief.sight import clear_by_offset
from cosafe.errors import InputError
from cosafe.maps.graph import Graph
from cosafe.maps.grid import Grid
from cosafe.missions.survey.terrain import Links, Terrain, linked

# The filter goes through every state of a neighbourhood, so it has the nearest places only.
MOST_IN_AREA = 11
_MOST_VIEWS = 50_000_000


@dataclass(frozen=True, eq=False)
class View:
    """The sensor model, which links each place to those that are seen from it.

    With a `false_alarm`, a look is one yes or no, and a link's weight the chance of detecting that place.

    Without, it is a yes or no for each link, and the weight is the chance that this is right. A
    `detector` has its own rates for a yes and for a no instead, which are the same on all links.
    """

    links: Links
    false_alarm: float | None
    detector: Detector | None = None


def area_view(
    terrain: Terrain, distances: Floats, detection: float, decay: float, false_alarm: float
) -> View:
    """Returns the model of a sensor that gives one yes or no for a neighbourhood.

    It is equations 7 and 8 of the paper. `distances` has one for each move.
    """
    own, seen = np.flatnonzero(terrain.free), terrain.on_one_floor
    source, target = np.append(own, terrain.moves.source[seen]), np.append(own, terrain.moves.target[seen])
    near = linked(terrain.size, source, target, np.append(np.zeros(len(own)), distances[seen]))
    kept = np.arange(len(near.target)) - near.first[near.source] < MOST_IN_AREA
    return View(
        linked(
            terrain.size, near.source[kept], near.target[kept], detection * np.exp(-decay * near.weight[kept])
        ),
        false_alarm,
    )


def bernoulli_view(terrain: Terrain, sensor: Sensor) -> View:
    """Returns the model of a sensor that gives a yes or no for each place in its range.

    On a grid the range is in cells, as the crow flies. On a graph it is in the cost of the moves, or for a
    `Detector` in metres between the nodes' poses.
    """
    detector = sensor if isinstance(sensor, Detector) else None
    if isinstance(terrain.map, Grid):
        source, target, accuracy = _cells_in_view(terrain, terrain.map, sensor)
    elif detector:
        source, target, accuracy = _nodes_within_metres(terrain.map, detector)
    else:
        source, target, accuracy = _nodes_within_cost(terrain, sensor)
    kept = terrain.free[source] & terrain.free[target]
    return View(linked(terrain.size, source[kept], target[kept], accuracy[kept]), None, detector)


def _cells_in_view(terrain: Terrain, grid: Grid, sensor: Sensor) -> tuple[Ints, Ints, Floats]:
    footprint = sensor.footprint(grid.shape)
    rows, columns = np.nonzero(footprint > 0.5)
    if len(rows) * terrain.size > _MOST_VIEWS:
        raise InputError(
            f"all places together see more than the limit of {_MOST_VIEWS:,} cells. Use larger cells."
        )
    dy, dx = rows - footprint.shape[0] // 2, columns - footprint.shape[1] // 2
    y, x = np.divmod(np.arange(terrain.size)[:, None], grid.width)
    y, x = y + dy, x + dx
    seen = (x >= 0) & (x < grid.width) & (y >= 0) & (y < grid.height)
    if sensor.needs_sight and (walls := ~terrain.free.reshape(grid.shape)).any():
        for column, offset in enumerate(zip(dx.tolist(), dy.tolist(), strict=True)):
            seen[:, column] = clear_by_offset(walls, *offset).ravel()
    source, index = np.nonzero(seen)
    return source, (y * grid.width + x)[source, index], footprint[rows, columns][index]


def _nodes_within_metres(graph: Graph, detector: Detector) -> tuple[Ints, Ints, Floats]:
    """Every node must have a pose. Floors are set further apart than the detector sees."""
    from scipy.spatial import KDTree  # Slow to import.

    floors = np.unique([graph.level_at(name) for name in graph.nodes], return_inverse=True)[1]
    points = np.array([graph.points[name] for name in graph.nodes])
    tree = KDTree(np.column_stack([points, floors * (detector.range + 1)]))
    if tree.count_neighbors(tree, detector.range) > _MOST_VIEWS:
        raise InputError(
            f"all places together see more than the limit of {_MOST_VIEWS:,} nodes. Use fewer nodes."
        )
    own, (one, other) = np.arange(len(points)), tree.query_pairs(detector.range, output_type="ndarray").T
    source, target = np.concatenate([own, one, other]), np.concatenate([own, other, one])
    order = np.lexsort((target, source))
    return source[order], target[order], detector.accuracy(np.zeros(len(order)))


def _nodes_within_cost(terrain: Terrain, sensor: Sensor) -> tuple[Ints, Ints, Floats]:
    from scipy.sparse import csr_array  # Slow to import.
    from scipy.sparse.csgraph import dijkstra

    weights = np.where(terrain.on_one_floor, terrain.moves.weight, np.inf)
    moves = csr_array((weights, terrain.moves.target, terrain.moves.first), (terrain.size,) * 2)
    right = sensor.accuracy(dijkstra(moves, limit=sensor.range))
    source, target = np.nonzero(right > 0.5)
    return source, target, right[source, target]
