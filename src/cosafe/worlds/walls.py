"""The walls of an occupancy map as few boxes, since each costs Gazebo time at every step."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from cosafe.arrays import Bools
from cosafe.maps.grid import Grid
from cosafe.worlds.blocks import WALL_HEIGHT, rectangle_block
from cosafe.worlds.layout import GREY, Block, Body

Rectangle = tuple[int, int, int, int]


def wall_blocks(grid: Grid, solid: Bools, rover: Body) -> list[Block]:
    """Returns boxes that cover the solid cells, and no free one that the rover can touch."""
    allowed = solid | ~_within_reach(grid, solid, rover)
    return [rectangle_block(grid, each, "wall", WALL_HEIGHT, GREY) for each in _cover(solid, allowed)]


def _within_reach(grid: Grid, solid: Bools, rover: Body) -> Bools:
    """Returns the cells that the rover may overlap anywhere on its way, with a cell's margin of doubt."""
    radius, (x, y) = rover.radius / grid.cell, grid.cell_at(rover.pose.x, rover.pose.y)
    parts, _ = ndimage.label(ndimage.distance_transform_edt(~solid) > max(radius - 1, 0), np.ones((3, 3)))
    if (x, y) not in grid or not parts[y, x]:
        return ~solid
    return np.asarray(ndimage.distance_transform_edt(parts != parts[y, x]) <= radius)


def _cover(needed: Bools, allowed: Bools) -> Iterator[Rectangle]:
    """Yields the left, bottom, right and top of rectangles, greedily. They may overlap."""
    left = needed.copy()
    for y in range(len(left)):
        while left[y, x := int(left[y].argmax())]:
            bottom, x0, top, x1 = _grown(allowed.T, y, x)
            x0, y0, x1, y1 = max(
                (_grown(allowed, x, y), (x0, bottom, x1, top)),
                key=lambda box: int(left[box[1] : box[3], box[0] : box[2]].sum()),
            )
            rows, columns = (np.flatnonzero(needed[y0:y1, x0:x1].any(axis=axis)) for axis in (1, 0))
            left[y0:y1, x0:x1] = False
            yield x0 + int(columns[0]), y0 + int(rows[0]), x0 + int(columns[-1]) + 1, y0 + int(rows[-1]) + 1


def _grown(allowed: Bools, x: int, y: int) -> Rectangle:
    """Returns the rectangle that a cell grows into along its row, and then across the rows."""
    x0, x1 = _run(allowed[y], x)
    y0, y1 = y, y + 1
    while y0 > 0 and allowed[y0 - 1, x0:x1].all():
        y0 -= 1
    while y1 < len(allowed) and allowed[y1, x0:x1].all():
        y1 += 1
    return x0, y0, x1, y1


def _run(flags: Bools, at: int) -> tuple[int, int]:
    gaps = np.flatnonzero(~np.pad(flags, 1)) - 1
    after = int(np.searchsorted(gaps, at))
    return int(gaps[after - 1]) + 1, int(gaps[after])
