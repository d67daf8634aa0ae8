"""Areas as an inspection's regions: convex prisms, with a top or without."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, zip_longest

import numpy as np
import shapely

from cosafe.arrays import Floats
from cosafe.maps.areas import Area
from cosafe.missions.inspection.regions import Region

MAX_PARTS = 16
# Each face is two constraints at each step, so a rounder shape is taken with this many.
_MOST_FACES = 12
_MOST_CORNERS = 200


def convex_regions(
    shapes: Sequence[Area], axes: Floats, epsilon: float, heights: Sequence[float | None] = ()
) -> list[Region] | None:
    """Returns regions whose union is the shapes', or None if that takes more than MAX_PARTS.

    The rows of `axes` pick the position from the state. `heights` are the tops of the shapes that have one.
    """
    polygons = [polygon for shape in shapes for polygon in shape.polygons]
    if (
        sum(shapely.get_num_coordinates(polygon) for polygon in polygons if not _is_convex(polygon))
        > _MOST_CORNERS
    ):
        return None
    regions = [
        _with_top(_region(part, axes[:2], epsilon), axes[-1], height)
        for shape, height in zip_longest(shapes, heights)
        for polygon in shape.polygons
        for part in _convex_parts(polygon)
    ]
    return regions if len(regions) <= MAX_PARTS else None


def _with_top(region: Region, up: Floats, height: float | None) -> Region:
    if height is None:
        return region
    inner, outer = (np.append(region.faces(inside), height) for inside in (True, False))
    return Region(np.vstack([region.normals, up]), inner, region.epsilon, outer)


def _is_convex(polygon: shapely.Geometry) -> bool:
    return math.isclose(shapely.area(polygon), shapely.area(shapely.convex_hull(polygon)), rel_tol=1e-9)


def _convex_parts(polygon: shapely.Polygon) -> Iterator[shapely.Geometry]:
    """Joins triangles for as long as that leaves them convex, as Hertel and Mehlhorn do."""
    parts = (
        [polygon]
        if _is_convex(polygon)
        else list(shapely.get_parts(shapely.constrained_delaunay_triangles(polygon)))
    )
    while pair := next(
        (p for p in combinations(parts, 2) if p[0].touches(p[1]) and _is_convex(p[0] | p[1])), None
    ):
        parts = [*(part for part in parts if part is not pair[0] and part is not pair[1]), pair[0] | pair[1]]
    yield from parts


def _region(part: shapely.Geometry, plane: Floats, epsilon: float) -> Region:
    """Returns a convex polygon as a region.

    A round part is taken as smaller where the vehicle is to be inside, and larger where outside.
    """
    ring = shapely.get_coordinates(shapely.orient_polygons(shapely.convex_hull(part).simplify(1e-9)))
    sides = np.diff(ring, axis=0)
    normals = np.column_stack([sides[:, 1], -sides[:, 0]]) / np.linalg.norm(sides, axis=1, keepdims=True)
    if len(normals) <= _MOST_FACES:
        return Region(normals @ plane, (normals * ring[:-1]).sum(axis=1), epsilon)
    corners = ring[np.linspace(0, len(sides), _MOST_FACES, endpoint=False).astype(int)]
    inner = _region(shapely.Polygon(corners), np.eye(2), epsilon)
    return Region(inner.normals @ plane, inner.offsets, epsilon, (ring @ inner.normals.T).max(axis=0))
