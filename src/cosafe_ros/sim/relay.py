"""The node that carries the topics of `bridge.yaml` where `ros_gz_bridge` is not installed.

Gazebo has no bindings for Python here, so a small program is its end, and talks to this one through pipes.
"""

import json
import os
import signal
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from cosafe.deploy.gazebo import bridge
from cosafe.deploy.gazebo.installation import find_gazebo
from cosafe.deploy.processes import dying_with_parent
from cosafe.errors import Fault, InputError
from cosafe_ros.conversions.gazebo import FROM_GAZEBO, TO_GAZEBO, Json
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode, Health

# Real seconds between two looks at who subscribes.
_PERIOD = 0.2


class RelayNode(CosafeNode):
    """Passes messages between Gazebo and ROS 2, for the types that cosafe's worlds use."""

    def __init__(self) -> None:
        super().__init__("gazebo_relay")
        if not (config := self.parameter("config_file", "", "The bridge.yaml that lists the topics.")):
            raise InputError("the parameter 'config_file' is not set")
        rows, gazebo = bridge.read_topics(Path(config)), find_gazebo()
        transport = {
            "GZ_IP": self.parameter("gz_ip", "", "The address of Gazebo's transport; empty for GZ_IP."),
            "GZ_PARTITION": self.parameter("gz_partition", "", "Gazebo's partition; empty for GZ_PARTITION."),
        }
        self._program = subprocess.Popen(
            [gazebo.relay],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ
            | gazebo.environment()
            | {name: value for name, value in transport.items() if value},
            start_new_session=True,
            preexec_fn=dying_with_parent(signal.SIGKILL),
        )
        self._outputs: dict[str, tuple[Any, Any, Callable[[Json, Any], None]]] = {}
        self._lazy: dict[str, bool] = {}
        self._received = 0
        for row in rows:
            self._carry(row)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        self.every(_PERIOD, self._follow_subscribers)

    def _carry(self, row: bridge.Topic) -> None:
        topic, kind = row.gz_topic_name, row.ros_type_name
        if row.direction == bridge.TO_ROS and kind in FROM_GAZEBO:
            message, fill = FROM_GAZEBO[kind]
            self._outputs[topic] = (
                self.create_publisher(message, row.ros_topic_name, qos.POSES),
                message(),
                fill,
            )
            if row.lazy:
                self._lazy[topic] = False
            else:
                self._tell("subscribe", topic)
        elif row.direction == bridge.TO_GAZEBO and kind in TO_GAZEBO:
            message, convert = TO_GAZEBO[kind]
            self._tell("advertise", topic, row.gz_type_name)
            self.create_subscription(
                message, row.ros_topic_name, partial(self._send, topic, convert), qos.POSES
            )
        else:
            cause = f"it knows no {kind} as {row.direction}. ros_gz_bridge may."
            self.get_logger().warning(f"'{row.ros_topic_name}' is not carried: {cause}")

    def _send(self, topic: str, convert: Callable[[Any], Json], message: Any) -> None:
        with suppress(ValueError):  # A command that is not finite is no command.
            self._tell("publish", topic, json.dumps(convert(message), allow_nan=False))

    def _tell(self, *words: str) -> None:
        with suppress(BrokenPipeError):
            if pipe := self._program.stdin:
                pipe.write(f"{' '.join(words)}\n".encode())
                pipe.flush()

    def _read(self) -> None:
        for line in self._program.stdout or ():
            topic, _, text = line.decode(errors="replace").partition(" ")
            if topic in self._outputs and text.endswith("\n"):
                publisher, message, fill = self._outputs[topic]
                fill(json.loads(text), message)
                publisher.publish(message)
                self._received += 1

    def _follow_subscribers(self) -> None:
        if not self._reader.is_alive():
            self.fatal = Fault("Gazebo's end of the relay has died")
        for topic, is_taken in self._lazy.items():
            if is_taken != (is_wanted := self._outputs[topic][0].get_subscription_count() > 0):
                self._lazy[topic] = is_wanted
                self._tell("subscribe" if is_wanted else "unsubscribe", topic)

    def destroy_node(self) -> None:
        """Ends Gazebo's end first, so that nothing more is published."""
        if hasattr(self, "_reader"):
            self._program.kill()
            self._reader.join()
            self._program.wait()
        super().destroy_node()

    def health(self) -> Health:
        """Reports whether Gazebo has been heard."""
        words = "relaying" if self._received else "nothing has come from Gazebo"
        return bool(self._received), words, {"messages": self._received}
