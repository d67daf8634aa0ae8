"""A motion skill that steers by odometry, and publishes the robot's pose."""

import math
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.duration import Duration
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from cosafe.maps.graph import Way
from cosafe.missions.loading import load_mission
from cosafe.robots.frames import Pose
from cosafe.robots.steering import Arrival, spaced
from cosafe_ros.conversions.geometry import pose_to_ros
from cosafe_ros.core import qos
from cosafe_ros.core.localizer import Localizer
from cosafe_ros.core.markers import Colour, plain_marker
from cosafe_ros.drivers.motion_skill import MotionSkill, MoveFailed, NeedsOperator, NotReady

_POSE_PERIOD, _DISPLAY_PERIOD = 0.02, 0.2


class Driver(MotionSkill):
    """The base class of the drivers that take a robot to a pose.

    A subclass sets `localizer`, and overrides `move` and `stop`.
    """

    localizer: Localizer

    def __init__(self, name: str, robot: str, colour: Colour, spare_seconds: float = 10.0) -> None:
        super().__init__(name, robot, spare_seconds)
        self._jumps_seen = 0
        self.arrival = Arrival()
        """What counts as arriving, for the move that is under way."""
        source = self.parameter("mission", "", "A mission file, or the name of an example.")
        self.mission = load_mission(source) if source else None
        self.grid = self.mission.scene().cells if self.mission else None
        self._colour = colour
        self._published = (0, -math.inf, -math.inf)
        self._poses = self.create_publisher(PoseStamped, f"{self.robot}/pose", qos.POSES)
        self._markers = self.create_publisher(MarkerArray, "markers", qos.STATE)

    @property
    def pose(self) -> Pose | None:
        """The robot's latest pose in the map frame, if one is known."""
        return self.localizer.pose

    def trouble(self) -> str:
        """Returns why the robot cannot move now; empty if it can."""
        return self.localizer.trouble()

    async def move(self, target: Pose) -> None:
        """Takes the robot to a pose in the map frame, or raises MoveFailed."""
        raise NotImplementedError

    async def follow(self, way: Way, yaw: float | None) -> None:
        """Takes the robot along a way, and turns it to `yaw` if that is given. Raises MoveFailed."""
        *between, last = spaced(way, math.inf, 0) or [Pose(*way[-1])]
        for pose in (*between, last if yaw is None else last._replace(yaw=yaw)):
            await self.move(pose)

    async def prepare(self, timeout: float = math.inf) -> Pose:
        """Waits until the robot can move, and returns where it is."""
        await self.wait_until_ready(timeout)
        return self.checked_pose()

    async def wait_until_ready(self, timeout: float) -> None:
        """Waits until nothing keeps the robot from moving. Jumps of its pose until then do no harm."""
        await self.until(lambda: not self.trouble() or bool(self.interruption()), timeout)
        self._jumps_seen = len(self.localizer.jumps)

    @property
    def has_jumped(self) -> bool:
        """Whether the robot's pose has jumped during this move."""
        return len(self.localizer.jumps) > self._jumps_seen

    def check(self) -> None:
        """Raises MoveFailed if the robot cannot move, its goal is interrupted, or its pose has jumped."""
        if cause := self.trouble():
            raise NotReady(cause)
        if cause := self.interruption():
            raise MoveFailed(cause)
        if jumps := self.localizer.jumps[self._jumps_seen :]:
            self._jumps_seen += len(jumps)
            raise NeedsOperator(f"the pose of {self.robot} has jumped by {max(jumps)}; see that it is right")

    async def begin_mission(self, start: Pose) -> None:
        """Returns once the robot is ready. `start` is where the mission's file has it."""
        await self.prepare()

    def checked_pose(self) -> Pose:
        """Returns the robot's pose, or raises MoveFailed if it cannot move or its goal is interrupted."""
        self.check()
        if (pose := self.pose) is None:
            raise NotReady(f"the pose of {self.robot} is not known")
        return pose

    async def steer(self, command: Callable[[Pose], float | None], seconds: float) -> None:
        """Calls `command` on each new pose. It returns the metres that are left, or None when it is done."""
        late, localizer = self.patience(), self.localizer
        while (left := command(self.checked_pose())) is not None:
            if late(seconds):
                raise MoveFailed(f"{self.robot} is blocked or too slow: {left:.2f} m are left")
            self.report(left)
            seen = localizer.updates
            await self.until(
                lambda seen=seen: localizer.updates != seen or bool(self.interruption()),  # type: ignore[misc]
                localizer.timeout + 0.01,
            )
            await self.executor_alive()

    def wake_waiters(self) -> float:
        """Also publishes the pose, if there is a new one."""
        self._publish_pose()
        return super().wake_waiters()

    def publish_pose(self, pose: Pose, stamp: Any) -> Any:
        """Publishes a measured pose on ROBOT/pose, and returns the message."""
        message = PoseStamped(header=Header(stamp=stamp, frame_id=self.frame), pose=pose_to_ros(*pose))
        self._poses.publish(message)
        return message

    def _publish_pose(self) -> None:
        (seen, sent, shown), now = self._published, time.monotonic()
        if (
            seen == self.localizer.updates
            or (now < sent + _POSE_PERIOD and not self.follows_clock)
            or (pose := self.localizer.pose) is None
        ):
            return
        message = self.publish_pose(pose, self.localizer.stamp)
        if now > shown + _DISPLAY_PERIOD:
            arrow, shown = (
                plain_marker(self.header(), f"pose of {self.robot}", Marker.ARROW, self._colour, 0.15),
                now,
            )
            # It goes when the odometry does.
            arrow.pose, arrow.scale.x, arrow.lifetime = message.pose, 0.6, Duration(seconds=3).to_msg()
            self._markers.publish(MarkerArray(markers=[arrow]))
        self._published = self.localizer.updates, now, shown
