"""Longitude and latitude, turned into metres on a site."""

import math
from collections.abc import Collection

from cosafe.maps.graph import Point

# The ellipsoid of WGS 84.
_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999e-3


def span_in_degrees(points: Collection[Point]) -> float:
    """Returns how many degrees the points spread over, or infinity if they cannot be degrees."""
    if not points or any(abs(x) > 180 or abs(y) > 90 for x, y in points):
        return math.inf
    x0, y0 = next(iter(points))
    return max(max(abs(math.remainder(x - x0, 360)), abs(y - y0)) for x, y in points)


def in_metres(point: Point, origin: Point) -> Point:
    """Returns how far east and north of the origin a point is. Both are longitude and latitude."""
    latitude = math.radians(origin[1])
    bulge = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    east = math.radians(math.remainder(point[0] - origin[0], 360)) * math.cos(latitude) / bulge**0.5
    north = math.radians(point[1] - origin[1]) * (1 - _ECCENTRICITY_SQUARED) / bulge**1.5
    return _RADIUS * east, _RADIUS * north


def conversion_warning(origin: Point) -> str:
    """Returns the warning that a map's degrees have become metres."""
    return (
        f"the coordinates are longitude and latitude in degrees. They become metres east and north of "
        f"{origin[0]:.7f}, {origin[1]:.7f}, so the robot's map frame must have its origin there"
    )
