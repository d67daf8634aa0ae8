"""The registry of map formats, and the reader that chooses among them by a file's content."""

from dataclasses import replace
from pathlib import Path

from cosafe.errors import Fault, InputError, Place
from cosafe.maps.formats import ros_occupancy
from cosafe.maps.formats.base import MapFile, MapFormat
from cosafe.maps.graph import Graph
from cosafe.maps.grid import OccupancyMap
from cosafe.plugins import Registry

# In the order in which they are tried. The first two are not YAML.
_BUILT_IN = (
    "moving_ai",
    "strands_text",
    "topological_navigation",
    "own_graph",
    "open_rmf_building",
    "open_rmf",
    "vdma_lif",
    "nav2_route",
    "ros_occupancy",
    "nav2_waypoints",
)
MAP_FORMATS = Registry(
    "cosafe.map_formats", MapFormat, {name: f"{__name__}.{name}:FORMAT" for name in _BUILT_IN}
)


def read_map(path: Path) -> OccupancyMap | Graph:
    """Reads a map in any registered format.

    Other packages' formats are tried first, since they may be special cases of ours. A name such as
    `layout.json#tug` chooses one fleet or type of robot in a file that is for several.
    """
    file, broken = MapFile.named(path), []
    for name in MAP_FORMATS.added:
        try:
            is_theirs = MAP_FORMATS[name].recognises(file)
        except InputError:  # It is not text, or not YAML, so it is none of that format's files.
            continue
        except Fault as error:
            broken.append(f"the map format '{name}' is not tried, since {error}")
            continue
        if is_theirs:
            return _read(MAP_FORMATS[name], file)
    found = _read_built_in(MapFile.named(path) if MAP_FORMATS.added else file)
    return replace(found, warnings=(*found.warnings, *broken)) if broken else found


def _read(form: MapFormat, file: MapFile) -> OccupancyMap | Graph:
    if file.choice and not form.has_choice:
        cause = f"is the same for all robots, so leave out the '#{file.choice}' after its name"
        raise InputError(cause, Place(file.path))
    return form.read(file)


def _read_built_in(file: MapFile) -> OccupancyMap | Graph:
    if ros_occupancy.is_image(file.path):
        raise InputError(
            "is an image. Give the YAML file that names it and has its resolution.", Place(file.path)
        )
    formats = [MAP_FORMATS[name] for name in MAP_FORMATS.built_in]
    for candidate in formats:
        if candidate.recognises(file):
            return _read(candidate, file)
    titles = ", ".join([*(each.title for each in formats), *MAP_FORMATS.added])
    raise InputError(f"is not a map that cosafe reads. The formats are: {titles}.", Place(file.path, 1))
