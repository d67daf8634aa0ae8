"""A service mission in the executor: its synthesizer and its skills."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cosafe.errors import CosafeError, InputError, Place
from cosafe.maps.graph import Point, Way
from cosafe.maps.levels import level_record
from cosafe.missions.duty import Role
from cosafe.missions.protocol import Act, Outcome, RunResult, Verdict
from cosafe.missions.registry import ros_parts
from cosafe.missions.service.bindings import outcome_names
from cosafe.missions.service.learned import Recorder
from cosafe.missions.service.messages import NextStep, PlannerState, StepCall, StepResult
from cosafe.missions.service.mission import STUCK, ServiceMission, Shut, State, Step, StepKind
from cosafe.missions.service.planner import ServicePlanner
from cosafe.missions.service.recharging import recharging
from cosafe.missions.service.schema import SkillSection
from cosafe.missions.service.steps import DONE
from cosafe.missions.tracks import LossCheck, flat
from cosafe.robots.names import ARRIVED, FAILED
from cosafe.runtime.commands import Update
from cosafe_msgs.srv import PlanDutyStep, PlanStep, SetMoment, SetTask
from cosafe_ros.conversions.guarantees import guarantees_from_ros
from cosafe_ros.executor.team import MissionStart, Origin, RobotTeam
from cosafe_ros.kinds.service.battery_feed import BatteryFeed
from cosafe_ros.kinds.service.charging import Charging
from cosafe_ros.kinds.service.conversions import duty_state_to_ros, place_from_json, state_to_ros
from cosafe_ros.kinds.service.duty import ServiceDuty
from cosafe_ros.kinds.service.experience_feed import ExperienceFeed
from cosafe_ros.kinds.service.floor_keeper import FloorKeeper
from cosafe_ros.kinds.service.map_feed import MapFeed
from cosafe_ros.kinds.service.skill_client import SkillClient, is_repeatable
from cosafe_ros.kinds.service.standstill import Standstill
from cosafe_ros.kinds.service.true_judge import ReportingJudge

if TYPE_CHECKING:
    from cosafe.maps.areas import Area

# Metres by which Nav2 may miss a node that the robot only passes through, if that is blocked.
_MOVED_GOAL = 0.5
_PUSHED = "the robot was moved while it was paused"


class ServiceTeam(RobotTeam[ServiceMission, ServicePlanner]):
    """The robot of a service mission. A map that is read again reaches the planner as a command."""

    is_judged = shows_scene = False
    _masked_level = ""
    """The floor for which the keep-out mask is drawn."""

    def connect(self) -> None:
        """Subscribes to the map server, and makes the clients of the synthesizer and of each skill."""
        node, caller = self.node, self.caller
        self.keeps_features = node.parameter(
            "keep_features", False, "Whether a goal starts with the features of the last."
        )
        self.declare_trust()
        self.learned = ExperienceFeed(node)
        self._records = node.parameter("record", not self.simulated, "Whether each step goes into the store.")
        self._recorder: Recorder | None = None
        self.feed = MapFeed(node, self.source, self.mission, self._on_reload, self.guard.add)
        self.floors = FloorKeeper(caller, self.feed)
        self._is_resumed = False
        self._synthesizer = caller.client(PlanStep, "plan_step")
        self._simulator = caller.client(SetTask, "set_task")
        self._duty_steps = caller.client(PlanDutyStep, "plan_duty_step")
        self._simulated_moment = caller.client(SetMoment, "set_moment")
        self.default_task = node.parameter(
            "task", "", "The task of a goal that names none; empty for the file's."
        )
        self.battery = BatteryFeed(node) if self.mission.battery else None
        self.standstill = Standstill(caller, self.simulated)
        self.charging = Charging(caller, self.standstill, self.battery)
        self.barred = frozenset[str]()
        """The steps that an earlier run of this task may have done, and that are therefore not sent."""
        self.duty = self._duty = ServiceDuty(self)
        self._task_told, self._moment, self._moment_told = "", 0.0, 0.0
        self._stood: tuple[int, tuple[float, ...] | None] = 0, None
        self._was_full = self._is_retold = False
        self._true_judge = ReportingJudge(caller) if caller.in_gazebo else None
        self._clients: dict[str, SkillClient] = {}
        for skill in {step.skill for step in self.mission.steps.values()} - {""}:
            self._client(skill)

    def _on_reload(self) -> None:
        self.caller.commands.put(Update(lambda planner: planner.follow(self.feed.mission)))

    def prepare(self, task: str, origin: Origin | None) -> tuple[ServiceMission, Origin]:
        """Returns the mission from the robot's present place and charge. All guards are unknown again."""
        assignment, mission = self._duty.assignment, self.feed.mission.with_task(task)
        if origin is None and assignment and assignment.entry.role is Role.CHARGE:
            mission = recharging(mission)
        moment = assignment.entry.start if assignment else None
        self._moment = (moment if origin is None else origin.get("moment")) or 0.0
        if self._records and self.learned.experience and (assignment or not self._recorder):
            simulated_time = (lambda: assignment.now) if assignment else self.learned.moment
            clock = simulated_time if self.simulated else time.time
            self._recorder = Recorder(self.learned.experience.store, clock, self.simulated)
        self.caller.greet(self._synthesizer)
        self._tell_simulator(mission)
        start = self._origin(mission) if origin is None else origin
        self._is_resumed, self._masked_level = (
            origin is not None,
            mission.graph.level_at(place_from_json(start)),
        )
        if self._true_judge:
            self._true_judge.start(mission.task, start, resumed=origin is not None)
        return mission, start

    def _tell_simulator(self, mission: ServiceMission) -> None:
        caller = self.caller
        # Most tasks need no steps but the file's, and a simulator of the user's may have no such service.
        if self.simulated and (mission.steps is not self.feed.mission.steps or self._task_told):
            caller.call(self._simulator, SetTask.Request(task=mission.task), probe=SetTask.Request())
            self._task_told = mission.task
        if self.simulated and self.learned.experience and (self._moment or self._moment_told):
            request = SetMoment.Request(moment=self._moment)
            caller.call(self._simulated_moment, request, probe=request)
            self._moment_told = self._moment

    def _origin(self, mission: ServiceMission) -> Origin:
        self.await_pose(is_needed=bool(mission.graph.points))
        self.floors.recall()
        if (feed := self.battery) and not self.simulated:
            self.caller.on_node(lambda: self.caller.wait(lambda: not feed.is_awaited, feed.timeout))
            feed.warn_if_silent()
        robot, entry = self._duty.robot(), self._duty.assignment.entry if self._duty.assignment else None
        here, progress = self.feed.place_on(mission), entry.progress if entry else None
        if here is None and mission.floor and robot["point"]:
            here = mission.place_at((robot["point"][0], robot["point"][1]))
        kept = robot["features"] if self.keeps_features else progress["features"] if progress else {}
        place = mission.first_known(here, place_from_json(robot))
        origin: dict[str, Any] = {"place": place, "features": {**mission.start.features, **kept}}
        origin |= level_record(place)
        if mission.battery:
            goes_on = entry and (progress or entry.role is Role.CHARGE)
            origin |= {"charge": robot["charge"], "drain": robot["drain"] if goes_on else 1.0}
        if entry and entry.role is Role.CHARGE:  # The safe way back rests on what the last run has found.
            origin |= robot.get("doors", {})
        if progress:
            # The task has not read what the robot did meanwhile, but it reads where that has left it.
            labels = sorted(mission.labels(_state_at(origin)))
            word = [*progress["word"], *[labels] * (place != place_from_json(progress))]
            origin |= {"word": word, "barred": progress["barred"]}
        return origin | ({"moment": self._moment} if self._moment else {})

    def new_planner(self, mission: ServiceMission, origin: Origin) -> ServicePlanner:
        """Returns a planner that asks the synthesizer through this team."""
        self.barred, self.charging.reached = frozenset(origin.get("barred", ())), None
        self.standstill.passed, self._was_full = 0.0, False
        self._note_position()
        return ServicePlanner(mission, self, _state_at(origin), tuple(map(frozenset, origin.get("word", ()))))

    def guarantees(
        self, start: MissionStart, usual: Callable[[], dict[str, Any] | None]
    ) -> dict[str, Any] | None:
        """Returns the figures for the run's own charge and time. One with a past has none."""
        if "word" in start.origin or start.origin.get("guards"):
            return None
        if not (self._moment or "charge" in start.origin):
            return usual()
        task, state = start.mission.task, _state_at(start.origin)
        answer = self.caller.on_node(lambda: self._duty.figures(task, state, self._moment, True))
        return (
            None if answer.refusal else guarantees_from_ros(answer, ros_parts(self.mission.kind).guarantees)
        )

    def advise(self, situation: PlannerState) -> NextStep:
        """Asks the synthesizer for the next step. An entry of the queue waits for one that is restarted."""
        mission, revision = self.feed.mission, self.feed.revision
        situation = replace(situation, without=situation.without | self.barred)
        if mission.battery or mission.tries or self._moment:
            request = duty_state_to_ros(situation, revision, self._moment)
            response = self.caller.call(self._duty_steps, request, probe=PlanDutyStep.Request())
        else:
            response = self.caller.call(self._synthesizer, state_to_ros(situation, revision))
        return NextStep(response.step or None, response.probability, response.time_left)

    def judge(self) -> Verdict | None:
        """Returns a violation on the measured track, or else in Gazebo the verdict on the true one."""
        return super().judge() or (self._true_judge.judge() if self._true_judge else None)

    def conclude(self, result: RunResult) -> RunResult:
        """Also names the steps that were left out, since a fault has left them in doubt."""
        result = super().conclude(result)
        if result.outcome is not Outcome.PARTIAL or not self.barred:
            return result
        names = ", ".join(f"'{name}'" for name in sorted(self.barred))
        return replace(result, message=f"{result.message}; not sent again, as it may have been done: {names}")

    def watch(self, act: Act[StepCall]) -> tuple[LossCheck | None, Way]:
        """Returns the check of the track. Where a skill gets no waypoints, only the move's end is planned."""
        if not (planner := self.planner):
            return None, ()
        step = act.calls[0].what
        return planner.loss_check(step), step.waypoints if planner.mission.keeps_to_ways else step.waypoints[
            -1:
        ]

    def keep_out(self, mission: ServiceMission) -> "Sequence[Area]":
        """Returns the areas and the nodes that the task avoids, on the robot's floor."""
        return [area.on(self._masked_level) for area in mission.tracks.keep_out]

    def perform(self, calls: Sequence[StepCall]) -> list[StepResult]:
        """Sends a step to its skill, and holds the result of a move against the measured track.

        A step that was interrupted says nothing about its way or its door, so the store does not get it.
        """
        (call,) = calls
        mission = self.planner.mission if self.planner else self.feed.mission
        if self._is_retold:  # A simulator that has been restarted fails the steps that it does not know.
            self._tell_simulator(mission)
        here = mission.graph.level_at(self.planner.state.place if self.planner else call.source)
        if self._is_resumed:  # The journal knows of rides that a new map server does not.
            self._is_resumed = False
            self.floors.tell(here)
        if here != self._masked_level:
            self._masked_level = here
            self._publish_mask(mission)
        result, is_whole = self.caller.on_node(lambda: self._attempt(mission, call))
        end = result.place or (call.what.target if result.outcome == ARRIVED else None)
        if isinstance(end, str) and (there := mission.graph.level_at(end)) != here:
            self.floors.tell(there)
        if call.what.kind is StepKind.MOVE and (is_whole or result.message != _PUSHED):
            result = self._as_measured(mission, call.what, result)
        if self.battery and mission.battery:
            result = replace(result, charge=self.battery.share)
            if not self.simulated:
                self.battery.warn_if_silent()
        if call.what.kind in (StepKind.MOVE, StepKind.CHARGE) or result.place:
            self._note_position()
        self.standstill.passed, self.charging.reached = 0.0, None
        self._is_retold = self.simulated and result.outcome == FAILED
        if self._true_judge and self.planner:
            self._true_judge.report(self.planner.state.place, call, result)
        try:
            if self._recorder and is_whole and result.outcome in outcome_names(call.what):
                self._recorder.add(call, result)
        except CosafeError as error:  # No reason to stop a robot halfway.
            self.node.get_logger().error(f"'{call.what.name}' is not recorded: {error}")
        return [result]

    async def _attempt(self, mission: ServiceMission, call: StepCall) -> tuple[StepResult, bool]:
        """Takes a step. Returns how it has ended, and whether it has run without interruption."""
        step, was_full, self._was_full = call.what, self._was_full, False
        await self.caller.holding.until_resumed()
        is_in_doubt = self.caller.may_have_sent and not is_repeatable(step)
        if not is_in_doubt and (pushed := self._pushed(mission, call, 0.0)):
            return pushed, False
        if step.kind is StepKind.WAIT:
            seconds = await self.standstill.wait(lambda _: step.time - self.standstill.passed)
            return self._pushed(mission, call, seconds) or StepResult(DONE, None, seconds), False
        if not (mission.battery and step.kind is StepKind.CHARGE and self.planner):
            return await self._client(step.skill).attempt(mission, call)
        if was_full:  # A plan that needs more than the battery takes must not ask for ever.
            self._was_full = True
            return StepResult(FAILED, None, 0.0, "the battery takes no more"), False
        client, assignment = self._client(step.skill), self._duty.assignment
        result = (await client.attempt(mission, call))[0]
        if result.outcome == FAILED:
            return result, False
        self._note_position()
        is_spare = assignment and assignment.entry.role is Role.CHARGE
        result = await self.charging.fill(
            mission.battery,
            self.planner.state.charge,
            result,
            0.0 if client.binding.type else result.time,
            assignment.seconds_free if assignment and is_spare else lambda: math.inf,
        )
        self._was_full = bool(self.battery and self.battery.is_full)
        return self._pushed(mission, call, result.time) or result, False

    def _note_position(self) -> None:
        """Keeps where the robot stands, with the number of pauses that are over."""
        self._stood = self.caller.holding.pauses - self.caller.commands.is_halted, self.guard.position

    def _pushed(self, mission: ServiceMission, call: StepCall, seconds: float) -> StepResult | None:
        """Returns the failure of a step whose robot has been taken elsewhere during a pause, if it has."""
        (pauses, before), now = self._stood, self.guard.position
        if pauses == self.caller.holding.pauses or not (before and now):
            return None
        place = self.feed.place_on(mission)
        is_near = math.dist(before[:2], now[:2]) <= mission.node_radius
        level = mission.graph.level_at(self.planner.state.place if self.planner else call.source)
        if place in (None, call.source) or (is_near and self.feed.level == level):
            return None
        return StepResult(FAILED, place, seconds, _PUSHED)

    def _as_measured(self, mission: ServiceMission, step: Step, result: StepResult) -> StepResult:
        """Returns a move's result with where the robot has been, which need not be where it was sent."""
        node = (result.place or step.target) if result.outcome == ARRIVED else None
        end = mission.graph.points.get(node) if isinstance(node, str) else None

        def is_there(point: Point) -> bool:
            if end and mission.is_passed_through(str(node)):
                return math.dist(point, end) < mission.node_radius + _MOVED_GOAL
            return mission.tracks.is_at(str(node), point)

        track = flat(self.track_until(is_there if end else None, end))
        if end and track and not (self.simulated or is_there(track[-1])):
            off = f"it has ended {math.dist(track[-1], end):.2f} m from '{node}', and is not there"
            result = StepResult(FAILED, None, result.time, off)
        if end and not self.simulated and self.feed.level not in ("", mission.graph.level_at(node)):
            off = f"it has ended on the level '{self.feed.level}', and '{node}' is not there"
            result, track = StepResult(FAILED, None, result.time, off), ()
        if result.outcome == FAILED and not result.place:
            result = replace(result, place=self.feed.place_on(mission))
        if track and step.waypoints:
            result = replace(result, trace=mission.way_driven(step, STUCK, track))
        return result

    def _client(self, skill: str) -> SkillClient:
        mission = self.feed.mission
        if skill not in self._clients or self._clients[skill].binding != mission.skills.get(
            skill, SkillSection()
        ):
            try:
                self._clients[skill] = SkillClient(self.caller, skill, mission)
            except InputError as error:
                raise InputError(error.cause, Place(self.source)) from None
        return self._clients[skill]


def _state_at(origin: Origin) -> State:
    battery = {key: origin[key] for key in ("charge", "drain") if key in origin}
    shut = {name: Shut(**left) for name, left in origin.get("shut", {}).items()}
    return State(place_from_json(origin), origin.get("guards", {}), origin["features"], shut, **battery)
