"""The ROS 2 nodes that a mission needs. The launch file and `cosafe run --ros` both start what this lists."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from cosafe.errors import InputError, suggest
from cosafe.missions.loading import Scenario
from cosafe.missions.scout.mission import ScoutMission
from cosafe.missions.service.mission import NAVIGATE, ServiceMission

PACKAGE = "cosafe_ros"
EXECUTOR = "policy_executor"
SIMULATORS = ("builtin", "gazebo", "none")
# A skill may take this many times as long as its model says.
TIME_FACTOR = 5.0
MAX_SEED = 2**63 - 1

# The simulated clock stays in the namespace, so that two simulations do not share one.
SIMULATION_REMAPPINGS = (("/clock", "clock"),)

Parameter = str | bool | int | float
# A node's name, module and parameters.
_Listed = tuple[str, str, dict[str, Parameter]]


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
    parameters: Mapping[str, Parameter]
    remappings: tuple[tuple[str, str], ...]

    @property
    def executable(self) -> str:
        return self.module.rpartition(".")[2]


def node_graph(scenario: Scenario, options: GraphOptions) -> list[NodeSpec]:
    _check(options)
    simulated, source = options.sim == "builtin", str(scenario.path.absolute())
    executor: dict[str, Parameter] = {
        "mission": source,
        "strategy": scenario.strategy(options.strategy),
        "autostart": options.autostart,
        "simulated": simulated,
        "journal": options.journal,
        "seed": options.seed,
    }
    if simulated and options.speed:
        executor["time_factor"] = TIME_FACTOR / min(options.speed, 1)
    nodes: list[_Listed] = [(EXECUTOR, EXECUTOR, executor), _named("policy_synthesizer", mission=source)]
    if simulated:
        scenario.check_simulation()
        nodes.append(_named("sim_bridge", mission=source, seed=options.seed, speed=float(options.speed)))
    if isinstance(mission := scenario.mission, ScoutMission):
        nodes += _scout_nodes(mission, source, simulated)
    else:
        nodes += _service_nodes(mission, source, simulated)
    remappings = SIMULATION_REMAPPINGS if simulated else ()
    return [
        NodeSpec(name, f"{PACKAGE}.{module}", {"use_sim_time": simulated, **parameters}, remappings)
        for name, module, parameters in nodes
    ]


def _named(module: str, **parameters: Parameter) -> _Listed:
    return module, module, parameters


def _scout_nodes(mission: ScoutMission, source: str, simulated: bool) -> Iterator[_Listed]:
    yield _named("belief_mapper", mission=source)
    if mission.copters:
        yield _named("copter_explorer", mission=source)
    for robot in mission.robots if simulated else ():
        skill = "drive_skill" if robot is mission.rover else "fly_skill"
        yield f"{robot.name}_{skill}", f"skills.{skill}", {"robot": robot.name, "cell": mission.grid.cell}


def _service_nodes(mission: ServiceMission, source: str, simulated: bool) -> Iterator[_Listed]:
    """A skill is simulated unless the mission lists it under `skills`."""
    yield _named("topological_map_server", mission=source)
    skills = dict.fromkeys([NAVIGATE, *(step.skill for step in mission.steps.values())])
    for skill in skills if simulated else ():
        if skill not in mission.skills:
            yield f"{ros_token(skill)}_skill", "skills.simulated_skill", {"skill": skill}


def ros_token(name: str) -> str:
    """The name itself if ROS allows it. Otherwise `p`, and each other character as `_u` and its code."""
    if re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name):
        return name[:160]
    return "p" + re.sub("[^A-Za-z0-9]", lambda match: f"_u{ord(match[0]):04x}", name)[:160]


def _check(options: GraphOptions) -> None:
    if options.sim not in SIMULATORS:
        raise InputError(f"there is no simulator '{options.sim}'." + suggest(options.sim, SIMULATORS))
    if options.sim == "gazebo":
        raise InputError("this version of cosafe has no Gazebo support. Use sim:=builtin or sim:=none.")
    if not 0 <= options.seed <= MAX_SEED:
        raise InputError(f"the seed must be from 0 to {MAX_SEED}, not {options.seed}")
    if not (math.isfinite(options.speed) and options.speed >= 0):
        raise InputError(f"the speed must be 0 or more, not {options.speed}")
