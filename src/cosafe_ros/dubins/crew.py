"""A Dubins mission in the executor: its skill, its referee, and the services on which its task is changed."""

import queue
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from visualization_msgs.msg import Marker

from cosafe.errors import CosafeError, InputError
from cosafe.missions.dubins.mission import DubinsMission
from cosafe.missions.dubins.planner import DubinsPlanner, SteerCall, SteerResult
from cosafe.missions.dubins.updates import Change
from cosafe.missions.negotiation import Offer
from cosafe.missions.protocol import Act, Cancelled, Stop
from cosafe.worlds.layout import ROVER
from cosafe_msgs.action import Steer
from cosafe_msgs.srv import Agree, Negotiate
from cosafe_ros.crews import Begun, Origin
from cosafe_ros.dispatch import Dispatcher
from cosafe_ros.figures import offer_to_ros
from cosafe_ros.referee import RemoteReferee
from cosafe_ros.scene_display import SceneDisplay
from cosafe_ros.shapes import ROBOT, plain_marker, point_to_ros

Job = tuple[Callable[["_HeldPlanner"], Any], "Future[Any]"]


class DubinsCrew:
    def __init__(
        self, caller: Dispatcher, source: Path, mission: DubinsMission, strategy: str, simulated: bool
    ) -> None:
        node = caller.node
        self._caller = caller
        self._mission = mission
        self._skill = caller.server(Steer, f"{ROVER}/steer")
        self._referees = (RemoteReferee(caller), RemoteReferee(caller, "change_task")) if simulated else None
        self._display = SceneDisplay(node, mission.scene())
        self._jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
        node.create_service(Negotiate, "negotiate", self._negotiate, callback_group=node.waiting)
        node.create_service(Agree, "agree", self._agree, callback_group=node.waiting)

    def begin(self, task: str, origin: Origin | None) -> Begun:
        """The vehicle is taken to be at the mission's start."""
        mission = self._mission.with_task(task)
        if self._referees:
            self._referees[0].begin(mission.task, origin is not None)
        self._display.begin(mission.scene())
        planner = _HeldPlanner(mission, self._caller, self._jobs, self._show)
        return Begun(mission, planner, self._referees and self._referees[0], {})

    def perform(self, calls: Sequence[SteerCall]) -> list[SteerResult]:
        (call,) = calls
        if call.task and self._referees:
            self._referees[1].begin(call.task)
        goal = Steer.Goal(
            speed=float(call.speed), turn_rate=float(call.turn_rate), duration=float(call.duration)
        )
        return [SteerResult(self._caller.act(self._skill, goal, call.duration or None).turn_rate)]

    def _show(self, act: Act[SteerCall]) -> None:
        vehicle = self._mission.field.vehicle
        width = 2 * float(vehicle.doubt(act.progress.step * vehicle.stage_time))
        disc = plain_marker(self._caller.node.header(), "doubt", Marker.CYLINDER, ROBOT, max(width, 1e-3))
        disc.pose.position, disc.scale.z, disc.color.a = (
            point_to_ros(*map(float, act.progress.place)),
            0.01,
            0.3,
        )
        self._display.show(act, act.calls[0].trace, [disc])

    async def _between_stages(self, work: Callable[["_HeldPlanner"], Any]) -> Any:
        """Has the mission's thread do it, at the end of the stage that is under way."""
        node, running = self._caller.node, self._caller.running
        answer: Future[Any] = Future()
        answer.add_done_callback(lambda _: node.executor.wake())
        self._jobs.put((work, answer))
        await node.until(lambda: answer.done() or not running.is_set())
        if answer.cancel():
            raise InputError("no mission is running")
        return answer.result()

    async def _negotiate(self, request: Any, response: Any) -> Any:
        change = Change(
            request.task, request.unavailable, request.forbidden, request.allowed, request.at_least or None
        )
        try:
            if self._caller.running.is_set():
                offer_to_ros(await self._between_stages(lambda planner: planner.hold_for(change)), response)
            else:
                offer_to_ros(
                    await self._caller.node.in_background(lambda: DubinsPlanner(self._mission).offer(change)),
                    response,
                )
        except CosafeError as error:
            response.error = str(error)
        return response

    async def _agree(self, request: Any, response: Any) -> Any:
        try:
            response.probability = await self._between_stages(lambda planner: planner.go_on(request.task))
        except CosafeError as error:
            response.error = str(error)
        return response


class _HeldPlanner(DubinsPlanner):
    def __init__(
        self,
        mission: DubinsMission,
        caller: Dispatcher,
        jobs: "queue.SimpleQueue[Job]",
        show: Callable[[Act[SteerCall]], None],
    ) -> None:
        super().__init__(mission)
        self._caller, self._jobs, self._show = caller, jobs, show
        self._offered: str | None = None

    def hold_for(self, change: Change) -> Offer:
        """Changes add up until they are agreed. One with an error in it holds the vehicle too."""
        self._offered = self._offered or ""
        offered = self.offer(replace(change, task=change.task or self._offered))
        self._offered = offered.task
        return offered

    def go_on(self, task: str) -> float:
        if self._offered is None:
            raise InputError("the vehicle is not held. Call negotiate first.")
        chance, self._offered = self.adopt(task or self._offered or self.offer(Change()).task), None
        return chance

    def decide(self) -> Act[SteerCall] | Stop:
        while self._offered is not None or not self._jobs.empty():
            if self._caller.cancelled.is_set():
                raise Cancelled
            with suppress(queue.Empty):
                work, answer = self._jobs.get(timeout=0.05)
                if answer.set_running_or_notify_cancel():
                    try:
                        answer.set_result(work(self))
                    except CosafeError as error:
                        answer.set_exception(error)
        if isinstance(decision := super().decide(), Act):
            self._show(decision)
        return decision
