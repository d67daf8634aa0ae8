"""What the executor, the synthesizer, the explorer and the skills tell each other at each tick."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from enum import IntEnum

from cosafe.arrays import Cell, Floats
from cosafe.missions.scout.mission import Strategy


@dataclass(frozen=True)
class PlannerState:
    """The state of a run, as the planner sends it to the synthesizer and the explorer.

    `step` is the paper's clock k. `awaited` is the latest reading of each source, which must count.
    """

    task: str
    strategy: Strategy
    step: int
    new_turn: bool
    path: tuple[Cell, ...]
    copters: tuple[Cell, ...] = ()
    awaited: Mapping[str, int] = field(default_factory=dict)


class Decision(IntEnum):
    """The synthesizer's verdict at a tick: move on, or one of three reasons to stop."""

    MOVE = 0
    COMPLETE = 1
    DEAD_END = 2
    VIOLATED = 3


@dataclass(frozen=True)
class RoverMove:
    """The synthesizer's decision, with the cell that the rover aims at.

    `completion` is the belief that the path satisfies the task. `probability` and `steps_left` are guides.

    A rover that `parks` gets no call while the copters fly, so it neither slips nor looks.
    """

    decision: Decision
    target: Cell
    completion: float
    probability: float
    steps_left: float
    parks: bool = False


@dataclass(frozen=True, eq=False)
class Intent:
    """Where the rover means to go. `reach_belief` is the paper's b_max.

    `relevance` is, for each proposition, how much the truth about each cell matters to route or claim.
    """

    reach_belief: Floats
    relevance: Mapping[str, Floats]
    route: tuple[Cell, ...]


@dataclass(frozen=True)
class SkillCall:
    """A command to one robot to move to a cell and look around.

    With `hold` the robot does not move; it looks around and reports where it is. `rover_parked` says
    that the rover spends this step in its cell, where it would otherwise have moved.
    """

    robot: str
    skill: str
    target: Cell
    step: int
    hold: bool = False
    rover_parked: bool = False

    def record(self) -> dict[str, object]:
        """Returns its part of a line in the journal."""
        return asdict(self)


@dataclass(frozen=True)
class SkillResult:
    """The cell in which a robot has ended its move.

    `readings` is the source and sequence number of what the robot saw there, if it sent any.

    A copter that is out of reach has no `place`. `via` has other cells that the rover was measured to enter.
    """

    place: Cell | None
    readings: tuple[str, int] | None = None
    via: tuple[Cell, ...] = ()

    def record(self) -> dict[str, object]:
        """Returns its part of a line in the journal."""
        return {key: value for key, value in asdict(self).items() if key != "via" or value}
