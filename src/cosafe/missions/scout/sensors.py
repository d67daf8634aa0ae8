"""Reads a robot's sensors, and checks that they can see what the task seeks."""

import numpy as np

from cosafe.arrays import Bools
from cosafe.belief.sensors import Detector, Sensor, in_view
from cosafe.belief.sight import is_clear
from cosafe.missions.scout.mission import ScoutMission
from cosafe.missions.scout.schema import SensorSection


def sensor_of(section: SensorSection, cell: float, is_aloft: bool) -> Sensor:
    """Returns the model of a sensor, on a grid with cells of so many metres."""
    if section.metres is None:
        return Sensor(section.range or 0.0, section.peak or 0.0)
    through_walls = is_aloft if section.through_walls is None else section.through_walls
    return Detector.of(
        section.metres / cell, section.detects or 0.0, section.false_alarm or 0.0, through_walls
    )


def hidden_cells(mission: ScoutMission, name: str, reachable: Bools) -> Bools:
    """Returns the uncertain cells of a proposition that no sensor sees, from where its robot can get."""
    prior, shape = mission.prior[name], mission.grid.shape
    hidden = (prior > 0) & (prior < 1)
    for robot in (robot for robot in mission.robots if name in robot.sensors):
        sensor, stands = (
            robot.sensors[name],
            reachable if robot is mission.rover else np.ones(shape, np.bool_),
        )
        opaque = mission.opaque(sensor, mission.prior)
        hidden &= ~stands
        # Cell by cell and not by a kernel, since reading a mission must not need Numba.
        for y, x in np.argwhere(hidden).tolist():
            xs, ys, _ = in_view(sensor, (x, y), shape)
            spots = zip(xs[near := stands[ys, xs]].tolist(), ys[near].tolist(), strict=True)
            hidden[y, x] = not any(opaque is None or is_clear(opaque, a, b, x, y) for a, b in spots)
    return hidden
