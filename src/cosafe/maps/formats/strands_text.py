"""The older STRANDS map: plain text with the headings `node:`, `waypoint:`, `edges:` and `vertices:`."""

import math
import re
from pathlib import Path

from cosafe.errors import InputError, Place
from cosafe.maps.formats.base import MapFormat
from cosafe.maps.formats.graph_builder import GraphBuilder
from cosafe.maps.formats.topological_navigation import Vector, checked_yaw, edge_with_action
from cosafe.maps.graph import Graph, Node

_HEADING = re.compile(r"(node|waypoint|edges|vertices)\s*:\s*(.*)")

_Lines = list[tuple[Place, str]]


def recognises(text: str) -> bool:
    """Says whether the text starts with `node:` and has a `waypoint:`."""
    return (
        re.match(r"(\s*#.*\n)*\s*node\s*:", text) is not None
        and re.search(r"\bwaypoint\s*:", text) is not None
    )


def read(text: str, path: Path, warnings: list[str]) -> Graph:
    """Reads a STRANDS text map as a graph. A node's vertices become its zone."""
    builder = GraphBuilder(Place(path, 1), warnings)
    for start, sections in _blocks(text, path):
        for heading in ("node", "waypoint"):
            if len(sections.get(heading, ())) != 1:
                raise InputError(f"this node needs one line under '{heading}:'", start)
        place, name = sections["node"][0]
        x, y, z, *quaternion = _numbers(*sections["waypoint"][0], count=7)
        yaw = checked_yaw(builder, Vector(**dict(zip("xyzw", quaternion, strict=True))), place, name)
        corners = (_numbers(*line, count=2) for line in sections.get("vertices", ()))
        zone = tuple((x + dx, y + dy) for dx, dy in corners)
        builder.add_node(name, Node((x, y, yaw), zone=zone), place, z)
        for place, line in sections.get("edges", ()):
            target, action, *rest = (part.strip() for part in f"{line},".split(","))
            if any(rest):
                builder.note("what follows an edge's action is not used", place, line[:60])
            builder.add_edge(edge_with_action(name, target, action), place)
    return builder.graph()


def _blocks(text: str, path: Path) -> list[tuple[Place, dict[str, _Lines]]]:
    blocks: list[tuple[Place, dict[str, _Lines]]] = []
    section: _Lines = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        place = Place(path, number)
        if heading := _HEADING.fullmatch(line):
            if heading[1] == "node":
                blocks.append((place, {}))
            section, line = blocks[-1][1].setdefault(heading[1], []), heading[2]
        if line and not line.startswith("#"):
            section.append((place, line))
    return blocks


def _numbers(place: Place, line: str, count: int) -> list[float]:
    try:
        numbers = [float(part) for part in line.rstrip(",").split(",")]
    except ValueError:
        numbers = []
    if len(numbers) != count or not all(map(math.isfinite, numbers)):
        raise InputError(f"expected {count} numbers with commas between them, not '{line[:60]}'", place)
    return numbers


FORMAT = MapFormat(
    "STRANDS", lambda file: recognises(file.text), lambda file: read(file.text, file.path, file.warnings)
)
