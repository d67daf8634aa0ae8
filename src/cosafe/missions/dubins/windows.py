"""The part of the plane, and of the task, for which values are computed at each stage."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from cosafe.missions.dubins.mission import Field
from cosafe.missions.dubins.origin import Origin
from cosafe.missions.dubins.task import Stage, Stages, names_in
from cosafe.missions.dubins.tree import ANYWHERE, apart

# West, south, east and north.
Box = tuple[float, ...]
# At the start of each stage of a run: x, y, and the number of the task's stage.
Route = Sequence[tuple[float, float, int]]

# The share of its stages by which a run may fall behind a corridor's routes, besides what fixes take, and the
# share by which it may get ahead.
_LAG, _LEAD = 0.03, 0.04
# The stage lengths by which a corridor is wider than its routes, on each side.
_WIDTH = 0.8


class Window(NamedTuple):
    """A box for the estimate, and the numbers of the task's stages that the vehicle may be in."""

    box: Box
    stages: range


def _hull(boxes: Iterable[Box]) -> Box:
    west, south, east, north = zip(*boxes, strict=True)
    return min(west), min(south), max(east), max(north)


def _widened(box: Box, metres: float) -> Box:
    return box[0] - metres, box[1] - metres, box[2] + metres, box[3] + metres


def _common(*boxes: Box) -> Box | None:
    west, south, east, north = zip(*boxes, strict=True)
    box = max(west), max(south), min(east), min(north)
    return box if box[0] <= box[2] and box[1] <= box[3] else None


def _goal_box(field: Field, stage: Stage) -> Box:
    names = (min((name for name, inside in clause if inside), default=None) for clause in stage.goal)
    boxes = [[ANYWHERE] if name is None else [part.bounds for part in field.regions[name]] for name in names]
    return _hull(box for some in boxes for box in some) if boxes else ANYWHERE


def _legs(field: Field, stages: Stages, origin: Origin) -> tuple[list[Box], list[float]]:
    """Returns the origin and the goals as boxes, and the least way from the origin to each."""
    boxes = [origin.pose[:2] * 2, *(_goal_box(field, stage) for stage in stages)]
    return boxes, [0.0, *accumulate(apart(a, b) for a, b in pairwise(boxes))]


def fewest_stages(field: Field, stages: Stages, origin: Origin) -> int:
    """Returns the number of stages that the goals are away in their order, as the crow flies."""
    return math.ceil(_legs(field, stages, origin)[1][-1] / field.vehicle.stage_length)


def surroundings(field: Field, stages: Stages, origin: Origin) -> Box:
    """Returns a box around the origin and the task's regions, with room to turn round outside them."""
    vehicle = field.vehicle
    box = _hull(
        [origin.pose[:2] * 2, *(part.bounds for name in names_in(stages) for part in field.regions[name])]
    )
    disc = max(each.radius for each in vehicle.uncertainties)
    room = 2 * vehicle.speed / vehicle.turn_rate + 2 * vehicle.stage_length
    return _widened(box, room + min(disc, room))


def reachable(
    field: Field, stages: Stages, origin: Origin, horizon: int, step: float, limit: Box = ANYWHERE
) -> dict[int, Window]:
    """Returns by stage the windows that hold every run which stays in `limit` and meets the task in time.

    The estimate moves by at most `step` metres in a stage.
    """
    (boxes, ways), windows = _legs(field, stages, origin), {}
    for stage in range(origin.depth + 1, horizon):
        done, parts = (stage - origin.depth) * step, {}
        for index in range(len(stages)):
            behind = done + step * bool(index) - ways[index]
            ahead = (horizon - stage + 1) * step - (ways[-1] - ways[index + 1])
            around = _widened(boxes[0], done + step), _widened(boxes[index], behind)
            if min(behind, ahead) >= 0 and (
                box := _common(limit, *around, _widened(boxes[index + 1], ahead))
            ):
                parts[index] = box
        if parts:
            windows[stage] = Window(_hull(parts.values()), range(min(parts), max(parts) + 1))
    return windows


def corridor(
    field: Field, origin: Origin, routes: Sequence[Route], outer: Mapping[int, Window], scale: float = 1.0
) -> dict[int, Window]:
    """Returns the parts of the `outer` windows that are near some routes. `scale` says how near."""
    vehicle, windows = field.vehicle, {}
    width = scale * (_WIDTH * vehicle.stage_length + max(each.shift for each in vehicle.uncertainties))
    for stage, window in outer.items():
        done = stage - origin.depth
        shifts = sum(each.shift for each in vehicle.uncertainties[origin.depth + 1 : stage + 1])
        first, last = (
            max(math.floor(done * (1 - scale * _LAG) - shifts / vehicle.stage_length) - 1, 0),
            math.ceil(done * (1 + scale * _LEAD)),
        )
        near = [point for route in routes for point in route[first : last + 1]]
        if near and (box := _common(window.box, _widened(_hull(point[:2] * 2 for point in near), width))):
            later = (route[min(last + 1, len(route) - 1)][2] for route in routes)
            low = max(min(point[2] for point in near), window.stages.start)
            if stages := range(low, min(max(later) + 1, window.stages.stop)):
                windows[stage] = Window(box, stages)
    return windows
