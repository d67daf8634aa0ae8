"""The synthesizer of a scout mission: it plans the rover's moves, and tells the copters of them."""

import math
import time
from typing import Any

from visualization_msgs.msg import MarkerArray

from cosafe.arrays import Cell
from cosafe.errors import CosafeError
from cosafe.missions.scout.guarantees import guarantees
from cosafe.missions.scout.mission import ScoutMission
from cosafe.missions.scout.situation import RoverMove, Situation
from cosafe.missions.scout.synthesizer import PolicySynthesizer
from cosafe_msgs.msg import RoverIntent
from cosafe_msgs.srv import GetGuarantees, PlanRoverMove
from cosafe_ros import qos
from cosafe_ros.node import CosafeNode, Health
from cosafe_ros.scout.belief_feed import BeliefFeed
from cosafe_ros.scout.conversions import cells_to_ros, intent_to_ros, move_to_ros, situation_from_ros
from cosafe_ros.scout.markers import scout_markers


class ScoutSynthesis:
    def __init__(self, node: CosafeNode, mission: ScoutMission) -> None:
        self._node = node
        self._mission = mission
        period = node.parameter("display_period", 0.2, "Seconds between updates of the markers.")
        self._synthesizer = PolicySynthesizer(self._mission)
        self._feed = BeliefFeed(node, self._mission)
        self._cell = self._mission.rover.start
        self._seconds = 0.0
        self._unshown: tuple[Situation, RoverMove, tuple[Cell, ...]] | None = None
        self._intents = node.create_publisher(RoverIntent, "rover_intent", qos.STATE)
        self._markers = node.create_publisher(MarkerArray, "markers", qos.STATE)
        node.create_service(PlanRoverMove, "plan_rover_move", self._plan_move, callback_group=node.waiting)
        node.create_service(GetGuarantees, "get_guarantees", self._get_guarantees)
        node.every(max(period, 0.01), self._display)

    async def _plan_move(self, request: Any, response: Any) -> Any:
        try:
            situation = situation_from_ros(request.situation, self._mission)
            beliefs = await self._feed.including(situation.awaited)
            began = time.monotonic()
            move, intent = self._synthesizer.decide(situation, beliefs)
        except CosafeError as error:
            response.error = str(error)
            return response
        self._cell, self._seconds = situation.path[-1], time.monotonic() - began
        self._unshown = situation, move, intent.route
        # Not a count, which would start again with the node.
        response.intent_revision = time.time_ns()
        self._intents.publish(intent_to_ros(intent, response.intent_revision, self._node.header()))
        move_to_ros(move, response)
        return response

    def _get_guarantees(self, request: Any, response: Any) -> Any:
        try:
            figures = guarantees(self._mission.with_task(request.task), self._feed.latest(), self._cell)
        except CosafeError as error:
            response.message = str(error)
            return response
        response.success, response.belief, response.exact = True, float(figures.belief), figures.exact
        response.expected_steps = (
            math.nan if figures.expected_steps is None else float(figures.expected_steps)
        )
        response.route = cells_to_ros(figures.route)
        return response

    def _display(self) -> None:
        if self._unshown:
            self._markers.publish(scout_markers(self._mission.grid, *self._unshown, self._node.header()))
            self._unshown = None

    def health(self) -> Health:
        return True, "planning", {"seconds for the latest decision": f"{self._seconds:.3f}"}
