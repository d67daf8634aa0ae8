"""Reads a `kind: survey` document into a mission and its world."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import RootModel

from cosafe.arrays import Bools, Cell, Floats, Ints
from cosafe.errors import InputError
from cosafe.files.document import Document, Key
from cosafe.files.schema import Probability, validate
from cosafe.maps.area_section import check_distinct, point_as_text, read_areas
from cosafe.maps.formats.own_graph import check_node
from cosafe.maps.graph import Graph
from cosafe.maps.graph_section import read_graph_section
from cosafe.maps.grid import Grid
from cosafe.maps.grid_places import GridPlaces, Reach, read_grid_places, with_margin
from cosafe.maps.grid_section import check_cell, read_grid
from cosafe.missions.area_priors import empty_chance, free_part
from cosafe.missions.protocol import as_cell
from cosafe.missions.sensor_section import SensorSection, sensor_of
from cosafe.missions.survey.distribution import Distribution
from cosafe.missions.survey.mapper import bits
from cosafe.missions.survey.mission import NODE_RADIUS, SurveyMission
from cosafe.missions.survey.scenario import SurveyScenario
from cosafe.missions.survey.schema import AreaSection, ChancesSection, EachSection, RandomSection, SurveyFile
from cosafe.missions.survey.sensing import View, area_view, bernoulli_view
from cosafe.missions.survey.terrain import Terrain, graph_terrain, grid_terrain
from cosafe.missions.tasks import task_errors, wanted_and_unwanted

MAX_PLACES = 1_100_000


def read_scenario(document: Document) -> SurveyScenario:
    """Returns the scenario of a document. Raises InputError, and leaves warnings with the document."""
    return _Reader(document).scenario()


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._file = validate(document, SurveyFile)
        self._named = GridPlaces()
        self._terrain = self._read_terrain()

    def scenario(self) -> SurveyScenario:
        file, document, terrain = self._file, self._document, self._terrain
        labels, counts = self._labels()
        area = self._area_sensor()
        numbers = (area.detection, area.decay, area.false_alarm) if area else (0.0, 0.0, 0.0)
        prior = self._chances(file.prior, "prior", labels) if file.prior else np.where(terrain.free, 0.5, 0.0)
        start, limits = (
            self._place(file.start, ("start",)),
            (file.budget, file.budget_factor, file.target_entropy),
        )
        try:
            view = area_view(terrain, terrain.moves.weight, *numbers) if area else self._bernoulli()
        except InputError as error:
            raise (error if error.place else document.error(("sensor",), error.cause)) from None
        mission = SurveyMission(
            file.task,
            terrain,
            labels,
            start,
            prior,
            view,
            file.horizon,
            *limits,
            file.max_paths,
            file.max_steps,
            self._named,
            file.robot_radius,
        )
        with task_errors(document):
            mission.with_task(None)
        distances = area.distances if area else None
        distribution = Distribution(counts, distances, numbers) if counts or distances else None
        scenario = SurveyScenario(
            document.path,
            mission,
            world=self._world(prior, labels),
            distribution=distribution,
        )
        if why_infeasible := scenario.drawn(0).why_infeasible:
            document.warn(("task",), why_infeasible)
        self._warn_of_goals_out_of_reach(
            scenario.drawn(0).mission if why_infeasible else mission, bool(why_infeasible)
        )
        if view.detector:
            self._warn_of_hidden_places(mission)
        return scenario

    def _warn_of_goals_out_of_reach(self, mission: SurveyMission, is_impossible: bool) -> None:
        wanted = [name for name in wanted_and_unwanted(mission.parsed_task)[0] if len(mission.labels[name])]
        if (grid := mission.grid) and (is_impossible or self._named.cells):

            def cells(names: Iterable[str]) -> Bools:
                found = np.zeros(grid.shape, np.bool_)
                for name in names:
                    found.flat[mission.labels[name]] = True
                return found

            walls, start = ~mission.terrain.free.reshape(grid.shape), divmod(mission.start, grid.width)[::-1]
            solid = with_margin(walls, grid, mission.robot_radius)
            reach = Reach(
                grid,
                (start[0], start[1]),
                walls,
                solid,
                cells(mission.avoided) | mission.barred.reshape(grid.shape),
            )
            reach.warn({name: cells([name]) for name in wanted}, self._named, self._document, "labels")
        elif is_impossible:
            from cosafe.missions.survey.skipping import is_in_reach

            for name in (name for name in wanted if not is_in_reach(mission, name)):
                self._document.warn(("task",), f"no way leads from the start to '{name}'")

    def _warn_of_hidden_places(self, mission: SurveyMission) -> None:
        from cosafe.missions.survey.coverage import hidden_places  # Loads SciPy.

        if not len(hidden := np.flatnonzero(hidden_places(mission))):
            return
        first, grid = mission.terrain.location(int(hidden[0])), mission.grid
        where = f"{list(first)} at {point_as_text(grid.centre(as_cell(first)))}" if grid else f"'{first}'"
        noun = "cell" if grid else "node"
        what = f"{len(hidden):,} uncertain {noun}s, such as" if len(hidden) > 1 else f"the uncertain {noun}"
        self._document.warn(
            ("prior" if self._file.prior else "sensor",),
            f"the sensor cannot see {what} {where}, from anywhere that the robot can get to. "
            f"At least {bits(mission.prior[hidden]):.2f} bits of entropy will be left.",
        )

    def _area_sensor(self) -> AreaSection | None:
        """Returns the sensor's section, unless its keys are those of a sensor that reads each place."""
        if self._file.sensor.keys() & (SensorSection.model_fields.keys() - AreaSection.model_fields.keys()):
            return None
        area = validate(self._document, AreaSection, ("sensor",))
        if area.detection <= area.false_alarm:
            cause = "is no better than chance: 'detection' should be above 'false_alarm'"
            self._document.warn(("sensor",), cause)
        return area

    def _bernoulli(self) -> View:
        document, layout = self._document, self._terrain.map
        section = validate(document, SensorSection, ("sensor",))
        if section.peak == 0:
            document.warn(("sensor",), "is no better than chance: 'peak' should be above 0")
        if isinstance(layout, Graph) and section.metres is not None:
            from cosafe.maps.overlay import check_poses  # Loads Shapely, which few missions need.

            check_poses(layout, document, ("sensor", "metres"), has_levels=True)
            if section.through_walls is False:
                cause = "has no effect on a graph, which has no walls. The sensor sees all nodes in range."
                document.warn(("sensor", "through_walls"), cause)
        cell = layout.cell if isinstance(layout, Grid) else 1.0
        return bernoulli_view(self._terrain, sensor_of(section, cell, is_aloft=False))

    def _read_terrain(self) -> Terrain:
        file, document = self._file, self._document
        if (file.grid is None) == (file.map is None):
            raise document.error((), "give either 'grid' or 'map'")
        if file.grid is None:
            if file.costs:
                raise document.error(("costs",), "is for grids. On a map, an edge's 'time' is its cost.")
            graph = read_graph_section(document)
            if any(edge.guard or edge.fail or edge.outcomes for edge in graph.edges):
                document.warn(
                    ("map",), "a survey takes every move to be sure, so doors and chances are ignored"
                )
            if any(edge.energy is not None for edge in graph.edges):
                document.warn(("map",), "a survey has no battery, so an edge's 'energy' is ignored")
            return graph_terrain(self._overlaid(graph))
        for key in (key for key in ("obstacle", "known") if getattr(file.grid, key) is not None):
            raise document.error(("grid", key), "is for scout missions. A survey knows its map.")
        grid, walls = read_grid(file.grid, document)
        if grid.width * grid.height > MAX_PLACES:
            raise document.error(
                ("grid",), f"has more than a survey's limit of {MAX_PLACES:,} cells. Use larger cells."
            )
        self._named = read_grid_places(file, grid, document)
        costs = np.ones(grid.shape)
        for index, (x, y, cost) in enumerate(file.costs):
            check_cell((x, y), grid, document, ("costs", index))
            costs[y, x] = cost
        return grid_terrain(grid, np.ones(grid.shape, np.bool_) if walls is None else ~walls, costs)

    def _overlaid(self, graph: Graph) -> Graph:
        file, document = self._file, self._document
        if file.robot_radius:
            document.warn(("robot_radius",), "has no effect on a graph, whose edges are taken as they are")
        if not (file.places or file.areas):
            return graph
        from cosafe.maps import overlay  # Loads Shapely, which few missions need.

        for key in (key for key in ("places", "areas") if getattr(file, key)):
            overlay.check_poses(graph, document, (key,))
        places = {name: place.node for name, place in file.places.items()}
        self._named = GridPlaces(places, areas := read_areas(file.areas, document))
        graph = overlay.with_places(graph, places, NODE_RADIUS, document)
        check_distinct(areas, graph.nodes, document)
        return replace(graph, nodes=overlay.with_area_labels(graph.nodes, areas))

    def _place(self, value: Any, key: Key) -> int:
        terrain, document = self._terrain, self._document
        if isinstance(terrain.map, Grid):
            if isinstance(value, str) and self._named.places:
                location = self._named.cell_of(value, document, key)
            else:
                check_cell(
                    location := validate(document, RootModel[Cell], key).root, terrain.map, document, key
                )
            if not terrain.free[number := terrain.number(location) or 0]:
                raise document.error(key, f"{list(location)} is an obstacle")
            return number
        check_node(validate(document, RootModel[str], key).root, terrain.map.nodes, document, key)
        return terrain.number(value) or 0

    def _labels(self) -> tuple[dict[str, Ints], dict[str, int]]:
        """Returns each label's places, and how many places each label gets that the seed draws."""
        places: dict[str, list[int]] = {name: [] for name in self._named.areas}
        places |= {name: np.flatnonzero(cells).tolist() for name, cells in self._named.cells.items()}
        for number, (name, node) in enumerate(getattr(self._terrain.map, "nodes", {}).items()):
            for label in (name, *node.labels):
                places.setdefault(label, []).append(number)
        counts = {}
        for name, value in self._file.labels.items():
            key, own = ("labels", name), places.setdefault(name, [])
            if isinstance(value, dict) and own:
                raise self._document.error(key, "already names places on the map, so it cannot be random")
            if isinstance(value, dict):
                counts[name] = validate(self._document, RandomSection, key).random
            elif isinstance(value, list):
                own += [self._place(place, (*key, index)) for index, place in enumerate(value)]
            elif value is not None:
                own.append(self._place(value, key))
        if sum(counts.values()) >= self._terrain.free.sum():
            raise self._document.error(("labels",), "asks for more random places than the map has")
        return {name: np.array(numbers, np.int64) for name, numbers in places.items()}, counts

    def _world(self, prior: Floats, labels: Mapping[str, Ints]) -> Floats | None:
        if (world := self._file.world) is None or world == "sample":
            return None if world is None else prior
        return self._chances(validate(self._document, ChancesSection, ("world",)), "world", labels)

    def _chances(self, section: ChancesSection, name: str, labels: Mapping[str, Ints]) -> Floats:
        chances, listed = section.default * self._terrain.free, isinstance(self._document.data[name], list)
        absent, is_given = np.ones(len(chances)), np.zeros(len(chances), np.bool_)
        areas = {
            area: np.isin(np.arange(len(chances)), labels[area])
            for area in self._named.areas
            if section.areas
        }
        for area, value in section.areas.items():
            key, document = (name, "areas", area), self._document
            places = free_part(area, areas, self._terrain.free, document, key)
            if isinstance(value, dict):
                absent[places] *= 1 - validate(document, EachSection, key).each
            else:
                chance = validate(document, RootModel[Probability], key).root
                absent[places] *= empty_chance(chance, int(places.sum()), document, key)
            is_given |= places
        chances[is_given] = 1 - absent[is_given]
        for index, place in enumerate(section.certain):
            chances[self._place(place, (name, index) if listed else (name, "certain", index))] = 1
        for index, (place, chance) in enumerate(section.places):
            chances[self._place(place, (name, "places", index, 0))] = chance
        return np.asarray(chances, float)
