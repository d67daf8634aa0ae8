"""A survey mission as the robot knows it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import cycle
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from cosafe.arrays import Bools, Cell, Floats, Ints
from cosafe.logic.automaton import Automaton
from cosafe.logic.hazards import standing_hazards
from cosafe.logic.patterns import Pattern
from cosafe.maps.graph import Way, joined
from cosafe.maps.grid import Grid
from cosafe.maps.grid_places import GridPlaces, with_margin
from cosafe.missions.protocol import Location
from cosafe.missions.results import Method
from cosafe.missions.scene import LAYER_COLOURS, SOLID, Scene, Shape, area_shapes, graph_scene, place_shapes
from cosafe.missions.survey.sensing import View
from cosafe.missions.survey.terrain import Terrain
from cosafe.missions.tasks import Task, automaton_of, members_of, read_task, wanted_and_unwanted

if TYPE_CHECKING:
    from cosafe.maps.areas import Area
    from cosafe.missions.graph_tracks import GraphTrackReader
    from cosafe.missions.path_labels import Letters, PathLabeller

ORIENTEERING, RECEDING, EXHAUSTIVE, SHORTEST = STRATEGIES = (
    "orienteering",
    "receding",
    "exhaustive",
    "shortest",
)
# The name of the belief layer.
SOUGHT = "sought"

# Metres within which a robot is at a place on a graph.
NODE_RADIUS = 0.5

_MOST_DRAWN = 300


@dataclass(frozen=True, eq=False)
class SurveyMission:
    """All that a surveying robot knows: its terrain, its sensor, the prior and the task.

    `labels` have their places. A run may cost `budget`, or `budget_factor` times the cheapest.
    """

    task: str
    terrain: Terrain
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
    named: GridPlaces = field(default_factory=GridPlaces)
    robot_radius: float = 0.0
    effort: float = 1.0
    method: Method = Method.AUTOMATIC

    kind: ClassVar[str] = "survey"

    @cached_property
    def parsed_task(self) -> Task:
        """The task as a formula or a pattern."""
        layout = self.terrain.map
        return read_task(self.task, self.labels, members_of(getattr(layout, "nodes", self.named.places)))

    @cached_property
    def automaton(self) -> Automaton:
        """The task's automaton."""
        return automaton_of(self.parsed_task)

    @cached_property
    def avoided(self) -> list[str]:
        """The labels that the task forbids from start to end."""
        if isinstance(task := self.parsed_task, Pattern):
            return list(task.avoid)
        return [name for name, bad in standing_hazards(self.automaton).items() if bad]

    @cached_property
    def barred(self) -> Bools:
        """For each place, whether it is within the robot's radius of a wall or of an avoided area."""
        if not (self.grid and self.robot_radius):
            return np.zeros(self.terrain.size, np.bool_)
        solid = with_margin(~self.terrain.free.reshape(self.grid.shape), self.grid, self.robot_radius)
        near = self.named.margins(self.grid, self.avoided, self.robot_radius)
        return np.asarray(solid if near is None else solid | near).ravel()

    @cached_property
    def passed(self) -> dict[tuple[int, int], tuple[frozenset[str], ...]]:
        """The labels that hold part-way along each edge of a graph that has any."""
        graph, named, number = self.terrain.map, self.named, self.terrain.number
        if isinstance(graph, Grid) or not (named.areas or named.places):
            return {}
        return {
            (number(edge.source) or 0, number(edge.target) or 0): letters
            for edge in graph.edges
            if (letters := self.labeller.along(graph.way(edge), (edge.source, edge.target)))
        }

    @cached_property
    def labeller(self) -> "PathLabeller":
        """The reader of the areas and places along a way on a graph."""
        from cosafe.missions.path_labels import PathLabeller  # Loads Shapely, which few missions need.

        return PathLabeller(
            self.parsed_task, self.automaton, self.named.areas, self.named.places, NODE_RADIUS
        )

    @cached_property
    def tracks(self) -> "GraphTrackReader | None":
        """The reader of the robot's measured tracks on a graph; None on a grid."""
        from cosafe.missions.graph_tracks import GraphTrackReader

        if isinstance(graph := self.terrain.map, Grid):
            return None
        return GraphTrackReader(graph, self.labeller, self.named.areas, NODE_RADIUS)

    @property
    def keep_out(self) -> "list[Area]":
        """The ground that loses the task at any stage."""
        from cosafe.maps.areas import Area

        if not (grid := self.grid):
            return self.tracks.keep_out if self.tracks else []
        cells = np.zeros(self.terrain.size, np.bool_)
        for name in self.avoided:
            cells[self.labels[name]] = True
        areas = (area for name, area in self.named.areas.items() if name in self.avoided)
        return [Area.of_cells(grid, cells.reshape(grid.shape)), *areas]

    def strayed(self, source: Location, end: Location, via: Sequence[Cell], trace: Way) -> "Letters":
        """Returns the labels on a measured move: of the cells `via` on a grid, and of `trace` on a graph."""
        if self.tracks:
            return self.tracks.along(trace, self.waypoints((source, end)), (str(source), str(end)))
        return tuple(labels for cell in via for labels in self.word([self.terrain.number(cell) or 0]))

    def word(self, path: Sequence[int]) -> Iterator[frozenset[str]]:
        """Yields the task's labels that hold along a path of places, on its edges too."""
        for before, place in zip((-1, *path), path, strict=False):
            yield from self.passed.get((before, place), ())
            yield frozenset(name for name, places in self._holds.items() if place in places)

    @cached_property
    def _holds(self) -> dict[str, set[int]]:
        return {name: set(self.labels[name].tolist()) for name in self.automaton.propositions}

    def waypoints(self, path: Iterable[Location]) -> Way:
        """Returns a path's points. A node with no pose has none."""
        layout = self.terrain.map
        if isinstance(layout, Grid):
            return joined([tuple(layout.point(float(at[0]) + 0.5, float(at[1]) + 0.5) for at in path)])
        return joined([tuple(layout.points[str(at)] for at in path if at in layout.points)])

    @property
    def propositions(self) -> list[str]:
        """The names that the task uses, sorted."""
        return sorted(self.automaton.propositions)

    @property
    def grid(self) -> Grid | None:
        """The terrain's grid, or None if it is a graph."""
        return self.terrain.map if isinstance(self.terrain.map, Grid) else None

    def with_task(self, task: str | None) -> "SurveyMission":
        """Returns the same mission with another task, which is checked now. No task keeps this one."""
        mission = replace(self, task=task) if task and task != self.task else self
        _ = mission.automaton
        return mission

    def scene(self) -> Scene:
        """Returns the map with the prior, the task's labels, the areas and the robot's start."""
        terrain, layers = self.terrain, {SOUGHT: self.prior.reshape(self.terrain.shape)}
        if isinstance(grid := terrain.map, Grid):
            walls = (
                {} if terrain.free.all() else {"obstacle": (~terrain.free).reshape(grid.shape).astype(float)}
            )
            scene, shapes = Scene(grid=grid, layers=walls), []
            labels = (name for name in self.automaton.propositions if name not in self.named.cells)
            for name, colour in zip(labels, cycle(LAYER_COLOURS[1:])):
                for y, x in np.column_stack(np.divmod(self.labels[name][:_MOST_DRAWN], grid.width)).tolist():
                    corners = [
                        grid.point(x + dx, y + dy)
                        for dx, dy in ((0.2, 0.2), (0.8, 0.2), (0.8, 0.8), (0.2, 0.8))
                    ]
                    shapes.append(Shape("area", corners, colour, name, terrain.size <= 400, name))
            scene = scene.plus([*shapes, *place_shapes(self.named.places)])
        else:
            scene = graph_scene(
                grid, {str(terrain.location(p)) for name in self.propositions for p in self.labels[name]}
            )
        scene = scene.plus(area_shapes(self.named.areas, wanted_and_unwanted(self.parsed_task)[1]))
        colours = {**dict.fromkeys(scene.layers, SOLID), SOUGHT: LAYER_COLOURS[0]}
        return replace(
            scene,
            layers={**scene.layers, **layers},
            colours=colours,
            robots={"rover": scene.along([terrain.location(self.start)])[0]},
        )
