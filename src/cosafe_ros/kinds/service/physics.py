"""The simulator of a service mission whose robot moves in physics: in Gazebo, its doors and its judge too."""

from dataclasses import replace
from typing import Any

from std_msgs.msg import Bool

from cosafe.errors import CosafeError, Fault
from cosafe.maps.levels import on_level
from cosafe.missions.protocol import Verdict
from cosafe.missions.service.judge import TrueTrackJudge
from cosafe.missions.service.layout import starts_shut
from cosafe.missions.service.messages import StepResult
from cosafe.missions.service.mission import CLOSED, OPEN, Step, StepKind
from cosafe.missions.service.moves import steps_from
from cosafe.missions.service.scenario import ServiceScenario
from cosafe.missions.tracks import flat
from cosafe.robots.names import ROVER, door_topic
from cosafe.worlds.blocks import DOOR_SECONDS
from cosafe_msgs.srv import ReportStep
from cosafe_ros.conversions.arguments import settings_from_ros
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.kinds.service.simulation import ServiceSimulation
from cosafe_ros.sim.judge import serve_verdicts
from cosafe_ros.sim.physics import Physics, TrueTrack


class ServicePhysics(ServiceSimulation):
    """Draws the checks and the actions. In Gazebo it moves the doors to match, and judges the true track.

    A door's first check finds it as it has been from the start. Before each later one it is drawn anew, as
    the model has it for a retry, a door that is forgotten, and a new round.
    """

    def __init__(self, node: CosafeNode, scenario: ServiceScenario, seed: int, physics: Physics) -> None:
        super().__init__(node, scenario, seed, physics.clock)
        doors = physics.layout.doors if physics.is_gazebo else ()
        self._seed, self._is_open = seed, {door.name: not door.is_shut for door in doors}
        self._unchecked = set(self._is_open)
        self._doors = {
            name: node.create_publisher(Bool, door_topic(name), qos.COMMANDS) for name in self._is_open
        }
        self._judge: TrueTrackJudge | None = None
        self._judged_task = ""
        if physics.is_gazebo:
            self._track = TrueTrack(physics, ROVER)
            node.create_service(ReportStep, "report_step", self._report)
            serve_verdicts(
                node, lambda _: None, lambda: self._judge.judge() if self._judge else Verdict(False, False)
            )

    async def _take_step(self, request: Any, response: Any) -> Any:
        if (step := self._current().steps.get(request.name)) and step.is_ride:
            response.error = f"'{step.name}' needs a lift, and a world with physics has one floor only"
            return response
        return await super()._take_step(request, response)

    def _drawn(self, step: Step) -> StepResult:
        result, door = super()._drawn(step), step.guard or ""
        if door not in self._doors or step.kind not in (StepKind.CHECK, StepKind.OPEN):
            return result
        if step.kind is StepKind.CHECK and door in self._unchecked:
            self._unchecked.remove(door)
            is_shut = starts_shut(self._current(), door, self._closed, self._seed)
            result = replace(result, outcome=CLOSED if is_shut else OPEN)
        if (is_open := result.outcome == OPEN) == self._is_open[door]:
            return result
        self._is_open[door] = is_open
        self._doors[door].publish(Bool(data=is_open))
        return replace(result, time=max(result.time, 2 * DOOR_SECONDS))

    def _report(self, request: Any, response: Any) -> Any:
        try:
            if request.task or request.name:  # An empty request only makes contact.
                self._read(request)
        except CosafeError as error:
            response.error = str(error)
        return response

    def _read(self, request: Any) -> None:
        mission, track = (
            self._feed.mission.with_task(request.task or self._judged_task),
            flat(self._track.take()),
        )
        if request.task:
            word = tuple(frozenset(labels.names) for labels in request.word)
            self._judge = TrueTrackJudge(mission, track[-1], settings_from_ros(request.features), word)
            self._judged_task = request.task
            return
        point, level = request.source_point, mission.graph.level_at(mission.start.place)
        step = steps_from(mission, on_level(point, level) if len(point) == 2 else request.source).get(
            request.name
        )
        if not (self._judge and step):
            raise Fault(f"the simulator knows of no run with the step '{request.name}'")
        self._judge.follow(
            mission, step, StepResult(request.outcome, request.node or None), request.skips, track
        )
