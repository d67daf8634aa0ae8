"""The tf tree, through tf2 where that is installed. Without it, nodes fall back on their topic parameters."""

import importlib
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

from rclpy.time import Time

from cosafe.robots.frames import Transform
from cosafe.robots.names import ROVER
from cosafe_ros.conversions.geometry import odometry_to_transform, seconds_from_ros, transform_from_ros
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode

# Seconds by which a frame's stamps must go back to show that the clock has been set back.
_SET_BACK = 5.0


class Stamped(NamedTuple):
    """A transform with the time stamp at which it holds. That of a static one is 0."""

    transform: Transform
    stamp: Any


def _optional(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        return None


def robot_frame(node: CosafeNode) -> str:
    """Declares the parameter `base_frame`, and returns the name of the robot's own frame in tf.

    Unless it is set, only the rover is `base_link`. A copter must not take the rover's pose for its own.
    """
    base = node.parameter(
        "base_frame",
        "base_link",
        "The robot's own frame. Unless it is set, a copter is COPTER/base_link in tf.",
    )
    robot = node.get_parameter("robot").value if node.has_parameter("robot") else ROVER
    return base.lstrip("/") if robot == ROVER or node.is_set("base_frame") else f"{robot}/{base}"


class TransformTree:
    """A node's view of tf. It stays empty if tf2 is not installed, or the parameter `use_tf` is false.

    `on_update` is called after each message.
    """

    def __init__(self, node: CosafeNode, on_update: Callable[[], None] = lambda: None) -> None:
        wanted = node.parameter(
            "use_tf", True, "Whether poses and sensors' mountings come from tf, where it has them."
        )
        prefix = node.parameter(
            "tf_namespace", "/", "The namespace of the topics tf and tf_static; empty for the node's own."
        )
        self.frames: set[str] = set()
        """The frames that have been heard of."""
        self._tf2: Any = _optional("tf2_ros") if wanted else None
        self._on_update = on_update
        self._parents: dict[str, str] = {}
        # The latest stamp of each frame that moves, in seconds.
        self._latest: dict[str, float] = {}
        if self._tf2:
            self._buffer = self._tf2.Buffer()
            kind, folder = _optional("tf2_msgs.msg").TFMessage, prefix and f"{prefix.rstrip('/')}/"
            node.create_subscription(kind, f"{folder}tf", partial(self._add, False), qos.TF)
            node.create_subscription(kind, f"{folder}tf_static", partial(self._add, True), qos.STATIC_TF)

    @property
    def is_listening(self) -> bool:
        """Whether tf2 is installed and wanted."""
        return self._tf2 is not None

    def lookup(self, target: str, source: str, stamp: Any = None) -> Stamped | None:
        """Returns where the frame `source` is in `target`, at a stamp or the latest; None if unknown."""
        target, source = target.lstrip("/"), source.lstrip("/")
        if not self.frames.issuperset((target, source)):
            return None
        try:
            found = self._buffer.lookup_transform_core(
                target, source, Time.from_msg(stamp) if stamp else Time()
            )
        except self._tf2.TransformException:
            return None
        return Stamped(transform_from_ros(found.transform), found.header.stamp)

    def odometry_frame(self, fixed: str, base: str) -> str:
        """Returns the frame that parts the odometry of `base` from a localiser's corrections in `fixed`.

        Of the links that move on the way up from `base`, the last is the localiser's, unless it is the only
        one. The result is empty if none moves.
        """
        chain = [base]
        while chain[-1] != fixed and (parent := self._parents.get(chain[-1])) and parent not in chain:
            chain.append(parent)
        moving = [frame for frame in chain[:-1] if frame in self._latest]
        return moving[-1] if len(moving) > 1 else self._parents[moving[0]] if moving else ""

    def _add(self, is_static: bool, message: Any) -> None:
        for transform in message.transforms:
            parent, child = transform.header.frame_id.lstrip("/"), transform.child_frame_id.lstrip("/")
            self.frames.update((parent, child))
            self._parents[child] = parent
            if is_static:
                self._buffer.set_transform_static(transform, "tf_static")
                continue
            seconds = seconds_from_ros(transform.header.stamp)
            # After a clock has been set back, tf2 would ignore all that comes as too old.
            if seconds < self._latest.get(child, seconds) - _SET_BACK:
                self._buffer.clear()
                self._latest = dict.fromkeys(self._latest, 0.0)
            self._latest[child] = seconds
            self._buffer.set_transform(transform, "tf")
        self._on_update()


class TransformPublisher:
    """Publishes simulated robots' poses on tf. It does nothing if `tf2_msgs` is not installed."""

    def __init__(self, node: CosafeNode) -> None:
        messages = _optional("tf2_msgs.msg")
        self._publisher = messages and node.create_publisher(messages.TFMessage, "/tf", qos.TF)
        self._node = node

    @property
    def is_available(self) -> bool:
        """Whether anything is published."""
        return bool(self._publisher)

    def publish_static(self, links: Iterable[Any]) -> None:
        """Publishes the transforms of some `Odometry` messages once, as ones that hold for ever."""
        if self._publisher:
            kind = self._publisher.msg_type
            publisher = self._node.create_publisher(kind, "/tf_static", qos.STATIC_TF)
            publisher.publish(kind(transforms=list(map(odometry_to_transform, links))))

    def publish(self, odometry: Any) -> None:
        """Publishes the transform from an `Odometry` message's frame to its child frame."""
        if self._publisher:
            self._publisher.publish(self._publisher.msg_type(transforms=[odometry_to_transform(odometry)]))
