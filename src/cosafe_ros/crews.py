"""What the executor needs of the other nodes, for each kind of mission."""

import importlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from cosafe.missions.loading import Scenario
from cosafe.missions.protocol import Referee, Resumable
from cosafe.missions.scenario import Mission
from cosafe_ros.dispatch import Dispatcher

# Where a mission starts from, as JSON for its journal.
Origin = Mapping[str, Any]


class Begun(NamedTuple):
    mission: Mission
    planner: Resumable[Any, Any]
    referee: Referee | None
    origin: Origin


class Crew(Protocol):
    def begin(self, task: str, origin: Origin | None) -> Begun:
        """From where the last mission left the robots, or for one that is resumed from its `origin`."""

    def perform(self, calls: Sequence[Any]) -> Sequence[Any]: ...


def crew_for(caller: Dispatcher, scenario: Scenario, strategy: str, simulated: bool) -> Crew:
    """A crew gets the mission, and never the scenario's world."""
    module = importlib.import_module(f"cosafe_ros.{scenario.kind}.crew")
    kind = getattr(module, f"{scenario.kind.capitalize()}Crew")
    crew: Crew = kind(caller, scenario.path, scenario.mission, strategy, simulated)
    return crew
