"""Conversions between ROS messages and Gazebo's, which are in protobuf's JSON and leave out each zero."""

from array import array
from collections.abc import Callable
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import TransformStamped, Twist, Vector3
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, LaserScan
from std_msgs.msg import Bool

Json = dict[str, Any]


def _copy(source: Json, target: Any, axes: str = "xyz") -> None:
    for axis in axes:
        setattr(target, axis, float(source.get(axis, 0)))


def _time(source: Json) -> Any:
    return Time(sec=int(source.get("sec", 0)), nanosec=source.get("nsec", 0))


def _header(source: Json, target: Any) -> None:
    header = source.get("header", {})
    target.header.stamp = _time(header.get("stamp", {}))
    for entry in header.get("data", ()):
        frame = entry.get("value", [""])[0].replace("::", "/")
        if entry["key"] == "frame_id":
            target.header.frame_id = frame
        elif entry["key"] == "child_frame_id" and hasattr(target, "child_frame_id"):
            target.child_frame_id = frame


def _clock(source: Json, target: Any) -> None:
    target.clock = _time(source.get("sim", {}))


def _odometry(source: Json, target: Any) -> None:
    _header(source, target)
    pose, twist = source.get("pose", {}), source.get("twist", {})
    _copy(pose.get("position", {}), target.pose.pose.position)
    _copy(pose.get("orientation", {}), target.pose.pose.orientation, "xyzw")
    _copy(twist.get("linear", {}), target.twist.twist.linear)
    _copy(twist.get("angular", {}), target.twist.twist.angular)


def _transform(source: Json, target: Any) -> None:
    _header(source, target)
    _copy(source.get("position", {}), target.transform.translation)
    _copy(source.get("orientation", {}), target.transform.rotation, "xyzw")


def _imu(source: Json, target: Any) -> None:
    _header(source, target)
    _copy(source.get("orientation", {}), target.orientation, "xyzw")
    _copy(source.get("angularVelocity", {}), target.angular_velocity)
    _copy(source.get("linearAcceleration", {}), target.linear_acceleration)


def _scan(source: Json, target: Any) -> None:
    _header(source, target)
    target.angle_min, target.angle_max, target.angle_increment, target.range_min, target.range_max = (
        float(source.get(key, 0)) for key in ("angleMin", "angleMax", "angleStep", "rangeMin", "rangeMax")
    )
    target.ranges = array("f", map(float, source.get("ranges", ())))


def _vector(vector: Any) -> Json:
    return {"x": vector.x, "y": vector.y, "z": vector.z}


# For each ROS type's name: the type, and the function that fills one of its messages from Gazebo's.
FROM_GAZEBO: dict[str, tuple[Any, Callable[[Json, Any], None]]] = {
    "rosgraph_msgs/msg/Clock": (Clock, _clock),
    "nav_msgs/msg/Odometry": (Odometry, _odometry),
    "geometry_msgs/msg/TransformStamped": (TransformStamped, _transform),
    "sensor_msgs/msg/Imu": (Imu, _imu),
    "sensor_msgs/msg/LaserScan": (LaserScan, _scan),
}
# The same for the other direction, with the function that returns Gazebo's message.
TO_GAZEBO: dict[str, tuple[Any, Callable[[Any], Json]]] = {
    "rosgraph_msgs/msg/Clock": (Clock, lambda m: {"sim": {"sec": m.clock.sec, "nsec": m.clock.nanosec}}),
    "geometry_msgs/msg/Twist": (
        Twist,
        lambda m: {"linear": _vector(m.linear), "angular": _vector(m.angular)},
    ),
    "geometry_msgs/msg/Vector3": (Vector3, _vector),
    "std_msgs/msg/Bool": (Bool, lambda m: {"data": m.data}),
}
