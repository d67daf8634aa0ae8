"""A scene with several floors, taken apart so that no floor hides another."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import TYPE_CHECKING

from cosafe.maps.graph import Point
from cosafe.maps.levels import level_of, on_level
from cosafe.missions.scene import FAINT, Scene, Shape

if TYPE_CHECKING:
    from cosafe.report.replay import Replay


def floor_scenes(scene: Scene) -> dict[str, Scene]:
    """Returns what is on each floor, under its name. A scene without several floors gives nothing."""
    own = [level_of(point) for point in scene.places.values()]
    return {
        level: replace(
            scene,
            shapes=[part for shape in scene.shapes for part in _parts_on(shape, level)],
            places={name: at for name, at in scene.places.items() if level_of(at) in ("", level)},
            robots={name: at for name, at in scene.robots.items() if level_of(at) in ("", level)},
            layers={
                name: layer[:, [each in ("", level) for each in own]] for name, layer in scene.layers.items()
            },
        )
        for level in dict.fromkeys(filter(None, own))
    }


def columns_for(floors: int, bounds: tuple[float, float, float, float]) -> int:
    """Returns how many floors with these bounds are drawn beside each other."""
    left, bottom, right, top = bounds
    return 1 if floors == 1 or right - left > 2 * (top - bottom) else 2


def side_by_side(replay: "Replay") -> "tuple[Replay, dict[str, Point]]":
    """Returns a replay with each floor moved into a frame of its own, and each frame's upper left corner."""
    scene = replay.scene
    if not (floors := floor_scenes(scene)):
        return replay, {}
    left, bottom, right, top = bounds = scene.bounds(at for track in replay.tracks.values() for at in track)
    margin, columns = 0.08 * max(right - left, top - bottom) or 1.0, columns_for(len(floors), bounds)
    width, height = right - left + 3 * margin, top - bottom + 3 * margin
    shifts = {level: (at % columns * width, -(at // columns) * height) for at, level in enumerate(floors)}

    def moved(point: Point, level: str = "") -> Point:
        dx, dy = shifts.get(level or level_of(point), (0.0, 0.0))
        return point[0] + dx, point[1] + dy

    left, bottom, right, top = left - margin, bottom - margin, right + margin, top + margin
    frame = Shape("line", [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)], FAINT)
    shapes = [
        replace(shape, points=[moved(point, level) for point in shape.points])
        for level, floor in floors.items()
        for shape in (frame, *floor.shapes)
    ]
    places, robots = ({name: moved(at) for name, at in each.items()} for each in (scene.places, scene.robots))
    tracks = {robot: [moved(at) for at in _with_levels(track)] for robot, track in replay.tracks.items()}
    scene = replace(scene, shapes=shapes, places=places, robots=robots)
    return replace(replay, scene=scene, tracks=tracks), {level: moved((left, top), level) for level in floors}


def floor_changes(track: Sequence[Point]) -> list[int]:
    """Returns the indices of a track's points that are on another floor than the point before."""
    levels = map(level_of, _with_levels(track))
    return [index for index, (before, after) in enumerate(pairwise(levels), 1) if before != after]


def _with_levels(points: Sequence[Point]) -> Iterator[Point]:
    """Yields the points. One that does not know its floor is on that of the point before."""
    level = next(filter(None, map(level_of, points)), "")
    for point in points:
        level = level_of(point) or level
        yield on_level(point, level)


def _parts_on(shape: Shape, level: str) -> Iterator[Shape]:
    """Yields the stretches of a shape that are on a floor. A ramp is on both of its floors."""
    points = list(_with_levels(shape.points))
    stretches = [(own, list(stretch)) for own, stretch in groupby(points, level_of)]
    if len(stretches) == 2 and len(stretches[1][1]) == 1 and not shape.legend:
        stretches = [(own, points) for own, _ in stretches]
    for own, stretch in stretches:
        if own in ("", level) and (len(stretch) > 1 or shape.kind == "dot"):
            yield replace(shape, points=stretch)
