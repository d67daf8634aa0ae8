"""Checks that the robot can get to a mission's places, and that its doors are in someone's way."""

import math
from collections import defaultdict
from typing import TYPE_CHECKING

from cosafe.files.document import Document, Key
from cosafe.logic.parser import prism_hint
from cosafe.logic.patterns import Pattern
from cosafe.maps.area_section import off_the_map, point_as_text
from cosafe.maps.graph import Point, length_of
from cosafe.maps.grid import FREE, UNKNOWN
from cosafe.missions.service.mission import ServiceMission, Step, StepKind
from cosafe.missions.service.moves import steps_from
from cosafe.missions.service.reasons import effects_in_reach, violated_at
from cosafe.missions.tasks import wanted_and_unwanted

if TYPE_CHECKING:
    from cosafe.maps.floor import Floor


def check_reach(mission: ServiceMission, document: Document) -> None:
    """Raises InputError for a place where the robot cannot be, and warns of goals that it cannot get to."""
    told = _FloorChecks(mission, mission.floor, document).places() if mission.floor else set()
    moves = [step for step in steps_from(mission, mission.start.place).values() if step.kind is StepKind.MOVE]
    if mission.floor:
        _check_doors(mission, moves, document)
    stood, passed = _reached(mission, moves)
    task = mission.parsed_task
    wanted = wanted_and_unwanted(task)[0]
    stops = ({*(task.entries if task.do else ()), task.end}) if isinstance(task, Pattern) else set()
    for name in mission.automaton.propositions:
        nodes = mission.labelled.get(name)
        if nodes is None or name in told or not stood.isdisjoint(nodes):
            continue
        if name not in passed and (name in wanted or not (mission.floor or name in mission.areas)):
            document.warn(("task",), f"no way leads from the start to '{name}'")
        elif name in stops:
            document.warn(("task",), f"the robot cannot stop in '{name}', since it can get to no node there")
    stage = mission.automaton.run([mission.labels(mission.start)])
    hint = "" if isinstance(task, Pattern) else prism_hint(task, mission.task)
    if hint and stage != mission.automaton.rejecting:
        document.warn(("task",), f"asks for something of the start alone{hint}")
    if mission.automaton.accepting is None:
        document.warn(("task",), "can never be satisfied")
    elif stage == mission.automaton.rejecting:
        document.warn(("task",), violated_at(mission, mission.start))
    elif stage == mission.automaton.accepting and wanted_and_unwanted(task)[1]:
        document.warn(("task",), "holds where the robot starts, so the run ends at once")


def _reached(mission: ServiceMission, moves: list[Step]) -> tuple[set[str], set[str]]:
    """Returns the nodes that moves lead to from the start, and the names that hold on the way."""
    stood, passed = {mission.start.node}, set(mission.labels(mission.start))
    for step, effect in effects_in_reach(mission.start.node, moves):
        passed.update(*mission.passed(step, effect))
        if effect.node:
            stood.add(effect.node)
    return stood, passed


def _check_doors(mission: ServiceMission, moves: list[Step], document: Document) -> None:
    metres: dict[str, dict[str, float]] = defaultdict(dict)
    for step in (step for step in moves if not step.guard and step.target):
        one, other = step.at[0], step.target or ""
        length = min(length_of(step.waypoints), metres[one].get(other, math.inf))
        metres[one][other] = metres[other][one] = length
    for door in mission.doors:
        key, own = (
            ("guards", door, "across"),
            {n for n, node in mission.graph.nodes.items() if node.door == door},
        )
        if not own:
            cause = "crosses no way: nowhere on this line can the robot get from one side to the other."
            raise document.error(key, f"{cause} Draw it from jamb to jamb; `cosafe map --plot` shows where.")
        if not any(
            before + length_of(step.waypoints) + after < metres[start].get(end, math.inf)
            for step in moves
            if step.guard == door
            for start, before in metres[step.at[0]].items()
            for end, after in metres[step.target or ""].items()
            if start != end and own.isdisjoint((start, end))
        ):
            cause = "crosses no way between places: none is behind it, or the robot can drive round its ends"
            document.warn(key, cause)


class _FloorChecks:
    def __init__(self, mission: ServiceMission, floor: "Floor", document: Document) -> None:
        self._mission, self._floor, self._document = mission, floor, document
        place = mission.start.place
        self._start = mission.graph.points[place] if isinstance(place, str) else place

    def places(self) -> set[str]:
        """Checks the start and each place. Returns those that it has warned of."""
        mission, floor, start = self._mission, self._floor, self._start
        key: Key = ("places", mission.start.place) if isinstance(mission.start.place, str) else ("start",)
        if cause := self._in_wall(start) or self._in_the_way(start):
            raise self._document.error(key, self._told(start, cause))
        wanted, unwanted = map(set, wanted_and_unwanted(mission.parsed_task))
        told = set()
        for name, node in mission.places.items():
            key, point = ("places", name), mission.graph.points[name]
            names = {name, *node.labels}.difference(mission.areas)
            if cause := self._in_wall(point):
                raise self._document.error(key, self._told(point, cause))
            if floor.within_walls.part_at(point) != floor.within_walls.part_at(start):
                cause = f"is out of reach: no way from the start is {2 * floor.radius:g} m wide"
            elif not (names & unwanted and not names & wanted):
                cause = self._in_the_way(point)
                if not cause and floor.with_doors_open.part_at(point) != floor.with_doors_open.part_at(start):
                    self._document.warn(key, self._told(point, "is cut off by what the task avoids"))
                    told.add(name)
            if cause and name in wanted:
                raise self._document.error(key, self._told(point, cause))
            if cause:
                self._document.warn(key, self._told(point, cause))
                told.add(name)
        return told

    def _in_wall(self, point: Point) -> str:
        occupancy, space = self._floor.occupancy, self._floor.within_walls
        x, y = cell = occupancy.grid.cell_at(*point)
        if cell not in occupancy.grid:
            return off_the_map(occupancy.grid)
        if occupancy.values[y, x] != FREE:
            return "is in unknown space" if occupancy.values[y, x] == UNKNOWN else "is inside a wall"
        gap = f"is {space.clearance(point):.2f} m from a wall or from unknown space"
        return "" if space.part_at(point) else f"{gap}, and 'robot_radius' is {self._floor.radius:g}"

    def _in_the_way(self, point: Point) -> str:
        """Says which avoided area or door leaves the robot no room at a point, if one does."""
        import shapely

        floor, passes, here = self._floor, self._mission.passes, shapely.Point(point)
        if not floor.with_doors_open.part_at(point) and passes:
            gap, name = min((area.geometry.distance(here), name) for name, area in passes.avoided.items())
            where = f"within 'robot_radius' of '{name}'" if gap else f"in '{name}'"
            return f"is {where}, which the task avoids"
        if not floor.with_doors_shut().part_at(point):
            name = min(floor.doors, key=lambda door: shapely.LineString(floor.doors[door]).distance(here))
            return f"is within 'robot_radius' of the door '{name}'"
        return ""

    def _told(self, point: Point, cause: str) -> str:
        """Returns the cause with the point before it, and the nearest point that would do after it."""
        space, shut = self._floor.with_doors_open, self._floor.with_doors_shut()
        nearest = shut.nearest(point, shut.roomy() & space.roomy(space.part_at(self._start)))
        remedy = (
            f"The nearest free point is {point_as_text(nearest)}."
            if nearest
            else "No point has room for the robot."
        )
        return f"{point_as_text(point)} {cause}. {remedy}"
