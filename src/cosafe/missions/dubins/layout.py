"""A Dubins mission's true world in continuous space."""

import random
from itertools import cycle

import shapely

from cosafe.missions.dubins.mission import DubinsMission
from cosafe.missions.scene import LAYER_COLOURS, SHUT, rgb
from cosafe.robots.names import ROVER
from cosafe.worlds.blocks import PAINT_HEIGHT, WALL_HEIGHT, prism_blocks
from cosafe.worlds.layout import Body, Layout, Wheels

# Metres. A small vehicle starts and stops sharply.
_RADIUS = 0.15
# Seconds. A stage is timed by the IMU, and the plan has no room for a late stop.
_PERIOD = 0.01


def dubins_layout(mission: DubinsMission, seed: int) -> Layout:
    """Returns the world with every region painted, and a solid core in those that the task always forbids.

    The vehicle is a point to the task, so a core lies so deep that only a vehicle in the region can touch it.
    The seed draws an error of the steering, which is within half of the mission's `noise`.
    """
    vehicle, regions, obstacles, marks = mission.field.vehicle, mission.field.regions, [], []
    for number, (name, colour) in enumerate(zip(regions, cycle(LAYER_COLOURS)), 1):
        shape, is_banned = shapely.MultiPolygon(regions[name]), mission.bans(name)
        paint = 0.0, number * PAINT_HEIGHT / len(regions)
        marks += prism_blocks(shape, name, paint, rgb(SHUT if is_banned else colour))
        if is_banned:
            obstacles += prism_blocks(shape.buffer(-_RADIUS, join_style="mitre"), name, (0.0, WALL_HEIGHT))
    error = random.Random(seed).uniform(-vehicle.noise, vehicle.noise) / 2
    rover = Body(
        ROVER, vehicle.start, _RADIUS, Wheels(error / vehicle.speed, vehicle.turn_rate / vehicle.speed)
    )
    return Layout(tuple(obstacles), (), tuple(marks), rover, period=_PERIOD)
