"""The places of a survey, numbered, whether they are a grid's cells or a graph's nodes."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cosafe.arrays import Bools, Floats, Ints
from cosafe.maps.graph import Edge, Graph
from cosafe.maps.grid import Grid
from cosafe.maps.levels import LIFT_RIDE, LIFT_WAIT
from cosafe.missions.protocol import Location

# A move must cost something, or getting nearer could not be told from staying as near.
_LEAST_COST = 1e-6


class Links(NamedTuple):
    """Weighted links between places, as compressed sparse rows.

    Place p is linked to `target[first[p]:first[p + 1]]`, each by a `weight`.
    """

    first: Ints
    target: Ints
    weight: Floats

    @property
    def source(self) -> Ints:
        """The place at which each link starts."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def of(self, place: int) -> slice:
        """Returns the slice of `target` and `weight` that has a place's links."""
        return slice(self.first[place], self.first[place + 1])


def linked(places: int, source: Ints, target: Ints, weight: Floats) -> Links:
    """Returns the links with these ends and weights.

    Each place's links come in the order of rising weight.
    """
    order = np.lexsort((weight, source))
    return Links(
        np.searchsorted(source[order], np.arange(places + 1)), target[order], weight[order].astype(float)
    )


@dataclass(frozen=True, eq=False)
class Terrain:
    """A survey's numbered places, and the moves between them with their costs.

    A cell's number is y × width + x. Places that are not `free` have no moves and hold nothing.
    """

    map: Grid | Graph
    moves: Links
    free: Bools

    @property
    def size(self) -> int:
        """The number of places, free or not."""
        return len(self.free)

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of a belief layer. A graph's is one row."""
        return self.map.shape if isinstance(self.map, Grid) else (1, self.size)

    @cached_property
    def rides(self) -> dict[tuple[str, str], Edge]:
        """The edges that are rides in a lift, under their two ends."""
        edges = () if isinstance(self.map, Grid) else self.map.edges
        return {(edge.source, edge.target): edge for edge in edges if edge.lift}

    @cached_property
    def on_one_floor(self) -> Bools:
        """For each move, whether it stays on its floor. No sensor sees along one that does not."""
        if isinstance(self.map, Grid):
            return np.ones(len(self.moves.target), np.bool_)
        levels = np.array([self.map.level_at(name) for name in self.map.nodes])
        return np.asarray(levels[self.moves.source] == levels[self.moves.target])

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return (
            {} if isinstance(self.map, Grid) else {name: number for number, name in enumerate(self.map.nodes)}
        )

    @cached_property
    def _names(self) -> list[str]:
        return list(self._numbers)

    def location(self, place: int) -> Location:
        """Returns the cell or the node's name that a place's number stands for."""
        return (
            (place % self.map.width, place // self.map.width)
            if isinstance(self.map, Grid)
            else self._names[place]
        )

    def number(self, location: Location) -> int | None:
        """Returns the number of a cell or a node, or None if it is not on the map."""
        if isinstance(location, str) or not isinstance(self.map, Grid):
            return self._numbers.get(str(location))
        x, y = map(int, location)
        return y * self.map.width + x if (x, y) in self.map else None


def grid_terrain(grid: Grid, free: Bools, costs: Floats) -> Terrain:
    """Returns a grid's terrain.

    A move goes to one of the four neighbours, and costs what that cell does.
    """
    number = np.arange(free.size).reshape(grid.shape)
    pairs = [(number[:, :-1], number[:, 1:]), (number[:-1], number[1:])]
    source, target = (
        np.concatenate([part.ravel() for pair in pairs for part in pair[::way]]) for way in (1, -1)
    )
    kept = free.flat[source] & free.flat[target]
    return Terrain(
        grid,
        linked(free.size, source[kept], target[kept], np.maximum(costs.flat[target[kept]], _LEAST_COST)),
        free.ravel(),
    )


def graph_terrain(graph: Graph) -> Terrain:
    """Returns a graph's terrain.

    A move costs its edge's `time`, or else its length, or else 1. In place of a length, a ride in a lift
    has the seconds that are assumed of it.
    """
    number, cheapest = {name: index for index, name in enumerate(graph.nodes)}, dict[tuple[int, int], float]()
    for edge in (edge for edge in graph.edges if edge.source != edge.target):
        usual = LIFT_WAIT + LIFT_RIDE if graph.is_upright(edge) else graph.length(edge)
        cost = next(each for each in (edge.time, usual, 1.0) if each is not None)
        ends = number[edge.source], number[edge.target]
        cheapest[ends] = min(cheapest.get(ends, np.inf), max(cost, _LEAST_COST))
    source, target = np.array(list(cheapest), np.int64).reshape(-1, 2).T
    return Terrain(
        graph,
        linked(len(number), source, target, np.array(list(cheapest.values()))),
        np.ones(len(number), np.bool_),
    )
