"""The copter explorer: where each copter flies next."""

import numpy as np

from cosafe.arrays import Cell, Floats
from cosafe.belief.entropy import bits_of_each
from cosafe.belief.mapper import Beliefs
from cosafe.belief.sensors import in_view, seen_from
from cosafe.missions.scout.concurrent.pilot import flight_targets
from cosafe.missions.scout.messages import Intent, PlannerState
from cosafe.missions.scout.mission import Robot, ScoutMission, Strategy

# About how many looks a copter takes in one area.
_LINGER = 6


class CopterExplorer:
    """The planner of the copters' moves, for each of the strategies."""

    def __init__(self, mission: ScoutMission) -> None:
        self._mission, self._copters = mission, mission.copters
        self._rows, self._columns = np.indices(mission.grid.shape)
        self._goals: dict[str, Cell] = {}

    def decide(self, situation: PlannerState, beliefs: Beliefs, intent: Intent) -> list[Cell]:
        """Returns the cell that each copter aims at.

        They choose in order, each leaving the others' choices alone.
        """
        if situation.strategy is Strategy.CONCURRENT:
            return flight_targets(self._mission, beliefs, intent.relevance, situation.copters)
        if situation.strategy is Strategy.MDP:
            return self._most_relevant(situation, beliefs, intent)
        if situation.new_turn:
            self._goals.clear()
        targets: list[Cell] = []
        for copter, cell in zip(self._copters, situation.copters, strict=True):
            values = acquisition(copter, beliefs, intent.reach_belief)
            if situation.strategy is Strategy.LOCAL:
                targets.append(self._local(copter, cell, values, targets))
            else:
                targets.append(self._global(copter, cell, values))
        return targets

    def _local(self, copter: Robot, cell: Cell, values: Floats, taken: list[Cell]) -> Cell:
        """Returns the move with the highest expected acquisition (Algorithm 2)."""
        expected = copter.motion.expect(values, values)
        return max(copter.motion.targets(cell), key=lambda to: (to not in taken, expected[to[1], to[0]]))

    def _global(self, copter: Robot, cell: Cell, values: Floats) -> Cell:
        """Returns a move towards the highest acquisition (Algorithm 3).

        If that is this cell, the copter spends a step looking at it.
        """
        if self._goals.get(copter.name, cell) == cell:
            self._goals.pop(copter.name, None)
            for x, y in self._goals.values():
                values[y, x] = -1
            self._goals[copter.name] = self._nearest_best(values, cell)
        return _towards(cell, self._goals[copter.name])

    def _most_relevant(self, state: PlannerState, beliefs: Beliefs, intent: Intent) -> list[Cell]:
        """Returns moves towards the looks that remove most of the rover's uncertainty, for their distance."""
        uncertainty = {
            name: relevance * np.sqrt(beliefs[name] * (1 - beliefs[name]))
            for name, relevance in intent.relevance.items()
        }
        shape = intent.reach_belief.shape
        targets = []
        for copter, cell in zip(self._copters, state.copters, strict=True):
            sensors = {name: sensor for name, sensor in copter.sensors.items() if name in uncertainty}
            removed = np.zeros(shape)
            for name, sensor in sensors.items():
                opaque = self._mission.opaque(sensor, beliefs)
                removed += seen_from(uncertainty[name], sensor.resolving(shape), opaque)
            goal = self._nearest_best(removed / (np.maximum(self._distance(cell), 1) + _LINGER), cell)
            targets.append(_towards(cell, goal))
            for name, sensor in sensors.items():
                x, y, accuracy = in_view(sensor, goal, shape, self._mission.opaque(sensor, beliefs))
                uncertainty[name][y, x] *= (4 * accuracy * (1 - accuracy)) ** (_LINGER / 2)
        return targets

    def _distance(self, cell: Cell) -> Floats:
        return np.asarray(np.abs(self._columns - cell[0]) + np.abs(self._rows - cell[1]), dtype=float)

    def _nearest_best(self, values: Floats, cell: Cell) -> Cell:
        tied = values >= values.max() - 1e-12 * abs(values.max())
        y, x = divmod(int(np.where(tied, self._distance(cell), np.inf).argmin()), values.shape[1])
        return x, y


def acquisition(copter: Robot, beliefs: Beliefs, reach_belief: Floats) -> Floats:
    """Returns how much a copter gains by looking at each cell: the paper's W, equation 10.

    It adds the entropy in bits of what the copter senses to the weighted route of the rover.
    """
    values = copter.alpha * reach_belief
    for name in copter.sensors:
        values += bits_of_each(beliefs[name])
    return values


def _towards(cell: Cell, goal: Cell) -> Cell:
    dx, dy = goal[0] - cell[0], goal[1] - cell[1]
    if abs(dx) >= abs(dy):
        return cell[0] + (dx > 0) - (dx < 0), cell[1]
    return cell[0], cell[1] + (1 if dy > 0 else -1)
