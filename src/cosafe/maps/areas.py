"""Areas: the one type for a part of the plane, be it given as a box, polygon, circle or mask."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import Self

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from cosafe.arrays import Bools, Floats, Window
from cosafe.maps.graph import Point, Way
from cosafe.maps.grid import Grid, rectangles
from cosafe.maps.levels import level_of

_CIRCLE_SIDES = 128
# Metres. A point this near to an area is on its border, whatever rounding has made of it.
_TOUCHING = 1e-9
# Metres. A track keeps the bends that are larger than this.
_DETAIL = 0.005


@dataclass(frozen=True, eq=False)
class Area:
    """A part of the map frame's plane, with its border.

    One that is not the same on all floors has its part on each of some `levels`, and under "" its part on
    every other. Its `geometry` is then all of them, seen from above.
    """

    geometry: BaseGeometry
    levels: Mapping[str, "Area"] = field(default_factory=dict)

    @classmethod
    def circle(cls, centre: Point, radius: float) -> Self:
        """Returns a polygon that holds the whole disc, and reaches 0.03% beyond it."""
        reach = radius / math.cos(math.pi / _CIRCLE_SIDES)
        return cls(shapely.Point(centre).buffer(reach, quad_segs=_CIRCLE_SIDES // 4))

    @classmethod
    def of_cells(cls, grid: Grid, cells: Bools) -> Self:
        """Returns the ground that these cells of a grid cover."""
        boxes = shapely.union_all([shapely.box(*corners) for corners in rectangles(cells)]).simplify(0)
        return cls(shapely.transform(boxes, grid.in_metres))

    @classmethod
    def union(cls, areas: Iterable["Area"]) -> Self:
        """Returns the ground that any of the areas covers."""
        areas = list(areas)
        names = dict.fromkeys(level for area in areas for level in area.levels)
        levels = {name: Area.union(area.levels.get(name) or area.shared for area in areas) for name in names}
        return cls(shapely.union_all([area.geometry for area in areas]), levels)

    def kept_to(self, level: str) -> "Area":
        """Returns the area on one floor alone. An empty level leaves it on all."""
        return Area(self.geometry, {level: self, "": Area(shapely.Polygon())}) if level else self

    @property
    def shared(self) -> "Area":
        """The part that is on every floor."""
        return self.levels.get("", self)

    def on(self, level: str) -> "Area":
        """Returns the part on a floor. An empty level gives those of all floors."""
        return self.levels.get(level, self.shared) if level else self

    @property
    def polygons(self) -> list[shapely.Polygon]:
        """The area's parts, which do not overlap."""
        return [part for part in shapely.get_parts(self.geometry) if not part.is_empty]

    @property
    def outlines(self) -> list[list[Point]]:
        """One line round each part, for drawing. It goes to each hole and back along the same line."""
        found = []
        for polygon in self.polygons:
            outer, *holes = (list(ring.coords) for ring in (polygon.exterior, *polygon.interiors))
            points = (*outer, *(point for hole in holes for point in (*hole, outer[0])))
            found.append([(point[0], point[1]) for point in points])
        return found

    def holds(self, point: Point) -> bool:
        """Says whether the point is inside the area or on its border, on the point's own floor."""
        return bool(shapely.dwithin(self.on(level_of(point)).geometry, shapely.Point(point), _TOUCHING))

    def meets(self, way: Sequence[Point]) -> bool:
        """Says whether a way enters the area or touches it."""
        return bool(way) and self.geometry.intersects(shapely.LineString([way[0], *way]))

    def centres_within(self, grid: Grid, reach: float = 0.0) -> tuple[Window, Bools]:
        """Returns a window round the area, and the cells in it whose centres are within `reach` of it."""
        grown = shapely.transform(self.geometry, grid.in_cells).buffer((reach + _TOUCHING) / grid.cell)
        left, bottom, right, top = np.nan_to_num(grown.bounds)
        rows, columns = (
            slice(*np.clip([math.floor(low) - 1, math.ceil(high) + 1], 0, size).tolist())
            for low, high, size in ((bottom, top, grid.height), (left, right, grid.width))
        )
        shapely.prepare(grown)
        y, x = np.ogrid[rows, columns]
        return (rows, columns), np.asarray(shapely.intersects_xy(grown, x + 0.5, y + 0.5))

    def cells(self, grid: Grid, reach: float = 0.0) -> Bools:
        """Returns for each cell whether its centre is in the area, or within `reach` of it."""
        cells = np.zeros(grid.shape, np.bool_)
        window, cells[window] = self.centres_within(grid, reach)
        return cells

    def cells_between(self, grid: Grid) -> Bools:
        """Returns the cells that stand for those parts of the area in which no cell has its centre.

        A robot would cross a narrow strip between one centre and the next, so the nearer cell counts.
        """
        inside, near = self.cells(grid), self.cells(grid, grid.cell / 2)
        own, found = shapely.transform(self.geometry, grid.in_cells), np.zeros(grid.shape, np.bool_)
        shapely.prepare(own)
        y, x = np.nonzero(near & ~inside)
        centres, around = np.column_stack([x, y]) + 0.5, np.pad(inside, 1, constant_values=True)
        for dx, dy in ((1, 0), (0, 1), (-1, 0), (0, -1)):
            halves = shapely.linestrings(np.stack([centres, centres + np.array([dx, dy]) / 2], axis=1))
            # Half a step that only touches the border, as on a cell's side, crosses nothing.
            crosses = shapely.intersects(own, halves) & ~shapely.touches(own, halves)
            found[y, x] |= crosses & ~around[y + 1 + dy, x + 1 + dx]
        for part in shapely.get_parts(own) if not own.is_empty else ():
            middle = shapely.get_coordinates(shapely.point_on_surface(part))[0]
            column, row = cell = math.floor(middle[0]), math.floor(middle[1])
            beside = (inside | found)[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2]
            if cell in grid and part.area < 9 and not beside.any():
                found[row, column] = True
        return found


def areas_along(areas: Mapping[str, Area], way: Sequence[Point]) -> list[frozenset[str]]:
    """Returns the names of the areas that hold after each border that a way crosses, in its order."""
    line = shapely.LineString(way) if len(way) > 1 else shapely.LineString()
    met = {name: area for name, area in areas.items() if shapely.intersects(area.geometry, line)}
    points = [way[0]] if met else []
    for start, end in pairwise(way) if met else ():
        leg = shapely.LineString([start, end])
        cuts = np.vstack(
            [start, end, *(shapely.get_coordinates(leg & area.geometry) for area in met.values())]
        )
        shares = np.unique(np.linalg.norm(cuts - start, axis=1) / (leg.length or 1))
        # Each border, and the middle of each stretch between two.
        points += _between(start, end, np.sort([*shares, *(shares[1:] + shares[:-1]) / 2]))
    names = (frozenset(name for name, area in met.items() if area.holds(point)) for point in points)
    return [held for held, _ in groupby(names)][1:]


def way_along(way: Sequence[Point], track: Sequence[Point]) -> Way:
    """Returns the way that a robot has driven: its measured track, with the planned way in the gaps.

    A gap counts if it is long beside the robot's distance from the plan, so that the track tells nothing new.
    """
    line = shapely.LineString([*way, way[-1]])
    reached = np.cumsum([0, *(math.dist(*leg) for leg in pairwise(way))])
    points = [track[0]]
    along, off = (
        measure(line, shapely.points(track)) for measure in (shapely.line_locate_point, shapely.distance)
    )
    for index, (before, after) in enumerate(pairwise(track)):
        if min(off[index : index + 2]) < math.dist(before, after) / 2:
            first, last = along[index : index + 2]
            points += [corner for corner, at in zip(way, reached, strict=True) if first < at < last]
        points.append(after)
    return simplified(points)


def simplified(track: Sequence[Point]) -> Way:
    """Returns a track of two points or more without its least bends, and with four decimals."""
    return tuple((round(p[0], 4), round(p[1], 4)) for p in shapely.LineString(track).simplify(_DETAIL).coords)


def _between(start: Point, end: Point, shares: Floats) -> list[Point]:
    return [
        (start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])) for share in shares
    ]
