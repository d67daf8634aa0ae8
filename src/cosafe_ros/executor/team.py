"""The base class of the robots and nodes of a kind of mission, as the executor's loop sees them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

from cosafe.maps.graph import Point, Way
from cosafe.missions.protocol import Act, Observer, OutcomeJudge, Resumable, RunResult, Verdict
from cosafe.missions.scenario import Mission
from cosafe.missions.tracks import LossCheck, Positions
from cosafe_ros.core.pose_feed import PoseFeed
from cosafe_ros.executor.dispatch import Dispatcher
from cosafe_ros.executor.display import SceneDisplay
from cosafe_ros.executor.duty import Duty
from cosafe_ros.executor.judge import RemoteJudge
from cosafe_ros.executor.keep_out import KeepOutMask

if TYPE_CHECKING:
    from cosafe.maps.areas import Area

# Seconds for which poses may lag behind the result of a move.
_POSE_LAG = 1.0

# Where a mission starts from, as JSON for its journal.
Origin = Mapping[str, Any]
TeamMission = TypeVar("TeamMission", bound=Mission)
TeamPlanner = TypeVar("TeamPlanner", bound=Resumable[Any, Any])


class MissionStart(NamedTuple):
    """What the loop and the journal need of a mission that is about to run."""

    mission: Mission
    planner: Resumable[Any, Any]
    judge: OutcomeJudge | None
    origin: Origin


class RobotTeam(Observer, Generic[TeamMission, TeamPlanner]):
    """Gives the loop its planner, and sends that planner's calls to the skills.

    A kind overrides `connect`, `new_planner` and `perform`. A team gets the mission, and never the world.
    To be judged on the measured track, it calls `follow` and overrides `watch`.
    """

    is_judged: ClassVar[bool] = True
    """Whether the simulator serves `judge_run`."""
    shows_scene: ClassVar[bool] = True
    """Whether the executor publishes the scene and the progress as markers, and no other node does."""

    def __init__(
        self, caller: Dispatcher, source: Path, mission: TeamMission, strategy: str, simulated: bool
    ) -> None:
        self.caller, self.node = caller, caller.node
        self.source, self.mission = source, mission
        self.strategy, self.simulated = strategy, simulated
        self.planner: TeamPlanner | None = None
        """That of the mission that is running, or else of the last."""
        self._judge = RemoteJudge(caller) if simulated and self.is_judged else None
        self._display = SceneDisplay(self.node, mission.scene()) if self.shows_scene else None
        self.guard = caller.guard
        self.duty: Duty | None = None
        """What `connect` sets if the kind can work off a queue."""
        self._poses_before: int | None = None
        self._first_moved: int | None = None
        self.connect()
        areas = None if simulated else self.keep_out(mission)
        self._mask = None if areas is None else KeepOutMask(self.node, mission.scene().cells)
        self._publish_mask(mission)

    def connect(self) -> None:
        """Declares parameters, and makes the clients of skills and services. It runs in the node's thread."""

    def prepare(self, task: str, origin: Origin | None) -> tuple[TeamMission, Origin]:
        """Returns the mission for a goal's task, and where it starts. Only a resumed one has an `origin`."""
        return self.mission.with_task(task), {}

    def new_planner(self, mission: TeamMission, origin: Origin) -> TeamPlanner:
        """Returns a planner for what `prepare` has returned."""
        raise NotImplementedError

    def perform(self, calls: Sequence[Any]) -> Sequence[Any]:
        """Sends the calls to their skills, and blocks until it has a result for each."""
        raise NotImplementedError

    def guarantees(
        self, start: MissionStart, usual: Callable[[], dict[str, Any] | None]
    ) -> dict[str, Any] | None:
        """Returns the guarantees for a run's journal. `usual` gives those of `get_guarantees`."""
        return usual()

    def outlook(self, act: Act[Any]) -> tuple[Sequence[Any], Sequence[Any]]:
        """Returns the places that lie ahead at this step, and further markers of the kind's own."""
        return (), ()

    def watch(self, act: Act[Any]) -> tuple[LossCheck | None, Way]:
        """Returns the check of the measured track during this step, and for a move the planned way."""
        return None, ()

    def keep_out(self, mission: TeamMission) -> "Sequence[Area] | None":
        """Returns the ground for Nav2's keep-out mask, or None if this kind has no use for one."""
        return None

    def follow(self, robot: str, fallbacks: bool = True) -> None:
        """Has the track guard follow ROBOT/pose, or with `fallbacks` tf or AMCL. Call it in `connect`."""
        PoseFeed(self.node, f"{robot}/pose", lambda pose: self.guard.add(pose.pose.position), fallbacks)

    def declare_trust(self) -> None:
        """Declares the parameters of `await_pose`. Call it in `connect`."""
        seconds = self.node.parameter(
            "pose_timeout",
            2.0,
            "Seconds to wait for a pose that need not come. To set it implies trust_start.",
        )
        trusts = self.node.switch(
            "trust_start", "Whether a robot that gives no pose is taken to be at 'start'."
        )
        self._trusts_start = self.simulated or (
            self.node.is_set("pose_timeout") if trusts is None else trusts
        )
        self._pose_seconds = 0.0 if self.simulated else seconds

    def await_pose(self, is_needed: bool = True) -> None:
        """Blocks until the robot's pose is known, or only briefly if the start may be trusted."""
        caller, guard = self.caller, self.guard
        advice = "no pose has come. Give the localiser an initial pose, or set the parameter 'trust_start'."
        if is_needed and not self._trusts_start:
            caller.on_node(lambda: caller.holding.until_ready(lambda: "" if guard.position else advice))
        elif not (guard.poses or self.planner):
            caller.on_node(lambda: caller.wait(lambda: guard.position is not None, self._pose_seconds))
        if not (guard.position or self.simulated):
            guard.distrust("no pose had come at the start")

    def track_until(self, is_there: Callable[[Point], bool] | None, end: Point | None) -> Positions:
        """Returns the track of a move that has just ended, once its poses have caught up with it.

        `is_there` says whether a position agrees with the move's result, which has the robot at `end`.
        """
        guard = self.guard

        def agrees() -> bool:
            return not (is_there and guard.position) or is_there((guard.position[0], guard.position[1]))

        async def take() -> Positions:
            if self._has_poses() or not self.simulated:
                await self.node.until(agrees, _POSE_LAG)
            track = guard.take(end)
            return track if self._has_poses() or (guard.is_measured and not self.simulated) else []

        return self.caller.on_node(take) if guard.poses else guard.take()

    def _has_poses(self) -> bool:
        """A pose that was only sent once, to say where the robot starts, says nothing about its moves."""
        return self.guard.poses > (self._poses_before or 0)

    def begin(self, task: str, origin: Origin | None) -> MissionStart:
        """Sets a mission up: from where the last one left the robots, or a resumed one from its `origin`."""
        self.caller.on_node(partial(self._begin_track, origin is not None))
        mission, start = self.prepare(task, origin)
        if self._judge:
            self._judge.begin(mission.task, resumed=origin is not None)
        if self._display:
            self._display.begin(mission.scene())
        self._publish_mask(mission)
        self.planner = self.new_planner(mission, start)
        return MissionStart(mission, self.planner, self, start)

    async def _begin_track(self, resumed: bool) -> None:
        self._poses_before = self._first_moved = None
        self.guard.begin(resumed)

    def _publish_mask(self, mission: TeamMission) -> None:
        if self._mask and (areas := self.keep_out(mission)) is not None:
            self._mask.publish(areas)

    def on_send(self, act: Act[Any]) -> None:
        """Shows the step that is about to be taken, and has the guard watch it."""
        if self._display:
            self._display.show(act, *self.outlook(act))
        if self.simulated or self._poses_before is None:
            self._poses_before = self.guard.poses
        if act.seconds and self._first_moved is None:
            self._first_moved = self.node.get_clock().now().nanoseconds
        self.guard.watch(*self.watch(act))

    def judge(self) -> Verdict | None:
        """Returns a violation on the measured track, or else the verdict of the simulator if there is one."""
        self.caller.check_simulator()
        if self.guard.poses:
            self.caller.on_node(self._check_track)
        if self.guard.breach:
            return Verdict(satisfied=False, violated=True, breaches=(self.guard.breach,))
        return self._judge.judge() if self._judge else None

    async def _check_track(self) -> None:
        self.guard.check()

    def conclude(self, result: RunResult) -> RunResult:
        """Adds what the measured track tells to a result, and in Gazebo the time from the first move on."""
        if self.caller.in_gazebo and self._first_moved is not None:
            seconds = max(self.node.get_clock().now().nanoseconds - self._first_moved, 0) / 1e9
            result = replace(result, extras={**result.extras, "simulated_time": round(seconds, 1)})
        return self.guard.conclude(result, self.simulated)
