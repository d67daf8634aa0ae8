"""A survey in the executor: its navigation skill, its sensor, and the mapper's estimate."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from geometry_msgs.msg import PoseStamped

from cosafe.errors import Fault
from cosafe.maps.grid import Grid
from cosafe.missions.protocol import Act, Location, Stop, place_as_text
from cosafe.missions.survey.mapper import Estimate, bits
from cosafe.missions.survey.mission import SOUGHT, SurveyMission
from cosafe.missions.survey.planner import SurveyCall, SurveyPlanner, SurveyResult
from cosafe.worlds.layout import ROVER
from cosafe_msgs.action import MoveToCell, RunSkill
from cosafe_msgs.srv import Look
from cosafe_ros.belief_feed import BeliefFeed
from cosafe_ros.crews import Begun, Origin
from cosafe_ros.dispatch import Dispatcher
from cosafe_ros.referee import RemoteReferee
from cosafe_ros.scene_display import SceneDisplay
from cosafe_ros.scout.conversions import cell_from_ros, cell_to_ros
from cosafe_ros.shapes import pose_to_ros


class SurveyCrew:
    def __init__(
        self, caller: Dispatcher, source: Path, mission: SurveyMission, strategy: str, simulated: bool
    ) -> None:
        node = caller.node
        self._caller = caller
        self._mission = mission
        self._strategy = strategy
        self._planner: SurveyPlanner | None = None
        self._feed = BeliefFeed(node, {SOUGHT: mission.prior.reshape(mission.ground.shape)})
        kind, name = (MoveToCell, f"{ROVER}/drive") if mission.grid else (RunSkill, "navigate")
        self._skill = caller.server(kind, name)
        self._sensor = caller.client(Look, f"{ROVER}/look")
        self._referee = RemoteReferee(caller) if simulated else None
        self._display = SceneDisplay(node, mission.scene())

    def begin(self, task: str, origin: Origin | None) -> Begun:
        """With the beliefs of today."""
        resumed, ground = origin is not None, self._mission.ground
        origin = origin or {
            "place": self._planner.track().path[-1] if self._planner else ground.location(self._mission.start)
        }
        mission = replace(self._mission, start=ground.number(origin["place"]) or 0).with_task(task)
        self._caller.greet(self._sensor)
        if self._referee:
            self._referee.begin(mission.task, resumed)
        self._display.begin(mission.scene())
        self._planner = _ShownPlanner(mission, self._strategy, self, self._display)
        return Begun(mission, self._planner, self._referee, origin)

    def estimate(self, awaited: Mapping[str, int]) -> Estimate:
        chances = (
            self._caller.on_node(lambda: self._feed.including(awaited, self._caller.wait))[SOUGHT]
            .ravel()
            .copy()
        )
        return Estimate(chances, bits(chances))

    def perform(self, calls: Sequence[SurveyCall]) -> list[SurveyResult]:
        place = self._moved(call := calls[0])
        mark = self._caller.call(
            self._sensor, Look.Request(hold=call.hold, place=place_as_text(place))
        ).readings
        return [SurveyResult(place, (mark.source, mark.sequence) if mark.source else None)]

    def _moved(self, call: SurveyCall) -> Location:
        caller, layout, pose = (
            self._caller,
            self._mission.ground.map,
            PoseStamped(header=self._caller.node.header()),
        )
        if isinstance(layout, Grid):
            cell = int(call.target[0]), int(call.target[1])
            pose.pose = pose_to_ros(*layout.centre(cell))
            goal = MoveToCell.Goal(target=cell_to_ros(cell), pose=pose, step=call.step, hold=call.hold)
            return cell_from_ros(
                caller.act(self._skill, goal, None if call.hold else 1.0, repeatable=True).cell
            )
        if call.hold:
            caller.on_node(lambda: caller.find(self._skill.is_ready, self._skill.name, caller.startup))
            return call.target
        source, target = (
            layout.nodes[str(end)].pose or (0.0, 0.0, 0.0) for end in (call.source, call.target)
        )
        pose.pose, outcomes = pose_to_ros(*target), ["arrived", "stuck", "failed"]
        goal = RunSkill.Goal(
            name=f"{call.source} -> {call.target}",
            source=call.source,
            target=call.target,
            pose=pose,
            outcomes=outcomes,
        )
        result = caller.act(self._skill, goal, 2 * math.dist(source[:2], target[:2]), repeatable=True)
        if result.outcome not in ("", "arrived"):
            raise Fault(f"the robot is {result.outcome} on '{goal.name}'")
        return str(result.node or call.target)


class _ShownPlanner(SurveyPlanner):
    def __init__(
        self, mission: SurveyMission, strategy: str, crew: SurveyCrew, display: SceneDisplay
    ) -> None:
        super().__init__(mission, strategy, crew.estimate)
        self._display = display

    def decide(self) -> Act[SurveyCall] | Stop:
        if isinstance(decision := super().decide(), Act):
            self._display.show(decision, self.ahead)
        return decision
