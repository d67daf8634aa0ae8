"""What `plan` reports of a scout mission."""

from dataclasses import dataclass

from cosafe.maps.graph import Way, joined
from cosafe.missions.protocol import path_as_text
from cosafe.missions.results import PlanOptions, PlanResult, skipped_row
from cosafe.missions.scenario import BaseScenario
from cosafe.missions.scene import ROBOT, Scene, Shape
from cosafe.missions.scout.guarantees import Guarantees, guarantees, reason_for, with_forecast
from cosafe.missions.scout.mission import ScoutMission, Strategy
from cosafe.missions.scout.trial_runs import forecast_by_trials

# The width of the probability's interval above which `plan` says how to narrow it.
_WIDE = 0.1


@dataclass(frozen=True, kw_only=True)
class ScoutPlan(PlanResult[BaseScenario[ScoutMission]], Guarantees):
    """A scout mission's guarantees, with its route as `waypoints` in metres. A chance of 0 has a `reason`."""

    waypoints: Way
    reason: str | None = None

    optional_keys = ("visits", "reason", "undecided", "least_risk")

    def summary(self) -> dict[str, str]:
        """Returns the chances of success and of a violation, the steps, the route, and what they rest on."""
        mission = self.scenario.mission
        limit = f"within {mission.max_steps} steps"
        rows = {"Probability": f"{self._figure('probability')} of satisfying the task {limit}"}
        if self.reason:
            rows["Why"] = self.reason
        rows["Risk"] = f"{self._figure('risk')} of violating it{self._risk_remarks()}"
        if self.expected_steps is not None:
            rows["Steps"] = f"{self._figure('expected_steps', '.1f')} on average, when it succeeds"
        if self.expected_steps is not None or len(self.route) > 1:
            rows["Route"] = path_as_text(self.route)
        rows |= skipped_row(self.visits)
        if self.samples:
            rows["Basis"] = (
                f"{self.samples:,} simulated runs in worlds from the prior, with intervals at 99%."
            )
            low, high = self.intervals["probability"]
            if self.undecided:
                rows["Basis"] += (
                    f" {self.undecided:.0%} of them were too long to finish, and count as failed."
                )
            if self.undecided or high - low > _WIDE:
                rows["Basis"] += " A higher --effort narrows the intervals."
        return rows

    def headline(self) -> str:
        """Returns the probability and the risk."""
        return f"Probability {self._figure('probability')}, risk {self._figure('risk')}"

    def _figure(self, key: str, form: str = ".3f") -> str:
        value, (low, high) = getattr(self, key), self.intervals.get(key, (0, 0))
        if low < high:
            return f"{value:{form}} ({low:{form}} to {high:{form}})"
        return format(value, form if key == "expected_steps" else ".6g")

    def _risk_remarks(self) -> str:
        mission = self.scenario.mission
        words = "" if mission.risk is None else f", within the budget of {mission.risk:g}"
        if self.least_risk is not None and (self.risk or 0) > (mission.risk or 0):
            words = (
                f". The budget of {mission.risk:g} cannot be kept: the least risk is {self.least_risk:.3g}"
            )
        elif self.least_risk is not None:
            words += f". The least risk at which the task can be done is about {self.least_risk:.2g}"
        if 0 < (at_start := mission.start_risk(mission.prior, mission.rover.start)) < 1:
            words += f". The start itself violates it with the chance {at_start:.3g}"
        return words

    def scene(self) -> Scene:
        """Returns the prior with the likeliest route. An area is there as its shape, and not as a layer."""
        scene = self.scenario.mission.scene().without_area_layers()
        return scene.plus(
            [Shape("line", scene.along(self.route), ROBOT, legend="likeliest route", width=2.5)]
        )


def scout_plan(
    scenario: BaseScenario[ScoutMission], options: PlanOptions, quickly: bool = False
) -> ScoutPlan:
    """Plans a scout mission from its prior. Done `quickly`, only the default strategy is forecast."""
    mission, strategy = scenario.mission, Strategy.named(options.strategy)
    found = guarantees(mission, strategy=strategy, report=options.report)
    if found.probability is None and not quickly:
        found = with_forecast(found, forecast_by_trials(mission, strategy, options.report))
    waypoints = joined([tuple(map(mission.grid.centre, found.route))])
    return ScoutPlan(**vars(found), scenario=scenario, waypoints=waypoints, reason=reason_for(found, mission))
