"""The node that drives a Dubins vehicle's arcs on `cmd_vel`, and measures each with an IMU."""

import math
from typing import Any

from sensor_msgs.msg import Imu

from cosafe_msgs.action import Steer
from cosafe_ros.conversions.geometry import seconds_from_ros
from cosafe_ros.core import qos
from cosafe_ros.drivers.motion_skill import MotionSkill, MoveFailed, NotReady
from cosafe_ros.drivers.velocity_topic import VelocityTopic


class SteerDriver(MotionSkill):
    """The driver of a Dubins vehicle, which serves `ROBOT/steer`. A stage is timed by the IMU's stamps."""

    def __init__(self) -> None:
        super().__init__("steer_driver", "rover")
        self._topic = VelocityTopic(self, "cmd_vel")
        self._imu = self.parameter(
            "imu_topic", "imu", "An IMU whose z axis points up, with its bias removed."
        )
        self._timeout = self.positive("imu_timeout", 0.5, "Seconds after which the IMU is stale.")
        self._settle = self.parameter("settle", 0.3, "Seconds after the stop in which turning still counts.")
        self._stamp, self._heading, self._heard = -math.inf, 0.0, -math.inf
        self.create_subscription(Imu, self._imu, self._on_imu, qos.DETECTIONS)
        self.serve(Steer, f"{self.robot}/steer", self._steer)

    def _on_imu(self, message: Any) -> None:
        stamp, rate = seconds_from_ros(message.header.stamp), message.angular_velocity.z
        if math.isfinite(rate):
            if 0 < stamp - self._stamp < math.inf:
                self._heading += rate * (stamp - self._stamp)
            self._stamp, self._heard = stamp, self.stopwatch.seconds()

    def trouble(self) -> str:
        """Returns why the vehicle cannot drive now; empty if it can."""
        if self.stopwatch.seconds() - self._heard > self._timeout:
            return f"nothing has come on '{self._imu}' in {self._timeout:g} s"
        return self._topic.trouble()

    async def _steer(self, goal: Any, result: Any) -> None:
        if not (math.isfinite(goal.speed + goal.turn_rate) and 0 <= goal.duration < math.inf):
            raise MoveFailed("the goal needs finite numbers")
        await self.until(
            lambda: not self.trouble() or bool(self.interruption()),
            self._timeout if goal.duration else math.inf,
        )
        # Only here is it safe to send the goal again: later, a part of the arc has been driven.
        if cause := self.trouble():
            raise NotReady(cause)
        began, heading = self._stamp, self._heading
        while (left := began + goal.duration - self._stamp) > 1e-6 or self.trouble():
            self._check()
            self._topic.send(goal.speed, turn_rate=goal.turn_rate)
            self.report(left * goal.speed)
            await self._next_sample()
            await self.executor_alive()
        self.stop()
        if driven := goal.duration and self._stamp - began:
            while self._stamp < began + driven + self._settle - 1e-6:
                self._check()
                await self._next_sample()
            result.turn_rate = (self._heading - heading) / goal.duration

    def _check(self) -> None:
        if cause := self.trouble() or self.interruption():
            raise MoveFailed(cause)

    async def _next_sample(self) -> None:
        seen = self._stamp
        if (
            not await self.until(lambda: self._stamp != seen or bool(self.interruption()), self._timeout)
            or self._stamp < seen
        ):
            raise MoveFailed(f"the IMU on '{self._imu}' is stale")

    def stop(self) -> None:
        """Sends a zero velocity."""
        self._topic.stop()
