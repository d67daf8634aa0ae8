"""A run's report: one HTML file that needs nothing else."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, TemplateError

from cosafe.files.writing import write_text
from cosafe.maps.graph import Point
from cosafe.missions.scene import robot_colours
from cosafe.report.comparison import comparison
from cosafe.report.duty import duty_view
from cosafe.report.floors import floor_changes, side_by_side
from cosafe.report.replay import GUARD_COLOURS, Replay, replay_of
from cosafe.runtime.duty_log import read_duty
from cosafe.runtime.journal import (
    JOURNAL_FILE,
    REPORT_FILE,
    Journal,
    damage_reported,
    read_journal,
    read_truth,
)
from cosafe.runtime.scene_records import layer_record

_WIDTH, _HEIGHT, _MARGIN = 800, 560, 24


def write_report(journal_path: Path) -> Path:
    """Writes the report beside the journal, and returns its path.

    An earlier run's `journal-1.jsonl` gets `report-1.html`.
    """
    journal, truth = read_journal(journal_path), read_truth(journal_path)
    number = journal_path.stem.removeprefix(Path(JOURNAL_FILE).stem)
    path = journal_path.with_name(f"{Path(REPORT_FILE).stem}{number}.html")
    with damage_reported(journal_path, TemplateError):
        page = _page(journal, truth)
    write_text(path, page, (journal_path,))
    return path


def write_folder_report(folder: Path) -> Path:
    """Writes the report of a folder's latest run, or of all rounds if that is a duty's. Returns its path."""
    if not (log := read_duty(folder)):
        return write_report(folder / JOURNAL_FILE)
    write_text(folder / REPORT_FILE, _templates().get_template("duty.html.j2").render(duty_view(log)))
    return folder / REPORT_FILE


def _templates() -> Environment:
    return Environment(loader=PackageLoader("cosafe.report", "."), autoescape=True, undefined=StrictUndefined)


def _page(journal: Journal, truth: Mapping[str, Any]) -> str:
    replay = replay_of(journal)
    templates = _templates()
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    befores = (step["before"] for step in journal.steps)
    outlooks = [
        before for before in befores if before["probability"] is not None and before.get("entropy") is None
    ]
    return templates.get_template("report.html.j2").render(
        _picture(replay, truth),
        start=journal.start,
        end=journal.end,
        comparison=comparison(journal),
        frames=replay.frames,
        outlooks=outlooks,
    )


def _picture(replay: Replay, truth: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the scene in pixels, as variables for the template."""
    rides = [floor_changes(track) for track in replay.tracks.values()]
    replay, titles = side_by_side(replay)
    scene, grid = replay.scene, replay.scene.grid
    tallest = _HEIGHT * max(len({y for _, y in titles.values()}) * 0.7, 1)
    left, bottom, right, top = scene.bounds(point for track in replay.tracks.values() for point in track)
    width, height = right - left, top - bottom
    scale = min((_WIDTH - 2 * _MARGIN) / (width or 1), (tallest - 2 * _MARGIN) / (height or 1))
    beside = (_WIDTH - width * scale) / 2

    def pixel(point: Point) -> Point:
        return round(beside + (point[0] - left) * scale, 1), round(_MARGIN + (top - point[1]) * scale, 1)

    used = {colour for frame in replay.frames for colour in frame.colours.values()}
    found = {f"found {word}": colour for word, colour in GUARD_COLOURS.items() if colour in used}
    cells = None
    if grid:
        cos, sin = (scale * grid.cell * turn(grid.origin[2]) for turn in (math.cos, math.sin))
        cells = (cos, -sin, -sin, -cos, *pixel(grid.origin[:2]))
    return {
        "size": (_WIDTH, round(height * scale) + 2 * _MARGIN),
        "grid": grid,
        "floor": bool(grid and not scene.cells),
        "spots": [pixel(point) for point in scene.places.values()] if scene.layers and not grid else [],
        "charts": [
            ("Entropy", "bits", scene.entropies),
            ("Height", "m", list(enumerate(mean[2] for mean, _ in scene.beliefs if len(mean) == 3))),
            (
                "Standard deviation",
                "m",
                list(enumerate(covariance.diagonal().max() ** 0.5 for _, covariance in scene.beliefs)),
            ),
        ],
        "titles": {level: pixel(corner) for level, corner in titles.items()},
        "cells_to_pixels": cells,
        "shapes": [(shape, [pixel(point) for point in shape.points]) for shape in scene.shapes],
        "legend": {shape.legend: shape.colour for shape in scene.shapes if shape.legend} | found,
        "robots": robot_colours(replay.tracks),
        "data": {
            "size": (grid.width, grid.height) if grid else (len(scene.places), 1),
            "layers": [
                {
                    "name": name,
                    "colour": scene.colours[name],
                    "prior": layer_record(layer),
                    "truth": truth.get(name),
                }
                for name, layer in scene.layers.items()
            ],
            "tracks": [[pixel(point) for point in track] for track in replay.tracks.values()],
            "rides": rides,
            "frames": [asdict(frame) for frame in replay.frames],
        },
    }
