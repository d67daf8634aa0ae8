"""A scout mission as the robots know it: everything in its file but the world."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import ClassVar

from cosafe.arrays import Cell
from cosafe.belief.mapper import Beliefs
from cosafe.belief.sensors import Sensor
from cosafe.errors import InputError, suggest
from cosafe.logic.automaton import Automaton
from cosafe.logic.hazards import standing_hazards
from cosafe.logic.task import parse_task
from cosafe.logic.translate import translate
from cosafe.maps.grid import Grid
from cosafe.mdp.motion import GridMotion
from cosafe.missions.scene import Scene, grid_scene

MAX_PRODUCT_STATES = 30_000_000


class Strategy(StrEnum):
    CONCURRENT = "concurrent"
    LOCAL = "local"
    GLOBAL = "global"

    @classmethod
    def named(cls, name: str | None) -> "Strategy":
        """No name gives the default."""
        try:
            return cls(name or cls.CONCURRENT)
        except ValueError:
            cause = f"a scout mission has no strategy '{name}'."
            raise InputError(cause + suggest(str(name), [strategy.value for strategy in cls])) from None


@dataclass(frozen=True)
class Robot:
    """`steps` is the length of its turn, the paper's T_r or T_c. `alpha` weighs the rover's route."""

    name: str
    start: Cell
    motion: GridMotion
    sensors: Mapping[str, Sensor]
    steps: int
    alpha: float = 0.0


@dataclass(frozen=True, eq=False)
class ScoutMission:
    """`mapped` is the proposition that the map's walls fill, if there is a map."""

    task: str
    grid: Grid
    prior: Beliefs
    rover: Robot
    copters: tuple[Robot, ...]
    complete_at: float
    max_steps: int
    step_time: float
    mapped: str | None = None

    kind: ClassVar[str] = "scout"

    @property
    def robots(self) -> tuple[Robot, ...]:
        return (self.rover, *self.copters)

    @cached_property
    def automaton(self) -> Automaton:
        automaton = translate(parse_task(self.task, self.prior))
        if automaton.size * self.grid.width * self.grid.height > MAX_PRODUCT_STATES:
            raise InputError(
                f"the task's {automaton.size:,} stages on {self.grid.width} by {self.grid.height} cells are "
                f"more than the limit of {MAX_PRODUCT_STATES:,} states. Use larger cells or a shorter task."
            )
        return automaton

    @cached_property
    def uncertain(self) -> frozenset[str]:
        """The propositions of the task that have a prior other than 0 or 1 somewhere."""
        layers = ((name, self.prior[name]) for name in self.automaton.propositions)
        return frozenset(name for name, layer in layers if ((layer > 0) & (layer < 1)).any())

    @cached_property
    def obstacle(self) -> str | None:
        """The proposition that is solid: the map's, or else one that the task forbids from start to end."""
        forbidden = [name for name, bad in standing_hazards(self.automaton).items() if bad]
        usual = [name for name in ("obstacle", "O") if name in self.prior and name in forbidden]
        return next(filter(None, (self.mapped, *usual, *forbidden)), None)

    @property
    def flight_steps(self) -> int:
        """The length of the copters' turn."""
        return max((copter.steps for copter in self.copters), default=0)

    def rover_steps(self, strategy: Strategy, after: int = 0) -> int:
        """About how many of the ticks that are left after this one are the rover's."""
        waiting = 0 if strategy is Strategy.CONCURRENT else self.flight_steps
        return (self.max_steps - after) * self.rover.steps // (self.rover.steps + waiting)

    @property
    def propositions(self) -> list[str]:
        return sorted(self.automaton.propositions)

    def scene(self) -> Scene:
        starts = {robot.name: self.grid.centre(robot.start) for robot in self.robots}
        return replace(grid_scene(self.grid, self.prior, self.obstacle), robots=starts)

    def with_task(self, task: str | None) -> "ScoutMission":
        """The same mission with another task, which is checked now. No task keeps this one."""
        mission = replace(self, task=task) if task and task != self.task else self
        _ = mission.automaton
        return mission
