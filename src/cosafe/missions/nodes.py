"""How a kind of mission describes the ROS 2 nodes that it needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from cosafe.errors import InputError
from cosafe.missions.results import Method
from cosafe.robots.drivers import DRIVERS, Parameter
from cosafe.robots.names import COMMANDS, LOCALIZATION, ODOMETRY, ros_token

PACKAGE = "cosafe_ros"
MAX_SEED = 2**63 - 1
# Seconds. A busy host is no dead node, and a simulated robot does no harm meanwhile.
SIMULATED_LEASE = 10.0
# Metres. A laser localiser is about as good indoors.
LOCALIZATION_NOISE = 0.01


@dataclass(frozen=True)
class GraphOptions:
    """The choices for one run, as the launch arguments and the options of `cosafe run` give them.

    `speed` is simulated time over real time; 0 is as fast as it goes. `journal` is a folder, or empty.
    `rover` and `copter` choose the drivers. Empty gives those that the simulator needs, and none without one.
    `record` says whether runs go into the `store`; by default those of real robots do. With `resume`,
    the executor and the mapper take up the `journal` of an earlier launch. A `task` replaces the file's.
    `effort` and `method` are as in `Scenario.planned_with`. `rounds` is `--rounds`, or 0 if not given.
    Without `guarantees`, the executor's journal has none, and a run does not wait for them.

    In Gazebo, `world` is a file of the user's or empty, `localization_noise` is a standard deviation in
    metres, and `wind` one in m/s. With `doors` as "laser", real robots get cosafe's door check.
    """

    sim: str = "builtin"
    autostart: bool = True
    seed: int = 0
    strategy: str | None = None
    speed: float = 0.0
    journal: str = ""
    rover: str = ""
    copter: str = ""
    store: str = ""
    at: str = ""
    predictor: str = ""
    record: bool | None = None
    resume: bool = False
    task: str = ""
    effort: float = 1.0
    method: str = Method.AUTOMATIC
    rounds: int = 0
    world: str = ""
    window: bool = False
    localization_noise: float = LOCALIZATION_NOISE
    wind: float = 0.0
    doors: str = ""
    guarantees: bool = True

    @property
    def has_physics(self) -> bool:
        """Whether robots move in continuous space, under their real drivers."""
        return self.sim in ("continuous", "gazebo")

    @property
    def drivers(self) -> tuple[str, str]:
        """The names of the rover's driver and of the copters'. Either may be `none`."""
        rover, copter = ("cmd_vel", "velocity") if self.has_physics else ("none", "none")
        return self.rover or rover, self.copter or copter

    @property
    def planner_parameters(self) -> dict[str, Parameter]:
        """The effort and the method, for the nodes that plan and the journal; none if both are as usual."""
        is_usual = (self.effort, self.method) == (1, Method.AUTOMATIC)
        return {} if is_usual else {"effort": float(self.effort), "method": str(self.method)}

    @property
    def store_parameters(self) -> dict[str, Parameter]:
        """The parameters of a node that reads the store; none if there is no store."""
        if not self.store:
            return {}
        return {"store": str(Path(self.store).absolute()), "at": self.at, "predictor": self.predictor}


@dataclass(frozen=True)
class NodeSpec:
    """One node of the graph: its name, the Python module that runs it, and its parameters."""

    name: str
    module: str
    parameters: Mapping[str, Parameter]
    remappings: tuple[tuple[str, str], ...] = ()

    @property
    def executable(self) -> str:
        """The executable in the package `cosafe_ros`; empty for a module from elsewhere."""
        package, _, name = self.module.rpartition(".")
        return name if package == f"{PACKAGE}.nodes" else ""


def shipped_node(executable: str, name: str = "", /, **parameters: Parameter) -> NodeSpec:
    """Returns one of the nodes in `cosafe_ros.nodes`. By default it has the name of its executable."""
    return NodeSpec(name or executable, f"{PACKAGE}.nodes.{executable}", parameters)


def simulated_skill_node(skill: str) -> NodeSpec:
    """Returns the node that serves a `RunSkill` action by asking the simulator how each step ends."""
    return shipped_node("simulated_skill", f"{ros_token(skill)}_skill", skill=skill)


def driver_node(
    robot: str, driver: str, source: str, options: GraphOptions, **parameters: Parameter
) -> NodeSpec:
    """Returns the node of a registered driver, for a robot of the mission whose file is `source`."""
    spec = DRIVERS[driver]
    if options.has_physics:
        # Not the bare cmd_vel, to which a real robot may listen. A busy host is no failed sensor.
        patience = max(5.0, 1 / (options.speed or 1))
        parameters |= {
            "cmd_vel_topic": f"{robot}/{COMMANDS}",
            "odom_timeout": patience,
            "lease": SIMULATED_LEASE,
        }
        if not spec.own_odometry:
            parameters["odom_topic"] = f"{robot}/{ODOMETRY}"
        if options.sim == "gazebo" and spec.robot == "rover":
            parameters |= {
                "localization_topic": f"{robot}/{LOCALIZATION}",
                "agility": 2.0,
                "max_turn_rate": 2.0,
            }
    return NodeSpec(
        f"{robot}_driver", spec.module, {"mission": source, "robot": robot, **spec.parameters, **parameters}
    )


def check_seed(seed: int) -> None:
    """Raises InputError for a seed that no ROS parameter could hold."""
    if not 0 <= seed <= MAX_SEED:
        raise InputError(f"the seed must be from 0 to {MAX_SEED}, not {seed}")
