"""The node that stands where Gazebo would: it takes velocities, and gives measurements and the clock."""

import math
import time
from array import array
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, LaserScan
from std_msgs.msg import Header

from cosafe.missions.loading import load_scenario
from cosafe.robots.names import COMMANDS, IMU, ODOMETRY, ROVER, SCAN, WAIT_TOPIC
from cosafe.worlds.kinematics import Kinematics
from cosafe_ros.conversions.geometry import pose_to_ros, seconds_from_ros
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode, Health
from cosafe_ros.core.transforms import TransformPublisher

_BEAMS, _LASER_RANGE = 360, 12.0
# Real seconds after which a robot that hears nothing stops, as most bases do.
_WATCHDOG = 0.5


class ContinuousWorldNode(CosafeNode):
    """Moves the robots by their velocity commands, among solid walls.

    Faster than real time, it waits for each moving robot's next command, in case the host is busy.
    """

    def __init__(self) -> None:
        super().__init__("continuous_world")
        layout = load_scenario(self.mission_parameter()).layout(self.seed_parameter())
        self._speed = (
            self.parameter("speed", 1.0, "Simulated time over real time; 0 for no limit.") or math.inf
        )
        stamped = self.parameter("stamped", False, "Whether commands are TwistStamped, and not Twist.")
        self._tick = min(layout.period, 0.1 if self._speed > 1 else 0.05)
        self._world = Kinematics(layout)
        self._ticks, self._ticked = 0, 0.0
        self._heard = dict.fromkeys(self._world.poses, 0.0)
        self._clock_topic = self.create_publisher(Clock, "/clock", qos.CLOCK)
        self._scans = self.create_publisher(LaserScan, f"{ROVER}/{SCAN}", qos.COMMANDS)
        self._imu = self.create_publisher(Imu, f"{ROVER}/{IMU}", qos.POSES)
        self._odometry = {
            name: self.create_publisher(Odometry, f"{name}/{ODOMETRY}", qos.COMMANDS) for name in self._heard
        }
        self._transforms = TransformPublisher(self)
        self._awaited = 0.0
        self.create_subscription(Clock, WAIT_TOPIC, self._await, qos.COMMANDS)
        for name in self._heard:
            kind = TwistStamped if stamped else Twist
            self.create_subscription(kind, f"{name}/{COMMANDS}", partial(self._command, name), qos.COMMANDS)

    def _command(self, name: str, message: Any) -> None:
        twist = getattr(message, "twist", message)
        self._world.command(name, (twist.linear.x, twist.linear.y, twist.linear.z), twist.angular.z)
        self._heard[name] = time.monotonic()

    def _await(self, message: Any) -> None:
        """An idle world keeps to real time, but a simulated skill that takes its time is not idle."""
        self._awaited = seconds_from_ros(message.clock)

    def wake_waiters(self) -> float:
        """Also simulates a tick, if one is due."""
        if time.monotonic() >= self._due():
            self._step()
        return min(max(self._due() - time.monotonic(), 0), super().wake_waiters())

    def _due(self) -> float:
        moving = [self._heard[name] for name, command in self._world.commands.items() if command.any()]
        if self._speed > 1 and moving and min(moving) < self._ticked:
            return self._ticked + _WATCHDOG
        busy = moving or (self._awaited and self._ticks * self._tick <= self._awaited + self._tick / 2)
        return self._ticked + self._tick / (self._speed if busy else min(self._speed, 1))

    def _step(self) -> None:
        world, self._ticked = self._world, time.monotonic()
        for name, heard in self._heard.items():
            if self._ticked - heard > _WATCHDOG + self._tick / self._speed:
                world.command(name, (0, 0, 0), 0)
        world.step(self._tick)
        self._ticks += 1
        stamp = Time(nanoseconds=round(self._ticks * self._tick * 1e9)).to_msg()
        self._clock_topic.publish(Clock(clock=stamp))
        for name, pose in world.poses.items():
            message = Odometry(
                header=Header(stamp=stamp, frame_id=self.frame), child_frame_id=f"{name}/base_link"
            )
            linear, angular = message.twist.twist.linear, message.twist.twist.angular
            linear.x, linear.y, linear.z, angular.z = world.velocities[name].tolist()
            message.pose.pose = pose_to_ros(*pose)
            self._odometry[name].publish(message)
            self._transforms.publish(message)
        if ROVER in world.poses and self._scans.get_subscription_count():
            self._scans.publish(self._scan(stamp))
        if ROVER in world.poses and self._imu.get_subscription_count():
            sample = Imu(header=Header(stamp=stamp, frame_id=f"{ROVER}/base_link"))
            sample.angular_velocity.z = float(world.velocities[ROVER][3])
            self._imu.publish(sample)

    def _scan(self, stamp: Any) -> Any:
        name, angles = ROVER, np.linspace(-math.pi, math.pi, _BEAMS, endpoint=False)
        # Not +inf for a beam that meets nothing, since real lidars also give that for an invalid return.
        ranges = np.minimum(self._world.ranges(name, angles, _LASER_RANGE), _LASER_RANGE)
        return LaserScan(
            header=Header(stamp=stamp, frame_id=f"{name}/base_link"),
            angle_min=-math.pi,
            angle_max=float(angles[-1]),
            angle_increment=math.tau / _BEAMS,
            range_max=_LASER_RANGE,
            ranges=array("f", ranges.tolist()),
        )

    def health(self) -> Health:
        """Reports the simulated time, and how often a robot has touched a wall."""
        figures: dict[str, object] = {
            "simulated seconds": f"{self._ticks * self._tick:.1f}",
            "contacts": self._world.contacts,
        }
        return True, "simulating", figures
