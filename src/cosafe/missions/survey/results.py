"""What `plan` reports of a survey."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from cosafe.logic.patterns import Pattern
from cosafe.maps.graph import Way
from cosafe.missions.protocol import Act, Location, path_as_text
from cosafe.missions.results import PlanOptions, PlanResult, skipped_row
from cosafe.missions.scenario import BaseScenario
from cosafe.missions.scene import ROBOT, Scene, Shape
from cosafe.missions.survey.forecast import forecast
from cosafe.missions.survey.information import ALL_BRANCHES_UP_TO, InformationGain
from cosafe.missions.survey.mapper import bits
from cosafe.missions.survey.mission import EXHAUSTIVE, SHORTEST, SurveyMission
from cosafe.missions.survey.product import product_of
from cosafe.missions.survey.skipping import possible_part

if TYPE_CHECKING:
    from cosafe.missions.survey.scenario import SurveyScenario

_CURVE_POINTS = 60


@dataclass(frozen=True, kw_only=True)
class SurveyPlan(PlanResult[BaseScenario[SurveyMission]]):
    """A survey's `path`, and the bits that it should leave. If it is not `feasible`, `message` says why.

    `entropies` are the bits expected after some of the steps. Figures from `samples` runs have `intervals`.
    """

    path: Sequence[Location] = ()
    waypoints: Way = ()
    expected_entropy: float | None = None
    feasible: bool
    message: str | None
    visits: dict[str, float] | None
    cost: float | None = None
    prior_entropy: float | None = None
    exact: bool = False
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    samples: int = 0
    entropies: Sequence[tuple[int, float]] = ()

    optional_keys = ("message", "visits", "cost", "prior_entropy")

    def summary(self) -> dict[str, str]:
        """Returns what stands in the way, if anything does, and then the entropy, the cost and the path."""
        rows = {"Impossible": self.message} if self.message else {}
        if not self.path:
            return rows
        reach = "".join(f" ({low:.2f} to {high:.2f})" for low, high in self.intervals.values())
        rows |= skipped_row(self.visits)
        rows["Entropy"] = f"{self.expected_entropy:.2f} bits{reach} expected, from {self.prior_entropy:.2f}"
        rows |= {"Cost": f"{self.cost:g}", "Path": path_as_text(self.path)}
        if self.samples:
            rows["Basis"] = (
                f"{self.samples:,} simulated runs in worlds from the prior, with an interval at 99%."
            )
        return rows

    def scene(self) -> Scene:
        """Returns the path over the prior, and the expected entropy by step."""
        scene = replace(self.scenario.mission.scene(), entropies=self.entropies)
        return scene.plus([Shape("line", scene.along(self.path), ROBOT, legend="path", width=2.5)])


def survey_plan(scenario: "SurveyScenario", options: PlanOptions) -> SurveyPlan:
    """Returns a strategy's path where there is nothing to find, and its expected entropy under the prior."""
    mission, why_infeasible = scenario.mission, product_of(scenario.mission).why_infeasible
    visits = dict.fromkeys(task.entries, 0.0) if isinstance(task := mission.parsed_task, Pattern) else None
    empty = replace(scenario, world=0 * mission.prior)
    plan = SurveyPlan(
        scenario=empty, path=[], feasible=not why_infeasible, message=why_infeasible or None, visits=visits
    )
    if why_infeasible and possible_part(mission) is mission:
        return plan
    planner, simulator = empty.simulation(0, options.strategy)
    while isinstance(act := planner.decide(), Act):
        planner.observe(act.calls, simulator.perform(act.calls))
    track = planner.track()
    places = [mission.terrain.number(location) or 0 for location in track.path]
    if _is_solved(mission, scenario.strategy(options.strategy), places):
        steps = _some_steps(len(places))
        information = InformationGain(mission.view, mission.terrain.size)
        gains = information.gains(mission.prior.copy(), [places[: step + 1] for step in steps])
        entropies = np.maximum(bits(mission.prior) - gains, 0.0)
    else:
        found = forecast(replace(scenario, world=mission.prior), options.strategy, options.report)
        plan = replace(plan, intervals={"expected_entropy": found.interval}, samples=found.samples)
        entropies = found.entropies[steps := _some_steps(len(found.entropies))]
    return replace(
        plan,
        path=track.path,
        waypoints=track.extras["waypoints"],
        expected_entropy=float(entropies[-1]),
        entropies=list(zip(steps, entropies.tolist(), strict=True)),
        visits=visits and visits | dict.fromkeys(track.extras.get("visited", ()), 1.0),
        cost=track.extras["cost"],
        prior_entropy=bits(mission.prior),
    )


def _is_solved(mission: SurveyMission, strategy: str, places: Sequence[int]) -> bool:
    """Says whether the path is the same in every world, and the sum over its readings is exact."""
    view, is_fixed = mission.view, strategy == EXHAUSTIVE and mission.target_entropy is None
    if not (is_fixed or strategy == SHORTEST) or view.false_alarm is not None:
        return False
    looks = np.bincount(np.concatenate([view.links.target[view.links.of(place)] for place in places]))
    return bool(view.detector or looks.max(initial=0) <= ALL_BRANCHES_UP_TO)


def _some_steps(count: int) -> list[int]:
    return [*range(0, count - 1, count // _CURVE_POINTS + 1), count - 1]
