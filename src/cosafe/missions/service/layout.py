"""A service mission's true world in continuous space."""

import math
import random
from collections.abc import Collection, Sequence
from pathlib import Path

from cosafe.errors import InputError, Place
from cosafe.maps.floor import Floor
from cosafe.maps.graph import Point
from cosafe.maps.grid import FREE
from cosafe.missions.scene import AREA, LAYER_COLOURS, rgb
from cosafe.missions.service.doors import door_lines
from cosafe.missions.service.mission import OPEN, ServiceMission, StepKind
from cosafe.robots.frames import Pose
from cosafe.robots.names import ROVER
from cosafe.worlds.blocks import (
    PAINT_HEIGHT,
    ROVER_RADIUS,
    WALL_HEIGHT,
    WALL_WIDTH,
    cell_blocks,
    corridors,
    fence_around,
    pose_between,
    size_warnings,
)
from cosafe.worlds.layout import GREY, Block, Body, Colour, Door, Layout
from cosafe.worlds.walls import wall_blocks

_DOOR: Colour = (0.84, 0.37, 0.0)


def starts_shut(mission: ServiceMission, guard: str, closed: Collection[str] | None, seed: int) -> bool:
    """Says whether a guard's door is shut at the start, as the world's `closed` says or else the seed."""
    if closed is not None:
        return guard in closed
    effects = mission.door_steps[StepKind.CHECK, guard].effects
    chance = sum(effect.probability for effect in effects if effect.name == OPEN)
    return random.Random(f"{seed} {guard}").random() >= chance


def doors_of(mission: ServiceMission, closed: Collection[str] | None, seed: int) -> tuple[Door, ...]:
    """Returns the door of each guard that has a line."""
    thickness = min(mission.floor.occupancy.grid.cell, WALL_WIDTH) if mission.floor else WALL_WIDTH
    return tuple(
        Door(
            guard,
            tuple(
                Block(guard, pose_between(*line), (math.dist(*line), thickness, WALL_HEIGHT), _DOOR)
                for line in lines
            ),
            starts_shut(mission, guard, closed, seed),
            closed is not None,
        )
        for guard, lines in door_lines(mission).items()
        if lines and (StepKind.CHECK, guard) in mission.door_steps
    )


def floor_layout(mission: ServiceMission, floor: Floor, doors: tuple[Door, ...]) -> Layout:
    """Returns the world of an occupancy map, in which all that is not free is solid."""
    grid = floor.occupancy.grid
    marks = [
        block
        for name, area in mission.areas.items()
        for block in cell_blocks(grid, area.cells(grid), name, PAINT_HEIGHT / 2, rgb(AREA))
    ]
    marks += [
        Block(name, Pose(*mission.graph.points[name]), (0.3, 0.3, PAINT_HEIGHT), rgb(LAYER_COLOURS[1]))
        for name in mission.places
    ]
    # `robot_radius` has a margin in it, for the pixels and for a driver that is a little off its way.
    radius = max(min(0.75 * floor.radius, floor.radius - grid.cell), 0.4 * floor.radius, 0.01)
    rover = Body(ROVER, _start(mission), radius)
    obstacles = tuple(wall_blocks(grid, floor.occupancy.values != FREE, rover))
    warnings = size_warnings(rover, f"a 'robot_radius' of {floor.radius:g} leaves")
    return Layout(obstacles, tuple(fence_around(grid)), tuple(marks), rover, (), warnings, doors)


def corridor_layout(mission: ServiceMission, map_file: Path, doors: tuple[Door, ...]) -> Layout:
    """Returns the world of a graph. Walls run beside the edges of the floor on which the robot starts."""
    graph, start = mission.graph, mission.start.place
    level = graph.level_at(start)
    nodes, edges = graph.only(level).nodes, graph.only(level).edges
    for name in (name for name, node in nodes.items() if not node.pose):
        raise InputError(f"the node '{name}' has no pose, which a world needs", Place(map_file))
    at, asked = graph.points, mission.asked
    ways: list[Sequence[Point]] = [*map(graph.way, edges), *((at[name],) for name in nodes)]
    if not isinstance(start, str):
        ways += [(start, at[node]) for node, _ in graph.ways_from(start)]
    marks = tuple(
        Block(
            name, Pose(*at[name]), (0.5, 0.5, PAINT_HEIGHT), rgb(LAYER_COLOURS[1]) if name in asked else GREY
        )
        for name in nodes
    )
    guards = {edge.guard for edge in edges if edge.guard}
    doors = tuple(door for door in doors if door.name in guards)
    warnings = [
        f"the edges of '{guard}' have no room for a door, so it is drawn and not seen. Give it 'across'."
        for guard in sorted(guards - {door.name for door in doors})
    ]
    if others := len(graph.nodes) - len(nodes):
        cause = f"the world has the floor '{level}' only, and leaves out {others} nodes"
        warnings.append(cause + ", so no lift can be taken" * any(edge.lift for edge in graph.edges))
    rover = Body(ROVER, _start(mission), ROVER_RADIUS)
    return Layout((), tuple(corridors(ways)), marks, rover, (), tuple(warnings), doors)


def check_one_floor(mission: ServiceMission, path: Path) -> None:
    """Refuses a run in a world, which has the start's floor only, if its likeliest route leaves that."""
    from cosafe.missions.service.policies import first_policy  # Loads the solver.

    graph = mission.graph
    level = graph.level_at(mission.start.place)
    for step in first_policy(mission).route().moves if level else ():
        if graph.level_at(step.target) != level:
            cause = f"a world with physics has the floor '{level}' only, and the plan leaves it by"
            advice = "Use the built-in simulator, or a task that stays on one floor."
            raise InputError(f"{cause} '{step.name}'. {advice}", Place(path))


def _start(mission: ServiceMission) -> Pose:
    place = mission.start.place
    return Pose(*(mission.graph.nodes[place].pose or ())) if isinstance(place, str) else Pose(*place)
