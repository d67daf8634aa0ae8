"""The simulator of a service mission behind a service.

No step depends on the last, since the user's own skills may take some of them.
"""

import random
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cosafe.errors import CosafeError
from cosafe.missions.service.messages import StepResult
from cosafe.missions.service.mission import BETWEEN, Place, ServiceMission, Step, StepKind
from cosafe.missions.service.moves import steps_from
from cosafe.missions.service.scenario import ServiceScenario
from cosafe.missions.service.simulator import draw, result_of
from cosafe.robots.frames import Pose
from cosafe.robots.names import ARRIVED, ROVER
from cosafe_msgs.srv import SetMoment, SetTask, SimulateStep, SimulateWait
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.kinds.service.experience_feed import ExperienceFeed
from cosafe_ros.kinds.service.map_feed import MapFeed
from cosafe_ros.sim.clock import FollowedClock, SimulatedClock
from cosafe_ros.sim.poses import broadcast_poses, node_pose


class ServiceSimulation:
    """The built-in simulator in `sim_bridge`, which draws how each step of a simulated skill ends."""

    def __init__(
        self, node: CosafeNode, scenario: ServiceScenario, seed: int, clock: SimulatedClock | FollowedClock
    ) -> None:
        self._node = node
        self._feed = MapFeed(node, scenario.path, scenario.mission)
        self._learned = ExperienceFeed(node)
        self._task, self._moment, self._steps_under_way = "", 0.0, 0
        self._closed = scenario.closed
        self._mission = self._learned.informed(scenario.mission)
        self._made_from = scenario.mission, "", 0.0
        self._chance = random.Random(seed)
        self._clock = clock
        node.create_service(SimulateStep, "simulate_step", self._step, callback_group=node.waiting)
        node.create_service(SimulateWait, "simulate_wait", self._wait, callback_group=node.waiting)
        node.create_service(SetTask, "set_task", self._set_task)
        node.create_service(SetMoment, "set_moment", self._set_moment)
        self._place: Place | None = None
        """Where the robot was last known to be, for tf."""
        if isinstance(clock, SimulatedClock):
            broadcast_poses(node, clock, self._poses)

    def _poses(self) -> dict[str, Pose | None]:
        mission = self._mission
        place = mission.first_known(self._feed.place_on(mission)) if self._place is None else self._place
        return {ROVER: node_pose(mission.graph, place) if isinstance(place, str) else Pose(*place)}

    def _set_task(self, request: Any, response: Any) -> Any:
        try:
            self._feed.mission.with_task(request.task)
            self._task = request.task or self._task
        except CosafeError as error:
            response.error = str(error)
        return response

    def _set_moment(self, request: Any, response: Any) -> Any:
        self._moment = request.moment if 0 <= request.moment < 1e11 else 0.0
        return response

    async def _wait(self, request: Any, response: Any) -> Any:
        if 0 < request.seconds < 1e9 and not self._steps_under_way:
            response.seconds = min(request.seconds, self._clock.stride)
            self._clock.advance(response.seconds)
            await self._clock.caught_up()
        response.busy = bool(self._steps_under_way)
        return response

    def _current(self) -> ServiceMission:
        if self._made_from != (self._feed.mission, self._task, self._moment):
            self._made_from = self._feed.mission, self._task, self._moment
            with suppress(CosafeError):  # A file that is read again may lack the task's names.
                mission = self._feed.mission.with_task(self._task)
                self._mission = self._learned.informed_at(mission, self._moment)
        return self._mission

    def _drawn(self, step: Step) -> StepResult:
        return result_of(step, draw(step, self._chance, self._closed))

    async def _step(self, request: Any, response: Any) -> Any:
        self._steps_under_way += 1
        try:
            return await self._take_step(request, response)
        finally:
            self._steps_under_way -= 1

    async def _take_step(self, request: Any, response: Any) -> Any:
        def known_step() -> Any:
            mission = self._current()
            place = mission.first_known(self._feed.place_on(mission))
            return (steps_from(mission, place) if request.source == BETWEEN else mission.steps).get(
                request.name
            )

        # The executor may have heard of a reload, or of a pose, a moment before we do.
        if await self._node.until(lambda: known_step() is not None, 1.0):
            step = known_step()
            # The skill only docks. The executor knows the charge, and waits for as long as it takes to fill.
            step = replace(step, time=0.0) if step.kind is StepKind.CHARGE else step
            result = self._drawn(step)
            response.outcome, response.node, response.duration = (
                result.outcome,
                result.place or "",
                float(result.time),
            )
            self._clock.advance(result.time)
            await self._clock.caught_up()
        elif request.source == BETWEEN:
            response.outcome, response.node = ARRIVED, request.target
        else:
            response.error = f"the simulator's mission has no step '{request.name}'"
        if known := [name for name in (response.node, request.source) if name in self._mission.graph.nodes]:
            self._place = known[0]
        return response
