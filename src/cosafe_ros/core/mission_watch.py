"""Tells a node when a mission has ended, and how."""

from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from unique_identifier_msgs.msg import UUID

from cosafe.missions.protocol import Outcome
from cosafe_msgs.action import ExecuteMission
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode

_ENDS = {
    GoalStatus.STATUS_SUCCEEDED: "task met",
    GoalStatus.STATUS_CANCELED: "cancelled",
    GoalStatus.STATUS_ABORTED: "task not met",
}
# How often a result is asked for, and the seconds that each answer gets.
_TRIES, _ANSWER_SECONDS = 5, 1.0


def on_mission_end(node: CosafeNode, callback: Callable[[str], None]) -> None:
    """Calls a function whenever a mission ends, with a few words on how."""
    _Statuses(node, lambda _, status: callback(_ENDS[status]))


def on_mission_outcome(node: CosafeNode, callback: Callable[[str], None]) -> None:
    """Calls a function with the outcome of each mission, unless the next has begun by then.

    A mission whose result the executor does not give counts as a fault, unless its goal has succeeded.
    """
    service = ExecuteMission.Impl.GetResultService
    results = node.create_client(service, "execute_mission/_action/get_result")

    async def ask(goal: bytes, status: int) -> None:
        outcome = Outcome.SATISFIED.value if status == GoalStatus.STATUS_SUCCEEDED else ""
        for _ in range(0 if outcome else _TRIES):
            call = results.call_async(service.Request(goal_id=UUID(uuid=list(goal))))
            if await node.until(call.done, _ANSWER_SECONDS):
                outcome = call.result().result.outcome
                break
            results.remove_pending_request(call)
        if not statuses.running:
            callback(outcome or Outcome.FAULT.value)

    statuses = _Statuses(node, lambda goal, status: node.executor.create_task(ask, goal, status))


class _Statuses:
    """Follows the goals of `execute_mission`, and passes the id and status of each that ends."""

    def __init__(self, node: CosafeNode, on_end: Callable[[bytes, int], object]) -> None:
        self.running: set[bytes] = set()
        self._on_end = on_end
        node.create_subscription(GoalStatusArray, "execute_mission/_action/status", self._hear, qos.STATUSES)

    def _hear(self, message: Any) -> None:
        statuses = {bytes(entry.goal_info.goal_id.uuid): entry.status for entry in message.status_list}
        before = self.running
        self.running = {goal for goal, status in statuses.items() if status not in _ENDS}
        for goal in () if self.running else before & statuses.keys():
            self._on_end(goal, statuses[goal])
