"""A Dubins vehicle's position fixes, as the executor takes them from its measured pose."""

from typing import Any

from cosafe.errors import Fault
from cosafe.missions.dubins.fixes import Fixes
from cosafe_ros.conversions.geometry import pose_from_ros, seconds_from_ros
from cosafe_ros.core.pose_feed import PoseFeed
from cosafe_ros.executor.dispatch import Dispatcher

POSE_TOPIC = "rover/pose"
# Seconds by which a stamp may be early through rounding.
_ROUNDING = 1e-6


class FixFeed:
    """Gives the first pose that was measured after the vehicle had stopped."""

    def __init__(self, caller: Dispatcher, simulated: bool) -> None:
        self._caller, node = caller, caller.node
        self._topic = node.parameter(
            "fix_topic",
            POSE_TOPIC,
            "Poses in the map frame that serve as fixes. The default falls back on tf and AMCL.",
        )
        self._timeout = node.positive("fix_timeout", 10.0, "Seconds for which the vehicle waits for a fix.")
        self._latest: Any = None
        self._feed = PoseFeed(node, self._topic, self._take, self._topic == POSE_TOPIC and not simulated)

    def _take(self, message: Any) -> None:
        self._latest = message

    def fix(self, fixes: Fixes) -> tuple[float, ...]:
        """Blocks until a new pose has come, and returns it as a fix. Raises Fault if none does."""
        pose = pose_from_ros(self._caller.on_node(self._next).pose)
        return pose[:2] if fixes.heading is None else pose[:3]

    async def _next(self) -> Any:
        self._latest, stopped = None, self._caller.node.get_clock().now().nanoseconds / 1e9

        def has_come() -> bool:
            stamp = self._latest and seconds_from_ros(self._latest.header.stamp)
            return self._latest is not None and (not stamp or stamp >= stopped - _ROUNDING)

        if not await self._caller.wait(has_come, self._timeout):
            older = "the poses are stamped before the vehicle's stop" if self._latest else ""
            cause = self._feed.trouble or older or "the bound rests on it"
            raise Fault(f"no fix has come on '{self._topic}' in {self._timeout:g} s: {cause}")
        return self._latest
