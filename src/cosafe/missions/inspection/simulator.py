"""The true state, drawn from the prior and moved under noise, and the constraints that it breaks."""

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np

from cosafe.arrays import Floats
from cosafe.belief.gaussian import drawn
from cosafe.errors import Fault
from cosafe.logic.rewriting import built
from cosafe.logic.syntax import Op
from cosafe.missions.inspection.conditions import conjuncts
from cosafe.missions.inspection.mission import InspectionMission
from cosafe.missions.inspection.monitor import path_meets
from cosafe.missions.inspection.planner import ControlCall, ControlResult
from cosafe.missions.inspection.regions import Constraints
from cosafe.missions.protocol import Verdict, rounded


class InspectionSimulator:
    """The simulator that moves the true state, draws the measurements and judges the flight."""

    def __init__(self, mission: InspectionMission, gusts: Mapping[int, Floats], seed: int) -> None:
        self._own, self._gusts = mission, gusts
        self._rng = np.random.default_rng([seed, 1])
        self._states = [drawn(mission.mean, mission.covariance, self._rng)]
        self.begin(mission.task)

    @property
    def position(self) -> Floats:
        """The vehicle's true position."""
        return self._own.position(self._states[-1])

    def begin(self, task: str) -> None:
        """Starts to judge a task, from where the vehicle is."""
        self._mission = self._own.with_task(task)
        self._states, self._path = self._states[-1:], [rounded(self.position)]
        self._breaches: dict[str, None] = {}
        self._lap, self._sides, self._violated = 0, b"", False
        self._has_hit = False
        # No flight can lose an `F …` before its end, so only the rest of the task is watched on the way.
        parts = conjuncts(self._mission.formula)
        self._watched = built(Op.AND, *(part for part in parts if part.op is not Op.EVENTUALLY))
        regions = {name: self._mission.regions[name] for name in self._watched.propositions}
        self._faces, self._turns = Constraints(regions, len(self._own.mean)), list[Floats]()
        self._watch()

    def perform(self, calls: Sequence[ControlCall]) -> list[ControlResult]:
        """Applies a call's control, and returns the measurement after it."""
        return [ControlResult(self.apply(calls[0].control, calls[0].relies_on, calls[0].lap))]

    def replay(self, calls: Sequence[ControlCall], results: Sequence[ControlResult]) -> None:
        """Applies a journal's control. The true state is not recorded, so it must follow from the seed."""
        now, then = self.perform(calls)[0].measurement, results[0].measurement
        if len(now) != len(then) or not np.allclose(now, then, atol=0.01):
            raise Fault("the simulated vehicle now measures something else")

    def apply(self, control: Sequence[float], relies_on: Sequence[str], lap: int) -> tuple[float, ...]:
        """Applies a control and returns the measurement. Notes which constraints in `relies_on` break."""
        system, constraints, measurement = self._own.system, self._mission.constraints, np.zeros(0)
        if len(control):
            if len(control) != len(system.lowest_input) or not np.isfinite(control).all():
                raise Fault(f"a control is {len(system.lowest_input)} finite numbers")
            pushed = self._states[-1] + self._gusts.get(len(self._states), 0.0)
            state, measurement = system.sampled(
                pushed, np.clip(control, system.lowest_input, system.highest_input), self._rng
            )
            self._states.append(state := self._stopped_by_map(state))
            self._path.append(rounded(self._own.position(state)))
        state, step = self._states[-1], len(self._states) - 1
        broken = set(relies_on).difference(compress(constraints.names, constraints.met(state).tolist()))
        self._breaches.update(
            {f"{step}: {name}": None for name in constraints.names if name in broken} if broken else {}
        )
        self._watch()
        if self._has_hit:
            self._breaches[f"{step}: clear of the map's obstacles"] = None
        self._lap = lap
        return tuple(measurement.tolist())

    def _watch(self) -> None:
        """Notes whether the latest state loses the task. With no X, only a change of regions can."""
        if (sides := self._faces.letter(self._states[-1]).tobytes() + b".") != self._sides:
            self._turns.append(self._states[-1])
            self._sides, self._violated = (
                sides,
                not path_meets(self._watched, self._mission.regions, self._turns, 0),
            )

    def _stopped_by_map(self, state: Floats) -> Floats:
        """Returns the state after a move, which ends at the contact if it hits an obstacle of the map."""
        before, axes = self._states[-1], self._own.system.axes
        if not (self._own.obstacles and self._own.hits_map([before, state])):
            return state
        self._has_hit = True
        return before + self._own.obstacles.contact(before[axes], state[axes]) * (state - before)

    def judge(self) -> Verdict:
        """Returns how the task stands on the true states.

        A flight is finite, so its last lap stands for all that would follow.
        """
        task = self._mission.formula, self._mission.regions, self._states
        satisfied = bool(self._lap) and not self._has_hit and path_meets(*task, self._lap)
        return Verdict(satisfied, self._violated or self._has_hit, tuple(self._path), tuple(self._breaches))
