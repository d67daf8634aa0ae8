"""A survey in the executor: its navigation skill, its sensor, and the mapper's estimate."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped

from cosafe.errors import Fault
from cosafe.maps.areas import Area, simplified
from cosafe.maps.graph import Graph, Way
from cosafe.maps.grid import Grid
from cosafe.maps.levels import LIFT_RIDE, LIFT_WAIT, TAKE_LIFT, on_level
from cosafe.missions.protocol import Act, as_cell, place_as_text
from cosafe.missions.survey.mapper import Estimate, bits
from cosafe.missions.survey.mission import NODE_RADIUS, SOUGHT, SurveyMission
from cosafe.missions.survey.planner import SurveyCall, SurveyPlanner, SurveyResult
from cosafe.missions.tracks import LossCheck, cells_between, flat
from cosafe.robots.names import DRIVE, NAVIGATE, ROVER
from cosafe.robots.steering import Arrival
from cosafe_msgs.action import MoveToCell, RunSkill
from cosafe_msgs.srv import Look
from cosafe_ros.conversions.arguments import arrival_to_ros, settings_to_ros
from cosafe_ros.conversions.cells import cell_from_ros, cell_to_ros
from cosafe_ros.conversions.geometry import pose_to_ros
from cosafe_ros.core.belief_feed import BeliefFeed
from cosafe_ros.executor.team import Origin, RobotTeam


class SurveyTeam(RobotTeam[SurveyMission, SurveyPlanner]):
    """The robot of a survey. A further goal starts from its last place, with the present beliefs."""

    _level = ""
    """The robot's floor, on a map that has several."""

    def connect(self) -> None:
        """Subscribes to the beliefs, and makes the clients of the move and of the sensor."""
        mission = self.mission
        self._feed = BeliefFeed(self.node, {SOUGHT: mission.prior.reshape(mission.terrain.shape)})
        kind, name = (MoveToCell, f"{ROVER}/{DRIVE}") if mission.grid else (RunSkill, NAVIGATE)
        self._skill = self.caller.server(kind, name)
        self._lift = self.caller.server(RunSkill, TAKE_LIFT) if mission.terrain.rides else None
        self._sensor = self.caller.client(Look, f"{ROVER}/look")
        self.follow(ROVER)
        self.declare_trust()

    def prepare(self, task: str, origin: Origin | None) -> tuple[SurveyMission, Origin]:
        """Returns the mission from the robot's present place, once the sensor answers."""
        terrain = self.mission.terrain
        if origin is None:
            origin = {
                "place": self.planner.track().path[-1]
                if self.planner
                else terrain.location(self.mission.start)
            }
            if not (isinstance(graph := terrain.map, Grid) or self.simulated):
                self.await_pose(is_needed=bool(graph.points))
                if self.guard.position and graph.points:
                    here = on_level(self.guard.position, graph.level_at(str(origin["place"])))
                    origin = {"place": graph.node_at(here, NODE_RADIUS) or graph.by_distance(here)[0][1]}
        mission = replace(self.mission, start=terrain.number(origin["place"]) or 0).with_task(task)
        self._level = terrain.map.level_at(origin["place"]) if isinstance(terrain.map, Graph) else ""
        self.caller.greet(self._sensor)
        return mission, origin

    def new_planner(self, mission: SurveyMission, origin: Origin) -> SurveyPlanner:
        """Returns a planner that reads the mapper's beliefs."""
        return SurveyPlanner(mission, self.strategy, self.estimate)

    def outlook(self, act: Act[SurveyCall]) -> tuple[Sequence[Any], Sequence[Any]]:
        """Returns the plan over the horizon."""
        return self.planner.ahead if self.planner else (), ()

    def estimate(self, awaited: Mapping[str, int]) -> Estimate:
        """Returns the mapper's estimate, once the awaited readings are in it."""
        chances = (
            self.caller.on_node(lambda: self._feed.including(awaited, self.caller.wait))[SOUGHT]
            .ravel()
            .copy()
        )
        return Estimate(chances, bits(chances))

    def watch(self, act: Act[SurveyCall]) -> tuple[LossCheck | None, Way]:
        """Returns the check of the track. On a graph the skill chooses the way, and we only its end."""
        call, grid = act.calls[0], self.mission.grid
        if not self.planner or (call.hold and grid):
            return None, ()
        way = self.mission.waypoints((call.source, call.target))
        return self.planner.loss_check(call), way if grid else way[-1:]

    def keep_out(self, mission: SurveyMission) -> Sequence[Area]:
        """Returns the areas, and the cells or the nodes, that the task avoids."""
        return [area.on(self._level) for area in mission.keep_out]

    def perform(self, calls: Sequence[SurveyCall]) -> list[SurveyResult]:
        """Moves the robot, and then has its sensor look."""
        call, layout = calls[0], self.mission.terrain.map
        if (
            isinstance(layout, Graph)
            and self.planner
            and (level := layout.level_at(str(call.source))) != self._level
        ):
            self._level = level
            self._publish_mask(self.planner.mission)
        moved = self._to_cell(layout, call) if isinstance(layout, Grid) else self._to_node(layout, call)
        look = Look.Request(hold=call.hold, place=place_as_text(moved.place))
        mark = self.caller.call(self._sensor, look).readings
        return [replace(moved, readings=(mark.source, mark.sequence) if mark.source else None)]

    def _to_cell(self, grid: Grid, call: SurveyCall) -> SurveyResult:
        cell = as_cell(call.target)
        pose = PoseStamped(header=self.node.header(), pose=pose_to_ros(*grid.centre(cell)))
        goal = MoveToCell.Goal(target=cell_to_ros(cell), pose=pose, step=call.step, hold=call.hold)
        end = cell_from_ros(
            self.caller.act(self._skill, goal, None if call.hold else 1.0, repeatable=True).cell
        )
        track = flat(self.track_until(lambda point: grid.cell_at(*point) == end, grid.centre(end)))
        return SurveyResult(
            end, via=() if call.hold else cells_between(grid, track, as_cell(call.source), end)
        )

    def _to_node(self, graph: Graph, call: SurveyCall) -> SurveyResult:
        """At the start, the robot only moves if it is measured to be between nodes."""
        caller, node, here = (
            self.caller,
            str(call.target),
            flat([self.guard.position] if self.guard.position else []),
        )
        reader = self.planner.mission.tracks if self.planner and node in graph.points else None
        if call.hold and (self.simulated or not (here and reader) or reader.is_at(node, here[0])):
            caller.on_node(lambda: caller.find(self._skill.is_ready, self._skill.name, caller.startup))
            return SurveyResult(node)
        source, target = (graph.nodes[str(end)].pose or (0.0, 0.0, 0.0) for end in (call.source, node))
        goal = RunSkill.Goal(
            name=f"{call.source} -> {node}",
            source=call.source,
            target=node,
            pose=PoseStamped(header=self.node.header(), pose=pose_to_ros(*target)),
            outcomes=["arrived", "stuck", "failed"],
        )
        skill, seconds = self._skill, 2 * math.dist(here[0] if here else source[:2], target[:2])
        if self._lift and (ride := self.mission.terrain.rides.get((str(call.source), node))):
            skill, seconds = self._lift, LIFT_WAIT + LIFT_RIDE
            goal.arguments = settings_to_ros(graph.ride(ride))
        elif reader and caller.readiness.has_driver(self._skill):
            goal.arguments = arrival_to_ros(Arrival(reader.tolerance(node)))
        result = caller.act(skill, goal, seconds or 1.0, repeatable=True)
        if result.outcome not in ("", "arrived"):
            raise Fault(f"the robot is {result.outcome} on '{goal.name}'")
        node = str(result.node or node)
        is_there = partial(reader.is_at, node) if reader and node in graph.points else None
        track = flat(self.track_until(is_there, graph.points.get(node)))
        if track and is_there and not (self.simulated or is_there(track[-1])):
            metres = math.dist(track[-1], graph.points[node])
            raise Fault(f"'{goal.name}' has ended {metres:.2f} m from '{node}', and the robot is not there")
        return SurveyResult(node, trace=simplified(track) if len(track) > 1 else ())
