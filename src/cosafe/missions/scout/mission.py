"""A scout mission as the robots know it: everything in its file but the world."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import ClassVar

from cosafe.arrays import Bools, Cell, Floats
from cosafe.belief.mapper import Beliefs
from cosafe.belief.sensors import Sensor
from cosafe.errors import InputError, suggest
from cosafe.logic.automaton import Automaton
from cosafe.logic.hazards import forbidding, standing_hazards
from cosafe.logic.patterns import Pattern
from cosafe.maps.grid import Grid
from cosafe.maps.grid_places import GridPlaces
from cosafe.mdp.motion import GridMotion
from cosafe.missions.results import Method
from cosafe.missions.scene import Scene, area_shapes, grid_scene, place_shapes
from cosafe.missions.tasks import Task, automaton_of, members_of, read_task, wanted_and_unwanted
from cosafe.missions.terms import NegotiationSection

MAX_PRODUCT_STATES = 30_000_000


def _is_uncertain(layer: Floats) -> bool:
    return bool(((layer > 0) & (layer < 1)).any())


class Strategy(StrEnum):
    """How the rover and the copters share the time.

    With `concurrent` all move at each tick, and so they do with `mdp`, whose rover solves the belief MDP anew
    at each. With `local` and `global` they take turns, and the copters follow the paper's Algorithm 2 or 3.
    """

    CONCURRENT = "concurrent"
    LOCAL = "local"
    GLOBAL = "global"
    MDP = "mdp"

    @property
    def takes_turns(self) -> bool:
        """Whether the rover waits while the copters fly, and they while it drives."""
        return self in (Strategy.LOCAL, Strategy.GLOBAL)

    @classmethod
    def named(cls, name: str | None) -> "Strategy":
        """Returns the strategy of this name, or the default one for no name. Raises InputError."""
        try:
            return cls(name or cls.CONCURRENT)
        except ValueError:
            cause = f"a scout mission has no strategy '{name}'."
            raise InputError(cause + suggest(str(name), [strategy.value for strategy in cls])) from None


@dataclass(frozen=True)
class Robot:
    """A rover or a copter, with its motion model and its sensors.

    `steps` is the length of its turn, the paper's T_r or T_c. `alpha` weighs the rover's route.
    """

    name: str
    start: Cell
    motion: GridMotion
    sensors: Mapping[str, Sensor]
    steps: int
    alpha: float = 0.0


@dataclass(frozen=True, eq=False)
class ScoutMission:
    """All that a rover and its copters know. `mapped` is the proposition of the map's walls, if any.

    The `prior` also has the cells of the places and areas that are `named`.
    """

    task: str
    grid: Grid
    prior: Beliefs
    rover: Robot
    copters: tuple[Robot, ...]
    complete_at: float
    max_steps: int
    step_time: float
    mapped: str | None = None
    named: GridPlaces = field(default_factory=GridPlaces)
    robot_radius: float = 0.0
    searched: frozenset[str] = frozenset()
    """The propositions whose priors are given by area. A search for one ends when that is cleared."""
    risk: float | None = None
    """The budget for the chance of ending `violated`."""
    negotiation: NegotiationSection = field(default_factory=NegotiationSection)
    effort: float = 1.0
    method: Method = Method.AUTOMATIC

    kind: ClassVar[str] = "scout"

    @property
    def robots(self) -> tuple[Robot, ...]:
        """The rover, and then the copters."""
        return (self.rover, *self.copters)

    @cached_property
    def parsed_task(self) -> Task:
        """The task as a formula or a pattern."""
        return read_task(self.task, self.prior, members_of(self.named.places))

    @cached_property
    def automaton(self) -> Automaton:
        """The task's automaton.

        Walls that the rover has yet to find are forbidden, whatever the task says.
        """
        task, walls = self.parsed_task, self.mapped
        automaton = automaton_of(task)
        if walls and _is_uncertain(self.prior[walls]) and not standing_hazards(automaton).get(walls):
            if isinstance(task, Pattern):
                automaton = automaton_of(replace(task, avoid=(*task.avoid, walls)))
            else:
                automaton = forbidding(automaton, walls)
        if automaton.size * self.grid.width * self.grid.height > MAX_PRODUCT_STATES:
            raise InputError(
                f"the task's {automaton.size:,} stages on {self.grid.width} by {self.grid.height} cells are "
                f"more than the limit of {MAX_PRODUCT_STATES:,} states. Use larger cells or a shorter task."
            )
        return automaton

    @cached_property
    def uncertain(self) -> frozenset[str]:
        """The propositions of the task that have a prior other than 0 or 1 somewhere."""
        return frozenset(name for name in self.automaton.propositions if _is_uncertain(self.prior[name]))

    @cached_property
    def avoided(self) -> list[str]:
        """The propositions that the task forbids from start to end."""
        return [name for name, bad in standing_hazards(self.automaton).items() if bad]

    @cached_property
    def motion(self) -> GridMotion:
        """The rover's motion model, which aims at no cell within its radius of an avoided area."""
        barred = self.named.margins(self.grid, self.avoided, self.robot_radius) if self.robot_radius else None
        return self.rover.motion if barred is None else replace(self.rover.motion, barred=barred)

    @cached_property
    def obstacle(self) -> str | None:
        """The proposition that is solid: the map's, or else one that the task forbids from start to end."""
        forbidden = [name for name in self.avoided if name not in self.named.cells]
        usual = [name for name in ("obstacle", "O") if name in self.prior and name in forbidden]
        return next(filter(None, (self.mapped, *usual, *forbidden)), None)

    def opaque(self, sensor: Sensor, layers: Mapping[str, Floats] | Mapping[str, Bools]) -> Bools | None:
        """Returns the cells that a sensor cannot see past, by the truth or by beliefs, or else None."""
        return layers[self.obstacle] > 0.5 if sensor.needs_sight and self.obstacle else None

    def start_risk(self, beliefs: Beliefs, cell: Cell) -> float:
        """Returns the chance that a start in this cell violates the task by itself."""
        automaton = self.automaton
        here = {name: beliefs[name].item(cell[1], cell[0]) for name in automaton.propositions}
        first_step = automaton.edge_probabilities(automaton.initial, here)
        return 0.0 if automaton.rejecting is None else float(first_step.get(automaton.rejecting, 0.0))

    def check_strategy(self, strategy: Strategy) -> None:
        """Raises InputError if a strategy cannot keep the mission's risk budget."""
        if self.risk is not None and strategy is not Strategy.CONCURRENT:
            raise InputError(f"the strategy '{strategy}' keeps no budget for 'risk'. Use 'concurrent'.")

    @property
    def flight_steps(self) -> int:
        """The length of the copters' turn."""
        return max((copter.steps for copter in self.copters), default=0)

    def rover_steps(self, strategy: Strategy, after: int = 0) -> int:
        """Returns how many of the ticks that are left after this one are the rover's."""
        waiting = self.flight_steps if strategy.takes_turns else 0

        def until(tick: int) -> int:
            rounds, rest = divmod(tick, waiting + self.rover.steps)
            return rounds * self.rover.steps + max(rest - waiting, 0)

        return until(self.max_steps) - until(after)

    @property
    def propositions(self) -> list[str]:
        """The names that the task uses, sorted."""
        return sorted(self.automaton.propositions)

    def scene(self) -> Scene:
        """Returns the prior as layers, with the areas, the places and the robots' starts."""
        starts = {robot.name: self.grid.centre(robot.start) for robot in self.robots}
        scene = replace(grid_scene(self.grid, self.prior, self.obstacle), robots=starts)
        unwanted = wanted_and_unwanted(self.parsed_task)[1]
        return scene.plus([*area_shapes(self.named.areas, unwanted), *place_shapes(self.named.places)])

    def with_task(self, task: str | None) -> "ScoutMission":
        """Returns the same mission with another task, which is checked now. No task keeps this one."""
        mission = replace(self, task=task) if task and task != self.task else self
        _ = mission.automaton
        return mission
