"""The synthesizer of a kind whose planner runs in the executor: it only gives the guarantees."""

import math
from typing import Any

from cosafe.errors import CosafeError
from cosafe.missions.scenario import Scenario
from cosafe_msgs.srv import GetGuarantees
from cosafe_ros.conversions.geometry import point_to_ros
from cosafe_ros.core.node import CosafeNode, Health
from cosafe_ros.core.planning import effort_and_method


class GuaranteesOnly:
    """Serves `get_guarantees` from the scenario's own plan."""

    def __init__(self, node: CosafeNode, scenario: Scenario) -> None:
        self._scenario = scenario.planned_with(*effort_and_method(node)).drawn(node.seed_parameter())
        self._strategy = node.parameter("strategy", "", "As on the command line; empty for the default.")
        node.create_service(GetGuarantees, "get_guarantees", self._get_guarantees)

    def _get_guarantees(self, request: Any, response: Any) -> Any:
        """Answers with the guarantees from the mission's start."""
        try:
            scenario = self._scenario.with_task(request.task)
            figures = scenario.guarantees(self._strategy)
        except CosafeError as error:
            response.message = str(error)
            return response
        for name in figures.keys() & response.get_fields_and_field_types().keys():
            if isinstance(default := getattr(response, name), bool | int | float | str):
                unknown = math.nan if isinstance(default, float) else default
                setattr(response, name, unknown if figures[name] is None else type(default)(figures[name]))
        scene = scenario.mission.scene()
        for place in figures.get("path", ()):
            in_space = len(place) == 3 and not isinstance(place, str)
            response.path.append(point_to_ros(*(place if in_space else scene.locate(place) or (0, 0))))
        response.success, response.message = True, response.message or figures.get("reason", "")
        return response

    def health(self) -> Health:
        """Reports that it is ready."""
        return True, "ready", {}
