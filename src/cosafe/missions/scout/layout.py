"""A scout mission's true world in continuous space."""

from itertools import cycle

import numpy as np

from cosafe.arrays import Bools
from cosafe.missions.scene import LAYER_COLOURS, rgb
from cosafe.missions.scout.mission import ScoutMission
from cosafe.robots.airspace import cruise_altitude
from cosafe.robots.frames import Pose
from cosafe.worlds.blocks import (
    COPTER_RADIUS,
    PAINT_HEIGHT,
    WALL_HEIGHT,
    cell_blocks,
    fence_around,
    rover_on_cells,
    size_warnings,
)
from cosafe.worlds.layout import GREY, Body, Layout


def field_layout(mission: ScoutMission, labels: dict[str, Bools]) -> Layout:
    """Returns the world in which the obstacles are solid and the other true `labels` are painted."""
    grid = mission.grid
    solid = labels.pop(mission.obstacle) if mission.obstacle else np.zeros(grid.shape, bool)
    obstacles = cell_blocks(grid, solid, mission.obstacle or "", WALL_HEIGHT, GREY)
    marks = [
        block
        for number, (name, colour) in enumerate(zip(sorted(labels), cycle(LAYER_COLOURS)), 1)
        for block in cell_blocks(grid, labels[name], name, number * PAINT_HEIGHT / len(labels), rgb(colour))
    ]
    rover, copters = rover_on_cells(grid, mission.rover.start), []
    for number, copter in enumerate(mission.copters):
        (x, y), pose = copter.start, Pose(*grid.centre(copter.start), grid.origin[2])
        # One that has no room to stand, or might climb into another, starts in the air.
        crowded = number or pose.distance(rover.pose) < COPTER_RADIUS + 2 * rover.radius or solid[y, x]
        height = cruise_altitude(number) if crowded or grid.cell < 2.5 * COPTER_RADIUS else 0.0
        copters.append(Body(copter.name, pose._replace(z=height), COPTER_RADIUS))
    warnings = size_warnings(rover, f"cells of {grid.cell:g} m leave")
    return Layout(tuple(obstacles), tuple(fence_around(grid)), tuple(marks), rover, tuple(copters), warnings)
