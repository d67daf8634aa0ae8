"""The ROS 2 nodes that a mission needs. The launch file and `cosafe run --ros` both start what this lists."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from cosafe.errors import InputError, suggest
from cosafe.missions.loading import Scenario
from cosafe.missions.scout.mission import Strategy

PACKAGE = "cosafe_ros"
EXECUTOR = "policy_executor"
SIMULATORS = ("builtin", "gazebo", "none")
MAX_SEED = 2**63 - 1

# The simulated clock stays in the namespace, so that two simulations do not share one.
SIMULATION_REMAPPINGS = (("/clock", "clock"),)


@dataclass(frozen=True)
class GraphOptions:
    """`speed` is simulated time over real time; 0 is as fast as it goes. `journal` is a folder, or empty."""

    sim: str = "builtin"
    autostart: bool = True
    seed: int = 0
    strategy: str | None = None
    speed: float = 0.0
    journal: str = ""


@dataclass(frozen=True)
class NodeSpec:
    name: str
    module: str
    parameters: Mapping[str, str | bool | int | float]
    remappings: tuple[tuple[str, str], ...]

    @property
    def executable(self) -> str:
        return self.module.rpartition(".")[2]


def node_graph(scenario: Scenario, options: GraphOptions) -> list[NodeSpec]:
    _check(options)
    mission, simulated = scenario.mission, options.sim == "builtin"
    source = str(scenario.path.absolute())

    def node(module: str, name: str = "", **parameters: str | bool | int | float) -> NodeSpec:
        remappings = SIMULATION_REMAPPINGS if simulated else ()
        return NodeSpec(
            name or module, f"{PACKAGE}.{module}", {"use_sim_time": simulated, **parameters}, remappings
        )

    nodes = [
        node(
            EXECUTOR,
            mission=source,
            strategy=Strategy.named(options.strategy).value,
            autostart=options.autostart,
            refereed=simulated,
            journal=options.journal,
            seed=options.seed,
            skill_timeout=60.0 + (mission.step_time / options.speed if simulated and options.speed else 0.0),
        ),
        node("policy_synthesizer", mission=source),
        node("belief_mapper", mission=source),
    ]
    if mission.copters:
        nodes.append(node("copter_explorer", mission=source))
    if simulated:
        scenario.required_world()
        nodes.append(node("sim_bridge", mission=source, seed=options.seed, speed=float(options.speed)))
        for robot in mission.robots:
            skill = "drive_skill" if robot is mission.rover else "fly_skill"
            nodes.append(
                node(f"skills.{skill}", f"{robot.name}_{skill}", robot=robot.name, cell=mission.grid.cell)
            )
    return nodes


def _check(options: GraphOptions) -> None:
    if options.sim not in SIMULATORS:
        raise InputError(f"there is no simulator '{options.sim}'." + suggest(options.sim, SIMULATORS))
    if options.sim == "gazebo":
        raise InputError("this version of cosafe has no Gazebo support. Use sim:=builtin or sim:=none.")
    if not 0 <= options.seed <= MAX_SEED:
        raise InputError(f"the seed must be from 0 to {MAX_SEED}, not {options.seed}")
    if not (math.isfinite(options.speed) and options.speed >= 0):
        raise InputError(f"the speed must be 0 or more, not {options.speed}")
