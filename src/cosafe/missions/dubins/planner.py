"""Follows the tree by the gyroscope's readings, and takes up changes to the task between two stages."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from cosafe.arrays import Floats
from cosafe.errors import Fault
from cosafe.missions.dubins.estimator import Estimator
from cosafe.missions.dubins.mission import DubinsMission
from cosafe.missions.dubins.policy import LOST, best_input, has_input, left_after, misses_threshold
from cosafe.missions.dubins.solver import first_tree, offer_from, strategy_from
from cosafe.missions.dubins.steering import SteerCall, SteerResult
from cosafe.missions.dubins.task import Stages, parse_stages, stages_as_text
from cosafe.missions.dubins.tree import ROOT
from cosafe.missions.dubins.updates import Change, set_threshold
from cosafe.missions.negotiation import Offer, Supervisor
from cosafe.missions.protocol import Act, Outcome, Progress, Stop, Track, rounded

# The shares of an arc at which its call has a point.
_TRACE = np.linspace(0, 1, 7)[1:]


class DubinsPlanner:
    """The planner that walks down the tree. It asks its supervisor which relaxation of a change to take."""

    def __init__(self, mission: DubinsMission, supervisor: Supervisor | None = None) -> None:
        self._mission = mission
        self._vehicle = mission.field.vehicle
        self._tree, self._node = first_tree(mission), ROOT
        self._estimator = Estimator(self._vehicle)
        self._supervisor = supervisor
        self._coming = sorted(mission.changes, key=lambda change: change.after)
        self._places = [rounded(self._vehicle.start[:2])]
        self._left = left_after(self._tree, mission.stages, ROOT)
        self._hopeless = misses_threshold(self._tree, mission.stages, ROOT)
        self._unsent: str | None = ""
        self._has_strayed = False
        """Whether a journal has had other inputs than the strategy, which may not cover where they lead."""

    def offer(self, change: Change) -> Offer:
        """Returns what the change would leave to do from here, and how that could be relaxed."""
        return offer_from(self._mission, self._changed(change), self._tree, self._node, change.at_least)

    def _changed(self, change: Change) -> Stages:
        return change.applied_to(self._left or self._mission.stages, self._mission.field.regions)

    def _take_up(self, change: Change) -> None:
        """Adopts a change. Its relaxations are only solved if someone or its `at_least` can choose one."""
        task = stages_as_text(self._changed(change))
        if self._supervisor or change.at_least:
            offered = self.offer(change)
            usual = offered.options[0].task if change.at_least and offered.options else task
            task = (self._supervisor and self._supervisor(offered)) or usual
        self.adopt(task)

    def adopt(self, task: str) -> float:
        """Takes this task for all that is left, and returns its probability."""
        stages = parse_stages(task, self._mission.field.regions)
        tree, node, chance = strategy_from(self._mission, stages, self._tree, self._node)
        self._left = left_after(tree, stages, node, -1)
        self._tree, self._node, self._unsent = tree, node, stages_as_text(stages)
        self._hopeless = misses_threshold(tree, stages, node)
        return chance

    def decide(self) -> Act[SteerCall] | Stop:
        """Returns the best arc, after taking up the changes that are due, or else the end of the run."""
        vehicle, place, done = self._vehicle, self._places[-1], len(self._places) - 1
        while (
            self._unsent is None
            and self._left
            and self._left is not LOST
            and self._coming
            and self._coming[0].after <= done
        ):
            self._take_up(self._coming.pop(0))
        if self._has_strayed and self._unsent is None and self._left and self._left is not LOST:
            left, self._has_strayed = set_threshold(self._left, 0, 0.0), False
            self._tree, self._node, _ = strategy_from(self._mission, left, self._tree, self._node)
        tree, node = self._tree, self._node
        if self._unsent is not None:
            return Act((SteerCall(done, 0.0, 0.0, 0.0, self._unsent),), Progress(place, done))
        if not self._left:
            return Stop(Outcome.SATISFIED, "the disc of doubt has met the task, and so the vehicle has")
        if self._hopeless or not has_input(tree, self._left, node):
            why = (
                "its disc of doubt has touched a region to avoid"
                if self._left is LOST
                else "no inputs are sure to have a chance"
            )
            return Stop(Outcome.PARTIAL, f"the vehicle stops, since {why}")
        choice, chance = best_input(tree, self._left, node)
        rate, seconds = vehicle.inputs[choice], vehicle.stage_time
        trace = vehicle.arc(tree.pose(node), rate, seconds * _TRACE).round(3).tolist()
        progress = Progress(place, done, 0.0, chance, (vehicle.stages - done) * seconds)
        return Act((SteerCall(done + 1, vehicle.speed, rate, seconds, trace=trace),), progress, seconds)

    def observe(self, calls: Sequence[SteerCall], results: Sequence[SteerResult]) -> None:
        """Goes to the child for the measured turn rate, and corrects it by the fix.

        Raises Fault if either is beyond what the mission allows.
        """
        call, vehicle, self._unsent = calls[0], self._vehicle, None
        if not call.duration:
            return
        error = results[0].turn_rate - call.turn_rate
        if not abs(error) <= vehicle.noise + 1e-9:
            raise Fault(
                f"the turn rate was off by {error:+.3g} rad/s, beyond the 'noise' on which the bound rests"
            )
        if len(self._places) > vehicle.stages:
            raise Fault(f"the vehicle has only {vehicle.stages} stages")
        tree, level = self._tree, vehicle.level(error)
        choice, at = vehicle.inputs.index(call.turn_rate), (tree, self._left, self._node)
        if self._left and not (tree.is_exact or self._has_strayed):
            self._has_strayed = not has_input(*at) or best_input(*at)[0] != choice
        node = tree.children(self._node, choice)[level]
        if vehicle.fixes:
            rate = call.turn_rate + vehicle.errors[level]
            tree.correct(node, self._estimator.update(tree.pose(node), float(rate), results[0].fix))
        self._node, self._left = node, left_after(tree, self._left, node)
        self._places.append(rounded(tree.pose(node)[:2]))

    def recalled_call(self, record: Mapping[str, Any]) -> SteerCall:
        """Returns the call of a journal's record, and adopts the changed task if it has one."""
        call = SteerCall(**{field.name: record[field.name] for field in fields(SteerCall)})
        vehicle = self._vehicle
        if call.duration and (call.speed, call.duration, call.turn_rate in vehicle.inputs) != (
            vehicle.speed,
            vehicle.stage_time,
            True,
        ):
            raise Fault("the journal is of a vehicle with another speed, turn rate or stage time")
        if call.task:
            self.adopt(call.task)
            self._coming = self._coming[bool(self._coming and self._coming[0].after <= call.step) :]
        return call

    def recalled_result(self, record: Mapping[str, Any]) -> SteerResult:
        """Returns the result of a journal's record."""
        return SteerResult(record["measured"], tuple(record["fix"]) if "fix" in record else None)

    def track(self) -> Track:
        """Returns the centre of the uncertainty disc at the start and after each arc."""
        return Track(len(self._places) - 1, tuple(self._places))

    def beliefs(self) -> dict[str, Floats]:
        """Returns no layers, since this kind keeps no belief map."""
        return {}
