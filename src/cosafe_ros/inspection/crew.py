"""An inspection in the executor: the quadrotor's skill, and its belief as ellipsoids."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from geometry_msgs.msg import Quaternion, Vector3
from scipy.spatial.transform import Rotation
from visualization_msgs.msg import Marker

from cosafe.arrays import Floats
from cosafe.missions.inspection.mission import VEHICLE, InspectionMission
from cosafe.missions.inspection.planner import ControlCall, ControlResult, InspectionPlanner
from cosafe.missions.inspection.synthesis import Search
from cosafe.missions.protocol import Act, Stop
from cosafe.missions.scene import semi_axes, spaced
from cosafe_msgs.action import ApplyControl
from cosafe_ros.crews import Begun, Origin
from cosafe_ros.dispatch import Dispatcher
from cosafe_ros.referee import RemoteReferee
from cosafe_ros.scene_display import SceneDisplay
from cosafe_ros.shapes import COPTER, ROBOT, Colour, plain_marker, point_to_ros


class InspectionCrew:
    def __init__(
        self, caller: Dispatcher, source: Path, mission: InspectionMission, strategy: str, simulated: bool
    ) -> None:
        node = caller.node
        self._caller = caller
        self._mission = mission
        self._planner: InspectionPlanner | None = None
        self._skill = caller.server(ApplyControl, f"{VEHICLE}/control")
        self._referee = RemoteReferee(caller) if simulated else None
        self._display = SceneDisplay(node, mission.scene())

    def begin(self, task: str, origin: Origin | None) -> Begun:
        resumed, last = origin is not None, self._planner or self._mission
        origin = origin or {"mean": last.mean.tolist(), "covariance": last.covariance.tolist()}
        mission = self._mission.with_task(task).believing(
            np.array(origin["mean"]), np.array(origin["covariance"])
        )
        if self._referee:
            self._referee.begin(mission.task, resumed)
        self._display.begin(mission.scene())
        self._planner = _ShownPlanner(mission, self._caller.cancelled.is_set, self._show)
        return Begun(mission, self._planner, self._referee, origin)

    def perform(self, calls: Sequence[ControlCall]) -> list[ControlResult]:
        (call,) = calls
        goal = ApplyControl.Goal(
            control=call.control, target=point_to_ros(*call.target), relies_on=call.relies_on, lap=call.lap
        )
        result = self._caller.act(self._skill, goal, self._mission.step_time if call.control else None)
        return [ControlResult(tuple(result.measurement))]

    def _show(self, planner: InspectionPlanner, act: Act[ControlCall]) -> None:
        mission, plan = self._mission, planner.finding.plan
        rest = plan.forecasts.at(slice(planner.along + 1, None)) if plan else None
        ahead = (
            list(zip(map(mission.position, rest.mean), map(mission.doubt, rest.spread), strict=True))
            if rest
            else []
        )
        markers = [self._ellipsoid("forecast", COPTER, *belief) for belief in spaced(ahead)]
        for number, marker in enumerate(markers):
            marker.id = number
        markers.append(
            self._ellipsoid("doubt", ROBOT, mission.position(planner.mean), mission.doubt(planner.covariance))
        )
        self._display.show(act, [mean for mean, _ in ahead], markers)

    def _ellipsoid(self, name: str, colour: Colour, mean: Floats, covariance: Floats) -> Any:
        axes = semi_axes(np.pad(covariance, (0, 3 - len(covariance))) + 1e-6 * np.eye(3))
        lengths = np.linalg.norm(axes, axis=0)
        turn = Rotation.from_matrix(axes / lengths * np.sign(np.linalg.det(axes))).as_quat().tolist()
        marker = plain_marker(self._caller.node.header(), name, Marker.SPHERE, colour, 1.0)
        marker.pose.position, marker.color.a = point_to_ros(*mean), 0.3
        marker.pose.orientation = Quaternion(**dict(zip("xyzw", turn, strict=True)))
        marker.scale = Vector3(**dict(zip("xyz", (2 * lengths).tolist(), strict=True)))
        return marker


class _ShownPlanner(InspectionPlanner):
    def __init__(
        self,
        mission: InspectionMission,
        cancelled: Callable[[], bool],
        show: Callable[[InspectionPlanner, Act[ControlCall]], None],
    ) -> None:
        super().__init__(mission, Search(mission, 0, cancelled).whole(), cancelled)
        self._show = show

    def decide(self) -> Act[ControlCall] | Stop:
        if isinstance(decision := super().decide(), Act):
            self._show(self, decision)
        return decision
