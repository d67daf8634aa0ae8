"""The simulator of a survey behind services."""

from typing import Any

from cosafe.errors import CosafeError
from cosafe.maps.grid import Grid
from cosafe.missions.protocol import Location
from cosafe.missions.survey.scenario import SurveyScenario
from cosafe.missions.survey.simulator import SOURCE
from cosafe.robots.frames import Pose
from cosafe_msgs import srv
from cosafe_ros.conversions.cells import cell_from_ros
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.kinds.survey.sensing import SimulatedSensor
from cosafe_ros.sim.clock import SimulatedClock
from cosafe_ros.sim.judge import serve_verdicts
from cosafe_ros.sim.poses import broadcast_poses, node_pose


class SurveySimulation:
    """The built-in simulator in `sim_bridge`, which serves the moves and `rover/look`."""

    def __init__(self, node: CosafeNode, scenario: SurveyScenario, seed: int, clock: SimulatedClock) -> None:
        self._mission = scenario.mission
        self._clock = clock
        self._simulator = simulator = SimulatedSensor(node, scenario, seed).simulator
        node.create_service(srv.SimulateMove, "simulate_move", self._to_cell, callback_group=node.waiting)
        node.create_service(srv.SimulateStep, "simulate_step", self._to_node, callback_group=node.waiting)
        serve_verdicts(node, simulator.begin, simulator.judge)
        broadcast_poses(node, clock, self._poses)

    def _poses(self) -> dict[str, Pose | None]:
        area, location = self._mission.terrain.map, self._simulator.location
        if isinstance(area, Grid):
            return {SOURCE: Pose(*area.centre((int(location[0]), int(location[1]))))}
        return {SOURCE: node_pose(area, str(location))}

    async def _move(self, target: Location, response: Any) -> None:
        try:
            self._simulator.move(target)
        except CosafeError as error:
            response.error = str(error)
        self._clock.advance(1.0)
        await self._clock.caught_up()

    async def _to_cell(self, request: Any, response: Any) -> Any:
        if not request.hold:
            await self._move(cell_from_ros(request.target), response)
        response.cell.x, response.cell.y = map(int, self._simulator.location)
        return response

    async def _to_node(self, request: Any, response: Any) -> Any:
        await self._move(request.target, response)
        response.outcome, response.duration = "" if response.error else "arrived", 1.0
        return response
