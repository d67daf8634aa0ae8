"""A scout mission with its world, ready to be planned or simulated."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TYPE_CHECKING, Any, Self

from cosafe.arrays import Bools, Cell
from cosafe.errors import InputError, Place
from cosafe.logic.wording import listed
from cosafe.missions.negotiation import Offer
from cosafe.missions.nodes import GraphOptions, NodeSpec, driver_node, shipped_node
from cosafe.missions.protocol import Track
from cosafe.missions.results import Method, PlanOptions
from cosafe.missions.scenario import BaseScenario, Capability
from cosafe.missions.scout.mission import ScoutMission, Strategy
from cosafe.missions.scout.planner import ScoutPlanner
from cosafe.missions.scout.simulator import ScoutSimulator
from cosafe.missions.scout.world import World
from cosafe.robots.airspace import cruise_altitude
from cosafe.robots.drivers import Parameter
from cosafe.robots.names import DRIVE, FLY, ROVER, SCAN
from cosafe.worlds.layout import Layout

if TYPE_CHECKING:
    from cosafe.missions.scout.results import ScoutPlan

# In Gazebo, the sensor bridge's readings and its service are under this name. The simulator passes them on.
LASER = "rover/laser"


@dataclass(frozen=True)
class ScoutScenario(BaseScenario[ScoutMission]):
    """A scout mission with its file and its true world.

    `world` is None in a mission for real robots. Methods load the solver as they need it.
    """

    world: World | None = None

    kind = "scout"
    strategies = tuple(strategy.value for strategy in Strategy)
    capabilities = (Capability.WORLD, Capability.NEGOTIATION)

    @property
    def step_budget(self) -> int:
        """The mission's `max_steps`."""
        return self.mission.max_steps

    def plan(self, options: PlanOptions) -> "ScoutPlan":
        """Plans the rover's route, and forecasts its runs, from the prior."""
        from cosafe.missions.scout.results import scout_plan

        return scout_plan(self, options)

    def guarantees(self, strategy: str | None = None) -> dict[str, Any]:
        """Returns the figures of `plan`. A run does not wait for the slow forecast of another strategy."""
        from cosafe.missions.scout.results import scout_plan

        return scout_plan(self, PlanOptions(strategy=strategy), quickly=True).as_json()

    def planned_with(self, effort: float = 1.0, method: Method = Method.AUTOMATIC) -> Self:
        """Returns the scenario with a factor on the work of its forecast, and whether that may be sampled."""
        mission = self.mission
        if method is Method.EXACT and mission.uncertain:
            names = listed([f"'{name}'" for name in sorted(mission.uncertain)])
            raise InputError(
                f"cannot be solved exactly, since the prior of {names} is uncertain", Place(self.path)
            )
        return self._with_effort(effort, method)

    def strategy(self, name: str | None) -> str:
        """Returns the strategy of this name, or the default one for no name. Raises InputError."""
        name = super().strategy(name)
        self.mission.check_strategy(Strategy(name))
        return name

    def offer(self, at_least: float | None = None) -> Offer:
        """Returns relaxations of the task, each with the probability that it would have."""
        from cosafe.missions.scout.budget import Start
        from cosafe.missions.scout.relaxations import offer

        return offer(self.mission, Start.of(self.mission), at_least)

    def layout(self, seed: int = 0) -> Layout:
        """Returns the world of this seed in continuous space."""
        from cosafe.missions.scout.layout import field_layout

        return field_layout(self.mission, self.labels(seed))

    def nodes(self, options: GraphOptions) -> Iterator[NodeSpec]:
        """Yields the mapper, the explorer, and for each robot a simulated skill or a driver."""
        mission, source = self.mission, self.source
        yield shipped_node("belief_mapper", mission=source)
        if mission.copters:
            yield shipped_node("copter_explorer", mission=source)
        for number, name in enumerate(robot.name for robot in mission.robots):
            if options.sim == "builtin":
                skill, step = "fly_skill" if number else "drive_skill", float(mission.step_time)
                yield shipped_node(
                    skill, f"{name}_{skill}", robot=name, cell=mission.grid.cell, step_time=step
                )
            elif (driver := options.drivers[bool(number)]) != "none":
                own: dict[str, Parameter] = {"altitude": cruise_altitude(number - 1)} if number else {}
                if number and options.has_physics:  # It has no battery, and might land on the rover.
                    own["on_fault"] = "hold"
                yield driver_node(name, driver, source, options, look=True, **own)
                if options.sim == "none":
                    yield shipped_node("sensor_bridge", f"{name}_sensor_bridge", mission=source, robot=name)
        if options.sim == "gazebo" and self.laser_range:
            yield self._laser_bridge()

    @property
    def laser_range(self) -> float:
        """The metres up to which the rover reads its lidar in Gazebo: those of its sensor of obstacles."""
        sensor = self.mission.rover.sensors.get(self.mission.obstacle or "")
        return sensor.range * self.mission.grid.cell if sensor else 0.0

    def _laser_bridge(self) -> NodeSpec:
        node = shipped_node(
            "sensor_bridge",
            f"{ROVER}_sensor_bridge",
            mission=self.source,
            scan_topic=f"{ROVER}/{SCAN}",
            scan_pose=[0.0, 0.0, 0.0],
            scan_range=float(self.laser_range),
            scan_depth=0.1 * self.mission.grid.cell,
            scan_margin=0.2 * self.mission.grid.cell,
            scan_accuracy=0.99,
            inf_is_valid=True,
        )
        return replace(
            node, remappings=(("readings", f"{LASER}/readings"), (f"{ROVER}/look", f"{LASER}/look"))
        )

    def required_servers(self, options: GraphOptions) -> dict[str, str]:
        """Returns the action of each robot that has no driver."""
        return {
            f"{robot.name}/{FLY if number else DRIVE}": "cosafe_msgs/action/MoveToCell"
            for number, robot in enumerate(self.mission.robots)
            if options.drivers[bool(number)] == "none"
        }

    def describe(self) -> dict[str, str]:
        """Returns the rows that `cosafe check` shows of the mission."""
        grid = self.mission.grid
        return {
            "Automaton": f"{self.mission.automaton.size} states",
            "Grid": f"{grid.width} by {grid.height} cells of {grid.cell:g} m",
            "Robots": ", ".join(robot.name for robot in self.mission.robots),
            "World": "given" if self.world else "none, so it runs on real robots only",
        }

    def check_simulation(self) -> None:
        """Raises InputError if the file has no world to simulate."""
        self.required_world()

    def retraced(self, calls: list[dict[str, Any]]) -> Track:
        """Returns where a run has been, from the calls in its journal."""
        paths: dict[str, list[Cell]] = {robot.name: [] for robot in self.mission.robots}
        for _, step in groupby(calls, key=lambda call: call["step"]):
            made = list(step)
            paths[ROVER] += paths[ROVER][-1:] * made[0].get("rover_parked", False)
            for call in (call for call in made if call["place"]):
                paths[call["robot"]].append(tuple(call["place"]))
        path, *flights = (tuple(paths[robot.name] or [robot.start]) for robot in self.mission.robots)
        return Track(calls[-1]["step"] if calls else 0, path, {"copter_paths": flights})

    def required_world(self) -> World:
        """Returns the true world. Raises InputError if the file has none."""
        if self.world is None:
            cause = "has no 'world', which a simulation needs. List its cells, or write 'world: sample'."
            raise InputError(cause, Place(self.path, 1))
        return self.world

    def labels(self, seed: int) -> dict[str, Bools]:
        """Returns where each proposition truly holds in the run with this seed."""
        return ScoutSimulator(self.mission, self.required_world(), seed, lambda _: None).labels

    def simulation(self, seed: int, strategy: str | None = None) -> tuple[ScoutPlanner, ScoutSimulator]:
        """Returns a planner, and the simulator that performs its skills and judges its run."""
        from cosafe.missions.scout.backend import LocalBackend

        backend = LocalBackend(self.mission)
        planner = ScoutPlanner(self.mission, Strategy.named(strategy), backend)
        return planner, ScoutSimulator(self.mission, self.required_world(), seed, backend.mapper.fuse)
