"""A scout mission in the executor: its synthesizer, its explorer and its robots' skills."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import PoseStamped
from std_srvs.srv import Trigger

from cosafe.arrays import Cell
from cosafe.belief.mapper import Beliefs
from cosafe.maps.graph import Way
from cosafe.missions.protocol import Act
from cosafe.missions.scout import tracks
from cosafe.missions.scout.messages import Decision, PlannerState, RoverMove, SkillCall, SkillResult
from cosafe.missions.scout.mission import ScoutMission, Strategy
from cosafe.missions.scout.planner import ScoutPlanner
from cosafe.missions.tracks import LossCheck, cells_between, flat
from cosafe.robots.names import DRIVE, FLY
from cosafe_msgs.action import MoveToCell
from cosafe_msgs.srv import PlanFlights, PlanRoverMove
from cosafe_ros.conversions.cells import cell_from_ros, cell_to_ros, cells_from_ros
from cosafe_ros.conversions.geometry import pose_to_ros
from cosafe_ros.core.belief_feed import BeliefFeed
from cosafe_ros.core.goals import SentGoal
from cosafe_ros.executor.caller import REPEAT_SECONDS
from cosafe_ros.executor.dispatch import result_of
from cosafe_ros.executor.team import Origin, RobotTeam
from cosafe_ros.kinds.scout import conversions

if TYPE_CHECKING:
    from cosafe.maps.areas import Area


class ScoutTeam(RobotTeam[ScoutMission, ScoutPlanner]):
    """The rover and the copters of a scout mission, and the nodes that plan for them.

    The rover goes on without a copter that is out of reach. That rejoins once it has said where it is.
    """

    shows_scene = False

    def connect(self) -> None:
        """Subscribes to the beliefs, and makes the clients of the planning nodes and of each robot."""
        caller, mission = self.caller, self.mission
        self._revision = 0
        self._feed = BeliefFeed(self.node, mission.prior)
        self._synthesizer = caller.client(PlanRoverMove, "plan_rover_move")
        self._explorer = caller.client(PlanFlights, "plan_flights") if mission.copters else None
        can_park = mission.copters and mission.rover.motion.slip and self.strategy == Strategy.CONCURRENT
        self._parking = caller.client(Trigger, "is_rover_parked") if can_park else None
        self._skills = {
            robot.name: caller.server(MoveToCell, f"{robot.name}/{DRIVE if robot is mission.rover else FLY}")
            for robot in mission.robots
        }
        self.follow(mission.rover.name)
        self._lost: set[str] = set()
        self._copter_of: dict[str, str] = {}

    def prepare(self, task: str, origin: Origin | None) -> tuple[ScoutMission, Origin]:
        """Returns the mission for a task, once the planning nodes answer."""
        mission = self.mission.with_task(task)
        for client in filter(None, (self._synthesizer, self._explorer)):
            self.caller.greet(client)
        # A synthesizer of the user's own need not serve this.
        if (parking := self._parking) and self.caller.on_node(
            lambda: self.caller.wait(parking.service_is_ready, REPEAT_SECONDS)
        ):
            self.caller.greet(parking)
        if origin is not None:
            self.caller.meet(self._skills.values())
        return mission, {}

    def new_planner(self, mission: ScoutMission, origin: Origin) -> ScoutPlanner:
        """Returns a planner that asks the synthesizer and the explorer through this team."""
        return ScoutPlanner(mission, Strategy.named(self.strategy), self)

    def plan_move(self, situation: PlannerState) -> RoverMove:
        """Asks the synthesizer for the rover's move."""
        if len(self._lost) == len(situation.copters):
            situation = replace(situation, copters=())
        request = PlanRoverMove.Request(situation=self._situation_message(situation))
        response = self.caller.call(self._synthesizer, request)
        self._revision = response.intent_revision
        move = conversions.move_from_ros(response)
        stays = move.decision is Decision.MOVE and move.target == situation.path[-1]
        if stays and self._parking and self._parking.service_is_ready():
            return replace(move, parks=self.caller.call(self._parking, Trigger.Request()).success)
        return move

    def plan_flights(self, situation: PlannerState) -> Sequence[Cell]:
        """Asks the explorer for each copter's target."""
        request = PlanFlights.Request(
            situation=self._situation_message(situation), intent_revision=self._revision
        )
        return cells_from_ros(self.caller.call(self._explorer, request).targets)

    def beliefs(self, awaited: Mapping[str, int]) -> Beliefs:
        """Returns the mapper's beliefs, once the awaited readings of robots within reach are in them."""
        return self.caller.on_node(lambda: self._feed.including(awaited, self.caller.wait, self._is_cut_off))

    def _is_cut_off(self, source: str) -> bool:
        return source in self._copter_of and not self._skills[self._copter_of[source]].is_ready()

    def _situation_message(self, situation: PlannerState) -> Any:
        """The advisers wait for no reading that is held up with its copter."""
        if self._feed.missing(situation.awaited):
            self.caller.on_node(
                lambda: self._feed.arrival(situation.awaited, self.caller.wait, self._is_cut_off)
            )
        missing = self._feed.missing(situation.awaited)
        fused = {source: sequence for source, sequence in situation.awaited.items() if source not in missing}
        return conversions.state_to_ros(replace(situation, awaited=fused))

    def watch(self, act: Act[SkillCall]) -> tuple[LossCheck | None, Way]:
        """Returns the check of the rover's track, which also runs while only the copters move."""
        if not (self.guard.poses and (planner := self.planner) and (path := planner.rover_path)):
            return None, ()
        targets = [call.target for call in act.calls if call.skill == DRIVE]
        check = tracks.loss_check(planner.mission, self._feed.latest(), path, (targets or path)[-1])
        return check, tuple(map(self.mission.grid.centre, (path[-1], *targets))) if targets else ()

    def keep_out(self, mission: ScoutMission) -> "Sequence[Area]":
        """Returns the areas and the cells that the task is known to avoid."""
        return tracks.keep_out(mission)

    def perform(self, calls: Sequence[SkillCall]) -> Sequence[SkillResult]:
        """Moves the robots by one step, or at the start asks where they are."""
        if all(call.hold for call in calls):
            results = self.caller.insist(lambda: self._locate(calls))
        else:
            results = self.caller.on_node(lambda: self._move(calls))
        return [
            self._as_measured(result) if call.skill == DRIVE else result
            for call, result in zip(calls, results, strict=True)
        ]

    def _as_measured(self, result: SkillResult) -> SkillResult:
        """Returns the rover's result with the cells that it has gone through on the way."""
        grid, end, path = self.mission.grid, result.place, self.planner.rover_path if self.planner else ()
        if end is None:
            return result
        track = flat(self.track_until(lambda point: grid.cell_at(*point) == end, grid.centre(end)))
        return replace(result, via=cells_between(grid, track, path[-1], end)) if track and path else result

    async def _locate(self, calls: Sequence[SkillCall]) -> list[SkillResult]:
        """At the start every robot must answer, but for copters that were lost in the last mission."""
        present = [
            call for call in calls if call.robot not in self._lost or self._skills[call.robot].is_ready()
        ]
        for call in present:
            await self.caller.reach(self._skills[call.robot])
        goals = {call.robot: SentGoal(self._skills[call.robot], self._goal_message(call)) for call in present}
        return await self._results(calls, goals, REPEAT_SECONDS)

    async def _move(self, calls: Sequence[SkillCall]) -> list[SkillResult]:
        goals, timeout = {}, self.caller.patience(self.mission.step_time)
        for call in calls:
            server = self._skills[call.robot]
            if call.skill == DRIVE:
                await self.caller.reach(server)
            elif call.robot in self._lost or not server.is_ready():
                continue
            goals[call.robot] = await self.caller.send(
                server, self._goal_message(call), timeout, repeatable=True
            )
        results = await self._results(calls, goals, timeout)
        for number, call in enumerate(calls):
            if call.robot not in goals and self._skills[call.robot].is_ready():
                goal = SentGoal(self._skills[call.robot], self._goal_message(replace(call, hold=True)))
                if await self.caller.wait_for_goals([goal], REPEAT_SECONDS, patient=False) == ["succeeded"]:
                    results[number] = self._heard(call, goal.result)
        return results

    async def _results(
        self, calls: Sequence[SkillCall], goals: Mapping[str, SentGoal], timeout: float
    ) -> list[SkillResult]:
        copters = [goal for robot, goal in goals.items() if robot != self.mission.rover.name]
        statuses = await self.caller.wait_for_goals(list(goals.values()), timeout, copters)
        # A goal that has failed is the cause, and not those that were then cancelled.
        ended = sorted(zip(goals.values(), statuses, strict=True), key=lambda pair: not pair[1])
        answers = {
            goal: result_of(goal, status, timeout)
            for goal, status in ended
            if status != "gone" or goal not in copters
        }
        return [
            self._heard(call, answers.get(goals[call.robot]) if call.robot in goals else None)
            for call in calls
        ]

    def _heard(self, call: SkillCall, result: Any) -> SkillResult:
        if (result is None) != (call.robot in self._lost):
            self._lost ^= {call.robot}
            self.node.get_logger().warning(f"{call.robot} is {'back' if result else 'out of reach'}")
        if result is None:
            return SkillResult(None)
        if (mark := result.readings).source and call.skill == FLY:
            self._copter_of[mark.source] = call.robot
        return SkillResult(cell_from_ros(result.cell), (mark.source, mark.sequence) if mark.source else None)

    def _goal_message(self, call: SkillCall) -> Any:
        pose = PoseStamped(
            header=self.node.header(), pose=pose_to_ros(*self.mission.grid.centre(call.target))
        )
        return MoveToCell.Goal(target=cell_to_ros(call.target), pose=pose, step=call.step, hold=call.hold)
