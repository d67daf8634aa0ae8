"""What the executor needs of the other nodes, for each kind of mission."""

import importlib
from collections.abc import Sequence
from typing import Any, Protocol

from cosafe.missions.loading import Scenario
from cosafe.missions.protocol import Planner, Referee
from cosafe.missions.scenario import Mission
from cosafe_ros.caller import Caller


class Crew(Protocol):
    def begin(self, task: str) -> tuple[Mission, Planner[Any, Any], Referee | None]: ...

    def perform(self, calls: Sequence[Any]) -> Sequence[Any]: ...


def crew_for(caller: Caller, scenario: Scenario, strategy: str, simulated: bool) -> Crew:
    """A crew gets the mission, and never the scenario's world."""
    module = importlib.import_module(f"cosafe_ros.{scenario.kind}.crew")
    kind = getattr(module, f"{scenario.kind.capitalize()}Crew")
    crew: Crew = kind(caller, scenario.path, scenario.mission, strategy, simulated)
    return crew
