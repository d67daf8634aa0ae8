"""Poses and markers, for any kind of mission."""

import math
from typing import Any

from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

Colour = tuple[float, float, float]

ROBOT, ROUTE, TEXT = (0.0, 0.34, 0.72), (0.0, 0.62, 0.45), (1.0, 1.0, 1.0)


def point_to_ros(x: float, y: float, z: float = 0.0) -> Any:
    return Point(x=float(x), y=float(y), z=float(z))


def pose_to_ros(x: float, y: float, yaw: float = 0.0) -> Any:
    return Pose(position=point_to_ros(x, y), orientation=Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2)))


def plain_marker(header: Any, name: str, kind: int, colour: Colour, size: float) -> Any:
    scale, paint = Vector3(x=size, y=size, z=size), ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
    return Marker(header=header, ns=name, type=kind, pose=pose_to_ros(0, 0), scale=scale, color=paint)
