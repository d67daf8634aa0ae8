"""The compiled decisions, for a run whose beliefs and paths come from outside."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from cosafe.arrays import Cell, Floats, Ints
from cosafe.belief.mapper import Beliefs
from cosafe.belief.upper_bound import upper_bound
from cosafe.compiled.kernel import kernel
from cosafe.missions.scout.concurrent.copters import Flights, decide_flights, new_flights
from cosafe.missions.scout.concurrent.memory import new_memory
from cosafe.missions.scout.concurrent.model import NONE, Team, layers_of, stacked, task_of, team_of
from cosafe.missions.scout.concurrent.rollout import decide
from cosafe.missions.scout.messages import Decision, Intent, RoverMove
from cosafe.missions.scout.mission import ScoutMission


@kernel
def _fly(team: Team, beliefs: Floats, relevance: Floats, copters: Ints, flights: Flights) -> int:
    return decide_flights(team, beliefs, relevance, copters, flights)


class Pilot:
    """The planner of the rover's moves for one task. `caution` is what a violation costs, in successes."""

    def __init__(self, mission: ScoutMission, caution: float) -> None:
        self.mission, self.caution = mission, caution
        self._layers = layers_of(mission)
        self._team, self._task = team_of(mission, self._layers), task_of(mission, self._layers)
        self._memory = new_memory(self._team, self._task)
        self._memory.status["caution"] = caution
        self._path: tuple[Cell, ...] = ()

    def restart(self) -> None:
        """Forgets the run so far."""
        self._memory.status["known_path"] = 0

    def move(
        self, beliefs: Beliefs, path: Sequence[Cell], copters: Sequence[Cell], step: int
    ) -> tuple[RoverMove, Intent]:
        """Returns the rover's next move or why it stops, and its intent for the copters to serve."""
        mission, memory, grid = self.mission, self._memory, self.mission.grid
        status = memory.status[0]
        if step == 0 or tuple(path[: len(self._path)]) != self._path:
            self.restart()
        self._path = tuple(path)
        cells = indices_of(path, grid.width), indices_of(copters, grid.width)
        layers = stacked(mission, self._layers, beliefs)
        decision = Decision(decide(self._team, self._task, memory, layers, *cells, step))
        done = 0.0 if self._task.accepting == NONE else min(memory.stage_mass.item(self._task.accepting), 1.0)
        route = (
            cells_of(memory.route[: status["route_length"]], grid.width) if decision is Decision.MOVE else ()
        )
        reach = np.zeros(grid.shape)
        for x, y in (path[-1], *route[: mission.rover.steps - 1]):
            reach[y, x] = 1
        if decision is not Decision.MOVE:
            steps = 0.0 if decision is Decision.COMPLETE else math.nan
            return RoverMove(decision, path[-1], done, done, steps), Intent(reach, {}, ())
        relevance = {
            self._layers[layer]: memory.relevance[layer].reshape(grid.shape).copy()
            for layer in self._team.uncertain
            if copters and self._team.copter_evidence[layer]
        }
        y, x = divmod(int(status["target"]), grid.width)
        move = RoverMove(decision, (x, y), done, *self._outlook(beliefs, done), bool(status["parks"]))
        return move, Intent(reach, relevance, route)

    def _outlook(self, beliefs: Beliefs, done: float) -> tuple[float, float]:
        """Returns guides to the chance of success and to the steps left, from the route's cost."""
        status, stage = self._memory.status[0], int(self._memory.status["stage"][0])
        if not (status["route_length"] and NONE < stage < self.mission.automaton.size):
            return done, math.nan
        risk = max(status["route_cost"] - status["step_cost"] * status["route_steps"], 0) / (1 + self.caution)
        chance = min(math.exp(-risk), upper_bound(self.mission.automaton, stage, beliefs))
        return done + float(self._memory.stage_mass[self._task.order].sum()) * chance, float(
            status["route_steps"]
        )


def flight_targets(
    mission: ScoutMission, beliefs: Beliefs, relevance: Mapping[str, Floats], copters: Sequence[Cell]
) -> list[Cell]:
    """Returns the cell that each copter aims at. The `relevance` may be for any task of the mission's."""
    own = layers_of(mission)
    layers = (*own, *sorted(relevance.keys() - own))
    team, nothing = team_of(mission, layers), np.zeros(mission.grid.shape)
    known, weights = (
        stacked(mission, layers, dict.fromkeys(layers, nothing) | dict(each)) for each in (beliefs, relevance)
    )
    flights = new_flights(team)
    _fly(team, known, weights, indices_of(copters, team.width), flights)
    return list(cells_of(flights.targets, team.width))


def indices_of(cells: Sequence[Cell], width: int) -> Ints:
    """Returns the flat indices of some cells."""
    return np.array([y * width + x for x, y in cells], np.int64)


def cells_of(indices: Ints, width: int) -> tuple[Cell, ...]:
    """Returns the cells with some flat indices."""
    return tuple((index % width, index // width) for index in indices.tolist())
