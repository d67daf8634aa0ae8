"""The built-in simulator: robots slip, sensors err, and the task is judged on the true labels."""

from collections.abc import Callable, Sequence

import numpy as np

from cosafe.arrays import Cell
from cosafe.belief.sensors import ReadingLayer, Readings, in_view
from cosafe.errors import Fault
from cosafe.logic.hazards import hazards
from cosafe.maps.grid_places import with_margin
from cosafe.mdp.motion import is_blocked
from cosafe.missions.protocol import Verdict
from cosafe.missions.scout.messages import SkillCall, SkillResult
from cosafe.missions.scout.mission import Robot, ScoutMission
from cosafe.missions.scout.world import World


class ScoutSimulator:
    """The simulator that performs the skills and judges the run. Each robot's readings go to `send`."""

    def __init__(
        self, mission: ScoutMission, world: World, seed: int, send: Callable[[Readings], None]
    ) -> None:
        # A stream for each robot, so that the order in which their calls arrive changes nothing.
        first, *streams = np.random.default_rng(seed).spawn(1 + len(mission.robots))
        self.labels = world.draw(first)
        self.cells = {robot.name: robot.start for robot in mission.robots}
        self._robots = {robot.name: robot for robot in mission.robots}
        self._random = dict(zip(self._robots, streams, strict=True))
        self._looks = dict.fromkeys(self._robots, 0)
        self._send = send
        self._mission = mission
        self._walls = None
        if mission.mapped:
            self._walls = with_margin(self.labels[mission.mapped], mission.grid, mission.robot_radius)
        self.begin(mission.task)

    def begin(self, task: str) -> None:
        """Starts to judge a task, from where the rover is."""
        self._automaton = self._mission.with_task(task).automaton
        self._state = self._automaton.initial
        self._crashes: tuple[str, ...] = ()
        self._read_labels()

    def judge(self) -> Verdict:
        """Returns how the task stands on the true labels along the rover's path."""
        met, lost = (self._state == end for end in (self._automaton.accepting, self._automaton.rejecting))
        return Verdict(met, lost, breaches=self._crashes)

    def perform(self, calls: Sequence[SkillCall]) -> list[SkillResult]:
        """Moves each robot that is called, and takes its readings."""
        return [self.move(call.robot, None if call.hold else call.target) for call in calls]

    def replay(self, calls: Sequence[SkillCall], results: Sequence[SkillResult]) -> None:
        """Puts each robot where the journal has it, and takes its readings there again from the seed."""
        for call, result in zip(calls, results, strict=True):
            if result.place is None:
                continue
            if result.place not in self._mission.grid:
                raise Fault(f"{call.robot} was at {list(result.place)}, which is off the grid")
            if self.move(call.robot, None if call.hold else call.target, result.place).place != result.place:
                raise Fault(
                    f"{call.robot} was at {list(result.place)}, and is at {list(self.cells[call.robot])}"
                )

    def move(self, name: str, target: Cell | None, recorded: Cell | None = None) -> SkillResult:
        """Moves one robot for a tick, and then looks. With no target it only looks.

        A move that is replayed ends at the `recorded` cell, whatever the draw.
        """
        if name not in self._robots:
            raise Fault(f"the simulator has no robot '{name}'")
        robot = self._robots[name]
        if target is not None:
            if target not in robot.motion.targets(self.cells[name]):
                raise Fault(f"{name} cannot get from {list(self.cells[name])} to {list(target)} in one step")
            landings = robot.motion.landings(target)
            choice = self._random[name].choice(len(landings), p=list(landings.values()))
            landing, wall = self._stopped(name, target, list(landings)[choice])
            if wall and recorded in (None, landing):
                self._bump(wall)
            self._land(name, recorded or landing)
        readings = self._look(robot)
        self._send(readings)
        return SkillResult(self.cells[name], (readings.source, readings.sequence))

    def enter(self, name: str, cell: Cell) -> None:
        """Puts a robot in a cell, unless that is a wall. The rover's counts as a step of the task."""
        walls = self.labels[self._mission.mapped] if self._mission.mapped else None
        if name == self._mission.rover.name and walls is not None and walls[cell[1], cell[0]]:
            self._bump(cell)
        else:
            self._land(name, cell)

    def _stopped(self, name: str, target: Cell, landing: Cell) -> tuple[Cell, Cell | None]:
        """Returns where a move ends, and the cell beyond if a wall has stopped it there."""
        if name == self._mission.rover.name and self._walls is not None:
            for before, after in ((self.cells[name], target), (target, landing)):
                if is_blocked(self._walls, before, after):
                    return before, after
        return landing, None

    def _bump(self, cell: Cell) -> None:
        """Notes that a wall has stopped the rover. That loses the task at a stage that forbids obstacles."""
        automaton = self._automaton
        if automaton.rejecting is not None and hazards(automaton, self._state).get(
            self._mission.mapped or ""
        ):
            self._state, self._crashes = (
                automaton.rejecting,
                (f"the rover hit a wall on its way to {list(cell)}",),
            )

    def _land(self, name: str, cell: Cell) -> None:
        self.cells[name] = cell
        if name == self._mission.rover.name:
            self._read_labels()

    def _read_labels(self) -> None:
        x, y = self.cells[self._mission.rover.name]
        here = {name for name, layer in self.labels.items() if layer[y, x]}
        self._state = self._automaton.step(self._state, here)

    def _look(self, robot: Robot) -> Readings:
        layers = []
        for name, sensor in sorted(robot.sensors.items()):
            opaque = self._mission.opaque(sensor, self.labels)
            x, y, accuracy = in_view(sensor, self.cells[robot.name], self._mission.grid.shape, opaque)
            draws = self._random[robot.name].random(len(x))
            layers.append(ReadingLayer(name, x, y, *sensor.read(self.labels[name][y, x], accuracy, draws)))
        self._looks[robot.name] += 1
        return Readings(robot.name, self._looks[robot.name], tuple(layers))
