"""An inspection in the executor: the quadrotor's skill, and its belief as ellipsoids."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Quaternion, Vector3
from scipy.spatial.transform import Rotation
from visualization_msgs.msg import Marker

from cosafe.arrays import Floats
from cosafe.maps.graph import Way
from cosafe.missions.inspection.mission import VEHICLE, InspectionMission
from cosafe.missions.inspection.planner import ControlCall, ControlResult, InspectionPlanner
from cosafe.missions.inspection.strategies import Synthesis
from cosafe.missions.inspection.tracks import InspectionTrackJudge
from cosafe.missions.protocol import Act
from cosafe.missions.scene import semi_axes, spaced
from cosafe.missions.tracks import LossCheck, Positions
from cosafe_msgs.action import ApplyControl
from cosafe_ros.conversions.geometry import point_to_ros
from cosafe_ros.core.markers import COPTER, ROBOT, Colour, plain_marker
from cosafe_ros.executor.team import Origin, RobotTeam


class InspectionTeam(RobotTeam[InspectionMission, InspectionPlanner]):
    """The vehicle of an inspection. A further goal starts from the last belief."""

    def connect(self) -> None:
        """Makes the client of the vehicle's action."""
        self._skill = self.caller.server(ApplyControl, f"{VEHICLE}/control")
        self._track = InspectionTrackJudge(self.mission)
        self.follow(VEHICLE, fallbacks=False)

    def prepare(self, task: str, origin: Origin | None) -> tuple[InspectionMission, Origin]:
        """Returns the mission from the vehicle's present belief."""
        last = self.planner or self.mission
        origin = origin or {"mean": last.mean.tolist(), "covariance": last.covariance.tolist()}
        return self.mission.with_task(task).with_belief(
            np.array(origin["mean"]), np.array(origin["covariance"])
        ), origin

    def new_planner(self, mission: InspectionMission, origin: Origin) -> InspectionPlanner:
        """Searches for a plan, which a cancel interrupts."""
        cancelled, self._track = self.caller.cancelled.is_set, InspectionTrackJudge(mission)
        found = Synthesis(mission, self.strategy, 0, cancelled).result()
        return InspectionPlanner(mission, found, cancelled, self.strategy)

    def watch(self, act: Act[ControlCall]) -> tuple[LossCheck | None, Way]:
        """Returns the check of the track, from the first control on."""
        call = act.calls[0]
        if not call.control:
            return None, ()
        return lambda track, ahead: self._track.loss_check(self._aloft(call, track), ahead), ()

    def _aloft(self, call: ControlCall, track: Positions) -> Positions:
        """The first control includes the take-off from the ground, so its track is taken at its height."""
        return [(x, y, call.target[-1]) for x, y, _ in track] if call.step == 1 else track

    def perform(self, calls: Sequence[ControlCall]) -> list[ControlResult]:
        """Applies one control, and returns the measurement."""
        (call,) = calls
        goal = ApplyControl.Goal(
            control=call.control, target=point_to_ros(*call.target), relies_on=call.relies_on, lap=call.lap
        )
        result = self.caller.act(self._skill, goal, self.mission.step_time if call.control else None)
        track = self.track_until(None, None)
        if self.planner and call.control:
            self._track.follow(self._aloft(call, track), self.planner.mean)
        return [ControlResult(tuple(result.measurement))]

    def outlook(self, act: Act[ControlCall]) -> tuple[Sequence[Any], Sequence[Any]]:
        """Returns the rest of the plan, with ellipsoids along it and for the present belief."""
        if not (planner := self.planner):
            return (), ()
        mission, plan = self.mission, planner.search_result.plan
        rest = plan.forecasts.at(slice(planner.along + 1, None)) if plan else None
        ahead = (
            list(zip(map(mission.position, rest.mean), map(mission.uncertainty, rest.spread), strict=True))
            if rest
            else []
        )
        markers = [self._ellipsoid("forecast", COPTER, *belief) for belief in spaced(ahead)]
        for number, marker in enumerate(markers):
            marker.id = number
        markers.append(
            self._ellipsoid(
                "doubt", ROBOT, mission.position(planner.mean), mission.uncertainty(planner.covariance)
            )
        )
        return [mean for mean, _ in ahead], markers

    def _ellipsoid(self, name: str, colour: Colour, mean: Floats, covariance: Floats) -> Any:
        axes = semi_axes(np.pad(covariance, (0, 3 - len(covariance))) + 1e-6 * np.eye(3))
        lengths = np.linalg.norm(axes, axis=0)
        turn = Rotation.from_matrix(axes / lengths * np.sign(np.linalg.det(axes))).as_quat().tolist()
        marker = plain_marker(self.node.header(), name, Marker.SPHERE, colour, 1.0)
        marker.pose.position, marker.color.a = point_to_ros(*mean), 0.3
        marker.pose.orientation = Quaternion(**dict(zip("xyzw", turn, strict=True)))
        marker.scale = Vector3(**dict(zip("xyz", (2 * lengths).tolist(), strict=True)))
        return marker
