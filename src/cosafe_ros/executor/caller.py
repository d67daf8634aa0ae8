"""Blocking calls to other nodes, for the executor's loop.

The loop has a thread of its own. What touches rclpy is handed to the node's thread as a coroutine.
"""

import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, TypeVar

from cosafe.errors import Fault
from cosafe.missions.protocol import Cancelled
from cosafe.runtime.commands import CommandQueue
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.executor.gazebo_watch import GazeboWatch

Answer = TypeVar("Answer")

# A server may get a request before it has found the way back, and its first answer is then lost. So first
# contact is made with requests that do no harm, repeated at this interval.
REPEAT_SECONDS = 3.0
_PROBE_SECONDS = 1.0


class Silence(Fault):
    """A server has not answered in time."""


class Caller:
    """The executor's client of other nodes' services. A cancel interrupts every wait."""

    def __init__(self, node: CosafeNode) -> None:
        self.node = node
        self.commands = CommandQueue()
        self.cancelled, self.running = self.commands.cancelled, threading.Event()
        self.startup = node.parameter("startup_timeout", 120.0, "Seconds to wait for another node to appear.")
        self._planning = node.parameter("plan_timeout", 600.0, "Seconds that one decision may take.")
        self.in_gazebo = node.parameter("gazebo", False, "Whether the robots are in Gazebo.")
        self._gazebo = GazeboWatch(node, self.startup) if self.in_gazebo else None

    def check_simulator(self) -> None:
        """Raises Fault if Gazebo has been reset or has died."""
        if self._gazebo and self._gazebo.fault:
            raise Fault(self._gazebo.fault)

    def client(self, kind: Any, name: str) -> Any:
        """Makes the client of a service."""
        return self.node.create_client(kind, name, callback_group=self.node.waiting)

    def greet(self, client: Any, **fields: Any) -> None:
        """Waits until the service answers a request that costs it nothing."""
        self.insist(partial(self._ask, client, client.srv_type.Request(**fields), REPEAT_SECONDS))

    def call(self, client: Any, request: Any, probe: Any = None) -> Any:
        """Calls a service, and returns its response. Raises Fault if that has an `error`.

        With a `probe`, the call outlasts a restart of the server, as `ask_persistently` explains.
        """
        response = self.on_node(
            lambda: (
                self._ask(client, request, self._planning)
                if probe is None
                else self.ask_persistently(client, request, probe, self.cancelled.is_set)
            )
        )
        if getattr(response, "error", ""):
            raise Fault(f"{client.srv_name}: {response.error}")
        return response

    async def ask_persistently(
        self, client: Any, request: Any, probe: Any, is_cancelled: Callable[[], bool] = lambda: False
    ) -> Any:
        """Calls a service that answers in order, and again if the request was lost.

        The `probe` is a request that costs nothing. If it overtakes the real one, that is lost.
        Raises Silence or Cancelled.
        """
        began, call, probes = self.node.stopwatch.seconds(), client.call_async(request), list[Any]()

        def has_news() -> bool:
            return bool(call.done() or is_cancelled() or any(each.done() for each in probes))

        try:
            while not call.done():
                if is_cancelled():
                    raise Cancelled
                is_there = client.service_is_ready()
                if self.node.stopwatch.seconds() > began + (self._planning if is_there else self.startup):
                    name = client.srv_name
                    raise Silence(f"{name} does not answer" if is_there else f"no node serves {name}")
                if has_news():
                    for stale in (call, *probes):
                        client.remove_pending_request(stale)
                    probes.clear()
                    call = client.call_async(request)
                if not await self.node.until(has_news, _PROBE_SECONDS * max(len(probes), 1)):
                    probes.append(client.call_async(probe))
            return call.result()
        finally:
            for stale in (call, *probes):
                client.remove_pending_request(stale)

    def on_node(self, work: Callable[[], Awaitable[Answer]]) -> Answer:
        """Runs a coroutine in the node's thread, and blocks until it has returned."""
        answer: Future[Answer] = Future()

        async def task() -> None:
            try:
                answer.set_result(await work())
            except Exception as error:
                answer.set_exception(error)

        self.node.executor.create_task(task)
        return answer.result()

    def insist(self, work: Callable[[], Awaitable[Answer]]) -> Answer:
        """Runs a coroutine again while its server is silent, for up to `startup_timeout`."""
        deadline = self.node.stopwatch.seconds() + self.startup
        while True:
            try:
                return self.on_node(work)
            except Silence:
                if self.node.stopwatch.seconds() > deadline:
                    raise

    async def wait(self, condition: Callable[[], bool], timeout: float) -> bool:
        """Waits for a condition, and says whether it came in time. Raises Cancelled, or Gazebo's Fault."""
        gazebo = self._gazebo
        await self.node.until(
            lambda: condition() or self.cancelled.is_set() or bool(gazebo and gazebo.fault), timeout
        )
        self.check_simulator()
        if self.cancelled.is_set():
            raise Cancelled
        return condition()

    async def find(self, is_ready: Callable[[], bool], name: str, timeout: float = REPEAT_SECONDS) -> None:
        """Waits until a server is ready. Raises Silence at the time-out."""
        if not await self.wait(is_ready, timeout):
            raise Silence(f"no node serves {name}")

    async def _ask(self, client: Any, request: Any, timeout: float) -> Any:
        name = client.srv_name
        await self.find(client.service_is_ready, name)
        call = client.call_async(request)
        try:
            if not await self.wait(lambda: call.done() or not client.service_is_ready(), timeout):
                raise Silence(f"{name} does not answer")
            if not call.done():
                raise Silence(f"the node that served {name} is gone")
            return call.result()
        finally:
            client.remove_pending_request(call)
