"""A goal that the executor has sent to an action server."""

from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus

_ENDS = {GoalStatus.STATUS_SUCCEEDED: "succeeded", GoalStatus.STATUS_CANCELED: "canceled"}


class SentGoal:
    """It can be cancelled before the server has accepted it."""

    def __init__(self, client: Any, message: Any, on_feedback: Callable[[Any], None] | None = None) -> None:
        self.result: Any = None
        self._client = client
        self._status = ""
        self._handle: Any = None
        self._unwanted = False
        client.send_goal_async(message, on_feedback).add_done_callback(self._answered)

    @property
    def status(self) -> str:
        """Empty while it runs. Then succeeded, aborted, canceled or rejected; or gone, with its server."""
        return self._status or ("" if self._client.server_is_ready() else "gone")

    def cancel(self) -> None:
        self._unwanted = True
        if self._handle and not self._status:
            self._handle.cancel_goal_async()

    def _answered(self, answer: Any) -> None:
        if not answer.result().accepted:
            self._status = "rejected"
            return
        self._handle = answer.result()
        self._handle.get_result_async().add_done_callback(self._finished)
        if self._unwanted:
            self.cancel()

    def _finished(self, answer: Any) -> None:
        self._status, self.result = _ENDS.get(answer.result().status, "aborted"), answer.result().result
