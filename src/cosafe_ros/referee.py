"""Both ends of the service on which a simulator judges a run."""

from collections.abc import Callable
from itertools import chain
from typing import Any

from cosafe.errors import CosafeError
from cosafe.missions.protocol import Verdict
from cosafe_msgs.srv import JudgeRun
from cosafe_ros.caller import Caller
from cosafe_ros.node import CosafeNode


def serve_verdicts(
    node: CosafeNode, begin: Callable[[str], None], judge: Callable[[], Verdict], name: str = "judge_run"
) -> None:
    def answer(request: Any, response: Any) -> Any:
        try:
            if request.new_task:
                begin(request.new_task)
        except CosafeError as error:
            response.error = str(error)
            return response
        verdict = judge()
        response.satisfied, response.violated, response.breaches = (
            verdict.satisfied,
            verdict.violated,
            verdict.breaches,
        )
        if verdict.path:
            response.path, response.dimensions = list(chain.from_iterable(verdict.path)), len(verdict.path[0])
        return response

    node.create_service(JudgeRun, name, answer)


class RemoteReferee:
    def __init__(self, caller: Caller, name: str = "judge_run") -> None:
        self._caller = caller
        self._client = caller.client(JudgeRun, name)

    def begin(self, task: str, resumed: bool = False) -> None:
        self._caller.greet(self._client)
        if not resumed:
            self._caller.call(self._client, JudgeRun.Request(new_task=task))

    def judge(self) -> Verdict:
        response = self._caller.call(self._client, JudgeRun.Request())
        path = zip(*[iter(response.path)] * response.dimensions, strict=True)
        return Verdict(response.satisfied, response.violated, tuple(path), tuple(response.breaches))
