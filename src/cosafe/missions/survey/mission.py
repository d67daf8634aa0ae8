"""A survey mission as the robot knows it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import cycle
from typing import ClassVar

import numpy as np

from cosafe.arrays import Floats, Ints
from cosafe.logic.automaton import Automaton
from cosafe.logic.task import parse_task
from cosafe.logic.translate import translate
from cosafe.maps.grid import Grid
from cosafe.missions.scene import LAYER_COLOURS, SOLID, Scene, Shape, graph_scene
from cosafe.missions.survey.ground import Ground
from cosafe.missions.survey.sensing import View

RECEDING, EXHAUSTIVE, SHORTEST = STRATEGIES = ("receding", "exhaustive", "shortest")
# The name of the belief layer.
SOUGHT = "sought"

_MOST_DRAWN = 300


@dataclass(frozen=True, eq=False)
class SurveyMission:
    """`labels` have their places. A run may cost `budget`, or `budget_factor` times the cheapest."""

    task: str
    ground: Ground
    labels: Mapping[str, Ints]
    start: int
    prior: Floats
    view: View
    horizon: int
    budget: float | None
    budget_factor: float | None
    target_entropy: float | None
    max_paths: int
    max_steps: int

    kind: ClassVar[str] = "survey"

    @cached_property
    def automaton(self) -> Automaton:
        return translate(parse_task(self.task, self.labels))

    @property
    def propositions(self) -> list[str]:
        return sorted(self.automaton.propositions)

    @property
    def grid(self) -> Grid | None:
        return self.ground.map if isinstance(self.ground.map, Grid) else None

    def with_task(self, task: str | None) -> "SurveyMission":
        mission = replace(self, task=task) if task and task != self.task else self
        _ = mission.automaton
        return mission

    def scene(self) -> Scene:
        ground, layers = self.ground, {SOUGHT: self.prior.reshape(self.ground.shape)}
        if isinstance(grid := ground.map, Grid):
            walls = (
                {} if ground.free.all() else {"obstacle": (~ground.free).reshape(grid.shape).astype(float)}
            )
            scene, shapes = Scene(grid=grid, layers=walls), []
            for name, colour in zip(self.automaton.propositions, cycle(LAYER_COLOURS[1:])):
                for y, x in np.column_stack(np.divmod(self.labels[name][:_MOST_DRAWN], grid.width)).tolist():
                    corners = [
                        grid.point(x + dx, y + dy)
                        for dx, dy in ((0.2, 0.2), (0.8, 0.2), (0.8, 0.8), (0.2, 0.8))
                    ]
                    shapes.append(Shape("area", corners, colour, name, ground.size <= 400, name))
            scene = scene.plus(shapes)
        else:
            scene = graph_scene(
                grid, {str(ground.location(p)) for name in self.propositions for p in self.labels[name]}
            )
        colours = {**dict.fromkeys(scene.layers, SOLID), SOUGHT: LAYER_COLOURS[0]}
        return replace(
            scene,
            layers={**scene.layers, **layers},
            colours=colours,
            robots={"rover": scene.along([ground.location(self.start)])[0]},
        )
