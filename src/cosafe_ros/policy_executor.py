"""The node that runs missions: the one loop, behind the action `execute_mission`."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse

from cosafe.errors import CosafeError
from cosafe.missions.loading import find_mission, load_scenario
from cosafe.missions.protocol import Act, Cancelled, Outcome, Progress, Recorded, place_as_text
from cosafe.missions.scenario import Mission
from cosafe.runtime.domain import claim
from cosafe.runtime.journal import JournalWriter
from cosafe.runtime.loop import RunResult, execute
from cosafe_msgs.action import ExecuteMission
from cosafe_msgs.srv import GetGuarantees
from cosafe_ros.caller import Caller
from cosafe_ros.crews import crew_for
from cosafe_ros.figures import figures_from_ros
from cosafe_ros.node import CosafeNode, Health, run_node

# Time for the result to reach the client before the node goes.
_FAREWELL_SECONDS = 0.2


class PolicyExecutorNode(CosafeNode):
    """Runs one mission at a time, each from where the last left the robots."""

    def __init__(self) -> None:
        super().__init__("policy_executor")
        self._source = find_mission(self.mission_parameter())
        simulated = self.parameter("simulated", False, "Whether the robots are simulated.")
        strategy = self.parameter("strategy", "", "As on the command line; empty for the default.")
        self._journal = self.parameter("journal", "", "A folder for each run's journal; empty for none.")
        seed = self.parameter("seed", 0, "The simulator's seed, for the journal.")
        self._seed = seed if simulated else None
        self._caller = Caller(self)
        self._guarantees = self._caller.client(GetGuarantees, "get_guarantees")
        scenario = load_scenario(self._source)
        self._strategy = scenario.strategy(strategy)
        self._crew = crew_for(self._caller, scenario.drawn(seed), self._strategy, simulated)
        # `cosafe run --ros` stays out of a namespace that is claimed, where it could move real robots.
        self._claim = claim(self.context.get_domain_id(), self.get_namespace())
        self._busy, self._stopping, self._ended = False, False, 0.0
        self._last: RunResult | None = None
        self._server = ActionServer(
            self,
            ExecuteMission,
            "execute_mission",
            self._execute,
            callback_group=self.waiting,
            goal_callback=self._admit,
            cancel_callback=self._cancel,
        )
        if self.parameter("autostart", False, "Whether to start the file's task without waiting for a goal."):
            # As a goal like any other, so that it can be watched and cancelled.
            self._own_client = ActionClient(
                self, ExecuteMission, "execute_mission", callback_group=self.waiting
            )
            self._starter = self.every(0.05, self._autostart)

    def _autostart(self) -> None:
        if self._own_client.server_is_ready():
            self._starter.cancel()
            self._own_client.send_goal_async(ExecuteMission.Goal())

    def _admit(self, _: Any) -> Any:
        if self._busy or self._stopping:
            self.get_logger().warning("a goal is rejected, since a mission is running")
            return GoalResponse.REJECT
        self._busy = True
        self._caller.cancelled.clear()
        self._caller.running.set()
        return GoalResponse.ACCEPT

    def _cancel(self, _: Any) -> Any:
        self._caller.cancelled.set()
        return CancelResponse.ACCEPT

    async def _execute(self, handle: Any) -> Any:
        result = self._last = await self.in_background(lambda: self._run(handle))
        self.get_logger().info(f"{result.outcome} after {result.steps} steps: {result.message}")
        if result.outcome is Outcome.SATISFIED:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        self._busy, self._ended = False, time.monotonic()
        return ExecuteMission.Result(
            outcome=result.outcome.value, message=result.message, steps=result.steps, claimed=result.claimed
        )

    def _run(self, handle: Any) -> RunResult:
        journal = None

        def on_step(act: Act[Any], results: Sequence[Recorded]) -> None:
            if journal:
                beliefs = None
                with suppress(Cancelled):  # The step has been taken all the same.
                    beliefs = planner.beliefs()
                journal.step(act, results, beliefs)
            if act.progress.probability is not None or act.progress.time_left is not None:
                handle.publish_feedback(_feedback(act.progress))

        try:
            mission, planner, referee = self._crew.begin(handle.request.task)
            if self._journal:
                journal = JournalWriter(
                    Path(self._journal),
                    self._source,
                    mission,
                    self._strategy,
                    self._seed,
                    self._promises(mission),
                )
            result = execute(planner, self._crew, referee, on_step, self._caller.cancelled.is_set)
            if journal:
                journal.end(result)
            return result
        except Cancelled:
            return RunResult(Outcome.CANCELLED, "the run was cancelled", False, 0, ())
        except CosafeError as error:
            return RunResult(Outcome.FAULT, str(error), False, 0, ())
        finally:
            self._caller.running.clear()

    def _promises(self, mission: Mission) -> dict[str, Any] | None:
        response = self._caller.call(self._guarantees, GetGuarantees.Request(task=mission.task))
        return figures_from_ros(response, mission.kind) if response.success else None

    def wind_down(self) -> bool:
        self._stopping = True
        self._caller.cancelled.set()
        return not self._busy and time.monotonic() > self._ended + _FAREWELL_SECONDS

    def health(self) -> Health:
        if self._busy or self._last is None:
            return True, "running a mission" if self._busy else "waiting for a goal", {}
        return self._last.outcome is not Outcome.FAULT, self._last.message, {"outcome": self._last.outcome}


def _feedback(progress: Progress) -> Any:
    return ExecuteMission.Feedback(
        place=place_as_text(progress.place),
        step=progress.step,
        probability=math.nan if progress.probability is None else progress.probability,
        time_left=math.nan if progress.time_left is None else progress.time_left,
    )


if __name__ == "__main__":
    run_node(PolicyExecutorNode)
