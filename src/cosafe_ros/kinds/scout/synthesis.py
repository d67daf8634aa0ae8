"""The synthesizer of a scout mission: it plans the rover's moves, and tells the copters of them."""

import time
from functools import partial
from typing import Any

from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from cosafe.arrays import Cell
from cosafe.errors import CosafeError, InputError
from cosafe.missions.scenario import BaseScenario
from cosafe.missions.scout.budget import Start
from cosafe.missions.scout.guarantees import guarantees, reason_for
from cosafe.missions.scout.mission import ScoutMission, Strategy
from cosafe.missions.scout.relaxations import offer
from cosafe.missions.scout.synthesizer import PolicySynthesizer
from cosafe_msgs.msg import RoverIntent
from cosafe_msgs.srv import GetGuarantees, Negotiate, PlanRoverMove
from cosafe_ros.conversions.guarantees import offer_to_ros
from cosafe_ros.core import qos
from cosafe_ros.core.belief_feed import BeliefFeed
from cosafe_ros.core.mission_watch import on_mission_end
from cosafe_ros.core.node import CosafeNode, Health
from cosafe_ros.core.planning import effort_and_method
from cosafe_ros.kinds.scout.conversions import guarantees_to_ros, intent_to_ros, move_to_ros, state_from_ros
from cosafe_ros.kinds.scout.markers import scout_markers


class ScoutSynthesis:
    """Serves the rover's moves and the figures of a task, and publishes the rover's intent."""

    def __init__(self, node: CosafeNode, scenario: BaseScenario[ScoutMission]) -> None:
        self._node = node
        strategy = node.parameter("strategy", "", "As on the command line; empty for the default.")
        self._mission = mission = scenario.planned_with(*effort_and_method(node)).mission
        self._strategy = Strategy.named(strategy)
        self._parks = False
        period = node.parameter("display_period", 0.2, "Seconds between updates of the markers.")
        self._synthesizer = PolicySynthesizer(self._mission)
        self._feed = BeliefFeed(node, mission.prior)
        self._seconds = 0.0
        self._path: tuple[Cell, ...] = (mission.rover.start,)
        self._copters = tuple(copter.start for copter in mission.copters)
        self._route: tuple[Cell, ...] = ()
        self._unshown = "waiting for a goal"
        self._intents = node.create_publisher(RoverIntent, "rover_intent", qos.STATE)
        self._markers = node.create_publisher(MarkerArray, "markers", qos.STATE)
        node.create_service(PlanRoverMove, "plan_rover_move", self._plan_move, callback_group=node.waiting)
        node.create_service(Trigger, "is_rover_parked", self._tell_parking)
        node.create_service(
            GetGuarantees, "get_guarantees", self._get_guarantees, callback_group=node.waiting
        )
        node.create_service(Negotiate, "negotiate", self._negotiate, callback_group=node.waiting)
        node.every(max(period, 0.01), self._display)
        on_mission_end(node, self._show_end)

    async def _plan_move(self, request: Any, response: Any) -> Any:
        try:
            situation = state_from_ros(request.situation, self._mission)
            beliefs = await self._feed.including(situation.awaited)
            began = time.monotonic()
            move, intent = self._synthesizer.decide(situation, beliefs)
        except CosafeError as error:
            response.error = str(error)
            return response
        self._seconds, self._parks = time.monotonic() - began, move.parks
        self._path, self._copters, self._route = situation.path, situation.copters, intent.route
        self._unshown = (
            f"step {situation.step}: probability {move.probability:.2f}, done {move.completion:.2f}"
        )
        # Not a count, which would start again with the node.
        response.intent_revision = time.time_ns()
        self._intents.publish(intent_to_ros(intent, response.intent_revision, self._node.header()))
        move_to_ros(move, response)
        return response

    def _tell_parking(self, _: Any, response: Any) -> Any:
        response.success = self._parks
        return response

    def _asked(self, task: str) -> tuple[ScoutMission, Start]:
        """Returns the mission and the start of a goal with this task, if it were sent now."""
        return self._mission.with_task(task), Start(self._feed.latest(), self._path[-1], self._copters)

    async def _get_guarantees(self, request: Any, response: Any) -> Any:
        try:
            mission, start = self._asked(request.task)
            state = mission, start.beliefs, start.cell
            figures = await self._node.in_background(
                lambda: guarantees(*state, start.copters, self._strategy)
            )
            guarantees_to_ros(figures, response)
            response.message = "; ".join(filter(None, (reason_for(figures, *state), response.message)))
        except CosafeError as error:
            response.message = str(error)
        return response

    async def _negotiate(self, request: Any, response: Any) -> Any:
        try:
            if request.unavailable or request.forbidden or request.allowed:
                raise InputError("a scout mission takes changes only as a new task")
            asked = partial(offer, *self._asked(request.task), request.at_least or None)
            offer_to_ros(await self._node.in_background(asked), response)
        except CosafeError as error:
            response.error = str(error)
        return response

    def _show_end(self, words: str) -> None:
        self._route, self._synthesizer.pursued, self._unshown = (), None, words

    def _display(self) -> None:
        if words := self._unshown:
            places, header = (self._path, self._copters, self._route), self._node.header()
            self._markers.publish(
                scout_markers(self._mission.grid, *places, self._synthesizer.pursued, words, header)
            )
            self._unshown = ""

    def health(self) -> Health:
        """Reports how long the latest decision took."""
        return True, "planning", {"seconds for the latest decision": f"{self._seconds:.3f}"}
