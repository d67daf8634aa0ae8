"""Flies a plan with a Kalman filter and feedback, and plans again when the belief has left it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from cosafe.arrays import Floats
from cosafe.errors import Fault
from cosafe.missions.inspection.lasso import Plan
from cosafe.missions.inspection.mission import VEHICLE, InspectionMission
from cosafe.missions.inspection.monitor import path_meets
from cosafe.missions.inspection.remainder import remaining_mission
from cosafe.missions.inspection.strategies import TOUR, Synthesis
from cosafe.missions.inspection.synthesis import Search, SearchResult
from cosafe.missions.inspection.visits import visited_and_skipped
from cosafe.missions.protocol import Act, Outcome, Progress, Stop, Track, rounded

_NEW_PLAN = "fly a new plan"


@dataclass(frozen=True)
class ControlCall:
    """A command to apply one control input and measure.

    With no `control` the vehicle only says that it is ready. `target` is where the control should take it.

    `relies_on` names the constraints of this step, and the last step has the length of the plan's `lap`.
    """

    step: int
    control: tuple[float, ...]
    target: tuple[float, ...]
    uncertainty: Sequence[Sequence[float]]
    relies_on: tuple[str, ...]
    lap: int = 0
    replanned: bool = False

    def record(self) -> dict[str, object]:
        """Returns its part of a line in the journal."""
        name = (_NEW_PLAN if self.replanned else "fly") if self.control else "hold"
        own = {"step": self.step, "control": self.control, "trace": [self.target], "doubt": self.uncertainty}
        return {
            "robot": VEHICLE,
            "skill": "control",
            "name": name,
            **own,
            "relies_on": self.relies_on,
            "lap": self.lap,
        }


@dataclass(frozen=True)
class ControlResult:
    """The measurement that the vehicle has taken after a control."""

    measurement: tuple[float, ...]

    def record(self) -> dict[str, object]:
        """Returns its part of a line in the journal."""
        seen = ", ".join(f"{value:.2f}" for value in self.measurement)
        return {"outcome": f"measured {seen}" if seen else "ready", "measurement": self.measurement}


class InspectionPlanner:
    """The planner that tracks a plan. `mean` and `covariance` are its Kalman filter's belief."""

    def __init__(
        self,
        mission: InspectionMission,
        finding: SearchResult,
        cancelled: Callable[[], bool] = lambda: False,
        strategy: str = TOUR,
    ) -> None:
        self.mean, self.covariance = mission.mean, mission.covariance
        self.search_result = finding
        self.along = 0
        """The plan's steps that have been flown, less the laps that were repeated."""
        self._mission, self._cancelled, self._strategy = mission, cancelled, strategy
        # The task without the entries that are skipped, and the part of that which the present plan is for.
        self._attempted = self._planned = finding.tracker.mission
        self._note = f": {finding.message}" * bool(finding.message)
        self._estimates: list[Floats] = []
        self._covariances: list[Floats] = []
        self._on_plan = True
        self._laps_left, self._replans = mission.laps, 0

    def decide(self) -> Act[ControlCall] | Stop:
        """Returns the next control, after planning the rest anew if the belief has left the plan."""
        mission, steps = self._mission, max(len(self._estimates) - 1, 0)
        if not self._on_plan:
            self._adopt(self._toured(steps) or Search(self._rest(), steps, self._cancelled).whole())
        if (plan := self.search_result.plan) is None:
            return Stop(Outcome.PARTIAL, self.search_result.message)
        place = rounded(mission.position(self.mean))
        if not self._estimates:
            return Act((self._call(plan, 0, np.zeros(0), self.mean),), Progress(place, 0))
        if not self._count_laps(plan):
            met = path_meets(mission.formula, mission.regions, self._estimates, plan.lap)
            if met and not mission.hits_map(self._estimates):
                return Stop(Outcome.SATISFIED, "the plan is flown, and the estimated path meets the task")
            words = "the plan is flown, but the estimated path does not meet the task"
            return Stop(Outcome.PARTIAL, words + self._note)
        if steps >= mission.max_steps:
            return Stop(Outcome.TIMEOUT, f"the limit of {mission.max_steps} steps is reached")
        if self._has_left(plan):
            here = self._planned.with_belief(self.mean, self.covariance)
            lasso = plan.lasso.onward(int(plan.regions[self.along]))
            self._adopt(self._toured(steps) or Search(here, steps, self._cancelled).onward(lasso))
            if (plan := self.search_result.plan) is None:
                return Stop(
                    Outcome.PARTIAL,
                    f"the vehicle has strayed from its plan, and there is {self.search_result.message}",
                )
        seconds = self._steps_left(plan) * mission.step_time
        return Act((self._next_call(plan),), Progress(place, steps, time_left=seconds), mission.step_time)

    def _rest(self) -> InspectionMission:
        """Returns the mission of what is left of the task, from the present belief."""
        flown = list(zip(self._estimates[:-1], self._covariances, strict=False))
        rest = replace(remaining_mission(self._attempted, flown), margin=self._mission.margin)
        return rest.with_belief(self.mean, self.covariance)

    def _toured(self, seed: int) -> SearchResult | None:
        if self._strategy != TOUR:
            return None
        return Synthesis(self._rest(), TOUR, seed, self._cancelled).after_straying()

    def _adopt(self, result: SearchResult) -> None:
        self._planned, self._laps_left = result.tracker.mission, max(self._laps_left, 1)
        self.search_result, self.along, self._replans, self._on_plan = result, 0, self._replans + 1, True

    def _count_laps(self, plan: Plan) -> int:
        """Goes back to the start of the loop at the end of a lap. Returns the laps that are left."""
        if self.along == len(plan.controls):
            self.along, self._laps_left = plan.loop, self._laps_left - 1
        return self._laps_left

    def _steps_left(self, plan: Plan) -> int:
        return len(plan.controls) - self.along + (self._laps_left - 1) * plan.lap

    def _next_call(self, plan: Plan) -> ControlCall:
        control = self.search_result.tracker.control(
            plan.controls[self.along], plan.forecasts.mean[self.along], self.mean
        )
        call = self._call(plan, self.along + 1, control, self._mission.system.moved(self.mean, control))
        is_new = bool(len(self._estimates) > 1 and self._replans and not self.along)
        return replace(call, lap=plan.lap * (self._steps_left(plan) == 1), replanned=is_new)

    def _call(self, plan: Plan, at: int, control: Floats, target: Floats) -> ControlCall:
        mission = self._mission
        return ControlCall(
            len(self._estimates),
            tuple(control.tolist()),
            rounded(mission.position(target)),
            mission.uncertainty(self.covariance).round(6).tolist(),
            tuple(compress(self._planned.constraints.names, plan.needs[at].tolist())),
        )

    def _has_left(self, plan: Plan) -> bool:
        flown, tracker = self.search_result.rehearsal, self.search_result.tracker
        usual = flown.departures[self.along] if flown else 1.0
        return bool(tracker.departure(plan.forecasts.at(self.along), self.mean) > usual)

    def observe(self, calls: Sequence[ControlCall], results: Sequence[ControlResult]) -> None:
        """Updates the Kalman filter with a control and its measurement."""
        system, measurement = self._mission.system, np.array(results[0].measurement)
        if calls[0].control:
            if len(measurement) != len(system.c) or not (np.abs(measurement) < 1e12).all():
                raise Fault(
                    f"the vehicle measured {measurement.tolist()}, and not {len(system.c)} finite numbers"
                )
            self.mean, self.covariance = system.filtered(
                self.mean, self.covariance, np.array(calls[0].control), measurement
            )
            self.along += 1
        self._estimates.append(self.mean)
        self._covariances.append(self.covariance)

    def recalled_call(self, record: Mapping[str, Any]) -> ControlCall:
        """Returns a journal's control.

        While the controls are those of the present plan, the flight goes on along it. After any other, the
        next decision plans what is left of the task from the belief that the journal leads to.
        """
        control, plan = tuple(record["control"]), self.search_result.plan
        if len(control) not in (0, len(self._mission.system.lowest_input)):
            raise Fault("the journal is of a system with other inputs")
        if plan and self._on_plan:
            if not control:
                return self._call(plan, 0, np.zeros(0), self.mean)
            if self._count_laps(plan) and np.allclose(
                (call := self._next_call(plan)).control, control, atol=1e-6
            ):
                return replace(call, control=control)
        replanned = record["name"] == _NEW_PLAN
        self._on_plan, self._replans = self._on_plan and not control, self._replans + replanned
        relied_on, target = tuple(record.get("relies_on", ())), tuple(record["trace"][-1])
        return ControlCall(
            record["step"], control, target, record["doubt"], relied_on, record.get("lap", 0), replanned
        )

    def recalled_result(self, record: Mapping[str, Any]) -> ControlResult:
        """Returns the result of a journal's record."""
        return ControlResult(tuple(record["measurement"]))

    def track(self) -> Track:
        """Returns the estimated positions so far, the entries that they have done, and the new plans."""
        states = self._estimates or [self.mean]
        path = tuple(rounded(self._mission.position(state)) for state in states)
        return Track(
            len(path) - 1, path, {"replans": self._replans, **visited_and_skipped(self._mission, states)}
        )

    def beliefs(self) -> dict[str, Floats]:
        """Returns no layers, since this kind keeps no belief map."""
        return {}
