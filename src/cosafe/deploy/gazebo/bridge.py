"""The topics that a bridge carries between Gazebo and ROS 2."""

from pathlib import Path

import yaml
from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from cosafe.errors import InputError, Place
from cosafe.files.text import read_text
from cosafe.robots.names import (
    COMMANDS,
    CONTACT,
    GROUND_TRUTH,
    IMU,
    ODOMETRY,
    SCAN,
    WAIT_TOPIC,
    WIND,
    door_topic,
)
from cosafe.worlds.layout import Layout

# Gazebo's own clock comes at every step of the physics, which would keep each Python node busy.
CLOCK_TOPIC = "/cosafe/clock"
TO_ROS, TO_GAZEBO = "GZ_TO_ROS", "ROS_TO_GZ"

_CLOCK = "rosgraph_msgs/msg/Clock", "gz.msgs.Clock"
_ODOMETRY = "nav_msgs/msg/Odometry", "gz.msgs.Odometry"

Row = dict[str, str | bool]


class Topic(BaseModel):
    """An entry of `bridge.yaml`. The topic of a `lazy` one is taken only while ROS has a subscriber."""

    ros_topic_name: str
    gz_topic_name: str = Field(pattern=r"^/\S+$")
    ros_type_name: str
    gz_type_name: str = Field(pattern=r"^\S+$")
    direction: str
    lazy: bool = False


def read_topics(path: Path) -> list[Topic]:
    """Returns the entries of a `bridge.yaml`. Raises InputError."""
    try:
        return TypeAdapter(list[Topic]).validate_python(yaml.safe_load(read_text(path, [])))
    except yaml.YAMLError as error:
        raise InputError(f"is not YAML: {getattr(error, 'problem', error)}", Place(path)) from None
    except ValidationError as error:
        first = error.errors()[0]
        where = "".join(f"entry {key + 1}: " if isinstance(key, int) else f"{key}: " for key in first["loc"])
        raise InputError(where + first["msg"].lower(), Place(path)) from None


def bridge_topics(layout: Layout) -> list[Row]:
    """Returns the entries of `bridge.yaml`, in the form that `ros_gz_bridge` reads.

    The names on the ROS side are relative, so that they follow the bridge's namespace.
    """
    rows = [
        _row("clock", *_CLOCK, TO_ROS) | {"gz_topic_name": CLOCK_TOPIC},
        _row(WAIT_TOPIC, *_CLOCK, TO_GAZEBO),
    ]
    for body in layout.bodies:
        rows += [
            _row(f"{body.name}/{COMMANDS}", "geometry_msgs/msg/Twist", "gz.msgs.Twist", TO_GAZEBO),
            _row(f"{body.name}/{GROUND_TRUTH}", *_ODOMETRY, TO_ROS),
            _row(f"{body.name}/{CONTACT}", "geometry_msgs/msg/TransformStamped", "gz.msgs.Pose", TO_ROS),
        ]
    if rover := layout.rover:
        sensors = (
            _row(f"{rover.name}/{ODOMETRY}", *_ODOMETRY, TO_ROS),
            _row(f"{rover.name}/{SCAN}", "sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan", TO_ROS),
            _row(f"{rover.name}/{IMU}", "sensor_msgs/msg/Imu", "gz.msgs.IMU", TO_ROS),
        )
        # Gazebo renders no scan that nobody takes.
        rows += [row | {"lazy": True} for row in sensors]
    if layout.copters:
        rows.append(_row(WIND, "geometry_msgs/msg/Vector3", "gz.msgs.Vector3d", TO_GAZEBO))
    doors = (door_topic(door.name) for door in layout.doors)
    return [*rows, *(_row(topic, "std_msgs/msg/Bool", "gz.msgs.Boolean", TO_GAZEBO) for topic in doors)]


def _row(topic: str, ros_type: str, gazebo_type: str, direction: str) -> Row:
    return {
        "ros_topic_name": topic,
        "gz_topic_name": f"/{topic}",
        "ros_type_name": ros_type,
        "gz_type_name": gazebo_type,
        "direction": direction,
    }
