"""Simulated time: that of the built-in simulator, or that of a simulator with physics."""

import math
import time
from typing import Any

from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from cosafe.robots.names import WAIT_TOPIC
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode

# Real seconds after which a simulated wait can be ended.
_STRIDE = 0.2


class SimulatedClock:
    """The built-in simulator's clock. It runs only while robots act, so a slow planner changes no result."""

    def __init__(self, node: CosafeNode) -> None:
        self.seconds = 0.0
        self._node = node
        self._speed = node.parameter("speed", 0.0, "Simulated time over real time; 0 for no limit.")
        self.stride = _STRIDE * self._speed or math.inf
        """The simulated seconds that a wait lets pass at once."""
        self._due = 0.0
        self._topic = node.create_publisher(Clock, "/clock", qos.CLOCK)
        node.every(0.1, self._publish)

    def advance(self, seconds: float) -> None:
        """Moves the clock on by a step's time."""
        self.seconds += seconds
        self._due = time.monotonic() + (seconds / self._speed if self._speed else 0.0)
        self._publish()

    async def caught_up(self) -> None:
        """Waits for as long as the latest advance takes at the chosen speed."""
        due = self._due
        await self._node.until(lambda: time.monotonic() >= due, due - time.monotonic())

    def now(self) -> Any:
        """Returns the time as a stamp. At a limited speed it runs smoothly through a step."""
        seconds = self.seconds - max(self._due - time.monotonic(), 0) * self._speed
        return Time(nanoseconds=round(min(max(seconds, 0), 2**31 - 1) * 1e9)).to_msg()

    def _publish(self) -> None:
        self._topic.publish(Clock(clock=self.now()))


class FollowedClock:
    """The node's own clock, which another simulator publishes. It tells that one how long skills wait."""

    def __init__(self, node: CosafeNode) -> None:
        self._node = node
        speed = node.parameter("speed", 0.0, "Simulated time over real time; 0 for no limit.")
        self.stride = min(_STRIDE * speed or 5.0, 1.0 if node.follows_clock else math.inf)
        """The simulated seconds that a wait lets pass at once."""
        self._due = 0.0
        self._waits = node.create_publisher(Clock, WAIT_TOPIC, qos.COMMANDS)

    @property
    def seconds(self) -> float:
        """The simulated time."""
        return float(self._node.get_clock().now().nanoseconds / 1e9)

    def advance(self, seconds: float) -> None:
        """Asks the other simulator to run on by a step's time."""
        self._due = self.seconds + seconds
        self._waits.publish(Clock(clock=Time(nanoseconds=round(min(self._due, 2**31 - 1) * 1e9)).to_msg()))

    async def caught_up(self) -> None:
        """Waits until that time has come."""
        due = self._due
        await self._node.until(lambda: self.seconds >= due)
