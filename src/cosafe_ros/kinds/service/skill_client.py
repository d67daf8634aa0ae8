"""The way to one skill's server: one that speaks RunSkill, or one of any type that the mission binds."""

from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped

from cosafe.errors import Fault
from cosafe.missions.service.bindings import filled, outcome_names, outcome_of, plain_success
from cosafe.missions.service.messages import StepCall, StepResult
from cosafe.missions.service.mission import ServiceMission, Step, StepKind
from cosafe.missions.service.schema import SkillSection
from cosafe.robots.names import FAILED, ros_token
from cosafe.robots.steering import Arrival, spaced
from cosafe_msgs.action import RunSkill
from cosafe_ros.conversions.arguments import arrival_to_ros, settings_to_ros, way_to_ros
from cosafe_ros.conversions.geometry import pose_to_ros
from cosafe_ros.core.goals import SentGoal
from cosafe_ros.executor.dispatch import Dispatcher
from cosafe_ros.executor.guard import Stopped
from cosafe_ros.kinds.service import fields

# A server that has only just appeared may not have found the way back to us yet.
_SETTLE_SECONDS = 0.5
# Metres between the poses of $waypoints, at most.
_WAYPOINT_SPACING = 2.0


def is_repeatable(step: Step) -> bool:
    """Says whether no harm comes if a step is done twice."""
    return step.kind not in (StepKind.ACTION, StepKind.OPEN)


class SkillClient:
    """The executor's client of one skill."""

    def __init__(self, caller: Dispatcher, skill: str, mission: ServiceMission) -> None:
        """Tries the binding on every step, so that a mistake shows now and not halfway through a mission."""
        self.binding = binding = mission.skills.get(skill, SkillSection())
        self._caller = caller
        self._path = f"skills.{skill}"
        self._server = binding.server or ros_token(skill)
        self._type = fields.interface(binding.type, "action") if binding.type else RunSkill
        for step in (
            step for step in mission.steps.values() if binding.type and step.skill == skill and step.at
        ):
            self._goal(mission, step, step.at[0])
        for index, rule in enumerate(binding.outcomes):
            for field, text in rule.result.items():
                fields.matches(self._type.Result(), field, text, f"{self._path}.outcomes[{index}].result")
        self._client = caller.server(self._type, self._server)
        if (binding.type or "").startswith("nav2_msgs/"):
            docks = (binding.type or "").endswith("/DockRobot")
            caller.readiness.watch_nav2(self._client, "docking_server" if docks else "bt_navigator")

    async def perform(self, mission: ServiceMission, call: StepCall) -> StepResult:
        """Sends a step as a goal, and returns how it has ended."""
        return (await self.attempt(mission, call))[0]

    async def attempt(self, mission: ServiceMission, call: StepCall) -> tuple[StepResult, bool]:
        """Sends a step as a goal. Returns how it has ended, and whether it has run without interruption."""
        caller, step, clock = self._caller, call.what, self._caller.node.get_clock()
        if not self._client.is_ready():
            caller.node.get_logger().info(f"waiting for the action server {self._server}")
            await caller.find(self._client.is_ready, self._server, caller.startup)
            await caller.wait(lambda: False, _SETTLE_SECONDS)
        await caller.until_ready([self._client])
        began, timeout = clock.now(), self.binding.timeout or caller.patience(step.time)
        held = caller.holding.seconds_held

        def seconds() -> float:
            """A pause is no work, and must not count against the battery."""
            paused = caller.holding.seconds_held - held
            return max(float((clock.now() - began).nanoseconds) / 1e9 - paused, 0.0)

        message = self._goal(mission, step, call.source)
        goal = await caller.send(self._client, message, timeout, is_repeatable(step))
        try:
            (status,) = await caller.wait_for_goals([goal], timeout)
        except Stopped as stop:
            return StepResult(FAILED, None, seconds(), str(stop)), False
        return self._result(step, goal, status, seconds()), goal.sendings == 1 and status not in (
            "rejected",
            "unknown",
        )

    def _result(self, step: Step, goal: SentGoal, status: str, seconds: float) -> StepResult:
        if status == "gone":
            raise Fault(f"the node that served {self._server} is gone")
        if status == "unknown" and not is_repeatable(step):
            raise Fault(f"{self._server} has been restarted, and cannot say whether it did '{step.name}'")
        if not status and not goal.status:
            raise Fault(f"{self._server} is late with '{step.name}', and does not stop when it is cancelled")
        status, result = status or "timeout", goal.result or self._type.Result()
        remark = "" if status == "succeeded" else f"({status})"
        if self.binding.type:
            matches = partial(fields.matches, result, path=self._path)
            return StepResult(outcome_of(self.binding, step, status, matches), None, seconds, remark)
        outcome = (result.outcome or plain_success(step)) if status == "succeeded" else FAILED
        if status == "aborted" and result.outcome in outcome_names(step):
            outcome = result.outcome
        seconds = result.duration if 0 <= result.duration < float("inf") else seconds
        place = result.node if step.kind is StepKind.MOVE else None
        return StepResult(outcome, place or None, seconds, result.message or remark)

    def _goal(self, mission: ServiceMission, step: Step, source: str) -> Any:
        node = mission.graph.nodes.get(step.target or source)
        x, y, yaw = (node.pose if node else None) or (0.0, 0.0, 0.0)
        header = self._caller.node.header()
        pose = PoseStamped(header=header, pose=pose_to_ros(x, y, yaw))
        names = {"name": step.name, "source": source, "target": step.target or "", "guard": step.guard or ""}
        if not self.binding.type:
            arguments = settings_to_ros(step.arguments)
            arguments += (
                way_to_ros(step.waypoints, step.yaw)
                if step.waypoints and mission.keeps_to_ways and not step.is_ride
                else []
            )
            if step.target and node and node.pose and self._caller.readiness.has_driver(self._client):
                arrival = Arrival(
                    mission.tracks.tolerance(step.target), mission.is_passed_through(step.target)
                )
                arguments += arrival_to_ros(arrival)
            return RunSkill.Goal(**names, pose=pose, arguments=arguments, outcomes=outcome_names(step))
        between = spaced(step.waypoints, _WAYPOINT_SPACING, 0)[:-1]
        values = {
            **names,
            "x": x,
            "y": y,
            "yaw": yaw,
            "frame": pose.header.frame_id,
            "pose": pose,
            "waypoints": [*(PoseStamped(header=header, pose=pose_to_ros(*each)) for each in between), pose],
            **step.arguments,
        }
        return fields.fill(self._type.Goal(), filled(self.binding.goal, values), f"{self._path}.goal")
