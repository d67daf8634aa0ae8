"""A Dubins mission in the executor: its skill, and the services on which its task is changed."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any

from visualization_msgs.msg import Marker

from cosafe.errors import CosafeError, Fault, InputError
from cosafe.maps.graph import Way
from cosafe.missions.dubins.mission import DubinsMission
from cosafe.missions.dubins.planner import DubinsPlanner
from cosafe.missions.dubins.steering import SteerCall, SteerResult
from cosafe.missions.dubins.tracks import DubinsTrackJudge
from cosafe.missions.dubins.updates import Change
from cosafe.missions.negotiation import Offer
from cosafe.missions.protocol import Act, Verdict, place_as_text
from cosafe.missions.tracks import LossCheck
from cosafe.robots.names import ROVER
from cosafe.runtime.commands import Pause, Resume, Update
from cosafe_msgs.action import Steer
from cosafe_msgs.srv import Agree, Negotiate
from cosafe_ros.conversions.geometry import point_to_ros
from cosafe_ros.conversions.guarantees import offer_to_ros
from cosafe_ros.core.markers import ROBOT, plain_marker
from cosafe_ros.executor.judge import RemoteJudge
from cosafe_ros.executor.team import Origin, RobotTeam
from cosafe_ros.kinds.dubins.fix_feed import FixFeed


class DubinsTeam(RobotTeam[DubinsMission, DubinsPlanner]):
    """The vehicle of a Dubins mission, which each goal takes to be at the mission's start.

    `negotiate` pauses the run after its stage, and `agree` gives it the new task and resumes it.
    """

    def connect(self) -> None:
        """Makes the client of the vehicle's action, and serves `negotiate` and `agree`."""
        self._skill = self.caller.server(Steer, f"{ROVER}/steer")
        self._change_judge = RemoteJudge(self.caller, "change_task") if self.simulated else None
        self._offered: str | None = None
        self._track = DubinsTrackJudge(self.mission)
        if not self.simulated:
            self.follow(ROVER)
        self._fixes = FixFeed(self.caller, self.simulated) if self.mission.field.vehicle.fixes else None
        self.mission = self.mission.by_strategy(self.strategy)
        self.declare_trust()
        self._tolerance = self.node.positive(
            "start_tolerance", 0.25, "Metres from 'start' within which a vehicle with a pose must be."
        )
        self.node.create_service(Negotiate, "negotiate", self._negotiate, callback_group=self.node.waiting)
        self.node.create_service(Agree, "agree", self._agree, callback_group=self.node.waiting)

    def prepare(self, task: str, origin: Origin | None) -> tuple[DubinsMission, Origin]:
        """Returns the mission for a task. Raises Fault if the vehicle is measured not to be at the start."""
        start = self.mission.field.vehicle.start[:2]
        if origin is None:
            self.await_pose(is_needed=False)
            if (here := self.guard.position) and math.dist(here[:2], start) > self._tolerance:
                where, there = place_as_text(here[:2]), place_as_text(start)
                raise Fault(f"the vehicle is at {where}, and the bound only holds from the start at {there}")
        return self.mission.with_task(task), {}

    def new_planner(self, mission: DubinsMission, origin: Origin) -> DubinsPlanner:
        """Returns a planner with no offer outstanding."""
        self._offered, self._track = None, DubinsTrackJudge(mission)
        return DubinsPlanner(mission)

    def watch(self, act: Act[SteerCall]) -> tuple[LossCheck | None, Way]:
        """Returns the check of the track. A track that has a gap does not tell the task's stage."""
        if act.calls[0].task:
            self._track.change(act.calls[0].task)
        return self._track.loss_check if self.guard.is_measured else None, ()

    def perform(self, calls: Sequence[SteerCall]) -> list[SteerResult]:
        """Drives one stage, and takes its fix if one is due. The simulator hears of a new task first."""
        (call,) = calls
        if call.task and self._change_judge:
            self._change_judge.begin(call.task)
        goal = Steer.Goal(
            speed=float(call.speed), turn_rate=float(call.turn_rate), duration=float(call.duration)
        )
        result = self.caller.act(self._skill, goal, call.duration or None)
        due = self.mission.field.vehicle.fix_after(call.step) if call.duration else None
        fix = self._fixes.fix(due) if self._fixes and due else None
        here = [self.guard.position] if self.guard.position else []
        self._track.follow(track := self.track_until(None, None) or here)
        if call.duration and len(track) < 2:
            self.guard.distrust("no pose has come during a stage")
        return [SteerResult(result.turn_rate, fix)]

    def judge(self) -> Verdict | None:
        """Also lets a measured track overrule the vehicle's claim, which only rests on its gyroscope."""
        verdict = super().judge()
        return Verdict(self._track.is_met, False) if verdict is None and self.guard.is_measured else verdict

    def outlook(self, act: Act[SteerCall]) -> tuple[Sequence[Any], Sequence[Any]]:
        """Returns the stage's arc, and the disc of uncertainty about the vehicle."""
        vehicle = self.mission.field.vehicle
        width = 2 * vehicle.uncertainties[act.progress.step].radius
        disc = plain_marker(self.node.header(), "doubt", Marker.CYLINDER, ROBOT, max(width, 1e-3))
        disc.pose.position = point_to_ros(*map(float, act.progress.place))
        disc.scale.z, disc.color.a = 0.01, 0.3
        return act.calls[0].trace, [disc]

    async def _between_stages(self, change: Callable[[DubinsPlanner], Any]) -> Any:
        """Has the loop call a function with the planner, at the end of the stage that is under way."""
        reply: Future[Any] = Future()
        reply.add_done_callback(lambda _: self.node.executor.wake())
        self.caller.commands.put(Update(change, reply))
        await self.node.until(lambda: reply.done() or not self.caller.running.is_set())
        if reply.cancel():
            raise InputError("no mission is running")
        return reply.result()

    def _offer(self, change: Change, planner: DubinsPlanner) -> Offer:
        """Changes add up until they are agreed. One with an error in it holds the vehicle too."""
        self.caller.commands.put(Pause())
        self._offered = self._offered or ""
        offered = planner.offer(replace(change, task=change.task or self._offered))
        self._offered = offered.task
        return offered

    def _adopt(self, task: str, planner: DubinsPlanner) -> float:
        if self._offered is None:
            raise InputError("the vehicle is not held. Call negotiate first.")
        chance, self._offered = planner.adopt(task or self._offered or planner.offer(Change()).task), None
        self.caller.commands.put(Resume())
        return chance

    async def _negotiate(self, request: Any, response: Any) -> Any:
        change = Change(
            request.task, request.unavailable, request.forbidden, request.allowed, request.at_least or None
        )
        try:
            if self.caller.running.is_set():
                offer_to_ros(await self._between_stages(partial(self._offer, change)), response)
            else:
                offer_to_ros(
                    await self.node.in_background(lambda: DubinsPlanner(self.mission).offer(change)),
                    response,
                )
        except CosafeError as error:
            response.error = str(error)
        return response

    async def _agree(self, request: Any, response: Any) -> Any:
        try:
            response.probability = await self._between_stages(partial(self._adopt, request.task))
        except CosafeError as error:
            response.error = str(error)
        return response
