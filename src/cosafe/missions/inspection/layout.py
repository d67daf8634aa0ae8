"""An inspection's true world in continuous space."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from cosafe.arrays import Floats
from cosafe.belief.gaussian import drawn
from cosafe.errors import InputError, Place
from cosafe.missions.inspection.mission import VEHICLE, InspectionMission
from cosafe.missions.inspection.monitor import path_meets
from cosafe.missions.inspection.picture import MAP_NAME, region_shapes
from cosafe.missions.inspection.regions import Region
from cosafe.missions.scene import SHUT, SOLID, Shape, rgb
from cosafe.robots.airspace import cruise_altitude
from cosafe.robots.frames import Pose
from cosafe.worlds.blocks import COPTER_RADIUS, PAINT_HEIGHT, cell_blocks, prism_blocks
from cosafe.worlds.layout import GREY, Block, Body, Layout


def inspection_layout(mission: InspectionMission, seed: int, source: Path) -> Layout:
    """Returns the world with every region drawn, and a solid core in those that the task always forbids.

    The vehicle is a point to the task, so a core lies so deep that only a vehicle in the region can touch it.
    The quadrotor stands on the ground, below the start that the seed draws from the prior.
    """
    system, obstacles, marks = mission.system, list[Block](), list[Block]()
    if len(system.axes) < 2 or not np.array_equal(system.c, np.eye(len(mission.mean))[system.axes]):
        raise InputError(
            "a quadrotor needs a system that measures its position, in 2 or 3 axes", Place(source)
        )
    shapes = list(region_shapes(mission))
    for shape in shapes:
        outline, (low, high) = shapely.Polygon(shape.points), shape.heights or (0.0, PAINT_HEIGHT)
        is_banned = shape.colour == SOLID and _is_always_lost_in(mission, shape, shapes)
        marks += prism_blocks(outline, shape.name, (low, high), rgb(SHUT if is_banned else shape.colour))
        if is_banned and _is_prism(mission, mission.regions[shape.name]):
            bottom, top = _heights(mission, mission.regions[shape.name])
            heights = max(bottom + COPTER_RADIUS, 0.0), top - COPTER_RADIUS
            obstacles += prism_blocks(outline.buffer(-COPTER_RADIUS, join_style="mitre"), shape.name, heights)
    x, y = mission.position(drawn(mission.mean, mission.covariance, np.random.default_rng([seed, 1])))[:2]
    start = Pose(float(x), float(y))
    # A core below the start would be in the way of the take-off.
    below = {block.name for block in obstacles if _covers(block, start)}
    warnings = tuple(
        f"'{name}' is not solid, since the quadrotor takes off from there" for name in sorted(below)
    )
    warnings += tuple(
        f"'{name}' bounds more than the position, and the judge takes the rest of the state from the prior"
        for name, region in mission.regions.items()
        if np.delete(region.normals, system.axes, axis=1).any()
    )
    solid = tuple(block for block in obstacles if block.name not in below)
    if walls := mission.obstacles:
        height = min(walls.height, _ceiling(mission))
        solid += tuple(cell_blocks(walls.grid, walls.solid, MAP_NAME, height, GREY))
    return Layout(solid, (), tuple(marks), None, (Body(VEHICLE, start, COPTER_RADIUS),), warnings)


def _is_always_lost_in(mission: InspectionMission, shape: Shape, shapes: Sequence[Shape]) -> bool:
    """Says whether the task is lost in the middle of a region, also after it has been through all others."""

    def middle(of: Shape) -> Floats:
        state, position = mission.mean.copy(), [*np.mean(of.points, axis=0), np.mean(of.heights or 0)]
        state[mission.system.axes] = position[: len(mission.system.axes)]
        return state

    wanted = [middle(other) for other in shapes if other.colour != SOLID]
    visits = ([mission.mean, *before, middle(shape)] for before in ([], wanted, wanted[::-1]))
    return not any(path_meets(mission.formula, mission.regions, states, 0) for states in visits)


def _is_prism(mission: InspectionMission, region: Region) -> bool:
    """Says whether a region bounds only the position, by upright and level faces."""
    axes = mission.system.axes
    normals = region.normals[:, axes]
    is_slanted = normals[:, :2].any(axis=1) & normals[:, 2:].any(axis=1)
    return not (is_slanted.any() or np.delete(region.normals, axes, axis=1).any())


def _heights(mission: InspectionMission, region: Region) -> tuple[float, float]:
    """Returns the bottom and the top of a prism. One with no top reaches above every flight."""
    axes, ceiling = mission.system.axes, _ceiling(mission)
    slopes = region.normals[:, axes[2]].tolist() if len(axes) == 3 else []
    faces = [(slope, offset / slope) for slope, offset in zip(slopes, region.offsets, strict=False) if slope]
    bottom = max((height for slope, height in faces if slope < 0), default=-1.0)
    return float(bottom), float(min([ceiling, *(height for slope, height in faces if slope > 0)]))


def _ceiling(mission: InspectionMission) -> float:
    """Returns a height above every flight."""
    return float(mission.bounds[1][2] if len(mission.system.axes) == 3 else cruise_altitude(0)) + 2


def _covers(block: Block, pose: Pose) -> bool:
    local = block.pose.inverse.of(pose)
    reach = 2 * COPTER_RADIUS
    return abs(local.x) < block.size[0] / 2 + reach and abs(local.y) < block.size[1] / 2 + reach
