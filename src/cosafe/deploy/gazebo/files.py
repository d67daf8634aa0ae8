"""Writes a world for Gazebo Harmonic, with the configuration of its bridge."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import yaml

from cosafe.deploy.gazebo.bridge import bridge_topics
from cosafe.deploy.gazebo.installation import find_gazebo
from cosafe.deploy.gazebo.own_world import in_own_world
from cosafe.deploy.gazebo.sdf import PLUGIN, world_sdf
from cosafe.errors import Fault
from cosafe.files.writing import write_text
from cosafe.worlds.layout import Layout


@dataclass(frozen=True)
class GazeboFiles:
    """The paths of a written Gazebo world and of its bridge's configuration."""

    world: Path
    bridge: Path
    has_plugin: bool = False
    """Whether the world names the compiled plugin by its path. Gazebo must be installed for that."""


def write_gazebo(
    folder: Path, layout: Layout, speed: float = 1.0, inputs: tuple[Path, ...] = (), own: Path | None = None
) -> GazeboFiles:
    """Writes `world.sdf` and `bridge.yaml` into a folder, but never over one of the `inputs`.

    The file `own` is a world that takes the place of the layout's floor and walls.
    """
    plugin, inputs = PLUGIN, (*inputs, own) if own else inputs
    with suppress(Fault):
        plugin = str(find_gazebo().plugin)
    files = GazeboFiles(folder / "world.sdf", folder / "bridge.yaml", plugin != PLUGIN)
    world = world_sdf(layout, speed, plugin)
    write_text(files.world, in_own_world(world, own) if own else world, inputs)
    write_text(files.bridge, yaml.safe_dump(bridge_topics(layout), sort_keys=False), inputs)
    return files
