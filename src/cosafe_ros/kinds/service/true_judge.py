"""The executor's client of the simulator that judges a service mission in Gazebo."""

from cosafe.missions.service.messages import StepCall, StepResult
from cosafe.missions.service.mission import Place
from cosafe_msgs.msg import Labels
from cosafe_msgs.srv import ReportStep
from cosafe_ros.conversions.arguments import settings_to_ros
from cosafe_ros.executor.caller import Caller
from cosafe_ros.executor.judge import RemoteJudge
from cosafe_ros.executor.team import Origin


class ReportingJudge(RemoteJudge):
    """Tells the simulator of each step, since the user's own skills may take some, and gets its verdict."""

    def __init__(self, caller: Caller) -> None:
        super().__init__(caller)
        self._reports = caller.client(ReportStep, "report_step")

    def start(self, task: str, origin: Origin, resumed: bool) -> None:
        """Has the simulator judge a run from its origin on. For a `resumed` one it already does."""
        self.begin(task, resumed=True)
        self._caller.greet(self._reports)
        if not resumed:
            word = [Labels(names=labels) for labels in origin.get("word", ())]
            request = ReportStep.Request(task=task, features=settings_to_ros(origin["features"]), word=word)
            self._caller.call(self._reports, request)

    def report(self, source: Place, call: StepCall, result: StepResult) -> None:
        """Tells the simulator how a step has ended that was taken at `source`."""
        request = ReportStep.Request(
            name=call.what.name,
            source=call.source,
            source_point=[] if isinstance(source, str) else [float(part) for part in source],
            outcome=result.outcome,
            node=result.place if isinstance(result.place, str) else "",
            skips=call.skips,
        )
        self._caller.call(self._reports, request)
