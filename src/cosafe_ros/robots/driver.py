"""What the motion skills share: one goal at a time, a control loop on odometry, and the robot's pose."""

import math
import time
from collections.abc import Awaitable, Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionServer, CancelResponse
from rclpy.duration import Duration
from visualization_msgs.msg import Marker, MarkerArray

from cosafe.missions.loading import load_mission
from cosafe.robots.frames import Pose
from cosafe_ros import qos
from cosafe_ros.node import CosafeNode, Health
from cosafe_ros.robots.localizer import Localizer
from cosafe_ros.shapes import Colour, plain_marker, pose_to_ros

_POSE_PERIOD, _DISPLAY_PERIOD = 0.02, 0.2
# Time for a last command to reach the robot before the node goes.
_FAREWELL_SECONDS = 0.3


class MoveFailed(Exception):
    """Its text goes into the goal's result."""


class Driver(CosafeNode):
    """A new goal takes the place of the one that is running. However a goal ends, `stop` is called."""

    localizer: Localizer

    def __init__(self, name: str, robot: str, colour: Colour) -> None:
        super().__init__(name)
        self.robot = self.parameter("robot", robot, "The robot's name in the mission and in topics.")
        source = self.parameter("mission", "", "A mission file, or the name of an example.")
        self.mission = load_mission(source) if source else None
        self.report: Callable[[float], None] = lambda _: None
        """Sends the metres that are left as feedback on the running goal."""
        self.spare_seconds = self.parameter("move_timeout", 10.0, "Seconds that any move may take.")
        self._factor = self.parameter("time_factor", 3.0, "Further seconds for each that it should take.")
        self._colour = colour
        self._running: Any = None
        self._newest: Any = None
        self._commanded = 0
        self._stopping, self._ended = False, 0.0
        self._published = (0, -math.inf, -math.inf)
        self._servers: list[Any] = []
        self._poses = self.create_publisher(PoseStamped, f"{self.robot}/pose", qos.POSES)
        self._markers = self.create_publisher(MarkerArray, "markers", qos.STATE)

    @property
    def pose(self) -> Pose | None:
        return self.localizer.pose

    def trouble(self) -> str:
        """Why the robot cannot move now; empty if it can."""
        return self.localizer.trouble()

    async def move(self, target: Pose) -> None:
        """Takes the robot to a pose in the map frame, or raises MoveFailed."""
        raise NotImplementedError

    def stop(self) -> None:
        raise NotImplementedError

    async def prepare(self, timeout: float = math.inf) -> Pose:
        """Waits until the robot can move, and returns where it is."""
        await self.until(lambda: not self.trouble() or bool(self.interruption()), timeout)
        return self.checked_pose()

    async def begin_mission(self, start: Pose) -> None:
        """Returns once the robot is ready. `start` is where the mission's file has it."""
        await self.prepare()

    def checked_pose(self) -> Pose:
        if (cause := self.trouble() or self.interruption()) or (pose := self.pose) is None:
            raise MoveFailed(cause)
        return pose

    def interruption(self) -> str:
        if self._running.is_cancel_requested or self._stopping:
            return "cancelled"
        return "" if self._newest is self._running else "another goal has taken its place"

    def patience(self) -> Callable[[float], bool]:
        """A test of whether a move that starts now, and should take so many seconds, is late."""
        clock, began = self.get_clock(), 0

        def late(seconds: float) -> bool:
            nonlocal began
            now = clock.now().nanoseconds
            began = began or now  # A simulated clock is 0 until it has been heard.
            return bool((now - began) / 1e9 > self.spare_seconds + self._factor * seconds)

        return late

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

    def serve(
        self, kind: Any, name: str, perform: Callable[[Any, Any], Awaitable[None]], yields: bool = True
    ) -> None:
        """`perform` takes the goal and fills in the result. Goals that do not yield are an operator's."""

        async def execute(handle: Any) -> Any:
            result = kind.Result()
            try:
                if yields and self._commanded:
                    raise MoveFailed(f"the operator is commanding {self.robot}")
                self._commanded += not yields
                await self._in_turn(handle, kind.Feedback, lambda: perform(handle.request, result))
                handle.succeed()
            except MoveFailed as failure:
                result.message = str(failure)
                (handle.canceled if handle.is_cancel_requested else handle.abort)()
            self._commanded -= not yields
            return result

        self._servers.append(
            ActionServer(
                self,
                kind,
                name,
                execute,
                callback_group=self.waiting,
                cancel_callback=lambda _: CancelResponse.ACCEPT,
                result_timeout=qos.SKILL_RESULT_SECONDS,
            )
        )

    async def _in_turn(self, handle: Any, feedback: Any, perform: Callable[[], Awaitable[None]]) -> None:
        due = 0.0

        def report(metres: float) -> None:
            nonlocal due
            if time.monotonic() > due:
                due, message = time.monotonic() + _DISPLAY_PERIOD, feedback()
                if hasattr(message, "status"):
                    message.status = f"{metres:.1f} m to go"
                else:
                    message.distance_remaining = float(metres)
                handle.publish_feedback(message)

        self._newest = handle
        while self._running:
            await self.until(lambda: self._running is None)
        self._running, self.report = handle, report
        try:
            await perform()
        finally:
            self.stop()
            self._running, self._ended = None, time.monotonic()

    def wake_waiters(self) -> float:
        self._publish_pose()
        return super().wake_waiters()

    def _publish_pose(self) -> None:
        (seen, sent, shown), now = self._published, time.monotonic()
        if (
            seen == self.localizer.updates
            or now < sent + _POSE_PERIOD
            or (pose := self.localizer.pose) is None
        ):
            return
        message = PoseStamped(header=self.header(), pose=pose_to_ros(*pose))
        message.header.stamp = self.localizer.stamp
        self._poses.publish(message)
        if now > shown + _DISPLAY_PERIOD:
            arrow, shown = (
                plain_marker(self.header(), f"pose of {self.robot}", Marker.ARROW, self._colour, 0.15),
                now,
            )
            # It goes when the odometry does.
            arrow.pose, arrow.scale.x, arrow.lifetime = message.pose, 0.6, Duration(seconds=3).to_msg()
            self._markers.publish(MarkerArray(markers=[arrow]))
        self._published = self.localizer.updates, now, shown

    def wind_down(self) -> bool:
        self._stopping = True
        return self._running is None and time.monotonic() > self._ended + _FAREWELL_SECONDS

    def health(self) -> Health:
        trouble = self.trouble()
        return not trouble, trouble or ("moving" if self._running else "ready"), {}
