"""A layout as a world for Gazebo Harmonic, in SDF."""

import math
import re
from dataclasses import replace

from jinja2 import Environment, PackageLoader, StrictUndefined

from cosafe.deploy.gazebo.bridge import CLOCK_TOPIC
from cosafe.robots.frames import Pose
from cosafe.robots.names import door_topic
from cosafe.worlds.blocks import DOOR_SECONDS, PAINT_HEIGHT, laser_height
from cosafe.worlds.layout import Layout
from cosafe.worlds.wind import DRAG, VELOCITY_GAIN

WORLD = "cosafe"
# The name by which Gazebo looks for cosafe's systems in GZ_SIM_SYSTEM_PLUGIN_PATH.
PLUGIN = "cosafe-systems"
# Seconds: the step of the physics, and the most between two true poses.
STEP, _TRUTH_PERIOD = 0.01, 0.1
_COPTER_MASS = 1.5
# Radians by which the window's camera looks down.
_PITCH = 1.1


def world_sdf(layout: Layout, speed: float = 1.0, plugin: str = PLUGIN) -> str:
    """Returns the world as SDF. `speed` is simulated time over real time, or 0 for no limit."""
    templates = Environment(
        loader=PackageLoader("cosafe.deploy.gazebo", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["numbers"] = lambda values: " ".join(f"{value:.10g}" for value in values)
    # Gazebo gives `::`, `/` and `__` in a name a meaning.
    templates.filters["word"] = lambda name: "_".join(re.findall("[A-Za-z0-9]+", name))[:40] or "x"
    templates.filters["door_topic"] = door_topic
    sills = (
        replace(panel, size=(panel.size[0], 2 * panel.size[1], PAINT_HEIGHT))
        for door in layout.doors
        for panel in door.panels
    )
    (left, bottom, _), (right, top, height) = _extent(layout)
    middle, reach = (
        ((left + right) / 2, (bottom + top) / 2),
        max(0.62 * (right - left), top - bottom, 1.5 * height, 3),
    )
    # Further back than the line of sight would have it, since the near edge of the map looks larger.
    camera = middle[0], middle[1] - 0.65 * reach, height / 2 + reach
    text = templates.get_template("world.sdf.j2").render(
        name=WORLD,
        layout=replace(layout, marks=(*layout.marks, *sills)),
        speed=speed,
        plugin=plugin,
        step=min(STEP, layout.period / 2),
        clock_topic=CLOCK_TOPIC,
        middle=middle,
        span=6 * reach + 20,
        camera=(*camera, 0, _PITCH, math.pi / 2),
        door_seconds=DOOR_SECONDS,
        laser_height=laser_height,
        scan_rate=5,
        odometry_rate=1 / _TRUTH_PERIOD,
        truth_rate=1 / min(_TRUTH_PERIOD, 2 * layout.period),
        copter_mass=_COPTER_MASS,
        velocity_gain=VELOCITY_GAIN,
        drag=DRAG,
    )
    return text + "\n"


def _extent(layout: Layout) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Returns the low and the high corner of all that is in a world."""
    points = [body.pose.position for body in layout.bodies]
    for block in (*layout.solids, *layout.marks):
        x, y, z = block.size
        points += [block.pose.of(Pose(side * x / 2, side * y / 2, 0, z)).position for side in (1, -1)]
    axes = list(zip(*points, strict=True))
    return tuple(map(min, axes)), tuple(map(max, axes))
