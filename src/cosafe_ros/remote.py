"""The other nodes as the executor's loop sees them: advisers, skills and a referee that block.

The loop has a thread of its own. What touches rclpy is handed to the node's thread as a coroutine.
"""

import threading
import time
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Any, TypeVar

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient

from cosafe.arrays import Cell
from cosafe.errors import Fault
from cosafe.missions.protocol import Cancelled, SkillCall, SkillResult, Verdict
from cosafe.missions.scout.mission import ScoutMission
from cosafe.missions.scout.planner import DRIVE, FLY
from cosafe.missions.scout.situation import RoverMove, Situation
from cosafe_msgs.action import MoveToCell
from cosafe_msgs.srv import JudgeRun, PlanFlights, PlanRoverMove
from cosafe_ros import conversions
from cosafe_ros.node import CosafeNode
from cosafe_ros.skill_goal import SkillGoal

Answer = TypeVar("Answer")

# A server may get a request before it has found the way back, and its first answer is then lost. So first
# contact is made with requests that do no harm, repeated at this interval.
_REPEAT_SECONDS = 3.0
_CANCEL_SECONDS = 1.0


class Silence(Fault):
    """A server has not answered in time."""


class RemoteTeam:
    def __init__(self, node: CosafeNode, mission: ScoutMission, refereed: bool) -> None:
        self.cancelled = threading.Event()
        self._node = node
        self._grid = mission.grid
        self._startup = node.parameter("startup_timeout", 120.0, "Seconds to wait for the other nodes.")
        self._planning = node.parameter("plan_timeout", 600.0, "Seconds that one decision may take.")
        self._moving = node.parameter("skill_timeout", 60.0, "Seconds that one move may take.")
        self._revision = 0

        def client(kind: Any, name: str) -> Any:
            return node.create_client(kind, name, callback_group=node.waiting)

        self._synthesizer = client(PlanRoverMove, "plan_rover_move")
        self._explorer = client(PlanFlights, "plan_flights") if mission.copters else None
        self._referee = client(JudgeRun, "judge_run") if refereed else None
        names = {r.name: f"{r.name}/{DRIVE if r is mission.rover else FLY}" for r in mission.robots}
        self._skills = {
            robot: ActionClient(node, MoveToCell, name, callback_group=node.waiting)
            for robot, name in names.items()
        }

    def connect(self, task: str) -> None:
        """Waits until every service answers, and tells the referee the task."""
        for client in filter(None, (self._synthesizer, self._explorer, self._referee)):
            self._insist(partial(self._ask, client, client.srv_type.Request(), _REPEAT_SECONDS))
        if self._referee:
            self._call(self._referee, JudgeRun.Request(new_task=task))

    def plan_move(self, situation: Situation) -> RoverMove:
        request = PlanRoverMove.Request(situation=conversions.situation_to_ros(situation))
        response = self._call(self._synthesizer, request)
        self._revision = response.intent_revision
        return conversions.move_from_ros(response)

    def plan_flights(self, situation: Situation) -> Sequence[Cell]:
        request = PlanFlights.Request(
            situation=conversions.situation_to_ros(situation), intent_revision=self._revision
        )
        return conversions.cells_from_ros(self._call(self._explorer, request).targets)

    def judge(self) -> Verdict:
        response = self._call(self._referee, JudgeRun.Request())
        return Verdict(response.satisfied, response.violated)

    def perform(self, calls: Sequence[SkillCall]) -> Sequence[SkillResult]:
        if all(call.hold for call in calls):
            return self._insist(lambda: self._move(calls, _REPEAT_SECONDS))
        return self._on_node(lambda: self._move(calls, self._moving))

    def _on_node(self, work: Callable[[], Awaitable[Answer]]) -> Answer:
        answer: Future[Answer] = Future()

        async def task() -> None:
            try:
                answer.set_result(await work())
            except Exception as error:
                answer.set_exception(error)

        self._node.executor.create_task(task)
        return answer.result()

    def _insist(self, work: Callable[[], Awaitable[Answer]]) -> Answer:
        deadline = time.monotonic() + self._startup
        while True:
            try:
                return self._on_node(work)
            except Silence:
                if time.monotonic() > deadline:
                    raise

    def _call(self, client: Any, request: Any) -> Any:
        response = self._on_node(lambda: self._ask(client, request, self._planning))
        if response.error:
            raise Fault(f"{client.srv_name}: {response.error}")
        return response

    async def _wait(
        self, condition: Callable[[], bool], timeout: float, complaint: Callable[[], str]
    ) -> None:
        await self._node.until(lambda: condition() or self.cancelled.is_set(), timeout)
        if self.cancelled.is_set():
            raise Cancelled
        if not condition():
            raise Silence(complaint())

    async def _find(self, is_ready: Callable[[], bool], name: str) -> None:
        await self._wait(is_ready, _REPEAT_SECONDS, lambda: f"no node serves {name}")

    async def _ask(self, client: Any, request: Any, timeout: float) -> Any:
        name = client.srv_name
        await self._find(client.service_is_ready, name)
        call = client.call_async(request)
        try:
            await self._wait(
                lambda: call.done() or not client.service_is_ready(),
                timeout,
                lambda: f"{name} does not answer",
            )
            if not call.done():
                raise Silence(f"the node that served {name} is gone")
            return call.result()
        finally:
            client.remove_pending_request(call)

    async def _move(self, calls: Sequence[SkillCall], timeout: float) -> list[SkillResult]:
        for call in calls:
            await self._find(self._skills[call.robot].server_is_ready, f"{call.robot}/{call.skill}")
        goals = [SkillGoal(call, self._skills[call.robot], self._goal_message(call)) for call in calls]

        def settled() -> bool:
            return all(goal.done for goal in goals) or any(goal.failure for goal in goals)

        def late() -> str:
            return next(f"{goal.name} has not finished in {timeout:g} s" for goal in goals if not goal.done)

        try:
            await self._wait(settled, timeout, late)
            if failure := next((goal.failure for goal in goals if goal.failure), None):
                raise Fault(failure)
        except (Cancelled, Fault):
            # No robot goes on moving for a mission that is over.
            for goal in goals:
                goal.cancel()
            await self._node.until(lambda: all(goal.done for goal in goals), _CANCEL_SECONDS)
            raise
        return [goal.result() for goal in goals]

    def _goal_message(self, call: SkillCall) -> Any:
        pose = PoseStamped(
            header=self._node.header(), pose=conversions.pose_to_ros(*self._grid.centre(call.target))
        )
        return MoveToCell.Goal(
            target=conversions.cell_to_ros(call.target), pose=pose, step=call.step, hold=call.hold
        )
