"""Puts a mission's robots, doors and marks into a world of the user's."""

import xml.etree.ElementTree as ET
from pathlib import Path
from xml.parsers.expat import ErrorString

from cosafe.deploy.gazebo.sdf import STEP
from cosafe.errors import InputError, Place
from cosafe.files.text import read_text

# The user's world has the floor and the walls.
_SCENERY = ("ground", "obstacles", "walls")
# Gazebo's step, where a world names none.
_USUAL_STEP = 0.001


def in_own_world(ours: str, path: Path) -> str:
    """Returns the world of a file with the models of `ours` that are no scenery, and the systems they need.

    Raises InputError if the file is no world, or already has a model of the same name as one of those.
    """
    root, added = _parsed(path), ET.fromstring(ours).findall("world/*")
    if root.tag != "sdf" or len(worlds := root.findall("world")) != 1:
        raise InputError("must be an SDF file with exactly one <world>", Place(path))
    world = worlds[0]
    taken = {model.get("name") for model in world.findall("model")}
    taken |= {name.text for name in world.findall("include/name")}
    systems = {_system(plugin) for plugin in world.findall("plugin")}
    for element in added:
        name = element.get("name")
        if element.tag == "model" and name not in _SCENERY:
            if name in taken:
                raise InputError(f"has a model '{name}', and cosafe needs that name. Rename it.", Place(path))
            world.append(element)
        elif element.tag == "physics":
            _adopt_pace(world, element, path)
        elif (element.tag == "plugin" and _system(element) not in systems) or (
            element.tag == "gui" and world.find("gui") is None
        ):
            world.append(element)
    # The result is written elsewhere, and must still find its meshes and models.
    for uri in (uri for uri in root.iter() if uri.tag == "uri" or uri.tag.endswith("_map")):
        if (name := (uri.text or "").strip().removeprefix("file://")) and _exists(path.parent / name):
            uri.text = str((path.parent / name).absolute())
    return '<?xml version="1.0"?>\n' + ET.tostring(root, encoding="unicode") + "\n"


def _parsed(path: Path) -> ET.Element:
    # Gazebo knows its own attributes by their prefixes.
    for prefix, uri in (
        ("gz", "http://gazebosim.org/schema"),
        ("ignition", "http://ignitionrobotics.org/schema"),
    ):
        ET.register_namespace(prefix, uri)
    try:
        return ET.fromstring(read_text(path, []))
    except ET.ParseError as error:
        raise InputError(f"is not XML: {ErrorString(error.code)}", Place(path, error.position[0])) from None


def _system(plugin: ET.Element) -> str:
    return plugin.get("name", "").replace("ignition::gazebo", "gz::sim")


def _adopt_pace(world: ET.Element, ours: ET.Element, path: Path) -> None:
    """Gives a world our speed. It keeps a step that it names, unless that is too long for our robots."""
    if not (profiles := world.findall("physics")):
        world.append(ours)
    for physics in profiles:
        try:
            step = float(physics.findtext("max_step_size") or _USUAL_STEP)
        except ValueError:
            raise InputError("its <max_step_size> is no number", Place(path)) from None
        most = float(ours.findtext("max_step_size") or STEP)
        for tag, text in (
            ("max_step_size", f"{min(step, most):g}"),
            ("real_time_factor", ours.findtext("real_time_factor")),
        ):
            found = physics.find(tag)
            (ET.SubElement(physics, tag) if found is None else found).text = text


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False
