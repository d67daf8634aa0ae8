"""Line of sight on a grid, from the middle of one cell to that of another."""

import numpy as np

from cosafe.arrays import Bools, Cell, Floats, Ints
from cosafe.compiled.kernel import inlined, kernel


def in_sight(opaque: Bools, cell: Cell, x: Ints, y: Ints) -> Bools:
    """Returns which of some cells can be seen from a cell. An opaque cell itself can be."""
    seen = np.empty(len(x), np.bool_)
    width = opaque.shape[1]
    _mark_seen(opaque.flatten(), width, cell[1] * width + cell[0], np.array(y * width + x, np.int64), seen)
    return seen


def clear_by_offset(opaque: Bools, dx: int, dy: int) -> Bools:
    """Returns for each cell whether the cell at an offset from it is on the grid and in its sight.

    It is `is_clear` for all cells at once, and needs no Numba.
    """
    (height, width), clear = opaque.shape, np.zeros(opaque.shape, np.bool_)
    if abs(dx) >= width or abs(dy) >= height:
        return clear

    def shifted(layer: Bools, x: int, y: int) -> Bools:
        return layer[max(-dy, 0) + y : height - max(dy, 0) + y, max(-dx, 0) + x : width - max(dx, 0) + x]

    part, x, y, lead = shifted(clear, 0, 0), 0, 0, abs(dx) - abs(dy)
    part[:] = True
    while (x, y) != (dx, dy):
        to_x, to_y = x + (lead >= 0) * (1 if dx > 0 else -1), y + (lead <= 0) * (1 if dy > 0 else -1)
        if lead == 0:
            part &= ~(shifted(opaque, to_x, y) & shifted(opaque, x, to_y))
        x, y, lead = to_x, to_y, lead + 2 * abs(dx) * (to_y != y) - 2 * abs(dy) * (to_x != x)
        if (x, y) != (dx, dy):
            part &= ~shifted(opaque, x, y)
    return clear


def seen_past(values: Floats, weights: Floats, opaque: Bools) -> Floats:
    """Returns for each cell the weighted sum of the `values` in its sight."""
    sums = np.zeros(values.shape)
    _add_seen(np.array(values, float), np.array(weights, float), opaque.flatten(), sums)
    return sums


@kernel
def _mark_seen(opaque: Bools, width: int, cell: int, others: Ints, seen: Bools) -> int:
    for index in range(len(others)):
        seen[index] = is_clear(opaque, width, cell, others[index])
    return 0


@kernel
def _add_seen(values: Floats, weights: Floats, opaque: Bools, sums: Floats) -> int:
    (height, width), above, beside = values.shape, weights.shape[0] // 2, weights.shape[1] // 2
    for y in range(height):
        for x in range(width):
            if values[y, x] == 0:
                continue
            for from_y in range(max(y - above, 0), min(y + above + 1, height)):
                for from_x in range(max(x - beside, 0), min(x + beside + 1, width)):
                    weight = weights[y - from_y + above, x - from_x + beside]
                    if weight != 0 and is_clear(opaque, width, from_y * width + from_x, y * width + x):
                        sums[from_y, from_x] += weight * values[y, x]
    return 0


@inlined
def is_clear(opaque: Bools | Floats, width: int, cell: int, other: int) -> bool:
    """Says whether one cell is in sight of another. A line passes a corner unless both sides are opaque.

    The cells are flat indices. `opaque` may have beliefs, which hide the view where they are above a half.
    """
    across, along = other % width - cell % width, other // width - cell // width
    step_x, step_y = (1 if across > 0 else -1), (width if along > 0 else -width)
    lead = abs(across) - abs(along)
    while cell != other:
        if lead == 0 and opaque[cell + step_x] > 0.5 and opaque[cell + step_y] > 0.5:
            return False
        moves_x, moves_y = lead >= 0, lead <= 0
        if moves_x:
            cell, lead = cell + step_x, lead - 2 * abs(along)
        if moves_y:
            cell, lead = cell + step_y, lead + 2 * abs(across)
        if opaque[cell] > 0.5 and cell != other:
            return False
    return True
