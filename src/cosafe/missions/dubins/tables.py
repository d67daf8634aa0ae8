"""Backward value iteration on a lattice, which bounds the values of all estimates in a cell at once."""

import math
from collections.abc import Callable, Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from cosafe.missions.dubins.lattice import Cells, Lattice
from cosafe.missions.dubins.layers import LayeredTask
from cosafe.missions.dubins.mission import Field
from cosafe.missions.dubins.rasters import Rasters
from cosafe.missions.dubins.sweep import ONE, Values, sweep
from cosafe.missions.dubins.windows import Window

# What a stage costs in a heuristic, so that it prefers a short way.
_DISCOUNT = 0.9995

Merge = Callable[[Values, Values], Values]


class Side(Enum):
    """What a table holds: a bound on the value that holds all over each cell, or a guess for its middle."""

    LOWER = auto()
    UPPER = auto()
    HEURISTIC = auto()


class _Table(NamedTuple):
    """The values at the end of a stage, before its fix: by entry of `layers`, sector, x and y."""

    cells: Cells
    layers: list[int]
    values: Values


def _mean(one: Values, other: Values) -> Values:
    return (one & other) + ((one ^ other) >> 1)


_MERGES: dict[Side, Merge] = {Side.LOWER: np.minimum, Side.UPPER: np.maximum, Side.HEURISTIC: _mean}
_SLACKS = {Side.LOWER: 1, Side.UPPER: -1, Side.HEURISTIC: 0}


class Tables:
    """A task's values for each stage and cell. Outside the windows they are 0."""

    def __init__(
        self, field: Field, task: LayeredTask, lattice: Lattice, windows: Mapping[int, Window], side: Side
    ) -> None:
        self.task, self.lattice, self._side = task, lattice, side
        self.states = 0
        """The number of values that have been computed."""
        self._tables: dict[int, _Table] = {}
        self._moves = lattice.moves(side is not Side.HEURISTIC)
        # A border of zeros stands for all that is outside a window.
        cells = {stage: lattice.cells(window.box).padded(1) for stage, window in windows.items()}
        rasters = Rasters(field, task, lattice, [each.padded(lattice.padding) for each in cells.values()])
        for stage in sorted(windows, reverse=True):
            layers = [at for at, layer in enumerate(task.layers) if layer.stage in windows[stage].stages]
            self._solve(stage, cells[stage], layers, rasters)

    @property
    def size(self) -> int:
        """The number of bytes that the values take."""
        return sum(table.values.nbytes for table in self._tables.values())

    def at(self, stage: int, pose: Sequence[float]) -> list[float]:
        """Returns each layer's value for an estimate at the end of a stage, before that stage's fix."""
        found = [0.0] * len(self.task.layers)
        if stage in self._tables:
            (cells, layers, values), (sector, x, y) = self._tables[stage], self.lattice.locate(*pose)
            if cells.west <= x < cells.east and cells.south <= y < cells.north:
                for at, layer in enumerate(layers):
                    found[layer] = values.item(at, sector, x - cells.west, y - cells.south) / ONE
        return found

    def _solve(self, stage: int, cells: Cells, layers: list[int], rasters: Rasters) -> None:
        around, height = cells.padded(self.lattice.padding), cells.shape[1]
        rules = rasters.rules(stage, around, layers, _SLACKS[self._side])
        if stage + 1 not in self._tables and not rules.has_goal.any():
            return
        values = np.empty((len(layers), self.lattice.headings, *cells.shape), np.uint16)
        room = (
            np.full((len(layers) + 1, height), ONE, np.uint16),
            np.zeros((len(layers), 3, height), np.uint32),
        )
        sweep(
            self._moves,
            rules,
            self._blocks(stage + 1, around, layers),
            self._side is Side.UPPER,
            values,
            *room,
        )
        self.states += values.size
        if self._side is Side.HEURISTIC:
            values -= values // round(1 / (1 - _DISCOUNT))
        values[:, :, [0, -1]] = values[..., [0, -1]] = 0
        for layer in values:
            self._before_fix(stage, layer)
        used = values.max(axis=(0, 1))
        if used.any():
            xs, ys = np.flatnonzero(used.any(axis=1)), np.flatnonzero(used.any(axis=0))
            west, south = cells.west + int(xs[0]), cells.south + int(ys[0])
            kept = Cells(west, south, cells.west + int(xs[-1]) + 1, cells.south + int(ys[-1]) + 1)
            self._tables[stage] = _Table(kept, layers, values[:, :, *kept.within(cells)].copy())

    def _blocks(self, stage: int, cells: Cells, layers: list[int]) -> Values:
        """Returns the merged values of the blocks of 2×2×2 cells that start at each of these cells."""
        blocks = np.zeros((len(layers), self.lattice.headings, *cells.shape), np.uint16)
        table, merge = self._tables.get(stage), _MERGES[self._side]
        for at, layer in enumerate(layers):
            if table and layer in table.layers:
                outer = table.cells.padded(1)
                part = np.pad(table.values[table.layers.index(layer)], ((0, 0), (1, 1), (1, 1)))
                part[:, :-1] = merge(part[:, :-1], part[:, 1:])
                part[:, :, :-1] = merge(part[:, :, :-1], part[:, :, 1:])
                part = part[:, *cells.within(outer)]
                blocks[at, :, *outer.within(cells)] = merge(part, np.roll(part, -1, axis=0))
        return blocks

    def _before_fix(self, stage: int, values: Values) -> None:
        """Merges each of a layer's values with those of all cells to which the fix can move the estimate.

        Those lie in an octagon, which grows by a square or by a cross in each round.
        """
        lattice, merge = self.lattice, _MERGES[self._side]
        after = lattice.vehicle.uncertainties[stage]
        for _ in range(min(math.ceil(after.turn / lattice.sector), lattice.headings // 2)):
            values[:] = merge(values, merge(np.roll(values, 1, axis=0), np.roll(values, -1, axis=0)))
        straight = min(math.ceil(after.shift / lattice.cell), sum(values.shape[1:]))
        squares = math.ceil(math.sqrt(2) * after.shift / lattice.cell) + 1 - straight
        for part in np.array_split(values, values.size // 200_000 + 1) if straight else ():
            for done in range(straight):
                source = part if done < squares else part.copy()
                part[:, 1:-1] = merge(part[:, 1:-1], merge(source[:, 2:], source[:, :-2]))
                part[:, :, 1:-1] = merge(part[:, :, 1:-1], merge(source[:, :, 2:], source[:, :, :-2]))
