"""What `plan` reports of a Dubins mission."""

from dataclasses import dataclass

import numpy as np
import shapely

from cosafe.missions.dubins.mission import DubinsMission
from cosafe.missions.dubins.planner import DubinsPlanner
from cosafe.missions.dubins.policy import Bounds
from cosafe.missions.dubins.simulator import DubinsSimulator
from cosafe.missions.protocol import Act
from cosafe.missions.results import PlanResult
from cosafe.missions.scenario import BaseScenario
from cosafe.missions.scene import ROBOT, SHUT, Scene, Shape

_SAMPLE_RUNS = 50


@dataclass(frozen=True, kw_only=True)
class DubinsPlan(PlanResult[BaseScenario[DubinsMission]], Bounds):
    """The bounds on the probability that a Dubins vehicle meets its task.

    A lower bound of 0 has its `reason`.
    """

    reason: str | None = None

    optional_keys = ("reason",)

    def summary(self) -> dict[str, str]:
        """Returns the bounds and the size of the tree."""
        return {
            "Probability": f"at least {self.probability:.6g}, at most {self.upper_bound:.6g}",
            **({"Why": self.reason} if self.reason else {}),
            "Tree": f"{self.states:,} states",
        }

    def scene(self) -> Scene:
        """Returns the regions with the true trajectories of some runs."""
        mission, shapes = self.scenario.mission, []
        for seed in range(_SAMPLE_RUNS):
            planner, simulator = DubinsPlanner(mission), DubinsSimulator(mission, seed)
            while isinstance(act := planner.decide(), Act):
                planner.observe(act.calls, simulator.perform(act.calls))
            colour, words = (ROBOT, "meets the task") if simulator.judge().satisfied else (SHUT, "does not")
            shapes.append(
                Shape("line", np.concatenate(simulator.trace)[::5].tolist(), colour, legend=words, width=0.5)
            )
        return mission.scene().plus(sorted(shapes, key=lambda shape: shape.colour))


def why_impossible(mission: DubinsMission, bounds: Bounds) -> str:
    """Returns the cause of a lower bound of 0."""
    vehicle, regions = mission.field.vehicle, mission.field.regions
    start, reach = shapely.Point(vehicle.start[:2]), vehicle.stages * vehicle.stage_time * vehicle.speed

    def metres(name: str) -> float:
        return start.distance(shapely.MultiPolygon(regions[name]))

    for stage in mission.stages:
        distances = (
            max(((metres(n), n) for n, holds in clause if holds), default=(0.0, "")) for clause in stage.goal
        )
        if (nearest := min(distances, default=(0.0, "")))[0] > reach:
            return f"'{nearest[1]}' is {nearest[0]:.3g} m away, and the stages cover only {reach:.3g} m"
    if bounds.upper_bound:
        return "the disc of uncertainty never fits through the task. Widen the goals, or add 'levels'."
    return f"no {vehicle.stages} arcs lead through the goals in their order, clear of what the task avoids"
