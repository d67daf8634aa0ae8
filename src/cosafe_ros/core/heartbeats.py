"""Heartbeats between the executor and the skills. DDS takes about 20 s to notice that a node has died."""

import time
import uuid
from collections.abc import Callable, Iterator
from typing import Any

from action_msgs.srv import CancelGoal
from geometry_msgs.msg import Twist, TwistStamped

from cosafe_msgs.msg import Pulse
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode

EXECUTOR_HEARTBEAT, SKILL_HEARTBEATS = "executor_pulse", "skill_pulses"
DRIVER_STATES = "driver_states"
# Seconds. The first is for nodes that move real robots, the second for those whose thread may be held up.
SHORT_LEASE, LONG_LEASE = 3.0, 10.0
# Simulated seconds between the executor's heartbeats during a goal in Gazebo, however fast that runs.
VOUCHING_PERIOD = 0.2

_PERIOD = 0.2
# Seconds for which a dead sender is remembered. By then DDS knows.
_MEMORY = 30.0
_STOP_TYPES = {"Twist": Twist, "TwistStamped": TwistStamped}


class HeartbeatPublisher:
    """Publishes a node's heartbeat, a `Pulse` message, five times a second."""

    def __init__(self, node: CosafeNode, topic: str, lease: float) -> None:
        lease = node.positive("lease", lease, "Seconds of silence after which this node is taken for dead.")
        self.message = Pulse(sender=uuid.uuid4().hex, lease=lease)
        self._node = node
        self._publisher = node.create_publisher(Pulse, topic, qos.HEARTBEATS)
        node.every(_PERIOD, self.beat)

    def serves(self, action: str) -> None:
        """Names an action that this node serves."""
        self.message.actions.append(self._node.resolve_topic_name(action))

    def stops_by(self, name: str, kind: str) -> None:
        """Names the topic or action by which the executor can stop the robot if this node dies."""
        self.message.stop_name, self.message.stop_type = self._node.resolve_topic_name(name), kind

    def beat(self) -> None:
        """Publishes a heartbeat now."""
        self._publisher.publish(self.message)


class HeartbeatListener:
    """Keeps each sender's latest heartbeat."""

    def __init__(
        self, node: CosafeNode, topic: str, on_heartbeat: Callable[[Any], None] = lambda _: None
    ) -> None:
        self._heard: dict[str, tuple[Any, float]] = {}
        self._on_heartbeat = on_heartbeat
        self._awake_since = self._ticked = time.monotonic()
        node.create_subscription(Pulse, topic, self._hear, qos.HEARTBEATS)
        node.every(_PERIOD, self._tick)

    def _hear(self, heartbeat: Any) -> None:
        self._heard[heartbeat.sender] = heartbeat, time.monotonic()
        self._on_heartbeat(heartbeat)

    def _tick(self) -> None:
        now = time.monotonic()
        if now > self._ticked + 5 * _PERIOD:
            self._awake_since = now
        self._ticked = now
        self._heard = {
            sender: heard
            for sender, heard in self._heard.items()
            if now < heard[1] + heard[0].lease + _MEMORY
        }

    def heartbeats(self, alive: bool) -> Iterator[Any]:
        """Yields the latest heartbeat of each living sender, or of each dead one.

        A node that was held up itself first has a moment to read what came meanwhile.
        """
        attentive = self._ticked > self._awake_since + 2 * _PERIOD
        for heartbeat, heard in self._heard.values():
            if alive != (attentive and self._ticked > heard + heartbeat.lease):
                yield heartbeat

    def senders(self, action: str) -> set[str]:
        """Returns the living senders that serve an action."""
        return {heartbeat.sender for heartbeat in self.heartbeats(alive=True) if action in heartbeat.actions}

    def is_silent(self, field: str, name: str) -> bool:
        """Says whether only dead senders have named this action or goal."""
        dead, living = (
            any(name in getattr(heartbeat, field) for heartbeat in self.heartbeats(alive))
            for alive in (False, True)
        )
        return dead and not living

    def has_lost(self, handle: Any) -> bool:
        """Says whether the executor that sent this goal has died. Other senders' goals are never lost."""
        return self.is_silent("goals", bytes(handle.goal_id.uuid).hex())


class Canceller:
    """Cancels goals that another node has sent, on actions of any type."""

    def __init__(self, node: CosafeNode) -> None:
        self._node = node
        self._clients: dict[str, Any] = {}

    def prepare(self, action: str) -> None:
        """Makes the client for an action in good time, since it needs some to find its server."""
        if action not in self._clients:
            self._clients[action] = self._node.create_client(CancelGoal, f"{action}/_action/cancel_goal")

    def cancel(self, action: str, goal: str = "") -> None:
        """Cancels one goal of a prepared action, or with no goal all of them."""
        request, client = CancelGoal.Request(), self._clients[action]
        request.goal_info.goal_id.uuid = list(bytes.fromhex(goal) or bytes(16))
        client.remove_pending_request(client.call_async(request))


class Watchdog:
    """Cancels a dead executor's goals, for servers that know nothing of heartbeats."""

    def __init__(self, node: CosafeNode) -> None:
        self._canceller, self._cancelled = Canceller(node), set[str]()
        self._listener = HeartbeatListener(node, EXECUTOR_HEARTBEAT, self._prepare)
        node.every(_PERIOD, self._check)

    def _prepare(self, heartbeat: Any) -> None:
        for action in heartbeat.actions:
            self._canceller.prepare(action)

    def _check(self) -> None:
        for heartbeat in self._listener.heartbeats(alive=False):
            for action, goal in zip(heartbeat.actions, heartbeat.goals, strict=True):
                if goal not in self._cancelled and self._listener.is_silent("goals", goal):
                    self._cancelled.add(goal)
                    self._canceller.cancel(action, goal)


class RobotStopper:
    """The executor's view of the skills, and its way to stop a robot whose driver no longer can."""

    def __init__(self, node: CosafeNode) -> None:
        self._node = node
        self._canceller = Canceller(node)
        self._publishers: dict[str, Any] = {}
        self._stops: dict[str, tuple[str, str]] = {}
        self.listener = HeartbeatListener(node, SKILL_HEARTBEATS, self._prepare)

    def _prepare(self, heartbeat: Any) -> None:
        name, kind = heartbeat.stop_name, heartbeat.stop_type
        if kind == "action":
            self._canceller.prepare(name)
        elif kind not in _STOP_TYPES:
            return
        elif (known := self._publishers.get(name)) is None or known.msg_type is not _STOP_TYPES[kind]:
            if known:  # The driver has followed its base to the other type.
                self._node.destroy_publisher(known)
            self._publishers[name] = self._node.create_publisher(_STOP_TYPES[kind], name, qos.COMMANDS)
        self._stops |= dict.fromkeys(heartbeat.actions, (name, kind))

    def apply(self, action: str) -> None:
        """Stops the robot behind an action, in the way that its driver's heartbeats have named."""
        name, kind = self._stops.get(action, ("", ""))
        if kind == "action":
            self._canceller.cancel(name)
        elif kind:
            stamp = {"header": self._node.header()} if kind == "TwistStamped" else {}
            self._publishers[name].publish(_STOP_TYPES[kind](**stamp))
