"""One reader for each kind of map file, chosen by content."""

from pathlib import Path

from cosafe.errors import InputError, Place
from cosafe.files.document import parse_document
from cosafe.files.text import read_text
from cosafe.maps.formats import moving_ai, ros_occupancy
from cosafe.maps.grid import OccupancyMap


def read_map(path: Path) -> OccupancyMap:
    if ros_occupancy.is_image(path):
        raise InputError("is an image. Give the YAML file that names it and has its resolution.", Place(path))
    warnings: list[str] = []
    text = read_text(path, warnings)
    if moving_ai.recognises(text):
        return moving_ai.read(text, path)
    document = parse_document(text, path, warnings)
    if ros_occupancy.recognises(document):
        return ros_occupancy.read(document)
    raise InputError(
        "is not a map that cosafe reads: a ROS occupancy map has the keys 'image' and 'resolution', "
        "and a Moving AI map starts with 'type octile'",
        Place(path, 1),
    )
