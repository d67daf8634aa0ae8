"""The other nodes of a scout mission as the loop sees them: its advisers, its skills and its referee."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient

from cosafe.arrays import Cell
from cosafe.belief.mapper import Beliefs
from cosafe.errors import Fault
from cosafe.missions.protocol import Referee
from cosafe.missions.scout.mission import ScoutMission, Strategy
from cosafe.missions.scout.planner import DRIVE, FLY, ScoutPlanner
from cosafe.missions.scout.situation import RoverMove, Situation, SkillCall, SkillResult
from cosafe_msgs.action import MoveToCell
from cosafe_msgs.srv import PlanFlights, PlanRoverMove
from cosafe_ros.belief_feed import BeliefFeed
from cosafe_ros.caller import REPEAT_SECONDS, Caller, Silence
from cosafe_ros.referee import RemoteReferee
from cosafe_ros.scout import conversions
from cosafe_ros.sent_goal import SentGoal
from cosafe_ros.shapes import pose_to_ros


class ScoutCrew:
    def __init__(
        self, caller: Caller, source: Path, mission: ScoutMission, strategy: str, refereed: bool
    ) -> None:
        self._caller = caller
        self._mission = mission
        self._strategy = Strategy.named(strategy)
        self._revision = 0
        self._feed = BeliefFeed(caller.node, mission.prior)
        self._synthesizer = caller.client(PlanRoverMove, "plan_rover_move")
        self._explorer = caller.client(PlanFlights, "plan_flights") if mission.copters else None
        self._referee = RemoteReferee(caller) if refereed else None
        names = {r.name: f"{r.name}/{DRIVE if r is mission.rover else FLY}" for r in mission.robots}
        self._skills = {
            robot: ActionClient(caller.node, MoveToCell, name, callback_group=caller.node.waiting)
            for robot, name in names.items()
        }

    def begin(self, task: str) -> tuple[ScoutMission, ScoutPlanner, Referee | None]:
        mission = self._mission.with_task(task)
        for client in filter(None, (self._synthesizer, self._explorer)):
            self._caller.greet(client)
        if self._referee:
            self._referee.begin(mission.task)
        return mission, ScoutPlanner(mission, self._strategy, self), self._referee

    def plan_move(self, situation: Situation) -> RoverMove:
        request = PlanRoverMove.Request(situation=conversions.situation_to_ros(situation))
        response = self._caller.call(self._synthesizer, request)
        self._revision = response.intent_revision
        return conversions.move_from_ros(response)

    def plan_flights(self, situation: Situation) -> Sequence[Cell]:
        request = PlanFlights.Request(
            situation=conversions.situation_to_ros(situation), intent_revision=self._revision
        )
        return conversions.cells_from_ros(self._caller.call(self._explorer, request).targets)

    def beliefs(self, awaited: Mapping[str, int]) -> Beliefs:
        return self._caller.on_node(lambda: self._feed.including(awaited, self._caller.wait))

    def perform(self, calls: Sequence[SkillCall]) -> Sequence[SkillResult]:
        if all(call.hold for call in calls):
            return self._caller.insist(lambda: self._move(calls, REPEAT_SECONDS))
        return self._caller.on_node(lambda: self._move(calls, self._caller.patience(self._mission.step_time)))

    async def _move(self, calls: Sequence[SkillCall], timeout: float) -> list[SkillResult]:
        names = [f"{call.robot}/{call.skill}" for call in calls]
        for call, name in zip(calls, names, strict=True):
            await self._caller.find(self._skills[call.robot].server_is_ready, name)
        goals = [SentGoal(self._skills[call.robot], self._goal_message(call)) for call in calls]
        statuses = await self._caller.see_through(goals, timeout)
        for name, goal, status in zip(names, goals, statuses, strict=True):
            if status not in ("", "succeeded"):
                raise Fault(
                    f"{name} failed: {(goal.result and goal.result.message) or f'its goal is {status}'}"
                )
        if "" in statuses:
            name, result = names[statuses.index("")], goals[statuses.index("")].result
            why = f": {result.message}" if result and result.message not in ("", "cancelled") else ""
            raise Silence(f"{name} has not finished in {timeout:g} s{why}")
        return [_result(goal.result) for goal in goals]

    def _goal_message(self, call: SkillCall) -> Any:
        pose = PoseStamped(
            header=self._caller.node.header(), pose=pose_to_ros(*self._mission.grid.centre(call.target))
        )
        return MoveToCell.Goal(
            target=conversions.cell_to_ros(call.target), pose=pose, step=call.step, hold=call.hold
        )


def _result(result: Any) -> SkillResult:
    mark = result.readings
    return SkillResult(
        conversions.cell_from_ros(result.cell), (mark.source, mark.sequence) if mark.source else None
    )
