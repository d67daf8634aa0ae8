"""What every cosafe node has: declared parameters, a report of its health, and an orderly end."""

import math
import os
import signal
import sys
import time
import traceback
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol, TypeVar

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import ParameterException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future
from std_msgs.msg import Header

from cosafe.errors import CosafeError, InputError
from cosafe_ros.core import qos
from cosafe_ros.core.shutdown import orderly_shutdown
from cosafe_ros.core.stopwatch import Stopwatch
from cosafe_ros.core.transport import receive_over_udp

Answer = TypeVar("Answer")
Value = TypeVar("Value", str, bool, int, float)

# Whether all is well, a few words on the node's state, and its figures.
Health = tuple[bool, str, dict[str, object]]

_WIND_DOWN_SECONDS = 3.0

# The nodes of this process, also one whose constructor has failed half-way.
_nodes: set["CosafeNode"] = set()


class CosafeNode(Node):  # type: ignore[misc]
    """The base class of cosafe's nodes.

    All callbacks run in one thread. Those that wait are coroutines, in the group `waiting`.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        _nodes.add(self)
        self.waiting = ReentrantCallbackGroup()
        self.frame = self.parameter("frame", "map", "The frame in which the grid lies.")
        self.follows_clock = self.parameter(
            "follow_clock", False, "Whether time-outs wait for the simulated clock, as Gazebo needs."
        )
        self.stopwatch = Stopwatch(self.get_clock() if self.follows_clock else None)
        self.fatal: CosafeError | None = None
        """An error with which the node is to end. One that a callback raises is only logged."""
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._background = ThreadPoolExecutor(2, "background")
        self._waiters: list[tuple[Callable[[], bool], float, Any]] = []
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", qos.DIAGNOSTICS)
        self.every(1.0, self._report_health)

    def parameter(self, name: str, default: Value, description: str) -> Value:
        """Declares a parameter that is read once. A whole number may stand for a float."""
        is_float = isinstance(default, float)
        descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=is_float)
        value = self._declared(name, default, descriptor)
        if is_float and (isinstance(value, bool) or not isinstance(value, int | float) or not value >= 0):
            raise InputError(f"the parameter '{name}' must be a number from 0 up, not {value!r}")
        return type(default)(value)

    def switch(self, name: str, description: str) -> bool | None:
        """Declares a parameter that is true or false, and returns None if it is not set."""
        value = self._declared(
            name, None, ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
        )
        if value is None or isinstance(value, bool):
            return value
        raise InputError(f"the parameter '{name}' must be true or false, not {value!r}")

    def is_set(self, name: str) -> bool:
        """Says whether the user has given a parameter a value, even if that is its default."""
        return name in self._parameter_overrides

    def _declared(self, name: str, default: object, descriptor: Any) -> Any:
        """Returns a parameter's value. Several parts of a node may ask for the same one."""
        known = self.has_parameter(name)
        return (
            self.get_parameter(name) if known else self.declare_parameter(name, default, descriptor)
        ).value

    def positive(self, name: str, default: float, description: str) -> float:
        """Declares a parameter that must be a finite number above 0."""
        if 0 < (value := self.parameter(name, float(default), description)) < math.inf:
            return value
        raise InputError(f"the parameter '{name}' must be a number above 0, not {value:g}")

    def numbers(
        self, name: str, default: Sequence[float], description: str, counts: Sequence[int] = ()
    ) -> list[float]:
        """Declares a parameter that is a list of finite numbers. `counts` limits its length."""
        descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
        value = self._declared(name, list(default) or None, descriptor)
        values: list[Any] = (
            [] if value is None else [value] if isinstance(value, str | float | int) else list(value)
        )
        finite = all(type(part) in (int, float) and math.isfinite(part) for part in values)
        if not finite or (counts and (values or default) and len(values) not in counts):
            how_many = " or ".join(map(str, counts)) + " " * bool(counts)
            raise InputError(f"the parameter '{name}' must be a list of {how_many}numbers, not {value!r}")
        return [float(part) for part in values]

    def seed_parameter(self) -> int:
        """Declares the parameter `seed`."""
        if (seed := self.parameter("seed", 0, "The same seed gives the same world and readings.")) < 0:
            raise InputError("the parameter 'seed' must be 0 or more")
        return seed

    def mission_parameter(self) -> str:
        """Declares the parameter `mission`, which must be set."""
        if mission := self.parameter("mission", "", "A mission file, or the name of an example."):
            return mission
        raise InputError("the parameter 'mission' is not set")

    def every(self, seconds: float, callback: Callable[[], None]) -> Any:
        """Makes a timer on real time, which runs while the simulated clock stands."""
        return self.create_timer(seconds, callback, clock=self._steady)

    def serve_action(
        self,
        kind: Any,
        name: str,
        execute: Callable[[Any], Awaitable[Any]],
        admit: Callable[[], bool] = lambda: True,
        on_cancel: Callable[[], None] = lambda: None,
        result_seconds: float = qos.SKILL_RESULT_SECONDS,
    ) -> Any:
        """Makes an action server that accepts every cancel, and keeps each result for `result_seconds`.

        `execute` is a coroutine that gets the goal's handle. `admit` says whether a new goal is taken.
        """

        def cancel(_: Any) -> Any:
            on_cancel()
            return CancelResponse.ACCEPT

        return ActionServer(
            self,
            kind,
            name,
            execute,
            callback_group=self.waiting,
            goal_callback=lambda _: GoalResponse.ACCEPT if admit() else GoalResponse.REJECT,
            cancel_callback=cancel,
            result_timeout=qos.result_timeout(result_seconds),
        )

    def header(self) -> Any:
        """Returns a header for now, in the map frame."""
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=self.frame)

    async def until(self, condition: Callable[[], bool], timeout: float = float("inf")) -> bool:
        """Waits for a condition, which is tested after every callback. False if the time runs out first."""
        if not condition():
            future = Future()
            self._waiters.append((condition, self.stopwatch.seconds() + timeout, future))
            await future
        return condition()

    async def in_background(self, work: Callable[[], Answer]) -> Answer:
        """Runs a function that takes long in another thread, so that callbacks go on."""
        running, wake = self._background.submit(work), self.executor.wake
        running.add_done_callback(lambda _: wake())
        await self.until(running.done)
        return running.result()

    def wake_waiters(self) -> float:
        """Runs after every callback. Returns the seconds until the next of them times out."""
        self.stopwatch.update()
        now = self.stopwatch.seconds()
        for waiter in [waiter for waiter in self._waiters if waiter[0]() or now >= waiter[1]]:
            self._waiters.remove(waiter)
            waiter[2].set_result(None)
            self.executor.wake()
        if self.follows_clock:  # The clock's next message wakes the node.
            return math.inf
        return min((deadline - now for _, deadline, _ in self._waiters), default=math.inf)

    def health(self) -> Health:
        """Returns what the node reports on `/diagnostics` once a second."""
        return True, "running", {}

    def wind_down(self) -> bool:
        """Says whether the node may end.

        It is asked again and again after Ctrl-C, while callbacks still run.
        """
        return True

    def destroy_node(self) -> None:
        """Destroys the node with its action clients and servers."""
        _nodes.discard(self)
        # rclpy leaves actions out, and they would keep the threads of DDS running while Python exits.
        for action in [held for held in self.waitables if isinstance(held, ActionClient | ActionServer)]:
            action.destroy()
        super().destroy_node()

    def _report_health(self) -> None:
        well, message, figures = self.health()
        status = DiagnosticStatus(
            level=DiagnosticStatus.OK if well else DiagnosticStatus.WARN,
            name=self.get_fully_qualified_name().lstrip("/"),
            message=message,
            hardware_id="cosafe",
            values=[KeyValue(key=key, value=str(value)) for key, value in figures.items()],
        )
        self._diagnostics.publish(DiagnosticArray(header=self.header(), status=[status]))


class NodePart(Protocol):
    """The part of a shared node that depends on the kind of mission."""

    def health(self) -> Health:
        """Returns what the node reports on `/diagnostics`."""


def run_node(build: Callable[[], CosafeNode]) -> None:
    """Runs a node as the main function of its process, until a signal or an error ends it."""
    signals: list[int] = []
    # rclpy's own handler would end the context at once, and no goal could be cancelled any more.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    receive_over_udp()
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    domain, status = rclpy.get_default_context().get_domain_id(), 1
    try:
        _serve(build(), lambda: bool(signals))
        status = 0
    except (CosafeError, ParameterException) as error:
        print(f"error: {error}", file=sys.stderr)
        status = 2 if isinstance(error, InputError | ParameterException) else 3
    except Exception:  # It is shown now, since the process may be cut short as it leaves.
        traceback.print_exc()
    finally:
        with orderly_shutdown(domain, status):
            for node in list(_nodes):
                node.destroy_node()
            rclpy.try_shutdown()
    if status:
        sys.exit(status)


def _serve(node: CosafeNode, interrupted: Callable[[], bool]) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)

    def spin_until(done: Callable[[], bool]) -> None:
        while not done():
            try:
                executor.spin_once(min(node.wake_waiters(), 0.1))
            except Exception as error:  # One bad message must not take a robot's node with it.
                if os.environ.get("COSAFE_DEBUG") or not rclpy.ok():
                    raise
                node.get_logger().error(
                    f"unexpected {type(error).__name__}: {error}", throttle_duration_sec=1
                )
                time.sleep(0.01)

    try:
        spin_until(lambda: interrupted() or node.fatal is not None)
        if node.fatal:
            raise node.fatal
        node.stopwatch.is_node_ending = True
        deadline = time.monotonic() + _WIND_DOWN_SECONDS
        spin_until(lambda: node.wind_down() or time.monotonic() > deadline)
    finally:
        executor.shutdown(0)  # It holds on to all that it was waiting for.
