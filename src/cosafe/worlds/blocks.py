"""The blocks from which the kinds of mission build their worlds."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import shapely

from cosafe.arrays import Bools, Cell
from cosafe.maps.graph import Point
from cosafe.maps.grid import Grid, rectangles
from cosafe.robots.frames import Pose
from cosafe.robots.names import ROVER
from cosafe.worlds.layout import GREY, Block, Body, Colour

# Metres.
WALL_HEIGHT, WALL_WIDTH, PAINT_HEIGHT = 0.6, 0.1, 0.01
ROVER_RADIUS, COPTER_RADIUS, SMALLEST_RADIUS = 0.25, 0.3, 0.06
HALF_CORRIDOR = 0.8
# Seconds in which a door opens or shuts.
DOOR_SECONDS = 0.5


def cell_blocks(grid: Grid, cells: Bools, name: str, height: float, colour: Colour) -> Iterator[Block]:
    """Returns a few blocks that together cover these cells of a grid."""
    return (rectangle_block(grid, each, name, height, colour) for each in rectangles(cells))


def rectangle_block(
    grid: Grid, cells: tuple[int, int, int, int], name: str, height: float, colour: Colour
) -> Block:
    """Returns the block over the cells from a left and a bottom up to a right and a top."""
    left, bottom, right, top = cells
    middle = Pose(*grid.point((left + right) / 2, (bottom + top) / 2), grid.origin[2])
    return Block(name, middle, ((right - left) * grid.cell, (top - bottom) * grid.cell, height), colour)


def rover_on_cells(grid: Grid, start: Cell) -> Body:
    """Returns a rover that has room to turn in a cell of a grid."""
    return Body(ROVER, Pose(*grid.centre(start), grid.origin[2]), min(ROVER_RADIUS, 0.28 * grid.cell))


def laser_height(rover: Body) -> float:
    """Returns the metres above the floor at which a rover's laser is, above its middle."""
    return min(0.7 * rover.radius + 0.08, WALL_HEIGHT - 0.1)


def size_warnings(rover: Body, cause: str) -> tuple[str, ...]:
    """Returns a warning if the rover has to be too small for a lidar and for the physics."""
    warning = f"{cause} room for a rover only {2 * rover.radius:.2g} m wide"
    return (warning,) if rover.radius < SMALLEST_RADIUS else ()


def fence_around(grid: Grid) -> list[Block]:
    """Returns walls that stand just outside the grid."""
    low = -WALL_WIDTH / 2 / grid.cell
    right, top = grid.width - low, grid.height - low
    return walls_along(
        grid.point(*corner) for corner in ((low, low), (right, low), (right, top), (low, top), (low, low))
    )


def pose_between(a: Point, b: Point) -> Pose:
    """Returns the pose halfway from `a` to `b`, facing `b`."""
    return Pose((a[0] + b[0]) / 2, (a[1] + b[1]) / 2, math.atan2(b[1] - a[1], b[0] - a[0]))


def walls_along(line: Iterable[Point]) -> list[Block]:
    """Returns a wall for each segment of a line."""
    return [
        Block("wall", pose_between(a, b), (math.dist(a, b) + WALL_WIDTH, WALL_WIDTH, WALL_HEIGHT))
        for a, b in pairwise(line)
    ]


def corridors(ways: Iterable[Sequence[Point]]) -> list[Block]:
    """Returns walls that run beside these ways. A way of one point gets a room."""
    parts = [shapely.LineString(way) if len(way) > 1 else shapely.Point(way[0]) for way in ways]
    floor = shapely.union_all(shapely.buffer(parts, HALF_CORRIDOR, cap_style="square")).simplify(WALL_WIDTH)
    return [wall for ring in _rings(floor) for wall in walls_along(ring)]


def prism_blocks(
    shape: shapely.Geometry, name: str, heights: tuple[float, float], colour: Colour = GREY
) -> list[Block]:
    """Returns blocks that lie inside a shape and fill its rim. A rectangle is a single block."""
    blocks, height = [], heights[1] - heights[0]
    for part in (part for part in shapely.get_parts(shape) if part.area and height > 0):
        box = shapely.oriented_envelope(part)
        if math.isclose(box.area, part.area, rel_tol=1e-6):
            a, b, c = _rings(box)[0][:3]
            sides = [
                (pose_between(a, c)._replace(yaw=pose_between(a, b).yaw), math.dist(a, b), math.dist(b, c))
            ]
        else:
            rim = _rings(part.buffer(-WALL_WIDTH / 2, join_style="mitre").simplify(WALL_WIDTH / 10))
            legs = (leg for ring in rim for leg in pairwise(ring))
            sides = [(pose_between(*leg), math.dist(*leg), WALL_WIDTH) for leg in legs]
        blocks += [Block(name, at._replace(z=heights[0]), (x, y, height), colour) for at, x, y in sides]
    return blocks


def _rings(shape: shapely.Geometry) -> list[list[Point]]:
    return [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(shapely.get_parts(shape))]
