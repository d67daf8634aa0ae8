"""What a kind of mission provides. Nothing outside a kind's folders knows more about it than this."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from cosafe.files.appending import Record
from cosafe.files.document import Document
from cosafe.missions.scenario import BaseScenario, Scenario
from cosafe.missions.schema import MissionFile

# A row of the report's table: its name, what was guaranteed, and what happened.
Comparison = tuple[str, str, str]


@dataclass(frozen=True)
class RosParts:
    """A kind's parts of the shared nodes. Each is a `module:name`, which only the node that needs it imports.

    The executor therefore never loads a simulator, and the library never loads ROS.
    """

    team: str
    """The executor's `RobotTeam`, which gives the planner and sends its calls to the skills."""
    simulation: str
    """The part of `sim_bridge`, which is called with the node, the scenario, the seed and the clock."""
    synthesis: str = "cosafe_ros.kinds.synthesis:GuaranteesOnly"
    """The part of `policy_synthesizer`, which is called with the node and the scenario."""
    mapping: str = ""
    """The part of `belief_mapper`, if any, which is called with the node, its log and the mission."""
    driver_goals: str = "cosafe_ros.drivers.goals:DriverGoals"
    """The `DriverGoals`, which serve the kind's moves on a driver."""
    guarantees: tuple[str, ...] = ("probability",)
    """The fields of `get_guarantees` that the journal keeps."""
    physics: str = ""
    """The part of `sim_bridge` where physics moves the robots. It gets the `Physics` for the clock."""


@dataclass(frozen=True)
class MissionKind:
    """A kind of mission, which a package registers in the entry points `cosafe.kinds`."""

    scenario: type[BaseScenario[Any]]
    """The class that gives the kind's name, planner, simulator, guarantees, picture and nodes."""
    schema: type[MissionFile]
    """The keys of its files."""
    read: Callable[[Document], Scenario]
    """Turns a file into a scenario, or raises InputError."""
    ros: RosParts | None = None
    """Its ROS side. Without one, it runs only in this process."""
    template: str = ""
    """The `module:name` of a function that writes a first mission for a map, for `cosafe init`."""
    comparisons: Callable[[Record, Sequence[Record], Record], Iterable[Comparison]] | None = None
    """Gives further rows for the report, from a journal's first record, its steps, and its end or else {}."""


def measured(value: float | None, unit: str) -> str:
    """Returns a run's figure as the report's table shows it."""
    return "unknown" if value is None else f"{round(value, 1):g}{unit}"
