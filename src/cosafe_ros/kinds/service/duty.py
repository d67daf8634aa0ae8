"""A service robot on standing duty: its schedule, its battery, and what it carries from run to run."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from cosafe.errors import InputError
from cosafe.maps.levels import level_record
from cosafe.missions.protocol import Act
from cosafe.missions.service.mission import STUCK, State
from cosafe.missions.service.schedule import Schedule
from cosafe.robots.names import ros_token
from cosafe.runtime.task_queue import NextStart
from cosafe_msgs.srv import EstimateTask
from cosafe_ros.executor.duty import Assignment
from cosafe_ros.kinds.service.conversions import place_from_json, start_to_ros
from cosafe_ros.kinds.service.skill_client import is_repeatable

if TYPE_CHECKING:
    from cosafe_ros.kinds.service.team import ServiceTeam

# A task that the synthesizer refuses at no cost.
_NO_TASK = "("


class ServiceDuty:
    """The `Duty` of a service team."""

    def __init__(self, team: "ServiceTeam") -> None:
        self.assignment: Assignment | None = None
        self._team = team
        self._left: Mapping[str, Any] = {}
        self._estimates = team.caller.client(EstimateTask, "estimate_task")

    def first_moment(self) -> float:
        """Returns the time of the parameter `at`, or else the present."""
        return self._team.learned.moment()

    def schedule(self, rounds: int) -> NextStart | None:
        """Returns when rounds start, on the site's clock."""
        if not (schedule := self._team.mission.repeat or (Schedule() if rounds else None)):
            return None
        schedule = replace(schedule, times=rounds or schedule.times)
        return partial(schedule.next_start, zone=self._team.learned.zone())

    def charge(self) -> float | None:
        """Returns the measured share, or else the reckoned one."""
        team = self._team
        if not team.feed.mission.battery:
            return None
        reckoned = team.planner.state.charge if team.planner else self._left.get("charge")
        shares = (team.battery.share if team.battery else None, team.charging.reached, reckoned)
        return next((share for share in shares if share is not None), team.mission.start.charge)

    def needs_charge(self) -> bool:
        """Says whether there is a battery that is not full."""
        share, feed = self.charge(), self._team.battery
        return share is not None and share < 1 and not (feed and feed.is_full)

    def is_stuck(self) -> bool:
        """Says whether a move has ended as `stuck`."""
        return self._team.planner is not None and self._team.planner.state.place == STUCK

    def elapsed(self) -> float:
        """Returns the seconds of the latest run's steps, with those of a wait that has not ended."""
        planner = self._team.planner
        return (planner.time if planner else 0.0) + self._team.standstill.passed

    def robot(self) -> Mapping[str, Any]:
        """Returns the robot's place, features, doors and battery. A stuck one is where it stood last."""
        start, planner, charge = self._team.mission.start, self._team.planner, self.charge()
        robot = {"place": start.place, "point": None, "features": start.features, "drain": 1.0}
        robot |= level_record(start.place) | dict(self._left)
        if planner:
            state = planner.state
            place = str(planner.track().path[-1]) if state.place == STUCK else state.place
            point = planner.mission.graph.points.get(place) if isinstance(place, str) else None
            robot = {"place": place, "point": point, "features": dict(state.features), "drain": state.drain}
            robot |= level_record(point or place)
            robot["doors"] = {key: asdict(state)[key] for key in ("guards", "shut")}
        return robot | {"charge": 1.0 if charge is None else charge}

    def take_over(self, robot: Mapping[str, Any]) -> None:
        """Starts from there, until a run of this executor says otherwise."""
        self._left = robot
        if "place" in robot:
            self._team.floors.remember(place_from_json(robot))

    def progress(self, pending: Act[Any] | None) -> Mapping[str, Any]:
        """Returns what the task has read, the features, and the steps that must not be sent again."""
        team, calls = self._team, pending.calls if pending else ()
        barred = team.barred.union(call.what.name for call in calls if not is_repeatable(call.what))
        word = [sorted(labels) for labels in team.planner.word] if team.planner else []
        robot = self.robot()
        return {
            "word": word,
            "barred": sorted(barred),
            "features": robot["features"],
            "place": robot["place"],
            **level_record(place_from_json(robot)),
        }

    async def figures(self, task: str, state: State, moment: float, is_cancellable: bool = False) -> Any:
        """Returns the synthesizer's answer of `estimate_task`."""
        caller, request = self._team.caller, start_to_ros(task, state, self._team.feed.revision, moment)
        return await caller.ask_persistently(
            self._estimates,
            request,
            EstimateTask.Request(task=_NO_TASK),
            lambda: is_cancellable and caller.cancelled.is_set(),
        )

    async def estimate(self, task: str, now: float) -> tuple[float, float]:
        """Returns a task's chance and expected seconds, from the robot's present place and charge."""
        team, robot = self._team, self.robot()
        features = robot["features"] if team.keeps_features else {}
        state = State(place_from_json(robot), {}, features, charge=robot["charge"])
        answer = await self.figures(task or team.default_task, state, now)
        if answer.refusal:
            raise InputError(answer.refusal)
        mission, node = team.feed.mission, team.node
        known = {step.skill for step in mission.steps.values()}.union(mission.skills)
        for skill in (skill for skill in answer.skills if skill not in known):
            if not node.count_services(node.resolve_service_name(f"{ros_token(skill)}/_action/send_goal")):
                raise InputError(f"no node serves the skill '{skill}'")
        return answer.probability, answer.expected_time if math.isfinite(answer.expected_time) else 0.0

    async def simulate_wait(self, seconds: float) -> float:
        """Lets simulated time pass between two runs."""
        return await self._team.standstill.simulate(seconds)
