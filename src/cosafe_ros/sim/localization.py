"""A stand-in for the robots' localisers in Gazebo: the true pose with an error that wanders."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Header

from cosafe.missions.nodes import LOCALIZATION_NOISE
from cosafe.robots.frames import Pose, PoseHistory
from cosafe.robots.names import LOCALIZATION, ODOMETRY, ROVER
from cosafe.worlds.blocks import laser_height
from cosafe.worlds.layout import Layout
from cosafe.worlds.wind import Drift
from cosafe_ros.conversions.geometry import pose_from_ros, pose_to_ros, seconds_from_ros
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.core.transforms import TransformPublisher

# Seconds: between two corrections of the rover's odometry, and for which an error lasts.
_PERIOD, _MEMORY = 0.5, 5.0
# Radians of error in the heading, for each metre of error in the position.
_YAW_SHARE = 0.3


class LocalizationStandIn:
    """Corrects the rover's odometry as AMCL would, and gives each quadrotor its autopilot's estimate."""

    def __init__(self, node: CosafeNode, layout: Layout, seed: int) -> None:
        self._noise = node.parameter(
            "localization_noise",
            LOCALIZATION_NOISE,
            "The standard deviation of a position in Gazebo, in metres.",
        )
        deviations, self._frame = self._noise * np.array([1, 1, _YAW_SHARE, 1]), node.frame
        self._errors = {
            body.name: Drift(deviations, _MEMORY, np.random.default_rng([seed, 3, number]))
            for number, body in enumerate(layout.bodies)
        }
        self._estimates = {
            body.name: node.create_publisher(Odometry, f"{body.name}/{ODOMETRY}", qos.COMMANDS)
            for body in layout.copters
        }
        self._transforms, self._odometry = TransformPublisher(node), PoseHistory()
        self._waiting: tuple[Pose, Any] | None = None
        self._corrected = -math.inf
        if rover := layout.rover:
            self._corrections = node.create_publisher(
                PoseWithCovarianceStamped, f"{ROVER}/{LOCALIZATION}", qos.STATE
            )
            base = Header(frame_id=f"{ROVER}/base_link")
            mountings = {"laser": Pose(z=laser_height(rover)), "imu": Pose()}
            self._transforms.publish_static(
                _link(base, f"base_link/{name}", at) for name, at in mountings.items()
            )
        if rover and self._transforms.is_available:
            node.create_subscription(Odometry, f"{ROVER}/{ODOMETRY}", self._on_odometry, qos.POSES)

    def observe(self, robot: str, truth: Pose, message: Any) -> None:
        """Takes a robot's true pose, and the message that it came in."""
        stamp, seconds = message.header.stamp, seconds_from_ros(message.header.stamp)
        if robot in self._estimates:
            at, estimate = message.pose.pose.position, self._with_error(robot, truth, seconds)
            at.x, at.y, at.z = estimate.position
            self._estimates[robot].publish(message)
        # A correction is held back a moment, so that the odometry of its stamp gets to the driver first.
        elif self._waiting and abs(seconds - self._corrected) > 0.09:
            self._correct(*self._waiting)
            self._waiting = None
        elif abs(seconds - self._corrected) > _PERIOD - 1e-3:
            self._waiting, self._corrected = (self._with_error(robot, truth, seconds), stamp), seconds

    def _with_error(self, robot: str, truth: Pose, seconds: float) -> Pose:
        x, y, yaw, z = self._errors[robot].at(seconds).tolist()
        # Near the ground, a range finder gives the height.
        return Pose(truth.x + x, truth.y + y, truth.yaw + yaw, truth.z + z * min(max(truth.z, 0), 1))

    def _correct(self, estimate: Pose, stamp: Any) -> None:
        message = PoseWithCovarianceStamped(header=Header(stamp=stamp, frame_id=self._frame))
        message.pose.pose = pose_to_ros(*estimate)
        message.pose.covariance[[0, 7, 35]] = np.square(self._noise * np.array([1, 1, _YAW_SHARE]))
        self._corrections.publish(message)
        if odometry := self._odometry.at(seconds_from_ros(stamp)):
            self._transforms.publish(_link(message.header, "odom", estimate.of(odometry.inverse)))

    def _on_odometry(self, message: Any) -> None:
        self._odometry.add(seconds_from_ros(message.header.stamp), pose_from_ros(message.pose.pose))


def _link(header: Any, frame: str, pose: Pose) -> Any:
    message = Odometry(header=header, child_frame_id=f"{ROVER}/{frame}")
    message.pose.pose = pose_to_ros(*pose)
    return message
