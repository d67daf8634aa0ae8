"""Scenes and beliefs as JSON. A chance is in thousandths, and cells count row by row from the lower left."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from cosafe.arrays import Bools, Floats, Ints
from cosafe.maps.grid import Grid
from cosafe.maps.levels import level_of, levels_of, on_level
from cosafe.missions.scene import Scene, Shape

WHOLE = 1000


def _thousandths(layer: Floats | Bools) -> Ints:
    return np.rint(layer.ravel() * WHOLE).astype(np.int64)


def layer_record(layer: Floats | Bools) -> list[list[int]]:
    """Returns a layer in run-length encoding: the values of the runs, and their lengths."""
    values = _thousandths(layer)
    starts = np.flatnonzero(np.diff(values, prepend=-1))
    return [values[starts].tolist(), np.diff(starts, append=len(values)).tolist()]


def layer_from(record: list[list[int]], shape: tuple[int, int]) -> Floats:
    """Decodes what `layer_record` gives. Raises ValueError if it does not fit the shape."""
    if sum(record[1]) != shape[0] * shape[1]:
        raise ValueError("a layer does not fit its grid")
    return np.asarray(np.repeat(record[0], record[1]) / WHOLE).reshape(shape)


def changes_record(before: Mapping[str, Floats], after: Mapping[str, Floats]) -> dict[str, list[list[int]]]:
    """Returns for each layer that differs the cells that do, and their new values."""
    changes = {}
    for name, layer in after.items():
        if layer is not before[name]:
            cells = np.flatnonzero(layer != before[name])
            old, new = (_thousandths(each.ravel()[cells]) for each in (before[name], layer))
            if (old != new).any():
                changes[name] = [cells[old != new].tolist(), new[old != new].tolist()]
    return changes


def layers_after(
    layers: Mapping[str, Floats], changes: Iterable[Mapping[str, list[list[int]]]]
) -> dict[str, Floats]:
    """Returns copies of the layers with a series of `changes_record` applied."""
    after = {name: layer.copy() for name, layer in layers.items()}
    for change in changes:
        for name, (cells, values) in change.items():
            after[name].flat[cells] = [value / WHOLE for value in values]
    return after


def scene_record(scene: Scene) -> dict[str, Any]:
    """Returns a scene as JSON data. Its grid is recorded apart."""
    levels = {
        "shapes": [[level_of(point) for point in shape.points] for shape in scene.shapes],
        "places": [level_of(point) for point in scene.places.values()],
        "robots": [level_of(point) for point in scene.robots.values()],
    }
    return {
        **({"levels": levels} if levels_of(scene.places.values()) else {}),
        "shapes": [asdict(shape) for shape in scene.shapes],
        "places": dict(scene.places),
        "robots": dict(scene.robots),
        "layers": {name: layer_record(layer) for name, layer in scene.layers.items()},
        "colours": dict(scene.colours),
    }


def scene_from(start: Mapping[str, Any]) -> Scene:
    """Returns the scene in the first record of a journal, or an empty one if that has none."""
    record, grid = start.get("scene"), None
    if size := start.get("grid"):
        x, y, yaw = size["origin"]
        grid = Grid(size["width"], size["height"], size["cell"], (x, y, yaw))
    if not record:
        return Scene(grid=grid)
    layers = {
        name: layer_from(runs, grid.shape if grid else (1, len(record["places"])))
        for name, runs in record["layers"].items()
    }
    shapes = [Shape(**shape) for shape in record["shapes"]]
    places, robots = record["places"], record["robots"]
    if levels := record.get("levels"):
        each = zip(shapes, levels["shapes"], strict=True)
        shapes = [replace(shape, points=_on_levels(shape.points, own)) for shape, own in each]
        places, robots = (
            dict(zip(record[key], _on_levels(record[key].values(), levels[key]), strict=True))
            for key in ("places", "robots")
        )
    return Scene(shapes, places, robots, grid, layers, record["colours"])


def _on_levels(points: Iterable[Sequence[float]], levels: Iterable[str]) -> list[tuple[float, float]]:
    return [on_level(point, level) for point, level in zip(points, levels, strict=True)]
