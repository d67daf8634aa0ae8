"""Flies a plan with a Kalman filter and feedback, and plans again when the belief has left it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import chdtri

from cosafe.arrays import Floats
from cosafe.errors import Fault
from cosafe.missions.inspection.lasso import Plan
from cosafe.missions.inspection.mission import VEHICLE, InspectionMission
from cosafe.missions.inspection.monitor import path_meets
from cosafe.missions.inspection.synthesis import Finding, Search
from cosafe.missions.protocol import Act, Outcome, Progress, Stop, Track, rounded

# The chance, at each step, that a flight which goes as modelled is taken to have left its plan.
_FALSE_ALARM = 1e-5


@dataclass(frozen=True)
class ControlCall:
    """With no `control` the vehicle only says that it is ready. `target` is where the control should take it.

    `relies_on` names the constraints of this step, and the last step has the length of the plan's `lap`.
    """

    step: int
    control: tuple[float, ...]
    target: tuple[float, ...]
    doubt: Sequence[Sequence[float]]
    relies_on: tuple[str, ...]
    lap: int = 0
    replanned: bool = False

    def record(self) -> dict[str, object]:
        name = ("fly a new plan" if self.replanned else "fly") if self.control else "hold"
        own = {"step": self.step, "control": self.control, "trace": [self.target], "doubt": self.doubt}
        return {"robot": VEHICLE, "skill": "control", "name": name, **own}


@dataclass(frozen=True)
class ControlResult:
    measurement: tuple[float, ...]

    def record(self) -> dict[str, object]:
        seen = ", ".join(f"{value:.2f}" for value in self.measurement)
        return {"outcome": f"measured {seen}" if seen else "ready", "measurement": self.measurement}


class InspectionPlanner:
    def __init__(
        self, mission: InspectionMission, finding: Finding, cancelled: Callable[[], bool] = lambda: False
    ) -> None:
        self.mean, self.covariance = mission.mean, mission.covariance
        self.finding = finding
        self.along = 0
        """The plan's steps that have been flown, less the laps that were repeated."""
        self._mission = mission
        self._cancelled = cancelled
        self._estimates: list[Floats] = []
        self._laps_left, self._replans = mission.laps, 0

    def decide(self) -> Act[ControlCall] | Stop:
        mission, steps, plan = self._mission, max(len(self._estimates) - 1, 0), self.finding.plan
        if plan is None:
            return Stop(Outcome.PARTIAL, self.finding.message)
        place = rounded(mission.position(self.mean))
        if not self._estimates:
            return Act((self._call(plan, 0, np.zeros(0), self.mean),), Progress(place, 0))
        if self.along == len(plan.controls):
            self.along, self._laps_left = plan.loop, self._laps_left - 1
        if not self._laps_left:
            if path_meets(mission.formula, mission.regions, self._estimates, plan.lap):
                return Stop(Outcome.SATISFIED, "the plan is flown, and the estimated path meets the task")
            return Stop(Outcome.PARTIAL, "the plan is flown, but the estimated path does not meet the task")
        if steps >= mission.max_steps:
            return Stop(Outcome.TIMEOUT, f"the limit of {mission.max_steps} steps is reached")
        if self._has_left(plan):
            here = mission.believing(self.mean, self.covariance)
            self.finding = Search(here, steps, self._cancelled).onward(
                plan.lasso.onward(int(plan.regions[self.along]))
            )
            self.along, self._replans = 0, self._replans + 1
            if (plan := self.finding.plan) is None:
                return Stop(
                    Outcome.PARTIAL,
                    f"the vehicle has strayed from its plan, and there is {self.finding.message}",
                )
        control = self.finding.tracker.control(
            plan.controls[self.along], plan.forecasts.mean[self.along], self.mean
        )
        left = len(plan.controls) - self.along + (self._laps_left - 1) * plan.lap
        call = self._call(plan, self.along + 1, control, mission.system.moved(self.mean, control))
        call = replace(
            call, lap=plan.lap * (left == 1), replanned=bool(steps and self._replans and not self.along)
        )
        return Act((call,), Progress(place, steps, time_left=left * mission.step_time), mission.step_time)

    def _call(self, plan: Plan, at: int, control: Floats, target: Floats) -> ControlCall:
        mission = self._mission
        return ControlCall(
            len(self._estimates),
            tuple(control.tolist()),
            rounded(mission.position(target)),
            mission.doubt(self.covariance).round(6).tolist(),
            tuple(mission.constraints.names[number] for number in np.flatnonzero(plan.needs[at])),
        )

    def _has_left(self, plan: Plan) -> bool:
        expected = plan.forecasts.at(self.along)
        error, slight = self.mean - expected.mean, (1e-3 * self._mission.span) ** 2 * np.eye(len(self.mean))
        return bool(
            error @ np.linalg.solve(expected.spread + slight, error) > chdtri(len(error), _FALSE_ALARM)
        )

    def observe(self, calls: Sequence[ControlCall], results: Sequence[ControlResult]) -> None:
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

    def recalled_call(self, record: Mapping[str, Any]) -> ControlCall:
        """The same measurements give the same plans, so the journal need not hold those."""
        act = self.decide()
        if isinstance(act, Stop) or not np.allclose(act.calls[0].control, record["control"], atol=1e-6):
            raise Fault(f"step {record['step']} of the journal does not follow from the mission as it is now")
        return act.calls[0]

    def recalled_result(self, record: Mapping[str, Any]) -> ControlResult:
        return ControlResult(tuple(record["measurement"]))

    def track(self) -> Track:
        path = tuple(rounded(self._mission.position(state)) for state in self._estimates or [self.mean])
        return Track(len(path) - 1, path, {"replans": self._replans})

    def beliefs(self) -> dict[str, Floats]:
        return {}
