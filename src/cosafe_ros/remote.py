"""The other nodes as the executor's loop sees them: advisers, skills and a referee that block until they answer.

The loop runs in a thread of its own. Everything that touches rclpy is handed to the node's thread as a coroutine.
"""

import threading
import time
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import Future
from typing import Any, TypeVar

from action_msgs.msg import GoalStatus
from cosafe_msgs.action import MoveToCell
from cosafe_msgs.srv import JudgeRun, PlanFlights, PlanRoverMove
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient

from cosafe.errors import Fault
from cosafe.maps.grid import Cell
from cosafe.missions.protocol import Cancelled, SkillCall, SkillResult, Verdict
from cosafe.missions.scout.mission import ScoutMission
from cosafe.missions.scout.planner import DRIVE, FLY
from cosafe.missions.scout.situation import RoverMove, Situation
from cosafe_ros import conversions
from cosafe_ros.node import CosafeNode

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
            robot: ActionClient(node, MoveToCell, name, callback_group=node.waiting) for robot, name in names.items()
        }

    def connect(self, task: str) -> None:
        """Waits until every service answers, and tells the referee the task."""
        for client in filter(None, (self._synthesizer, self._explorer, self._referee)):
            self._insist(lambda client=client: self._ask(client, client.srv_type.Request(), _REPEAT_SECONDS))  # type: ignore[misc]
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

    async def _wait(self, condition: Callable[[], bool], timeout: float, complaint: Callable[[], str]) -> None:
        await self._node.until(lambda: condition() or self.cancelled.is_set(), timeout)
        if self.cancelled.is_set():
            raise Cancelled
        if not condition():
            raise Silence(complaint())

    async def _ask(self, client: Any, request: Any, timeout: float) -> Any:
        name = client.srv_name
        await self._wait(client.service_is_ready, _REPEAT_SECONDS, lambda: f"no node serves {name}")
        call = client.call_async(request)
        try:
            await self._wait(
                lambda: call.done() or not client.service_is_ready(), timeout, lambda: f"{name} does not answer"
            )
            if not call.done():
                raise Silence(f"the node that served {name} is gone")
            return call.result()
        finally:
            client.remove_pending_request(call)

    async def _move(self, calls: Sequence[SkillCall], timeout: float) -> list[SkillResult]:
        for call in calls:
            ready = self._skills[call.robot].server_is_ready
            await self._wait(ready, _REPEAT_SECONDS, lambda call=call: f"no node serves {call.robot}/{call.skill}")  # type: ignore[misc]
        goals = [_Goal(call, self._skills[call.robot], self._goal_message(call)) for call in calls]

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
        pose = PoseStamped(header=self._node.header(), pose=conversions.pose_to_ros(*self._grid.centre(call.target)))
        return MoveToCell.Goal(target=conversions.cell_to_ros(call.target), pose=pose, step=call.step, hold=call.hold)


class _Goal:
    """One goal on its way. It can be cancelled before the server has accepted it."""

    def __init__(self, call: SkillCall, client: Any, message: Any) -> None:
        self.name = f"{call.robot}/{call.skill}"
        self.done = False
        self.failure = ""
        self._handle: Any = None
        self._result: Any = None
        self._unwanted = False
        client.send_goal_async(message).add_done_callback(self._answered)

    def _answered(self, answer: Any) -> None:
        if not answer.result().accepted:
            self.done, self.failure = True, f"{self.name} rejected its goal"
            return
        self._handle = answer.result()
        self._handle.get_result_async().add_done_callback(self._finished)
        if self._unwanted:
            self.cancel()

    def _finished(self, answer: Any) -> None:
        self.done, self._result = True, answer.result().result
        if answer.result().status != GoalStatus.STATUS_SUCCEEDED:
            self.failure = f"{self.name} failed: {self._result.message or 'it gave no reason'}"

    def cancel(self) -> None:
        self._unwanted = True
        if self._handle and not self.done:
            self._handle.cancel_goal_async()

    def result(self) -> SkillResult:
        mark = self._result.readings
        place = conversions.cell_from_ros(self._result.cell)
        return SkillResult(place, (mark.source, mark.sequence) if mark.source else None)
