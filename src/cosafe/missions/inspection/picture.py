"""What there is to see of an inspection: its regions, and the obstacles of its map."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np
import shapely

from cosafe.logic.rewriting import literals_of
from cosafe.maps.areas import Area
from cosafe.maps.graph import Point
from cosafe.missions.inspection.mission import VEHICLE, InspectionMission
from cosafe.missions.inspection.regions import box_faces, vertices
from cosafe.missions.scene import FAINT, LAYER_COLOURS, ROUTE, SHUT, SOLID, Scene, Shape

MAP_NAME = "map"


def inspection_scene(mission: InspectionMission) -> Scene:
    """Returns the regions, the map's obstacles and the vehicle's start."""
    x, y, *_ = mission.position(mission.mean).tolist()
    shapes, robots = list(region_shapes(mission)), {VEHICLE: (x, y)}
    if len(shapes) > len(
        LAYER_COLOURS
    ):  # Too many for a legend, so sites in the plane have their names on them.
        kinds = {SOLID: (SHUT, "keep out"), FAINT: (FAINT, "other region")}
        styles = (kinds.get(shape.colour, (ROUTE, "site")) for shape in shapes)
        shapes = [
            replace(shape, colour=colour, legend=legend, labelled=colour == ROUTE and not shape.heights)
            for shape, (colour, legend) in zip(shapes, styles, strict=True)
        ]
    if obstacles := mission.obstacles:
        parts = Area.of_cells(obstacles.grid, obstacles.solid)
        heights = None
        if len(mission.system.axes) == 3:
            low, high = mission.bounds[:, 2].tolist()
            heights = min(low, 0.0), obstacles.height if math.isfinite(obstacles.height) else high
        outlines = _outlines(parts.geometry.simplify(obstacles.grid.cell / 2))
        shapes = [replace(shape, colour=SHUT) if shape.colour == SOLID else shape for shape in shapes]
        shapes[:0] = [
            Shape("area", each, SOLID, MAP_NAME, legend=MAP_NAME, heights=heights) for each in outlines
        ]
    return Scene(shapes, robots=robots)


def _outlines(ground: shapely.Geometry) -> Iterator[list[Point]]:
    """Yields outlines that cover some ground. A part with a hole is cut in two through that."""
    waiting = list(shapely.get_parts(ground))
    while waiting:
        if not isinstance(part := waiting.pop(), shapely.Polygon) or part.is_empty:
            continue
        if not part.interiors:
            yield shapely.get_coordinates(part)[:-1].tolist()
            continue
        hole, (left, bottom, right, top) = part.interiors[len(part.interiors) // 2].bounds, part.bounds
        for side in (left, right):
            waiting += list(shapely.get_parts(part & shapely.box(side, bottom, (hole[0] + hole[2]) / 2, top)))


def region_shapes(mission: InspectionMission) -> Iterator[Shape]:
    """Yields each region as its outline from above, between its lowest and highest points."""
    axes, colours, literals = mission.system.axes, cycle(LAYER_COLOURS), literals_of(mission.formula)
    walls, limits = box_faces(*mission.bounds)
    for name, region in mission.regions.items():
        own = ~np.delete(region.normals, axes, axis=1).any(axis=1)
        points = vertices(
            np.vstack([region.normals[own][:, axes], walls]), np.append(region.offsets[own], limits)
        )
        if len(axes) == 1:
            points = np.array([(x, y * mission.span / 20) for (x,) in points for y in (-1, 1)])
        hull = shapely.MultiPoint(points[:, :2]).convex_hull if len(points) else None
        if isinstance(hull, shapely.Polygon) and own.any():
            avoided = (name, False) in literals and (name, True) not in literals
            colour = SOLID if avoided else next(colours) if (name, True) in literals else FAINT
            heights = (float(points[:, 2].min()), float(points[:, 2].max())) if len(axes) == 3 else None
            yield Shape(
                "area",
                shapely.get_coordinates(hull)[:-1].tolist(),
                colour,
                name,
                legend=name,
                heights=heights,
            )
