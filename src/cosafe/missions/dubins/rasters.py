"""What is certain of the regions in each cell of a lattice."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from cosafe.missions.dubins.arcs import PIECES, geometry_of
from cosafe.missions.dubins.lattice import Cells, Lattice
from cosafe.missions.dubins.layers import LayeredTask
from cosafe.missions.dubins.mission import Field
from cosafe.missions.dubins.sweep import ONE, Rules, Values, fill_depths
from cosafe.missions.dubins.task import Literal, names_in


class Rasters:
    """The depth of each cell's middle in each of a task's regions, over all the given rectangles."""

    def __init__(self, field: Field, task: LayeredTask, lattice: Lattice, parts: Sequence[Cells]) -> None:
        self._task, self._slacks, self._geometry = task, lattice.slacks, geometry_of(field)
        west, south, east, north = zip(*parts or [Cells(0, 0, 1, 1)], strict=True)
        self._cells = cells = Cells(min(west), min(south), max(east), max(north))
        self._depths = {name: np.empty(cells.shape, np.float32) for name in names_in(task.stages)}
        for name, depths in self._depths.items():
            fill_depths(self._geometry, list(field.regions).index(name), *lattice.middles(cells), depths)

    def rules(self, stage: int, cells: Cells, layers: Sequence[int], sign: int) -> Rules:
        """Returns the rules of some layers for the arc that starts after so many stages.

        With a `sign` of 1 a literal counts where it is certain for all estimates, and with -1 for any.
        """
        # The heading's share of the slack grows along the arc, and must not undo the order of the margins.
        margins = self._geometry.margins[stage] + sign * (self._slacks if sign > 0 else self._slacks[-1])
        pieces: dict[Literal, Values] = {}
        for name, depths in self._depths.items():
            part = depths[cells.within(self._cells)]
            for inside, depth in ((True, part), (False, -part)):
                pieces[name, inside] = np.searchsorted(margins, depth).astype(np.uint16)
        always, never = (np.full(cells.shape, count, np.uint16) for count in (PIECES, 0))
        kept, reached = np.stack([always] * len(layers)), np.stack([never] * len(layers))
        links = np.zeros((len(layers), 3), np.int64)
        rows = {-1: len(layers)} | {layer: at for at, layer in enumerate(layers)}
        for at, number in enumerate(layers):
            layer = self._task.layers[number]
            until, least = self._task.stages[layer.stage], math.ceil(layer.least * ONE)
            for clause in until.keep:
                kept[at] = np.minimum(kept[at], reduce(np.maximum, map(pieces.__getitem__, clause), never))
            if layer.following in rows and layer.gate in rows and least <= ONE:
                links[at] = rows[layer.following], rows[layer.gate], least
                for clause in until.goal:
                    met = reduce(np.minimum, map(pieces.__getitem__, clause), always)
                    reached[at] = np.maximum(reached[at], met)
        return Rules(kept, reached, np.asarray(reached.any(axis=2)), links)
