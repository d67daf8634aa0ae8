"""What `plan` reports of an inspection."""

from dataclasses import dataclass

import numpy as np

from cosafe.logic.patterns import Pattern
from cosafe.missions.inspection.mission import InspectionMission
from cosafe.missions.inspection.synthesis import SearchResult
from cosafe.missions.inspection.trajectory import move_lengths
from cosafe.missions.results import PlanResult, skipped_row
from cosafe.missions.scenario import BaseScenario
from cosafe.missions.scene import ROBOT, Scene, Shape

Matrix = list[list[float]]


@dataclass(frozen=True, kw_only=True)
class InspectionPlan(PlanResult[BaseScenario[InspectionMission]]):
    """An inspection's controls and the beliefs that they lead to, or the `reason` why there are none.

    `spreads` are the covariances of the true state about the `means`. The last mean is that of step `loop`.
    `probability` is the chance that the whole flight meets the task, and `length` is in metres.
    """

    feasible: bool
    controls: Matrix
    means: Matrix
    covariances: list[Matrix]
    spreads: list[Matrix]
    loop: int | None
    reason: str | None
    message: str
    samples: int
    counterexamples: int
    strategy: str | None
    probability: float
    intervals: dict[str, tuple[float, float]]
    exact: bool = False
    replan_probability: float
    visits: dict[str, float] | None
    length: float
    waypoints: Matrix

    optional_keys = ("visits",)

    def summary(self) -> dict[str, str]:
        """Returns the plan's chance and length, the deviation along it, and what the search took."""
        search = f"{self.samples:,} samples, {self.counterexamples} counterexamples"
        if self.loop is None:
            return {"No plan": self.message, "Search": search}
        mission, steps = self.scenario.mission, len(self.controls)
        axes, seconds = mission.system.axes, steps * mission.step_time
        deviations = np.sqrt(np.array(self.spreads)[:, axes, axes].max(axis=1))
        first, best, last = deviations[0], deviations.min(), deviations[-1]
        low, high = self.intervals["probability"]
        strays = f"{self.replan_probability:.1%} of flights stray and plan anew, which widens the interval"
        return {
            "Probability": f"{self.probability:.4g} for the whole flight (99%: {low:.4g} to {high:.4g})",
            "Plan": f"{self.length:.1f} m and {steps} steps in {seconds:g} s, "
            f"of which the last {steps - self.loop} repeat",
            **({"New plans": strays} if self.replan_probability >= 0.005 else {}),
            **skipped_row(self.visits),
            **({"Note": self.message} if self.message else {}),
            "Deviation": f"{first:.2g} m at first, {best:.2g} m at best, {last:.2g} m at last",
            "Search": f"{self.strategy}" + f", {search}" * bool(self.samples),
        }

    def scene(self) -> Scene:
        """Returns the regions with the planned path and its ellipsoids."""
        mission = self.scenario.mission
        beliefs = [
            (mission.position(np.array(mean)), mission.uncertainty(np.array(spread)))
            for mean, spread in zip(self.means, self.spreads, strict=True)
        ]
        scene = mission.scene().with_beliefs(beliefs)
        return scene.plus(
            [Shape("line", scene.along(mean for mean, _ in beliefs), ROBOT, legend="plan", width=2)]
        )


def inspection_plan(scenario: BaseScenario[InspectionMission], result: SearchResult) -> InspectionPlan:
    """Returns what a search has found, as lists."""
    plan, flown, mission = result.plan, result.rehearsal, scenario.mission
    path = np.array([mission.position(mean) for mean in (plan.forecasts.mean if plan else [mission.mean])])
    visits = None
    if isinstance(pattern := mission.parsed_task, Pattern):
        visits = dict.fromkeys(pattern.entries, 1.0)
        for entry, name in enumerate(pattern.entries):
            visits[name] = min(visits[name], flown.visits[entry] / flown.flights if flown else 0.0)
    return InspectionPlan(
        scenario=scenario,
        feasible=plan is not None,
        controls=plan.controls.tolist() if plan else [],
        means=plan.forecasts.mean.tolist() if plan else [],
        covariances=plan.forecasts.covariance.tolist() if plan else [],
        spreads=plan.forecasts.spread.tolist() if plan else [],
        loop=plan.loop if plan else None,
        reason=result.reason or None,
        message=result.message,
        samples=result.samples,
        counterexamples=result.counterexamples,
        strategy=result.strategy if plan else None,
        probability=flown.probability if flown else 0.0,
        intervals={"probability": flown.interval} if flown else {},
        replan_probability=(flown.strayed_satisfied + flown.strayed_failed) / flown.flights if flown else 0.0,
        visits=visits,
        length=float(move_lengths(path).sum()),
        waypoints=path[:, :2].round(4).tolist() if plan else [],
    )
