"""From a laser scan, or a detector's points, to a yes or no for each cell."""

import math
from dataclasses import dataclass

import numpy as np

from cosafe.arrays import Bools, Cell, Floats
from cosafe.maps.grid import Grid
from cosafe.robots.frames import Pose, Transform

# For each observed cell, whether the sensor has detected something in it.
CellObservations = dict[Cell, bool]

# A beam clears a cell only if it passes this near its middle, in cells. One that clips a corner says little.
_CORE = 0.3
_SAMPLE = 0.2
# The slope that a level beam is given, to spare a division by zero.
_LEVEL = 1e-12


@dataclass(frozen=True, eq=False)
class Scan:
    """A laser scan, as in sensor_msgs/LaserScan.

    A range of +inf is a beam that met nothing. Others that are out of limits say nothing.
    """

    angles: Floats
    ranges: Floats
    shortest: float
    longest: float


def scan_observations(
    grid: Grid,
    laser: Pose | Transform,
    scan: Scan,
    reach: float,
    depth: float,
    heights: tuple[float, float] = (-math.inf, math.inf),
    margin: float = 0.0,
) -> CellObservations:
    """Returns True for each cell in which a beam ends, and False for the others that beams cross.

    Nothing beyond `reach` metres is read. A hit is placed `depth` metres behind the surface, since a wall
    often lies on the border between its own cell and a free one. A beam is read only until it leaves the
    band of `heights`, since that of a tilted laser meets the floor, or passes over obstacles.

    A hit within `margin` metres of a cell's border may belong to the next cell. It does not count in a
    corner, nor against beams that cross the cell.
    """
    laser = _in_space(laser)
    reach = min(reach, scan.longest, (grid.width + grid.height) * grid.cell)
    ranges = scan.ranges
    usable = ((ranges >= scan.shortest) & (ranges <= scan.longest) & (ranges > 0)) | np.isposinf(ranges)
    usable &= np.isfinite(scan.angles)
    ranges, angles = ranges[usable], scan.angles[usable]
    directions = np.stack([np.cos(angles), np.sin(angles)], axis=-1) @ laser.rotation[:, :2].T
    start, beams, climbs = laser.translation[:2], directions[:, :2], directions[:, 2]
    room = np.where(climbs > 0, heights[1] - laser.translation[2], laser.translation[2] - heights[0])
    limits = np.minimum(reach, room / np.maximum(np.abs(climbs), _LEVEL))
    along = np.arange(0, max(reach, 0), _SAMPLE * grid.cell)
    passed = grid.in_cells(start + beams[:, None] * along[:, None])[
        along < np.minimum(ranges, limits)[:, None]
    ]
    crossed = passed[(np.abs(passed % 1 - 0.5) <= _CORE).all(axis=1)]
    # Many drivers report the longest range for a beam that met nothing.
    hit = (ranges <= limits) & (ranges < scan.longest)
    ends = grid.in_cells(start + beams[hit] * (ranges[hit, None] + min(depth, grid.cell / 2)))
    borders = (np.abs(ends % 1 - 0.5) > 0.5 - margin / grid.cell).sum(axis=1)
    doubtful, sure = (_observations(grid, ends[borders == count], True) for count in (1, 0))
    return doubtful | _observations(grid, crossed, False) | sure


def door_opening(
    laser: Pose | Transform, scan: Scan, door: tuple[tuple[float, float], tuple[float, float]], depth: float
) -> tuple[float, float]:
    """Returns the metres of the widest gap that a scan shows in a door's line, and of the widest that may be.

    A beam is in a gap if it gets `depth` metres beyond the line. One that says nothing may be in one.
    """
    laser = _in_space(laser)
    start, end = (complex(*point) - complex(*laser.translation[:2]) for point in door)
    directions = np.stack([np.cos(scan.angles), np.sin(scan.angles)], axis=-1) @ laser.rotation[:2, :2].T
    # In the door's own frame it lies along the x axis, from 0 to its width.
    width, turn = abs(end - start), abs(end - start) / (end - start)
    origin, beams = -start * turn, (directions[:, 0] + 1j * directions[:, 1]) * turn
    towards = beams.imag * origin.imag < 0
    beams, ranges = beams[towards], scan.ranges[towards]
    along = origin.real - origin.imag * beams.real / beams.imag
    needed = (abs(origin.imag) + depth) / np.abs(beams.imag)
    is_valid = ((ranges >= scan.shortest) & (ranges <= scan.longest) & (ranges > 0)) | np.isposinf(ranges)
    passes = is_valid & (np.minimum(ranges, scan.longest) >= needed)
    is_stopped = is_valid & (ranges < np.minimum(needed, scan.longest))
    # A beam that ends on the side of the doorway narrows it only there.
    ends = origin + beams * np.where(is_stopped, ranges, 0)
    along = np.where(ends.imag * origin.imag < 0, ends.real, along)
    is_in_door = (along > 0) & (along < width)

    def widest(blocked: Bools) -> float:
        borders = np.sort(np.concatenate([[0, width], along[blocked & is_in_door]]))
        passed = np.searchsorted(borders, along[is_in_door & ~blocked]) - 1
        return float(np.max(np.diff(borders)[passed], initial=0))

    return widest(~passes), widest(is_stopped) if is_in_door.any() else width


def point_observations(
    grid: Grid, frame: Pose | Transform, present: Floats, absent: Floats
) -> CellObservations:
    """Returns True for each cell with a `present` point, and False for the others with an `absent` one.

    The points are rows of x, y and perhaps z in `frame`. Each counts for the cell that lies below it.
    """
    frame = _in_space(frame)

    def in_cells(points: Floats) -> Floats:
        rows = points if points.ndim == 2 else points.reshape(-1, 2)
        rows = np.pad(rows[np.isfinite(rows).all(axis=1)], ((0, 0), (0, 3 - rows.shape[1])))
        return grid.in_cells(frame.applied(rows)[:, :2])

    return _observations(grid, in_cells(absent), False) | _observations(grid, in_cells(present), True)


def _in_space(frame: Pose | Transform) -> Transform:
    return frame if isinstance(frame, Transform) else Transform.of_pose(frame)


def _observations(grid: Grid, points: Floats, detected: bool) -> CellObservations:
    x, y = points[((points >= 0) & (points < (grid.width, grid.height))).all(axis=1)].astype(np.int64).T
    return {(at % grid.width, at // grid.width): detected for at in np.unique(y * grid.width + x).tolist()}
