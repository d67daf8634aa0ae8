"""What runs beside a mission's nodes in Gazebo. The launch file and `cosafe run --gazebo` both start this."""

import os
import uuid
from dataclasses import dataclass
from pathlib import Path

from cosafe.deploy.gazebo.files import GazeboFiles, write_gazebo
from cosafe.deploy.gazebo.installation import find_gazebo
from cosafe.deploy.processes import Program
from cosafe.errors import InputError
from cosafe.missions.nodes import GraphOptions, NodeSpec, shipped_node
from cosafe.missions.scenario import Scenario

SERVER, WINDOW, RELAY = "gazebo", "gazebo_window", "gazebo_relay"


@dataclass(frozen=True)
class GazeboPrograms:
    """Gazebo's server and perhaps its window, and the node that stands in for `ros_gz_bridge`.

    `transport` is the environment that lets a program talk to this Gazebo.
    """

    files: GazeboFiles
    programs: tuple[Program, ...]
    relay: NodeSpec
    transport: dict[str, str]
    warnings: tuple[str, ...]


def has_display() -> bool:
    """Says whether a window can be opened."""
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def gazebo_programs(scenario: Scenario, options: GraphOptions, folder: Path) -> GazeboPrograms:
    """Writes the world into a folder, and returns what runs it. Raises Fault if Gazebo is not installed."""
    layout, own = scenario.layout(options.seed), Path(options.world) if options.world else None
    files = write_gazebo(folder, layout, options.speed, own=own)
    if options.window and not has_display():
        raise InputError("Gazebo's window needs a screen, and DISPLAY is not set")
    gazebo = find_gazebo()
    _ = gazebo.plugin
    # Gazebo's own transport stays on this host, and apart from that of other stacks.
    transport = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"cosafe-{uuid.uuid4().hex[:8]}"}
    transport = {name: os.environ.get(name, value) for name, value in transport.items()}
    environment = gazebo.environment() | transport
    if own:
        folders = os.environ.get("GZ_SIM_RESOURCE_PATH"), str(own.parent.absolute())
        environment["GZ_SIM_RESOURCE_PATH"] = os.pathsep.join(filter(None, folders))
    # Without -s or -g, `gz sim` forks both, and leaves them behind if it is killed.
    command = str(gazebo.command), "sim", "--force-version", "8"
    server = (
        *command,
        "-s",
        "-r",
        "--headless-rendering",
        "--seed",
        str(options.seed % 2**31),
        str(files.world),
    )
    programs = [Program(SERVER, server, environment)]
    if options.window:
        programs.append(Program(WINDOW, (*command, "-g"), environment, is_needed=False))
    relay = shipped_node(
        RELAY,
        config_file=str(files.bridge),
        gz_ip=transport["GZ_IP"],
        gz_partition=transport["GZ_PARTITION"],
    )
    return GazeboPrograms(files, tuple(programs), relay, transport, layout.warnings)
