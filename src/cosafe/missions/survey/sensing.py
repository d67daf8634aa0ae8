"""What a survey's sensor sees from each place."""

from dataclasses import dataclass

import numpy as np

from cosafe.arrays import Floats
from cosafe.belief.sensors import Sensor
from cosafe.errors import InputError
from cosafe.maps.grid import Grid
from cosafe.missions.survey.terrain import Links, Terrain, linked

# The filter goes through every state of a neighbourhood, so it has the nearest places only.
MOST_IN_AREA = 11
_MOST_VIEWS = 50_000_000


@dataclass(frozen=True, eq=False)
class View:
    """The sensor model, which links each place to those that are seen from it.

    With a `false_alarm`, a look is one yes or no, and a link's weight the chance of detecting that place.

    Without, it is a yes or no for each link, and the weight is the chance that this is right.
    """

    links: Links
    false_alarm: float | None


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

    On a grid the range is in cells, as the crow flies. On a graph it is in the cost of the moves.
    """
    if isinstance(grid := terrain.map, Grid):
        footprint = sensor.footprint(grid.shape)
        rows, columns = np.nonzero(footprint > 0.5)
        if len(rows) * terrain.size > _MOST_VIEWS:
            raise InputError(
                f"all places together see more than the limit of {_MOST_VIEWS:,} cells. Use larger cells."
            )
        y, x = np.divmod(np.arange(terrain.size)[:, None], grid.width)
        y, x = y + rows - footprint.shape[0] // 2, x + columns - footprint.shape[1] // 2
        source, index = np.nonzero((x >= 0) & (x < grid.width) & (y >= 0) & (y < grid.height))
        target, accuracy = (y * grid.width + x)[source, index], footprint[rows, columns][index]
    else:
        from scipy.sparse import csr_array  # Slow to import.
        from scipy.sparse.csgraph import dijkstra

        weights = np.where(terrain.on_one_floor, terrain.moves.weight, np.inf)
        moves = csr_array((weights, terrain.moves.target, terrain.moves.first), (terrain.size,) * 2)
        right = sensor.accuracy(dijkstra(moves, limit=sensor.range))
        source, target = np.nonzero(right > 0.5)
        accuracy = right[source, target]
    kept = terrain.free[source] & terrain.free[target]
    return View(linked(terrain.size, source[kept], target[kept], accuracy[kept]), None)
