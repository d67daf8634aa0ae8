"""Confirms a task that is probably done, by looking again at the cells on which that belief rests.

The rover does this when driving on cannot help, but it is not yet sure enough to claim completion.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from cosafe.arrays import Cell, Floats
from cosafe.belief.mapper import Beliefs
from cosafe.belief.path_belief import Fact
from cosafe.belief.sensors import seen_from
from cosafe.logic.hazards import standing_hazards
from cosafe.mdp.solve import search
from cosafe.missions.scout.mission import Robot, ScoutMission

# The rover gives up when looks have less than about this chance of closing the gap to a claim.
_LEAST_HOPE = 0.005


def influence_layers(influence: Mapping[Fact, float], shape: tuple[int, int]) -> dict[str, Floats]:
    """Returns, for each proposition, a grid of how strongly each cell's belief sways the task's."""
    layers = {name: np.zeros(shape) for name in sorted({name for name, _ in influence})}
    for (name, (x, y)), slope in influence.items():
        layers[name][y, x] = abs(slope)
    return layers


def confirming_step(
    mission: ScoutMission,
    beliefs: Beliefs,
    path: Sequence[Cell],
    influence: Mapping[str, Floats],
    gap: float,
    step_cost: float,
) -> Cell | None:
    """Returns the cell to aim at, or None if no sensor can close the `gap` between the belief and a claim."""
    uncertainty = {name: layer * beliefs[name] * (1 - beliefs[name]) for name, layer in influence.items()}

    def within_sight(robots: Sequence[Robot]) -> bool:
        sensed = {name for robot in robots for name, sensor in robot.sensors.items() if sensor.peak}
        return bool(
            sum(uncertainty[name].sum() for name in uncertainty if name in sensed) > _LEAST_HOPE * gap
        )

    if not within_sight(mission.robots):
        return None
    rover, shape = mission.rover, mission.grid.shape
    views = (
        seen_from(uncertainty[name], s.resolving(shape), mission.opaque(s, beliefs))
        for name, s in rover.sensors.items()
        if name in uncertainty
    )
    view = sum(views, np.zeros(shape))
    if not view.any():
        return path[-1]
    # A mission that is probably done is no reason to drive into an obstacle.
    safe = np.ones(shape)
    for name, bad in standing_hazards(mission.automaton).items():
        safe *= 1 - beliefs[name] if bad else beliefs[name]
    for x, y in path:
        safe[y, x] = 1
    motion = mission.motion.crashing if mission.mapped in mission.avoided else mission.motion
    if motion.walls is not None:
        safe[motion.walls] = 0
    found = safe * view / (2 * view.max()) * min(1.0, view.max() / gap)
    terms = np.stack([safe - found, found, found])
    aim_values = search(motion, terms, terms, step_cost, path[-1]).aim_value
    return max(motion.targets(path[-1]), key=lambda to: aim_values.item(to[1], to[0]))
