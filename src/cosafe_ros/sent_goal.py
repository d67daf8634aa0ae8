"""A goal that the executor has sent to a skill."""

from typing import Any

from action_msgs.msg import GoalStatus

from cosafe.missions.protocol import SkillCall, SkillResult
from cosafe_ros import conversions


class SkillGoal:
    """It can be cancelled before the server has accepted it."""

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
