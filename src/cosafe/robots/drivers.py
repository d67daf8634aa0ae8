"""The registry of drivers, which the launch arguments `rover` and `copter` choose from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from cosafe.errors import InputError, suggest
from cosafe.plugins import Registry

# The value of a ROS parameter.
Parameter = str | bool | int | float | list[float]
# The namespace of a vehicle's MAVROS, unless its driver is told another.
MAVROS = "mavros"


@dataclass(frozen=True)
class DriverSpec:
    """A driver, which a package registers in the entry points `cosafe.drivers`.

    `module` is the Python module that runs its node, with these `parameters`. A driver with `own_odometry`
    gets the robot's pose from the vehicle, and not from the topic on which a simulator publishes it.
    """

    robot: Literal["rover", "copter"]
    module: str
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    own_odometry: bool = False


CMD_VEL = DriverSpec("rover", "cosafe_ros.nodes.rover_driver")
NAV2 = DriverSpec("rover", "cosafe_ros.nodes.nav2_driver")
VELOCITY = DriverSpec("copter", "cosafe_ros.nodes.copter_driver", {"interface": "velocity"})
PX4 = DriverSpec("copter", "cosafe_ros.nodes.copter_driver", {"interface": "px4"}, own_odometry=True)
ARDUPILOT = DriverSpec(
    "copter", "cosafe_ros.nodes.copter_driver", {"interface": "ardupilot"}, own_odometry=True
)

DRIVERS = Registry(
    "cosafe.drivers",
    DriverSpec,
    {name: f"{__name__}:{name.upper()}" for name in ("cmd_vel", "nav2", "velocity", "px4", "ardupilot")},
)


def driver_named(robot: str, name: str) -> DriverSpec:
    """Returns a driver for a "rover" or a "copter". Raises InputError if there is none of that name."""
    if name not in DRIVERS or DRIVERS[name].robot != robot:
        known = [other for other, driver in DRIVERS.items() if driver.robot == robot]
        raise InputError(f"there is no {robot} driver '{name}'." + suggest(name, [*known, "none"]))
    return DRIVERS[name]
