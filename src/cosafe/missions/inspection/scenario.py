"""An inspection with its world, ready to be planned or simulated."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from cosafe.arrays import Floats
from cosafe.errors import InputError, Place
from cosafe.missions.inspection.mission import VEHICLE, InspectionMission
from cosafe.missions.inspection.planner import InspectionPlanner
from cosafe.missions.inspection.results import InspectionPlan, inspection_plan
from cosafe.missions.inspection.simulator import InspectionSimulator
from cosafe.missions.inspection.strategies import STRATEGIES, TOUR, Synthesis
from cosafe.missions.inspection.synthesis import SearchResult
from cosafe.missions.nodes import GraphOptions, NodeSpec, driver_node
from cosafe.missions.results import Method, PlanOptions, Report, checked_effort
from cosafe.missions.scenario import BaseScenario, Capability
from cosafe.robots.drivers import Parameter
from cosafe.worlds.layout import Layout

_latest: dict[tuple[InspectionMission, int, str], SearchResult] = {}


def search_for_plan(
    mission: InspectionMission, seed: int = 0, strategy: str = TOUR, report: Report | None = None
) -> SearchResult:
    """Returns the result of searching for a mission's plan with a seed. The latest few are cached."""
    key = mission, seed, strategy
    found = _latest.pop(key, None) or Synthesis(mission, strategy, seed, report=report).result()
    _latest[key] = found
    for old in list(_latest)[:-4]:
        _latest.pop(old, None)
    return found


@dataclass(frozen=True)
class InspectionScenario(BaseScenario[InspectionMission]):
    """An inspection with its file and the disturbances of its simulated world.

    `gusts` are added to the true state at their steps. Every run flies the plan of `search_seed`.
    """

    gusts: Mapping[int, Floats] = field(default_factory=dict)
    search_seed: int = 0

    kind = "inspection"
    strategies = STRATEGIES
    capabilities = (Capability.WORLD,)
    trial_keys = ("worst_predicate_rate",)
    runs_at_once = 32

    def plan(self, options: PlanOptions) -> InspectionPlan:
        """Searches for a plan. A seed other than 0 varies the search."""
        seed, strategy = options.seed or self.search_seed, self.strategy(options.strategy)
        return inspection_plan(self, search_for_plan(self.mission, seed, strategy, options.report))

    def planned_with(self, effort: float = 1.0, method: Method = Method.AUTOMATIC) -> Self:
        """Returns the scenario with a factor on the work of its search, and on its simulated flights."""
        if method is Method.EXACT:
            raise InputError(
                "cannot be solved exactly, since an inspection's chance is sampled", Place(self.path)
            )
        if effort == (limits := self.mission.effort).factor:
            return self
        return replace(
            self, mission=replace(self.mission, effort=replace(limits, factor=checked_effort(effort)))
        )

    def guarantees(self, strategy: str | None = None) -> dict[str, Any]:
        """Returns whether there is a plan, its chance of meeting the task, and its path."""
        plan = self.plan(PlanOptions(strategy=strategy))
        path = [tuple(self.mission.position(np.array(mean)).tolist()) for mean in plan.means]
        return {
            "feasible": plan.feasible,
            "probability": plan.probability,
            "message": plan.message,
            "path": path,
        }

    def layout(self, seed: int = 0) -> Layout:
        """Returns the regions and the quadrotor in continuous space."""
        from cosafe.missions.inspection.layout import inspection_layout

        return inspection_layout(self.mission, seed, self.path)

    def nodes(self, options: GraphOptions) -> Iterator[NodeSpec]:
        """Yields the quadrotor's driver, if there is one. The built-in simulator needs none."""
        own: dict[str, Parameter] = {}
        if options.has_physics:  # It may go wherever the plan does.
            own = {"min_altitude": 0.2, "max_altitude": 1e4, "on_mission_end": "land"}
        if options.drivers[1] != "none":
            yield driver_node(VEHICLE, options.drivers[1], self.source, options, **own)

    def required_servers(self, options: GraphOptions) -> dict[str, str]:
        """Returns the quadrotor's action, if it has no driver."""
        return (
            {f"{VEHICLE}/control": "cosafe_msgs/action/ApplyControl"} if options.drivers[1] == "none" else {}
        )

    def describe(self) -> dict[str, str]:
        """Returns the rows that `cosafe check` shows of the mission."""
        mission, rows = self.mission, {}
        if obstacles := mission.obstacles:
            grid, top = (
                obstacles.grid,
                f"up to {obstacles.height:g} m" if obstacles.height < math.inf else "with no top",
            )
            rows["Map"] = f"{grid.width} by {grid.height} cells of {grid.cell:g} m, solid {top}"
        return {
            **rows,
            "System": "{} states and {} inputs".format(*mission.system.b.shape),
            "Bounds": " to ".join(map(str, mission.bounds.round(2).tolist())),
        }

    def simulation(
        self, seed: int, strategy: str | None = None
    ) -> tuple[InspectionPlanner, InspectionSimulator]:
        """Returns a planner, and the simulator that performs its skills and judges its run."""
        strategy = self.strategy(strategy)
        found = search_for_plan(self.mission, self.search_seed, strategy)
        planner = InspectionPlanner(self.mission, found, strategy=strategy)
        return planner, InspectionSimulator(self.mission, self.gusts, seed)
