"""A lattice of poses, whose cells merge the estimates that are alike."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cosafe.arrays import Floats
from cosafe.missions.dubins.arcs import PIECES
from cosafe.missions.dubins.mission import Vehicle
from cosafe.missions.dubins.sweep import Moves
from cosafe.missions.dubins.windows import Box, Window

# The start lies this far into its cell, so that round numbers do not fall on a border.
_OFFSET = 0.3819660112501051
# The choices, the coarsest first: cells as shares of a stage's length, and how many cells apart two arcs end
# that start a sector apart.
_CELLS, _ASPECTS = np.geomspace(1, 1 / 128, 400), np.geomspace(0.9, 0.25, 60)
_ROUNDING = 1e-4
_MIDDLES = (np.arange(PIECES) + 0.5) / PIECES


class Cells(NamedTuple):
    """A rectangle of a lattice's cells. It includes `west` and `south`, and excludes `east` and `north`."""

    west: int
    south: int
    east: int
    north: int

    @property
    def shape(self) -> tuple[int, int]:
        """The number of cells along x and along y."""
        return self.east - self.west, self.north - self.south

    def padded(self, cells: int) -> "Cells":
        """Returns the rectangle with more cells on all sides."""
        return Cells(self.west - cells, self.south - cells, self.east + cells, self.north + cells)

    def within(self, other: "Cells") -> tuple[slice, slice]:
        """Returns where the cells that both rectangles have are in an array of the `other`."""
        return (
            slice(max(self.west - other.west, 0), max(self.east - other.west, 0)),
            slice(max(self.south - other.south, 0), max(self.north - other.south, 0)),
        )


@dataclass(frozen=True)
class Lattice:
    """Square cells with a side of `cell` metres, each divided into so many equal sectors of heading.

    Two arcs that start a sector apart must end less than a cell apart.
    """

    vehicle: Vehicle
    cell: float
    headings: int

    @cached_property
    def sector(self) -> float:
        """The angle of a sector."""
        return math.tau / self.headings

    @property
    def padding(self) -> int:
        """A number of cells that no arc goes beyond."""
        return math.ceil(self.vehicle.stage_length / self.cell) + 3

    @property
    def slacks(self) -> Floats:
        """How far each piece of an arc can be from the middle of the cell that `moves` gives for it."""
        ways = self.vehicle.stage_length * _MIDDLES
        return np.asarray(self.cell * (math.sqrt(2) + _ROUNDING) + ways * self.sector / 2)

    def locate(self, x: float, y: float, yaw: float = 0.0) -> tuple[int, int, int]:
        """Returns the numbers of a pose's sector, and of its cell along x and y."""
        start = self.vehicle.start
        return (
            math.floor((yaw - start.yaw) / self.sector + _OFFSET) % self.headings,
            math.floor((x - start.x) / self.cell + _OFFSET),
            math.floor((y - start.y) / self.cell + _OFFSET),
        )

    def cells(self, box: Box) -> Cells:
        """Returns the cells that cover a box."""
        (_, west, south), (_, east, north) = self.locate(*box[:2]), self.locate(*box[2:])
        return Cells(west, south, east + 1, north + 1)

    def middles(self, cells: Cells) -> tuple[Floats, Floats]:
        """Returns the x of the middle of each column, and the y of that of each row."""
        start = self.vehicle.start
        return (
            start.x + (np.arange(cells.west, cells.east) + 0.5 - _OFFSET) * self.cell,
            start.y + (np.arange(cells.south, cells.north) + 0.5 - _OFFSET) * self.cell,
        )

    def moves(self, is_bounding: bool) -> Moves:
        """Returns where the arcs go: from all over a cell if `is_bounding`, and else from its middle."""
        vehicle, sectors = self.vehicle, np.arange(self.headings)[:, None, None]
        turns = np.add.outer(vehicle.inputs, vehicle.errors) * vehicle.stage_time
        shares = np.append(_MIDDLES, 1.0)
        halves = turns[..., None] * shares / 2
        yaws = vehicle.start.yaw + (sectors[..., None] + 0.5 - _OFFSET) * self.sector + halves
        chords = vehicle.stage_length / self.cell * shares * np.sinc(halves / np.pi)
        ways = np.stack([chords * np.cos(yaws), chords * np.sin(yaws)], axis=-1)
        end, half = ways[..., -1, :], self.sector / 2
        spread = is_bounding * (np.abs(end[..., ::-1]) * half + np.abs(end) * half**2 / 2 + _ROUNDING)
        low, high = (np.floor(end + sign * spread) + self.padding for sign in (-1, 1))
        headings = (sectors + np.floor(turns / self.sector)) % self.headings
        ends = np.stack([headings, low[..., 0], high[..., 0], low[..., 1], high[..., 1]], axis=-1)
        return Moves(np.rint(ways[..., :-1, :]).astype(np.int64) + self.padding, ends.astype(np.int64))


def fitted(vehicle: Vehicle, windows: Sequence[Window], states: float) -> Lattice:
    """Returns the lattice that loses least, of those on which the windows have at most so many states.

    Each arc loses a cell and a sector, and each fix is rounded up to whole ones. No one stage gets more than
    a small part of the states, since it takes several times its size to solve.
    """
    step = vehicle.stage_length
    boxes = np.array([window.box for window in windows]).reshape(-1, 4)
    sides, layers = boxes[:, 2:] - boxes[:, :2], np.array([len(window.stages) for window in windows])
    cells = step * _CELLS[:, None]
    sizes, padded = (((sides + more) / cells[..., None] + 3).prod(axis=2) * layers for more in (0, 2 * step))
    sizes = np.maximum(sizes.sum(axis=1), 6 * padded.max(axis=1, initial=0))[:, None]
    headings = np.ceil(math.tau * step / (_ASPECTS * cells))
    sectors = math.tau / headings
    losses = vehicle.stages * (cells + step * sectors)
    for (shift, turn), count in Counter((each.shift, each.turn) for each in vehicle.uncertainties).items():
        turns = step * np.ceil(turn / sectors) * sectors
        losses += 2 * count * (np.ceil(shift / cells) * cells + turns)
    best = np.where(sizes * headings <= states, losses, np.inf).argmin()
    return Lattice(vehicle, float(cells[best // len(_ASPECTS), 0]), int(headings.flat[best]))
