"""Reads the key `map` of an inspection file into obstacles."""

import math

import numpy as np

from cosafe.arrays import Floats
from cosafe.errors import InputError
from cosafe.files.document import Document
from cosafe.maps.area_section import off_the_map
from cosafe.maps.formats import read_map
from cosafe.maps.grid import OccupancyMap
from cosafe.missions.inspection.obstacles import MapObstacles
from cosafe.missions.inspection.schema import InspectionFile, MapSection

# A larger map is read with wider cells, so that its longer side has at most so many.
_MOST_CELLS = 2000


def read_obstacles(
    section: MapSection, file: InspectionFile, start: Floats, document: Document
) -> MapObstacles:
    """Returns the obstacles of a map, for a vehicle that starts at this position. Raises InputError."""
    if len(start) < 2:
        raise document.error(("map",), "is in the plane, and the system's position has one axis")
    if len(start) == 2 and section.height is not None:
        document.warn(("map", "height"), "has no effect, since the system's position has no z")
    try:
        occupancy = read_map(path := document.path.parent / section.file)
    except InputError as error:
        raise document.error(("map",), str(error)) from None
    if not isinstance(occupancy, OccupancyMap):
        raise document.error(("map",), "is a graph, and an inspection needs an occupancy map")
    document.warnings.extend(occupancy.warnings)
    document.inputs.extend((path, occupancy.image or path))
    pixels = occupancy.grid
    grid = pixels.resampled(pixels.cell * math.ceil(max(pixels.shape) / _MOST_CELLS))
    height = section.height if section.height and len(start) == 3 else math.inf
    obstacles = MapObstacles(grid, occupancy.obstacles(grid), height, file.robot_radius, file.epsilon)
    if obstacles.hit(start[None], start[None])[0]:
        near = f"is within `robot_radius` {file.robot_radius:g} of an obstacle or of unknown space on the map"
        raise document.error(
            ("prior", "mean"), near if grid.cell_at(*start[:2]) in grid else off_the_map(grid)
        )
    return obstacles


def bounds_on_map(obstacles: MapObstacles, around: Floats, start: Floats) -> Floats:
    """Returns the map's extent as bounds. In space they reach from the ground to above the obstacles.

    `around` are the bounds that the mission would have without a map.
    """
    bounds, corners = around.copy(), np.array([*obstacles.grid.corners, start[:2]])
    bounds[:, :2] = corners.min(axis=0), corners.max(axis=0)
    if len(start) == 3:
        above = 1.5 * obstacles.top + 1 if math.isfinite(obstacles.top) else -math.inf
        bounds[:, 2] = min(start[2], max(around[0, 2], obstacles.radius)), max(around[1, 2], above)
    return bounds
