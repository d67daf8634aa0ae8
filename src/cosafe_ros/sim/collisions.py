"""Turns what the robots' contact sensors feel in Gazebo into collisions."""

import re
from functools import partial
from typing import Any

from geometry_msgs.msg import TransformStamped

from cosafe.robots.names import COLLISIONS, CONTACT
from cosafe.worlds.layout import Layout
from cosafe_msgs.msg import Collision
from cosafe_ros.conversions.geometry import point_to_ros
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode


def report_collisions(node: CosafeNode, layout: Layout) -> None:
    """Publishes each robot's contacts on `collisions`."""
    publisher = node.create_publisher(Collision, COLLISIONS, qos.POSES)

    def report(robot: str, contact: Any) -> None:
        at, obstacle = contact.transform.translation, _in_words(contact.child_frame_id, layout)
        position = point_to_ros(at.x, at.y, at.z)
        publisher.publish(Collision(header=contact.header, robot=robot, obstacle=obstacle, position=position))

    for name in (body.name for body in layout.bodies):
        node.create_subscription(TransformStamped, f"{name}/{CONTACT}", partial(report, name), qos.POSES)


def _in_words(scoped_name: str, layout: Layout) -> str:
    """Returns what a name such as `obstacles/all/collision_3_wall` stands for."""
    model = scoped_name.partition("/")[0]
    door, block = re.match(r"door_(\d+)_", model), re.match(r"obstacles/all/collision_(\d+)_", scoped_name)
    if door and 0 < int(door[1]) <= len(layout.doors):
        return f"the door '{layout.doors[int(door[1]) - 1].name}'"
    if block and 0 < int(block[1]) <= len(layout.obstacles):
        model = layout.obstacles[int(block[1]) - 1].name
    return {"wall": "a wall", "walls": "a wall", "ground": "the ground"}.get(model, f"'{model}'")
