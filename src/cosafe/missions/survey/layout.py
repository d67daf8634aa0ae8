"""A survey's true world in continuous space."""

from itertools import cycle
from pathlib import Path

import numpy as np

from cosafe.arrays import Bools
from cosafe.errors import InputError, Place
from cosafe.maps.graph import Graph
from cosafe.maps.grid import Grid
from cosafe.missions.protocol import as_cell
from cosafe.missions.scene import LAYER_COLOURS, rgb
from cosafe.missions.survey.mission import SOUGHT, SurveyMission
from cosafe.robots.frames import Pose
from cosafe.robots.names import ROVER
from cosafe.worlds.blocks import (
    PAINT_HEIGHT,
    ROVER_RADIUS,
    WALL_HEIGHT,
    cell_blocks,
    corridors,
    fence_around,
    rover_on_cells,
    size_warnings,
)
from cosafe.worlds.layout import GREY, Block, Body, Layout


def survey_layout(mission: SurveyMission, truth: Bools, source: Path) -> Layout:
    """Returns the world with the task's labels painted, and a spot wherever what is sought lies."""
    terrain = mission.terrain
    if isinstance(terrain.map, Grid):
        return _field(mission, terrain.map, truth)
    for name in (name for name, node in terrain.map.nodes.items() if not node.pose):
        raise InputError(f"the node '{name}' has no pose, which a world needs", Place(source))
    return _corridors(mission, terrain.map, truth)


def _field(mission: SurveyMission, grid: Grid, truth: Bools) -> Layout:
    terrain, marks = mission.terrain, _spots(mission, truth, 0.3 * grid.cell)
    for number, (name, colour) in enumerate(zip(mission.propositions, cycle(LAYER_COLOURS[1:])), 1):
        cells = np.isin(np.arange(terrain.size), mission.labels[name]).reshape(grid.shape)
        marks += cell_blocks(grid, cells, name, number * PAINT_HEIGHT / len(mission.labels), rgb(colour))
    obstacles = cell_blocks(grid, ~terrain.free.reshape(grid.shape), "wall", WALL_HEIGHT, GREY)
    rover = rover_on_cells(grid, as_cell(terrain.location(mission.start)))
    warnings = size_warnings(rover, f"cells of {grid.cell:g} m leave")
    return Layout(tuple(obstacles), tuple(fence_around(grid)), tuple(marks), rover, (), warnings)


def _corridors(mission: SurveyMission, graph: Graph, truth: Bools) -> Layout:
    terrain, at = mission.terrain, graph.points
    walls = corridors([*((at[e.source], at[e.target]) for e in graph.edges), *((p,) for p in at.values())])
    marks = [
        Block(name, Pose(*at[str(terrain.location(place))]), (0.5, 0.5, PAINT_HEIGHT), rgb(colour))
        for name, colour in zip(mission.propositions, cycle(LAYER_COLOURS[1:]))
        for place in mission.labels[name].tolist()
    ]
    start = Pose(*(graph.nodes[str(terrain.location(mission.start))].pose or ()))
    return Layout((), tuple(walls), (*marks, *_spots(mission, truth, 0.25)), Body(ROVER, start, ROVER_RADIUS))


def _spots(mission: SurveyMission, truth: Bools, width: float) -> list[Block]:
    points = (mission.waypoints([mission.terrain.location(p)])[0] for p in np.flatnonzero(truth).tolist())
    size = width, width, 2 * PAINT_HEIGHT
    return [Block(SOUGHT, Pose(*point), size, rgb(LAYER_COLOURS[0])) for point in points]
