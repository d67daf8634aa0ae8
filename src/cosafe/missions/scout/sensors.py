"""Checks that the robots' sensors can see what the task seeks."""

import numpy as np

from cosafe.arrays import Bools
from cosafe.belief.sensors import in_view
from cosafe.belief.sight import is_clear
from cosafe.missions.scout.mission import ScoutMission


def hidden_cells(mission: ScoutMission, name: str, reachable: Bools) -> Bools:
    """Returns the uncertain cells of a proposition that no sensor sees, from where its robot can get."""
    prior, shape, width = mission.prior[name], mission.grid.shape, mission.grid.width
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
            spots, cell = (ys * width + xs)[stands[ys, xs]].tolist(), y * width + x
            hidden[y, x] = not any(
                opaque is None or is_clear(opaque.ravel(), width, at, cell) for at in spots
            )
    return hidden
