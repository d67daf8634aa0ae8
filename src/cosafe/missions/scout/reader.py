"""Reads a `kind: scout` document into a mission and, apart from it, its world."""

from dataclasses import replace

import numpy as np

from cosafe.arrays import Cell, Floats
from cosafe.errors import suggest
from cosafe.files.document import Document, Key
from cosafe.files.schema import validate
from cosafe.maps.area_section import off_the_map, point_as_text
from cosafe.maps.grid_places import Reach, read_grid_places, with_margin
from cosafe.maps.grid_section import check_cell, read_grid
from cosafe.mdp.motion import GridMotion
from cosafe.missions.area_priors import empty_chance, free_part
from cosafe.missions.scout.mission import Robot, ScoutMission
from cosafe.missions.scout.scenario import ScoutScenario
from cosafe.missions.scout.schema import RoverSection, ScoutFile, WorldSection
from cosafe.missions.scout.sensors import hidden_cells
from cosafe.missions.scout.world import World
from cosafe.missions.sensor_section import sensor_of
from cosafe.missions.tasks import task_errors, wanted_and_unwanted
from cosafe.robots.names import ROVER

DEFAULT_OBSTACLE = "obstacle"
_MOST_WARNINGS = 5


def read_scenario(document: Document) -> ScoutScenario:
    """Returns the scenario of a document. Raises InputError, and leaves warnings with the document."""
    reader = _Reader(document)
    return ScoutScenario(
        document.path, reader.mission(), world=reader.world(reader.file.world) if reader.file.world else None
    )


class _Reader:
    def __init__(self, document: Document) -> None:
        self.file = validate(document, ScoutFile)
        self._document = document
        self._obstacle = self.file.grid.obstacle or DEFAULT_OBSTACLE
        self._grid, self._walls = read_grid(self.file.grid, document)
        self._named = read_grid_places(self.file, self._grid, document)
        self._prior = self._read_prior()

    def mission(self) -> ScoutMission:
        file = self.file
        listed = isinstance(self._document.data.get("copter"), list)
        copters = tuple(
            self._robot(
                f"copter{index + 1 if index else ''}", section, ("copter", index) if listed else ("copter",)
            )
            for index, section in enumerate(file.copter)
        )
        rover = self._robot("rover", file.rover, ("rover",))
        if self._walls is not None:
            solid = with_margin(self._prior[self._obstacle] == 1, self._grid, file.robot_radius)
            rover = replace(rover, motion=replace(rover.motion, walls=solid if solid.any() else None))
        elif file.robot_radius and not file.areas:
            self._document.warn(("robot_radius",), "has no effect without a map or areas")
        if file.rover.alpha is not None:
            self._document.warn(("rover", "alpha"), "has no effect; only a copter uses it")
        mission = ScoutMission(
            file.task,
            self._grid,
            self._prior,
            rover,
            copters,
            file.complete_at,
            file.max_steps,
            file.step_time,
            None if self._walls is None else self._obstacle,
            self._named,
            file.robot_radius,
            frozenset(name for name, part in file.prior.items() if part.areas),
            file.risk,
            file.negotiation,
        )
        file.negotiation.check(self._prior, self._document)
        with task_errors(self._document):
            mission.with_task(None)
        self._warn_of_blind_spots(mission)
        if mission.motion.walls is not None or self._named.cells:
            self._warn_of_goals_out_of_reach(mission)
        return mission

    def _on_grid(self, cell: Cell, key: Key) -> tuple[int, int]:
        """Returns a cell's index in an array, after checking that it is on the grid."""
        check_cell(cell, self._grid, self._document, key)
        return cell[1], cell[0]

    def _defined(self, name: str, key: Key) -> None:
        if name not in self._prior:
            raise self._document.error(key, f"'{name}' has no prior." + suggest(name, self._prior))

    def _read_prior(self) -> dict[str, Floats]:
        prior = {
            name: np.full(self._grid.shape, part.default or 0.0) for name, part in self.file.prior.items()
        }
        own = self.file.prior.get(self._obstacle)
        if self._walls is not None and self.file.grid.known is not False:
            prior[self._obstacle] = self._walls.astype(float)
            if own and own.default:
                cause = "the map is known, so this default is not used. Set 'known: false' to hide the map."
                self._document.warn(("prior", self._obstacle), cause)
        elif self._walls is not None and own is None:
            cause = f"the robots do not know the map, so '{self._obstacle}' needs a prior"
            raise self._document.error(("grid", "known"), cause)
        for name, part in self.file.prior.items():
            self._spread_over_areas(name, prior)
            given: dict[Cell, float] = {}
            for index, (x, y, chance) in enumerate(part.cells):
                key = ("prior", name, "cells", index)
                if given.setdefault((x, y), chance) != chance:
                    raise self._document.error(key, f"{[x, y]} already has the prior {given[x, y]:g}")
                prior[name][self._on_grid((x, y), key)] = chance
        for name, cells in self._named.cells.items():
            if name in prior:
                cause = f"'{name}' is also a place, a label of one or an area, and so is certain. Rename one."
                raise self._document.error(("prior", name), cause)
            prior[name] = cells.astype(float)
        for layer in prior.values():
            layer.flags.writeable = False
        return prior

    def _spread_over_areas(self, name: str, prior: dict[str, Floats]) -> None:
        """Gives the free cells of each area one chance. A cell in several areas gets the chance of any."""
        is_free = (
            prior[self._obstacle] < 1 if self._walls is not None else np.ones(self._grid.shape, np.bool_)
        )
        absent, is_given = np.ones(self._grid.shape), np.zeros(self._grid.shape, np.bool_)
        areas = {area: self._named.cells[area] for area in self._named.areas}
        for area, chance in self.file.prior[name].areas.items():
            key = ("prior", name, "areas", area)
            cells = free_part(area, areas, is_free, self._document, key)
            absent[cells] *= empty_chance(chance, int(cells.sum()), self._document, key)
            is_given |= cells
        prior[name][is_given] = 1 - absent[is_given]

    def _robot(self, name: str, section: RoverSection, key: Key) -> Robot:
        if isinstance(start := section.start, str):
            start = self._named.cell_of(start, self._document, (*key, "start"))
        self._on_grid(start, (*key, "start"))
        for proposition in section.sensors:
            self._defined(proposition, (*key, "sensors", proposition))
        sensors = {
            what: sensor_of(each, self._grid.cell, name != ROVER) for what, each in section.sensors.items()
        }
        motion = GridMotion(self._grid.shape, section.slip)
        return Robot(name, start, motion, sensors, section.steps, section.alpha or 0.0)

    def _warn_of_blind_spots(self, mission: ScoutMission) -> None:
        automaton = mission.automaton
        for name in automaton.propositions:
            sensed = any(name in robot.sensors and robot.sensors[name].peak for robot in mission.robots)
            if not sensed and name in mission.uncertain:
                self._document.warn(("prior", name), "is uncertain, and no robot has a sensor for it")
        at_start = mission.start_risk(self._prior, mission.rover.start)
        if automaton.accepting is None:
            self._document.warn(("task",), "can never be satisfied")
        elif at_start == 1:
            self._document.warn(("rover", "start"), "the task is violated in this cell")
        elif mission.risk is not None and at_start > mission.risk * (1 + 1e-9):
            cause = (
                f"cannot be kept: the rover's start violates the task with the chance {at_start:.3g}, which "
                "is the least risk. The budget will hold for the steps after it. If the start is safe, "
                f"give the cell {list(mission.rover.start)} a prior of its own."
            )
            self._document.warn(("risk",), cause)

    def _warn_of_goals_out_of_reach(self, mission: ScoutMission) -> None:
        document, motion, none = self._document, mission.motion, np.zeros(self._grid.shape, np.bool_)
        walls = self._prior[self._obstacle] == 1 if mission.mapped else none
        solid = none if motion.walls is None else motion.walls
        avoided = [self._prior[name] == 1 for name in mission.avoided if name != mission.mapped]
        avoided += [] if motion.barred is None else [motion.barred]
        reach = Reach(
            self._grid, mission.rover.start, walls, solid, np.logical_or.reduce(avoided) if avoided else None
        )
        x, y = mission.rover.start
        if solid[y, x] and not (walls[y, x] and mission.mapped in mission.avoided):
            document.warn(("rover", "start"), f"is {'inside' if walls[y, x] else 'too near to'} a wall")
        wanted = wanted_and_unwanted(mission.parsed_task)[0]
        told = reach.warn({name: self._prior[name] > 0 for name in wanted}, self._named, document, "prior")
        for name in (name for name in wanted if name in self.file.prior and name not in told):
            part = self.file.prior[name]
            is_sensed = any(name in robot.sensors for robot in mission.robots)
            if part.areas and is_sensed and (hidden := hidden_cells(mission, name, reach.cells)).any():
                y, x = np.argwhere(hidden)[0].tolist()
                where = (
                    f"{hidden.sum()} of its cells, such as that at {point_as_text(self._grid.centre((x, y)))}"
                )
                document.warn(("prior", name), f"no sensor can see {where}, so a search cannot clear them")
            lost = [
                (index, x, y)
                for index, (x, y, chance) in enumerate(part.cells)
                if chance > (part.default or 0) and not reach.cells[y, x]
            ]
            for index, x, y in lost[:_MOST_WARNINGS]:
                cell = none.copy()
                cell[y, x] = True
                document.warn(("prior", name, "cells", index), f"{[x, y]} {reach.why_not(cell)}")
            if len(lost) > _MOST_WARNINGS:
                document.warn(
                    ("prior", name), f"{len(lost) - _MOST_WARNINGS} more of its cells are out of reach"
                )

    def world(self, section: WorldSection) -> World:
        for name in section.labels:
            self._defined(name, ("world", name))
        return World({name: self._truth(name, section) for name in self._prior})

    def _truth(self, name: str, section: WorldSection) -> Floats:
        prior, cells = self._prior[name], section.labels.get(name)
        if self._walls is not None and name == self._obstacle:
            truth = self._walls.astype(float)
            # On a known map, the only uncertain cells are those that the prior lists.
            if self.file.grid.known is not False:
                sampled = section.sample or (name in section.labels and cells is None)
                truth = np.where(sampled or np.isin(prior, (0, 1)), prior, truth)
        elif section.sample or (name in section.labels and cells is None):
            return prior
        elif cells is None:
            truth = (prior == 1).astype(float)
            if np.any(truth != prior):
                self._document.warn(
                    ("world",), f"lists no cells for '{name}', so it holds only where certain"
                )
        else:
            truth = np.zeros(prior.shape)
        for index, cell in enumerate(cells or ()):
            truth[self._on_grid(cell, ("world", name, index))] = 1
        for index, point in enumerate(section.points[name].at if name in section.points else ()):
            (x, y), key = self._grid.cell_at(*point), ("world", name, "at", index)
            if (x, y) not in self._grid:
                raise self._document.error(key, f"{point_as_text(point)} {off_the_map(self._grid)}")
            truth[y, x] = 1
        if len(against := np.argwhere(np.abs(truth - prior) == 1)):
            y, x = against[0].tolist()
            cause = f"contradicts the certain prior of {[x, y]}, and no reading can change a certain prior"
            self._document.warn(("world", name), cause)
        return truth
