"""Where the drawings of an Open-RMF building file lie in the map frame, and at which scale."""

import cmath
import math
from collections.abc import Callable
from itertools import combinations, islice
from statistics import fmean

from cosafe.errors import suggest
from cosafe.files.document import Document, Key
from cosafe.maps.formats.degrees import conversion_warning, in_metres, span_in_degrees
from cosafe.maps.formats.open_rmf_building_file import Building, Level
from cosafe.maps.graph import Point

Placement = Callable[[Point], Point]

_SAME_POINT = 1e-6
_MAX_PAIRS = 10_000


def level_named(name: str, building: Building, document: Document, key: Key) -> Level:
    """Returns the level that the value at `key` names."""
    if name not in building.levels:
        raise document.error(key, f"there is no level '{name}'." + suggest(name, building.levels))
    return building.levels[name]


def ends_of(level: Level, ends: tuple[int, int], document: Document, key: Key) -> tuple[Point, Point]:
    """Returns the two vertices of the lane, door or measurement at `key`, in the file's coordinates."""
    for end in ends:
        if not 0 <= end < len(level.vertices):
            raise document.error(key, f"the level has no vertex {end}")
    return level.vertices[ends[0]][:2], level.vertices[ends[1]][:2]


def reference_level(building: Building, document: Document) -> str:
    """Returns the name of the level whose drawing gives the map frame."""
    name = building.reference_level_name or next(iter(building.levels))
    level_named(name, building, document, ("reference_level_name",))
    return name


def placement(name: str, building: Building, document: Document) -> Placement:
    """Returns the function from a level's coordinates to metres in the map frame."""
    match building.coordinate_system:
        case "reference_image":
            factor, shift = _drawing_placement(name, building, document)
            return lambda point: ((at := _upright(point) * factor + shift).real, at.imag)
        case "cartesian_meters":
            return lambda point: point
        case "wgs84":
            points = [vertex[:2] for level in building.levels.values() for vertex in level.vertices]
            if span_in_degrees(points) == math.inf:
                raise document.error(("coordinate_system",), "the vertices are not longitude and latitude")
            document.warn(("coordinate_system",), conversion_warning(points[0]))
            return lambda point: in_metres(point, points[0])
    raise document.error(
        ("coordinate_system",),
        "cosafe does not read web_mercator. Make the nav graphs with 'ros2 run rmf_building_map_tools "
        "building_map_generator nav BUILDING_FILE FOLDER', and use one of them, such as FOLDER/0.yaml.",
    )


def _upright(pixel: Point) -> complex:
    """Returns a pixel with its y axis up."""
    return complex(pixel[0], -pixel[1])


def _drawing_placement(name: str, building: Building, document: Document) -> tuple[complex, complex]:
    """Returns the factor and the shift that lay a level's fiducials on those of the reference level."""
    reference = reference_level(building, document)
    if name == reference:
        return _scale(name, building, document), 0
    marks = {label: _upright((x, y)) for x, y, label in building.levels[reference].fiducials}
    pairs = [(_upright((x, y)), marks[it]) for x, y, it in building.levels[name].fiducials if it in marks]
    stretches = [
        (here - other_here) / (there - other_there)
        for (here, there), (other_here, other_there) in islice(combinations(pairs, 2), _MAX_PAIRS)
        if min(abs(here - other_here), abs(there - other_there)) > _SAME_POINT
    ]
    if not stretches:
        scale = _scale(name, building, document)
        cause = f"shares no two fiducials with '{reference}', so their drawings are taken to line up"
        document.warn(("levels", name), cause)
        return scale, 0
    scale = _scale(reference, building, document)
    turn = cmath.phase(sum(stretch / abs(stretch) for stretch in stretches))
    factor = cmath.rect(scale / fmean(map(abs, stretches)), -turn)
    return factor, sum(there * scale - here * factor for here, there in pairs) / len(pairs)


def _scale(name: str, building: Building, document: Document) -> float:
    """Returns the metres of a pixel, as the mean of a level's measurements."""
    level, scales = building.levels[name], []
    for index, (start, end, measured) in enumerate(level.measurements):
        key = ("levels", name, "measurements", index)
        if (pixels := math.dist(*ends_of(level, (start, end), document, key))) < _SAME_POINT:
            raise document.error(key, "its two vertices are at one point")
        scales.append(measured.distance / pixels)
    if not scales:
        cause = "is in pixels, and has no measurement that gives its scale. Add one in the traffic editor."
        raise document.error(("levels", name), cause)
    return fmean(scales)
