"""An inspection with its world, ready to be planned or simulated."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from cosafe.arrays import Floats
from cosafe.missions.inspection.mission import InspectionMission
from cosafe.missions.inspection.planner import InspectionPlanner
from cosafe.missions.inspection.simulator import InspectionSimulator
from cosafe.missions.inspection.synthesis import Finding, Search
from cosafe.missions.scenario import BaseScenario
from cosafe.missions.scene import ROBOT, Scene, Shape


@lru_cache(maxsize=2)
def finding_for(mission: InspectionMission, seed: int = 0) -> Finding:
    return Search(mission, seed).whole()


@dataclass(frozen=True)
class InspectionScenario(BaseScenario[InspectionMission]):
    """`gusts` are added to the true state at their steps. Every run flies the plan of `search_seed`."""

    gusts: Mapping[int, Floats] = field(default_factory=dict)
    search_seed: int = 0

    kind = "inspection"
    runs_at_once = 32

    def to_plan(self, seed: int, strategy: str | None) -> Self:
        return replace(self, search_seed=seed)

    def describe(self) -> dict[str, str]:
        mission = self.mission
        return {
            "System": "{} states and {} inputs".format(*mission.system.b.shape),
            "Bounds": " to ".join(map(str, mission.bounds.round(2).tolist())),
        }

    def simulation(
        self, seed: int, strategy: str | None = None
    ) -> tuple[InspectionPlanner, InspectionSimulator]:
        planner = InspectionPlanner(self.mission, finding_for(self.mission, self.search_seed))
        return planner, InspectionSimulator(self.mission, self.gusts, seed)

    def promises(self, strategy: str | None) -> dict[str, Any]:
        figures = self.figures()
        path = [tuple(self.mission.position(np.array(mean)).tolist()) for mean in figures["means"]]
        return {"feasible": figures["feasible"], "message": figures["message"], "path": path}

    def figures(self) -> dict[str, Any]:
        finding = finding_for(self.mission, self.search_seed)
        plan = finding.plan
        return {
            "feasible": plan is not None,
            "controls": plan.controls.tolist() if plan else [],
            "means": plan.forecasts.mean.tolist() if plan else [],
            "covariances": plan.forecasts.covariance.tolist() if plan else [],
            "spreads": plan.forecasts.spread.tolist() if plan else [],
            "loop": plan and plan.loop,
            "reason": finding.reason or None,
            "message": finding.message,
            "samples": finding.samples,
            "counterexamples": finding.counterexamples,
        }

    def summary(self, figures: dict[str, Any]) -> dict[str, str]:
        search = "{samples:,} samples, {counterexamples} counterexamples".format(**figures)
        if not figures["feasible"]:
            return {"No plan": figures["message"], "Search": search}
        steps, axes = len(figures["controls"]), self.mission.system.axes
        doubts = np.sqrt(np.array(figures["spreads"])[:, axes, axes].max(axis=1))
        seconds, lap = steps * self.mission.step_time, steps - figures["loop"]
        return {
            "Plan": f"{steps} steps in {seconds:g} s, of which the last {lap} repeat",
            "Deviation": (
                f"{doubts[0]:.2g} m at first, {doubts.min():.2g} m at best, {doubts[-1]:.2g} m at last"
            ),
            "Search": search,
        }

    def plan_scene(self, figures: dict[str, Any]) -> Scene:
        mission = self.mission
        beliefs = [
            (mission.position(np.array(mean)), mission.doubt(np.array(spread)))
            for mean, spread in zip(figures["means"], figures["spreads"], strict=True)
        ]
        scene = mission.scene().with_beliefs(beliefs)
        return scene.plus(
            [Shape("line", scene.along(mean for mean, _ in beliefs), ROBOT, legend="plan", width=2)]
        )
