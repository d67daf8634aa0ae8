"""The executor's goals to skills: sent once, watched, and stopped however the step ends."""

import math
import uuid
from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

from cosafe.deploy.graph import TIME_FACTOR
from cosafe.errors import Fault
from cosafe_msgs.msg import DriverState
from cosafe_ros.core.goals import SentGoal, Server
from cosafe_ros.core.heartbeats import (
    EXECUTOR_HEARTBEAT,
    SHORT_LEASE,
    VOUCHING_PERIOD,
    HeartbeatPublisher,
    RobotStopper,
)
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.executor.caller import REPEAT_SECONDS, Caller, Silence
from cosafe_ros.executor.guard import Stopped, TrackGuard
from cosafe_ros.executor.holding import Holding
from cosafe_ros.executor.readiness import Readiness

_CANCEL_SECONDS = _ASK_SECONDS = 1.0
_SETTLE_SECONDS = 0.2
_FAILURES = ("aborted", "rejected", "canceled")


class Dispatcher(Caller):
    """The executor's client of the skills' actions.

    A goal's UUID follows from the run, the step and the action, so it can be asked after later.
    """

    def __init__(self, node: CosafeNode, simulated: bool) -> None:
        super().__init__(node)
        self._margin = node.parameter("skill_timeout", 60.0, "Seconds that any skill may take.")
        self._factor = node.parameter(
            "time_factor", TIME_FACTOR, "Further seconds for each that it should take."
        )
        self._simulated = simulated
        self._heartbeat = HeartbeatPublisher(node, EXECUTOR_HEARTBEAT, SHORT_LEASE)
        if node.follows_clock:
            node.create_timer(VOUCHING_PERIOD, self._vouch)
        self._stopper = RobotStopper(node)
        self._step, self._in_doubt = uuid.uuid4(), False
        self._met: set[Server] = set()
        self._repeatable: set[Server] = set()
        self._was_halted = False
        self.may_have_sent = False
        """Whether a server may have had a goal of the present step."""
        self.is_strict = False
        """Whether a step that must not be repeated is a fault if a restart has left its end in doubt."""
        self.readiness, self.holding, self.guard = Readiness(node), Holding(self), TrackGuard(node)

    def _vouch(self) -> None:
        if self._heartbeat.message.goals:
            self._heartbeat.beat()

    def server(self, kind: Any, name: str) -> Server:
        """Makes the client of a skill's action."""
        return Server(self.node, kind, name, partial(self._stopper.listener.is_silent, "actions"))

    def patience(self, expected: float) -> float:
        """Returns how long to wait for a skill that should take so many seconds."""
        return self._margin + self._factor * expected

    def begin_step(self, run: str, number: int, in_doubt: bool) -> None:
        """Sets the step to which the next goals belong.

        The goals of a step that is `in_doubt` may have been sent by an executor before this one.
        """
        self._step, self._in_doubt = uuid.uuid5(uuid.UUID(run), str(number)), in_doubt
        self.may_have_sent = in_doubt

    def meet(self, servers: Collection[Server]) -> None:
        """Gives servers that are there the time to be found, without insisting on any."""
        self.on_node(
            lambda: self.wait(lambda: all(server.is_ready() for server in servers), 2 * REPEAT_SECONDS)
        )

    async def reach(self, server: Server, patiently: bool = False) -> None:
        """Waits until a server is there: briefly, or `patiently` as for a node that is still starting."""
        await self.find(
            server.is_ready, server.name, self.startup if patiently or self._in_doubt else REPEAT_SECONDS
        )

    async def until_ready(self, servers: Collection[Server], waited: float = 0.0) -> float:
        """Waits until the robots behind these actions can move. Returns the seconds, as `Holding` does."""

        def trouble() -> str:
            if taken := [server.name for server in servers if self.readiness.is_taken(server)]:
                self.holding.pause(f"{taken[0]} has had a goal from someone else")
                return "an operator has the robot"
            return self._trouble([server for server in servers if server.is_ready()])

        return await self.holding.until_ready(trouble, waited)

    def _trouble(self, servers: Collection[Server]) -> str:
        return next(filter(None, map(self.readiness.trouble, servers)), "")

    async def send(self, server: Server, message: Any, timeout: float, repeatable: bool) -> SentGoal:
        """Sends a goal of the present step, unless an earlier executor has.

        `repeatable` says that no harm comes if it is done twice, as with a move to a given place.
        """
        await self.holding.until_resumed()
        (self._repeatable.add if repeatable else self._repeatable.discard)(server)
        identity, self.may_have_sent = uuid.uuid5(self._step, server.name), True
        self._announce(server, identity)
        if self._in_doubt:
            earlier = await self._asked_after(server, identity, timeout)
            # A simulator's clock stands while no robot acts, so its servers have forgotten nothing.
            is_lost = earlier.status == "unknown" and not self._simulated
            is_unsure = self.is_strict and earlier.status not in ("", "succeeded")
            if not repeatable and (is_lost or is_unsure):
                self._heartbeat.message.actions, self._heartbeat.message.goals = [], []
                raise Fault(
                    f"{server.name} cannot say whether it did the step that was under way when the executor "
                    "stopped, so that is not sent again"
                )
            if earlier.status in ("canceled", "aborted") and repeatable:
                self._announce(server, identity := uuid.uuid4())
            elif earlier.status != "unknown":
                earlier.message = message
                return earlier
        return SentGoal(server, message, identity=identity)

    async def _asked_after(self, server: Server, identity: uuid.UUID, timeout: float) -> SentGoal:
        goal, deadline = SentGoal(server, None, identity=identity), self.node.stopwatch.seconds() + timeout
        while not (goal.status or self.cancelled.is_set()) and self.node.stopwatch.seconds() < deadline:
            if not await self.node.until(
                lambda: bool(goal.status) or self.cancelled.is_set(), REPEAT_SECONDS
            ):
                goal.ask()
        return goal

    def _announce(self, server: Server, identity: uuid.UUID) -> None:
        self._heartbeat.message.actions.append(server.full_name)
        self._heartbeat.message.goals.append(identity.hex)
        self._heartbeat.beat()

    def act(self, server: Server, message: Any, seconds: float | None, repeatable: bool = False) -> Any:
        """Sends one goal that must succeed, and returns its result.

        One of no `seconds` only makes contact.
        """

        async def once(timeout: float) -> Any:
            await self.reach(server, patiently=seconds is not None and server not in self._met)
            self._met.add(server)
            goal = (
                SentGoal(server, message)
                if seconds is None
                else await self.send(server, message, timeout, repeatable)
            )
            (status,) = await self.wait_for_goals([goal], timeout)
            return result_of(goal, status, timeout)

        if seconds is None:
            return self.insist(partial(once, REPEAT_SECONDS))
        return self.on_node(partial(once, self.patience(seconds)))

    async def wait_for_goals(
        self,
        goals: Sequence[SentGoal],
        timeout: float,
        spare: Collection[SentGoal] = (),
        patient: bool = True,
    ) -> list[str]:
        """Waits until all goals have ended or one has failed, and returns how they stood then.

        The rest are cancelled, so that no robot goes on moving for a step that is over. It is no failure if
        the server of a `spare` goal is gone. If we are `patient`, goals that a pause or a robot that is not
        ready has interrupted are sent again when that is over. Raises Stopped if the track guard says so.
        """
        waited = 0.0
        while True:
            statuses = await self._one_try(goals, timeout, spare)
            left = [goal for goal in goals if goal.status not in ("succeeded", "gone" * (goal in spare))]
            if not (
                patient and left and not self.guard.breach and await self._is_interrupted(goals, statuses)
            ):
                if left and self.guard.alarm:
                    raise Stopped(self.guard.alarm)
                return statuses
            # A robot that keeps refusing with no cause in its state must not be asked without pause or end.
            await self.wait(lambda: False, _SETTLE_SECONDS)
            waited = await self.until_ready([goal.server for goal in left], waited + _SETTLE_SECONDS)
            if waited > self.holding.timeout + _SETTLE_SECONDS:
                return statuses
            if self.guard.breach:
                raise Stopped(self.guard.breach)
            self.guard.forget_forecast()
            for goal in left:
                self._announce(goal.server, identity := uuid.uuid4())
                goal.send_as(identity)

    async def _is_interrupted(self, goals: Sequence[SentGoal], statuses: Sequence[str]) -> bool:
        """Says whether goals have only ended for a pause, or because a robot was not ready."""
        if not all(goal.status for goal in goals):
            return False
        is_interrupted = False
        for goal, status in zip(goals, statuses, strict=True):
            if status in _FAILURES or (not status and self.guard.foreseen):
                ending = await self.readiness.ending(goal, is_cancelled=not status)
                if ending == DriverState.NEEDS_OPERATOR:
                    taken = f"{goal.server.name} has had a goal or a cancel from someone else"
                    self.holding.pause(getattr(goal.result, "message", taken))
                elif ending == DriverState.ORDINARY and status:
                    return False
                is_interrupted |= ending != DriverState.ORDINARY
            elif not status:
                is_interrupted |= self._was_halted or bool(self.readiness.trouble(goal.server))
        return is_interrupted

    async def _one_try(
        self, goals: Sequence[SentGoal], timeout: float, spare: Collection[SentGoal]
    ) -> list[str]:
        def settled() -> bool:
            running = [goal.server for goal in goals if not goal.status]
            self._was_halted = self.commands.is_halted and self._repeatable.issuperset(running)
            failed = (goal.status not in ("", "succeeded", "gone" * (goal in spare)) for goal in goals)
            return not running or any(failed) or self._was_halted or bool(self.guard.alarm)

        began = self.node.stopwatch.seconds()
        repeat_at = began + REPEAT_SECONDS
        servers = {goal: self._stopper.listener.senders(goal.server.full_name) for goal in goals}

        def seconds_left() -> float:
            extra = max((self.readiness.extra_seconds(goal.server) for goal in goals), default=0.0)
            return began + timeout + extra - self.node.stopwatch.seconds()

        try:
            while not await self.wait(settled, min(seconds_left(), _ASK_SECONDS)) and seconds_left() > 0:
                self.holding.note(self._trouble([goal.server for goal in goals if not goal.status]))
                now = self.node.stopwatch.seconds()
                # A new connection may lose the goal, its acceptance or the first request for its result.
                for goal in goals:
                    is_restarted = self._stopper.listener.senders(goal.server.full_name) - servers[goal]
                    if now >= repeat_at or not goal.is_known or (servers[goal] and is_restarted):
                        goal.ask()
                if now >= repeat_at:
                    repeat_at = math.inf
            return [goal.status for goal in goals]
        finally:
            self.holding.note("")
            for goal in goals:
                goal.cancel()
            await self.node.until(lambda: all(goal.status for goal in goals), _CANCEL_SECONDS)
            for goal in (goal for goal in goals if goal.status in ("", "gone")):
                self._stopper.apply(goal.server.full_name)
            self._heartbeat.message.actions, self._heartbeat.message.goals = [], []


def result_of(goal: SentGoal, status: str, timeout: float) -> Any:
    """Returns the result of a goal that has succeeded. Raises Fault for any other status."""
    name, why = goal.server.name, getattr(goal.result, "message", "")
    if not status:
        raise Silence(
            f"{name} has not finished in {timeout:g} s" + (f": {why}" if why not in ("", "cancelled") else "")
        )
    if status == "gone":
        raise Fault(f"the node that served {name} is gone")
    if status != "succeeded":
        raise Fault(f"{name} failed: {why or f'its goal is {status}'}")
    return goal.result
