"""What `plan` reports of a scout mission."""

from dataclasses import dataclass

from cosafe.maps.graph import Way, joined
from cosafe.missions.protocol import path_as_text
from cosafe.missions.results import PlanResult, skipped_row
from cosafe.missions.scenario import BaseScenario
from cosafe.missions.scene import ROBOT, Scene, Shape
from cosafe.missions.scout.guarantees import Guarantees, guarantees, why_impossible
from cosafe.missions.scout.mission import ScoutMission


@dataclass(frozen=True, kw_only=True)
class ScoutPlan(PlanResult[BaseScenario[ScoutMission]], Guarantees):
    """A scout mission's guarantees, with its route as `waypoints` in metres. A belief of 0 has a `reason`."""

    waypoints: Way
    reason: str | None = None

    optional_keys = ("visits", "reason")

    def summary(self) -> dict[str, str]:
        """Returns the belief, the steps and the route, and a note if the belief is only a guide."""
        limit = self.scenario.mission.max_steps
        rows = {"Belief": f"{self.belief:.6g} of satisfying the task within {limit} steps"}
        if self.reason:
            rows["Why"] = self.reason
        if self.expected_steps is not None:
            rows["Steps"] = f"{self.expected_steps:.1f} on average, when it does"
        if self.expected_steps is not None or len(self.route) > 1:
            rows["Route"] = path_as_text(self.route)
        rows |= skipped_row(self.visits)
        if not self.exact:
            rows["Note"] = (
                "The ground is uncertain, so this is a guide and not a probability: it gives no credit for "
                "what the robots will see. `cosafe trials` measures the rate of success."
            )
        return rows

    def scene(self) -> Scene:
        """Returns the prior with the likeliest route. An area is there as its shape, and not as a layer."""
        scene = self.scenario.mission.scene().without_area_layers()
        return scene.plus(
            [Shape("line", scene.along(self.route), ROBOT, legend="likeliest route", width=2.5)]
        )


def scout_plan(scenario: BaseScenario[ScoutMission]) -> ScoutPlan:
    """Plans a scout mission from its prior."""
    found = guarantees(scenario.mission)
    waypoints = joined([tuple(map(scenario.mission.grid.centre, found.route))])
    return ScoutPlan(
        **vars(found),
        scenario=scenario,
        waypoints=waypoints,
        reason=None if found.belief else why_impossible(scenario.mission),
    )
