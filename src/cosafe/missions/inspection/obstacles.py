"""The obstacles of an occupancy map, which are solid whatever the task says."""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree, Voronoi
from shapely.geometry.base import BaseGeometry

from cosafe.arrays import Bools, Floats, Ints
from cosafe.maps.grid import Grid, rectangles

_DIRECTIONS = 32


class HalfSpaces(NamedTuple):
    """Half-spaces `normals` · position < `offsets`, each for one of some `segments`."""

    segments: Ints
    normals: Floats
    offsets: Floats


@dataclass(frozen=True, eq=False)
class MapObstacles:
    """The `solid` cells of a grid, and all that lies around it, as prisms up to a `height`.

    A vehicle of this `radius` hits one if its centre comes that near, from the side or from above. Plans keep
    the risk of that below `epsilon` in each direction. Positions have two axes or three, in rows.
    """

    grid: Grid
    solid: Bools
    height: float
    radius: float
    epsilon: float

    @property
    def top(self) -> float:
        """The height from which the vehicle's centre is clear of all obstacles."""
        return self.height + self.radius

    @property
    def quantile(self) -> float:
        """The standard deviations that a plan keeps from an obstacle."""
        return -NormalDist().inv_cdf(self.epsilon)

    @cached_property
    def _corners(self) -> Floats:
        """The corners of rectangles that cover the obstacles, in metres. The last four lie round the map."""
        width, height = self.grid.width, self.grid.height
        far = 1000 * max(width, height)
        around = [(-far, -far, 0, far), (width, -far, far, far), (0, -far, width, 0), (0, height, width, far)]
        sides = np.array([*rectangles(self.solid), *around], float)
        return self.grid.in_metres(sides[:, [[0, 1], [2, 1], [2, 3], [0, 3]]])

    @cached_property
    def _index(self) -> shapely.STRtree:
        return shapely.STRtree(np.asarray(shapely.polygons(self._corners)))

    @cached_property
    def outline(self) -> BaseGeometry:
        """The ground that the obstacles cover."""
        return shapely.union_all(self._index.geometries).simplify(0)

    def hit(self, starts: Floats, ends: Floats, clearance: Floats | float = 0.0) -> Bools:
        """Returns whether each straight move hits an obstacle, or comes within a `clearance` of that."""
        more, hits = np.broadcast_to(clearance, len(starts)), np.zeros(len(starts), np.bool_)
        moves, low = np.stack([starts, ends], axis=1), np.ones(len(starts), np.bool_)
        if moves.shape[2] == 3:  # Only the part below the top counts.
            above = moves[:, :, 2] - self.top - more[:, None]
            low, rise = (above < 0).any(axis=1), (above - above[:, ::-1])
            shares = np.divide(above, rise, out=np.zeros_like(above), where=(above > 0) & (rise > 0))
            moves = (moves + shares[..., None] * (moves[:, ::-1] - moves))[:, :, :2]
        if low.any():
            shapely.prepare(self.outline)
            # Moves that lie close together, as those of many flights of one plan, are cleared at once.
            middle, reach = moves[low].mean(axis=0), self.radius + more
            room = shapely.distance(self.outline, _lines(middle[None])[0]) if len(moves) > 200 else 0.0
            low &= np.linalg.norm(moves - middle, axis=2).max(axis=1) + reach >= room
            hits[low] = shapely.dwithin(self.outline, _lines(moves[low]), reach[low])
        return hits

    def contact(self, start: Floats, end: Floats) -> float:
        """Returns the share of a move that hits an obstacle which is flown before the contact."""
        shares = np.linspace(0, 1, 101)
        hits = self.hit(np.tile(start, (len(shares), 1)), start + shares[:, None] * (end - start))
        return float(shares[max(int(hits.argmax()) - 1, 0)])

    def half_spaces(self, path: Floats, reach: float) -> HalfSpaces:
        """Returns half-spaces that part each segment of a path from the obstacles within `reach` of it.

        Each obstacle gets the plane that leaves the most room to the segment. Of parallel planes the
        nearest is kept.
        """
        moves, reach = np.stack([path[:-1], path[1:]], axis=1)[:, :, :2], reach + self.radius
        boxes = shapely.box(*(moves.min(axis=1) - reach).T, *(moves.max(axis=1) + reach).T)
        segments, parts = self._index.query(boxes)
        way = moves[:, 1] - moves[:, 0]
        headings = np.arctan2(way[:, 1], way[:, 0])[:, None] + [math.pi / 2, -math.pi / 2]
        fixed = self.grid.origin[2] + np.linspace(0, 2 * math.pi, _DIRECTIONS, endpoint=False)
        angles = np.hstack([np.tile(fixed, (len(moves), 1)), headings])
        normals = np.stack([np.cos(angles), np.sin(angles)], axis=1)
        offsets = (self._corners[parts] @ normals[segments]).min(axis=1) - self.radius
        rooms = offsets - (moves @ normals).max(axis=1)[segments]
        if path.shape[1] == 3:
            normals = np.pad(normals, ((0, 0), (0, 1), (0, int(math.isfinite(self.top)))))
        if normals.shape[2] > angles.shape[1]:
            normals[:, 2, -1] = -1
            above = np.minimum(path[:-1, 2], path[1:, 2]) - self.top
            offsets = np.pad(offsets, ((0, 0), (0, 1)), constant_values=-self.top)
            rooms = np.column_stack([rooms, above[segments]])
        best, nearest = rooms.argmax(axis=1), np.full((len(moves), normals.shape[2]), np.inf)
        np.minimum.at(nearest, (segments, best), offsets[np.arange(len(best)), best])
        segments, best = np.nonzero(np.isfinite(nearest))
        return HalfSpaces(segments, normals[segments, :, best], nearest[segments, best])

    def corners_around(self, clearance: float, most: int) -> Floats:
        """Returns up to so many points at which a way that keeps a clearance turns round the obstacles."""
        detail = max(self.grid.cell, clearance) / 2
        while True:
            grown = self.outline.buffer(self.radius + clearance + detail, join_style="mitre", mitre_limit=1.5)
            rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(grown.simplify(detail))))
            found = [np.zeros((0, 2))]
            for ring in map(shapely.get_coordinates, rings):
                after = np.diff(ring, axis=0)
                before = np.roll(after, 1, axis=0)
                found.append(ring[:-1][before[:, 0] * after[:, 1] > before[:, 1] * after[:, 0]])
            if len(points := np.concatenate(found)) <= max(most, 4):
                return points
            detail *= 1.3

    def narrow_passages(self, least: float, usual: float, most: int) -> Floats:
        """Returns up to so many points midway between obstacles that are close together.

        They keep the `least` clearance, and little more than the `usual` one. They are those vertices of the
        outline's Voronoi diagram that have it on opposite sides.
        """
        spacing = max((self.radius + least) / 2, self.grid.cell)
        near = self.outline & shapely.Polygon(self.grid.corners).buffer(spacing, join_style="mitre")
        outline = np.unique(shapely.get_coordinates(near.segmentize(spacing)), axis=0)
        middles = Voronoi(outline - outline[0]).vertices + outline[0]
        distances, nearest = KDTree(outline).query(middles, 3)
        sides = outline[nearest]
        widths = np.linalg.norm(sides - np.roll(sides, 1, axis=1), axis=2).max(axis=1)
        room = np.asarray(distances)[:, 0]
        middles = middles[
            (widths > 1.7 * room) & (room > self.radius + least) & (room < 1.5 * (self.radius + usual))
        ]
        middles = middles[~self.hit(middles, middles, least)]
        while len(kept := np.unique(middles // spacing, axis=0, return_index=True)[1]) > max(most, 4):
            spacing *= 1.3
        return np.asarray(middles[kept])


def _lines(moves: Floats) -> Floats:
    """Returns moves as Shapely's lines. One of no length gets a slight one, without which it is invalid."""
    still = (moves[:, 0] == moves[:, 1]).all(axis=1)
    return np.asarray(shapely.linestrings(moves + still[:, None, None] * np.array([[0, 0], [1e-6, 0]])))
