"""Compiled loops over a lattice: the depth of each cell in a region, and one stage of value iteration.

A value is a whole number up to ONE. The innermost loops run along a row of cells, so that they vectorise.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosafe.arrays import Bools, Floats, Ints
from cosafe.compiled.kernel import inlined, kernel
from cosafe.missions.dubins.arcs import PIECES, Geometry, depth_in

ONE = 2**16 - 1

Values = NDArray[np.uint16]


class Moves(NamedTuple):
    """Where the arcs from a cell go, by heading, input and level, in cells and with the padding added.

    `pieces` has the x and y of each piece's middle. `ends` has a heading, two x and two y: the blocks of
    2×2×2 cells that start there hold all ends of the arc.
    """

    pieces: Ints
    ends: Ints


class Rules(NamedTuple):
    """The task during one stage, by layer.

    `kept` and `reached` count by x and y for how many of the arc's first pieces that holds, since the disc
    grows along the arc. `has_goal` says by x whether any cell is reached.
    `links` are rows of the following layer, the gate, and the gate's least value.
    """

    kept: Values
    reached: Values
    has_goal: Bools
    links: Ints


@kernel
def fill_depths(geometry: Geometry, label: int, xs: Floats, ys: Floats, depths: NDArray[np.float32]) -> int:
    """Fills in the distance from each point of a raster to the label's border, which is below 0 outside."""
    for column in range(len(xs)):
        for row in range(len(ys)):
            depths[column, row] = depth_in(geometry, label, xs[column], ys[row])
    return 0


@inlined
def _at_ends(ahead: Values, ends: Ints, x: int, is_upper: bool, row: Values) -> None:
    west, east = ahead[ends[0], x + ends[1]], ahead[ends[0], x + ends[2]]
    a, b, c, d = west[ends[3] :], west[ends[4] :], east[ends[3] :], east[ends[4] :]
    if is_upper:
        for y in range(len(row)):
            row[y] = max(a[y], b[y], c[y], d[y])
    else:
        for y in range(len(row)):
            row[y] = min(a[y], b[y], c[y], d[y])


@inlined
def _before_piece(rules: Rules, layer: int, piece: int, x: int, first: int, rows: Values) -> None:
    """Takes a layer's row back over one piece. The last of the `rows` is all ONE."""
    row, kept, number, none = rows[layer], rules.kept[layer, x, first:], np.uint16(piece), np.uint16(0)
    for y in range(len(row)):
        row[y] &= np.uint16(ONE) if kept[y] > number else none
    if rules.has_goal[layer, x]:
        reached, least = rules.reached[layer, x, first:], np.uint16(rules.links[layer, 2])
        prize, gate = rows[rules.links[layer, 0]], rows[rules.links[layer, 1]]
        for y in range(len(row)):
            won, counts = prize[y], (reached[y] > number) & (gate[y] >= least)
            row[y] = max(row[y], won if counts else none)


@kernel
@inlined
def sweep(
    moves: Moves,
    rules: Rules,
    ahead: Values,
    is_upper: bool,
    values: Values,
    rows: Values,
    sums: NDArray[np.uint32],
) -> int:
    """Fills in the `values` before a stage, by layer, heading, x and y, from the blocks' values `ahead`.

    Each is the best input's mean over the levels, rounded down, or up if `is_upper`. `rows` and `sums` are
    room to work in.
    """
    layers, headings, width, height = values.shape
    levels = moves.ends.shape[2]
    for heading in range(headings):
        for x in range(width):
            for choice in range(3):
                for level in range(levels):
                    pieces, ends = moves.pieces[heading, choice, level], moves.ends[heading, choice, level]
                    for layer in range(layers):
                        _at_ends(ahead[layer], ends, x, is_upper, rows[layer])
                    for piece in range(PIECES - 1, -1, -1):
                        for layer in range(layers):
                            _before_piece(rules, layer, piece, x + pieces[piece, 0], pieces[piece, 1], rows)
                    for layer in range(layers):
                        row, total = rows[layer], sums[layer, choice]
                        for y in range(height):
                            total[y] += row[y]
            for layer in range(layers):
                row, spare = values[layer, heading, x], levels - 0.5 if is_upper else 0.5
                straight, left, right = sums[layer, 0], sums[layer, 1], sums[layer, 2]
                for y in range(height):
                    row[y] = np.int32((np.int32(max(straight[y], left[y], right[y])) + spare) * (1 / levels))
                    straight[y] = left[y] = right[y] = 0
    return 0
