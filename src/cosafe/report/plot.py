"""A scene as a picture file."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import AutoMinorLocator, MaxNLocator
from matplotlib.transforms import Affine2D

from cosafe.errors import InputError, Place
from cosafe.files.writing import write_bytes
from cosafe.missions.scene import FAINT, ROBOT, Scene, Shape, rgb, robot_colours
from cosafe.report.floors import columns_for, floor_scenes

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
_WIDTH, _MOST_HEIGHT = 9.0, 100.0


@contextmanager
def picture(path: Path, title: str, height: float, inputs: tuple[Path, ...] = ()) -> Iterator[Figure]:
    """Yields a figure that is saved at the end. The file's ending chooses the format."""
    if (ending := path.suffix[1:].lower() or "png") not in _FORMATS:
        raise InputError(f"a picture's name must end in one of: {', '.join(_FORMATS)}", Place(path))
    # Users' names are no formulas, and may be in a script that the font lacks.
    with (
        rc_context({"text.parse_math": False, "text.usetex": False, "font.size": 9}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support|constrained_layout")
        figure, file = Figure((_WIDTH, height), dpi=110, layout="constrained"), io.BytesIO()
        lines = (textwrap.shorten(line, 220, placeholder=" …") for line in title.split("\n"))
        figure.suptitle("\n".join(textwrap.fill(line, 100) for line in lines))
        yield figure
        figure.savefig(file, format=ending)
    write_bytes(path, file.getvalue(), inputs)


def plot_scene(path: Path, scene: Scene, title: str, inputs: tuple[Path, ...] = ()) -> None:
    """Writes a scene as a picture file, with panels for its heights, floors or entropy if it has those."""
    if any(shape.heights for shape in scene.shapes):
        from cosafe.report.space import draw_space  # Loads Matplotlib's 3D toolkit.

        with picture(path, title, 10, inputs) as figure:
            panels = figure.add_gridspec(2, 2, height_ratios=(2, 1))
            draw_space(
                figure.add_subplot(panels[0, :], projection="3d"), figure.add_subplot(panels[1, 1]), scene
            )
            draw_scene(figure.add_subplot(panels[1, 0]), scene)
        return
    left, bottom, right, top = bounds = scene.bounds()
    floors = floor_scenes(scene) or {"": scene}
    columns = columns_for(len(floors), bounds)
    rows = math.ceil(len(floors) / columns)
    each = float(np.clip((_WIDTH - 1) / columns * (top - bottom) / ((right - left) or 1), 2, 7 / columns))
    height = min(rows * each + 0.6 * (rows - 1), _MOST_HEIGHT) + 1.3
    with picture(path, title, height + 1.8 * bool(scene.entropies), inputs) as figure:
        ratios = [(height - 1.3) / rows] * rows + [1.5] * bool(scene.entropies)
        panels = figure.add_gridspec(len(ratios), columns, height_ratios=ratios)
        for number, (level, floor) in enumerate(floors.items()):
            axes = figure.add_subplot(panels[divmod(number, columns)])
            _draw_from_above(axes, floor, bounds)
            axes.set_title(level[:60], fontweight="bold")
        _draw_legend(axes, scene)
        if scene.entropies:
            below = figure.add_subplot(panels[-1, :])
            below.plot(*zip(*scene.entropies, strict=True), color=ROBOT)
            below.set(xlabel="step", ylabel="entropy (bits)")
            below.locator_params("x", integer=True)


def draw_scene(axes: Axes, scene: Scene) -> None:
    """Draws a scene from above on Matplotlib axes, with its legend."""
    _draw_from_above(axes, scene, scene.bounds())
    _draw_legend(axes, scene)


def _draw_from_above(axes: Axes, scene: Scene, bounds: tuple[float, float, float, float]) -> None:
    if grid := scene.grid:
        pixels = np.ones((*grid.shape, 3), np.float32)
        for name, layer in scene.layers.items():
            pixels += (np.array(rgb(scene.colours[name]), np.float32) - pixels) * layer[..., None].astype(
                np.float32
            )
        placed = (
            Affine2D().scale(grid.cell).rotate(grid.origin[2]).translate(*grid.origin[:2]) + axes.transData
        )
        image = (pixels * 255).round().astype(np.uint8)
        axes.imshow(image, origin="lower", extent=(0, grid.width, 0, grid.height), transform=placed)
        axes.fill(*zip(*grid.corners, strict=True), fill=False, edgecolor=FAINT)
    for name, layer in () if grid else scene.layers.items():
        shades = [(*rgb(scene.colours[name]), chance) for chance in layer.ravel().tolist()]
        xs, ys = zip(*scene.places.values(), strict=True)
        axes.scatter(xs, ys, s=220, c=shades, linewidths=0)
    _draw_shapes(axes, [shape for shape in scene.shapes if shape.points])
    for name, colour in reversed(robot_colours(scene.robots).items()):
        axes.plot(
            *scene.robots[name], "o", color=colour, markerfacecolor="white", markeredgewidth=2, zorder=5
        )
    left, bottom, right, top = bounds
    margin = (0.01 if grid else 0.09) * max(right - left, top - bottom) or 1.0
    axes.set(xlim=(left - margin, right + margin), ylim=(bottom - margin, top + margin), aspect="equal")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        axis.set_minor_locator(AutoMinorLocator())
    axes.grid(color=FAINT, linewidth=0.4, alpha=0.45)
    axes.set_axisbelow("line")


def _draw_legend(axes: Axes, scene: Scene) -> None:
    keys = {**scene.colours, **{shape.legend: shape.colour for shape in scene.shapes if shape.legend}}
    if keys:
        handles = [Line2D([], [], color=colour, linewidth=5) for colour in keys.values()]
        axes.figure.legend(handles, list(keys), loc="outside lower center", ncols=7, frameon=False)


def _draw_shapes(axes: Axes, shapes: Sequence[Shape]) -> None:
    """Draws the shapes and their labels.

    Shapes of one kind go in one artist, since a map may have thousands.
    """
    lines, arrows, dots = (
        [s for s in shapes if s.kind in kinds] for kinds in (("line", "arrow"), ("arrow",), ("dot",))
    )
    for area in (shape for shape in shapes if shape.kind == "area"):
        axes.fill(*zip(*area.points, strict=True), color=area.colour, alpha=0.35)
    segments = [np.array(line.points) for line in lines]
    axes.add_collection(
        LineCollection(segments, colors=[s.colour for s in lines], linewidths=[s.width for s in lines])
    )
    if arrows:
        tails, tips = (np.array([arrow.points[end] for arrow in arrows]) for end in (-2, -1))
        along = (tips - tails) / np.maximum(np.linalg.norm(tips - tails, axis=1, keepdims=True), 1e-12)
        size: dict[str, Any] = {
            "units": "dots",
            "scale_units": "dots",
            "scale": 0.12,
            "width": 2.2,
            "minshaft": 0.1,
        }
        heads = tails + 0.85 * (tips - tails)
        axes.quiver(
            *heads.T, *along.T, color=[arrow.colour for arrow in arrows], angles="xy", zorder=3, **size
        )
    if dots:
        x, y = np.array([dot.points[0] for dot in dots]).T
        axes.scatter(x, y, s=12, c=[dot.colour for dot in dots], zorder=4)
    for shape in (shape for shape in shapes if shape.labelled):
        x, y = np.unique(shape.points, axis=0).mean(axis=0)
        offset = (0, -3 if shape.kind == "area" else 6)
        text = axes.annotate(
            shape.name[:40], (x, y), offset, textcoords="offset points", ha="center", zorder=6
        )
        text.set_path_effects([withStroke(linewidth=2.5, foreground="white")])
