"""What `plan` reports of a Dubins mission."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from cosafe.missions.dubins.mission import DubinsMission
from cosafe.missions.dubins.origin import start_of
from cosafe.missions.dubins.planner import DubinsPlanner
from cosafe.missions.dubins.policy import Bounds, bounds, misses_threshold
from cosafe.missions.dubins.refinement import Round
from cosafe.missions.dubins.simulator import DubinsSimulator
from cosafe.missions.dubins.solver import is_exhaustive, solution
from cosafe.missions.dubins.tree import ROOT
from cosafe.missions.dubins.windows import fewest_stages
from cosafe.missions.protocol import Act
from cosafe.missions.results import PlanResult
from cosafe.missions.scenario import BaseScenario
from cosafe.missions.scene import ROBOT, SHUT, Scene, Shape

_SAMPLE_RUNS = 50


@dataclass(frozen=True)
class Optimum:
    """What no strategy can beat: the chance that its disc meets the task is at most this `probability`."""

    probability: float


@dataclass(frozen=True, kw_only=True)
class DubinsPlan(PlanResult[BaseScenario[DubinsMission]], Bounds):
    """The bounds on the probability that a Dubins vehicle meets its task.

    The plan is `exact` if its strategy is proved best. One that comes from a lattice has that lattice's
    `cell` in metres. A lower bound of 0 has its `reason`.
    """

    exact: bool
    bounds: Optimum
    cell: float | None = None
    reason: str | None = None

    optional_keys = ("cell", "reason")

    def summary(self) -> dict[str, str]:
        """Returns the bounds and the size of the model."""
        gap = "not proved best, and the true chance may be well above the bound; `cosafe trials` measures it"
        if self.bounds.probability < 1:
            gap += f". No strategy can be sure of more than {self.bounds.probability:.6g}"
        size = f"{self.states:,} states"
        return {
            "Probability": f"at least {self.probability:.6g}, at most {self.upper_bound:.6g}",
            **({"Why": self.reason} if self.reason else {}),
            "Strategy": "proved best" if self.exact else gap,
            **({"Lattice": f"{size}, in cells of {self.cell:.2g} m"} if self.cell else {"Tree": size}),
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


def plan_of(scenario: BaseScenario[DubinsMission]) -> DubinsPlan:
    """Returns the figures of the strategy that runs."""
    mission, cell = scenario.mission, None
    solved = None if is_exhaustive(mission) else solution(mission, mission.stages)
    if solved and isinstance(solved.source, Round):
        tree, stages = solved.tree(), mission.stages
        may_succeed = tree.has_input(stages, ROOT) and not misses_threshold(tree, stages, ROOT)
        found = Bounds(solved.probability, float(may_succeed), None, solved.source.lower.states)
        cell = solved.source.lower.lattice.cell
    else:
        found = bounds(mission, solved.tree() if solved else None)
    if solved and not solved.tree().is_exact and solved.probability < 1:
        found = replace(found, first_stage=None)
    exact = not solved or solved.is_exact
    return DubinsPlan(
        **vars(found),
        scenario=scenario,
        exact=exact,
        bounds=Optimum(solved.at_most if solved and not exact else found.probability),
        cell=cell,
        reason=None if found.probability else why_impossible(mission, found, is_proved=exact),
    )


def why_impossible(mission: DubinsMission, bounds: Bounds, is_proved: bool = True) -> str:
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
    if cramped := _cramped_goal(mission):
        return cramped
    if not is_proved:
        found = (
            "no chance could be proved, but the vehicle will try, and `cosafe trials` measures how it does"
            if bounds.upper_bound
            else "no strategy was found, though there may be one"
        )
        return f"{found}. Raise --effort, add 'stages', widen the gaps, or give more or better 'fixes'."
    if bounds.upper_bound:
        return "the disc of uncertainty never fits through the task. Widen the goals, or add 'levels'."
    return f"no {vehicle.stages} arcs lead through the goals in their order, clear of what the task avoids"


def _cramped_goal(mission: DubinsMission) -> str:
    """Returns which goal is too small for the disc from the time on that it can be reached, if one is."""
    field, vehicle = mission.field, mission.field.vehicle
    for count, stage in enumerate(mission.stages, 1):
        first = max(fewest_stages(field, mission.stages[:count], start_of(field)) - 1, 0)
        radius = min(each.radius for each in vehicle.uncertainties[min(first, vehicle.stages) :])
        is_named = all(any(inside for _, inside in clause) for clause in stage.goal)
        cores = (part.buffer(-radius) for name in stage.targets for part in field.regions[name])
        if stage.targets and is_named and all(core.is_empty for core in cores):
            return (
                f"the disc of uncertainty has a radius of {radius:.3g} m or more at '{stage.targets[0]}', "
                "and never fits in. Widen the goal, add 'levels', or give the vehicle more or better 'fixes'."
            )
    return ""
