"""The picture of a scout run."""

import base64
import io
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from PIL import Image, ImageColor

from cosafe.arrays import Bools
from cosafe.missions.scout.scenario import ScoutScenario
from cosafe.runtime.journal import Journal

_MOST_COMMON = "#4b5563"
_LABEL_COLOURS = ("#e69f00", "#009e73", "#cc79a7", "#f0e442", "#56b4e9", "#d55e00", "#8c6d31")


def grid_picture(journal: Journal, scenario: ScoutScenario) -> dict[str, Any]:
    labels = scenario.labels(journal.start["seed"])
    tracks: dict[str, list[list[int]]] = {}
    for step in journal.steps:
        for call in step["calls"]:
            tracks.setdefault(call["robot"], []).append(call["place"])
    # The commonest label, most often the obstacles, lies under the others.
    names = sorted(labels, key=lambda name: -int(labels[name].sum()))
    palette = cycle(_LABEL_COLOURS)
    colours = {n: _MOST_COMMON if n == names[0] and labels[n].sum() > 3 else next(palette) for n in names}
    ground = _ground(scenario.mission.grid.shape, labels, colours)
    return {"picture": "grid.html.j2", "tracks": tracks, "colours": colours, "ground": ground}


def _ground(shape: tuple[int, int], labels: Mapping[str, Bools], colours: Mapping[str, str]) -> str:
    """A PNG with a pixel for each cell, in base 64."""
    pixels = np.full((*shape, 3), 250, np.uint8)
    for name, colour in colours.items():
        pixels[labels[name]] = ImageColor.getrgb(colour)
    file = io.BytesIO()
    Image.fromarray(pixels[::-1]).save(file, "PNG")
    return base64.b64encode(file.getvalue()).decode()
