"""A `kind: survey` document to a mission."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, RootModel

from cosafe.arrays import Cell, Floats, Ints
from cosafe.belief.sensors import Sensor
from cosafe.errors import InputError
from cosafe.files.document import Document, Key
from cosafe.files.schema import Count, Probability, Section, validate
from cosafe.maps.formats.own_graph import check_node
from cosafe.maps.graph_section import read_graph_section
from cosafe.maps.grid import Grid
from cosafe.maps.grid_section import GridSection, check_cell, read_grid
from cosafe.missions.survey.drawing import Lottery
from cosafe.missions.survey.ground import Ground, graph_ground, grid_ground
from cosafe.missions.survey.mission import SurveyMission
from cosafe.missions.survey.scenario import SurveyScenario
from cosafe.missions.survey.sensing import View, area_view, bernoulli_view

MAX_PLACES = 1_100_000

Amount = Annotated[float, Field(ge=0, le=1e12)]


class AreaSection(Section):
    detection: Probability
    decay: Amount = 0.0
    false_alarm: Probability = 0.0
    distances: tuple[Amount, Amount] | None = None


class BernoulliSection(Section):
    range: Annotated[float, Field(ge=0, le=10**6)]
    peak: Annotated[float, Field(ge=0, le=0.5)]


class ChancesSection(Section):
    """A number, a list of the places where it is 1, or both a default and `[place, p]` pairs."""

    default: Probability = 0.0
    certain: list[Any] = Field(default_factory=list)
    places: list[tuple[Any, Probability]] = Field(default_factory=list)

    @classmethod
    def expand(cls, data: Any) -> Any:
        return data if isinstance(data, dict) else {"certain" if isinstance(data, list) else "default": data}


class RandomSection(Section):
    random: Count


class SurveyFile(Section):
    kind: Literal["survey"]
    version: int = 1
    summary: str = ""
    task: str
    grid: GridSection | None = None
    map: Any = None
    start: Any
    labels: dict[str, Any] = Field(default_factory=dict)
    costs: list[tuple[int, int, Amount]] = Field(default_factory=list)
    sensor: dict[str, Any]
    prior: ChancesSection | None = None
    world: ChancesSection | None = None
    horizon: Annotated[int, Field(ge=1, le=12)] = 4
    budget: Amount | None = None
    budget_factor: Annotated[float, Field(ge=1, le=1e6)] | None = None
    target_entropy: Amount | None = None
    max_paths: Count = 100_000
    max_steps: Annotated[int, Field(ge=0, le=10**9)] = 1_000_000


def read_scenario(document: Document) -> SurveyScenario:
    return _Reader(document).scenario()


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._file = validate(document, SurveyFile)
        self._ground = self._read_ground()

    def scenario(self) -> SurveyScenario:
        file, document, ground = self._file, self._document, self._ground
        labels, counts = self._labels()
        area = None if "range" in file.sensor else validate(document, AreaSection, ("sensor",))
        numbers = (area.detection, area.decay, area.false_alarm) if area else (0.0, 0.0, 0.0)
        prior = self._chances(file.prior, "prior") if file.prior else np.where(ground.free, 0.5, 0.0)
        key: Key = ("sensor",)
        start, limits = (
            self._place(file.start, ("start",)),
            (file.budget, file.budget_factor, file.target_entropy),
        )
        try:
            view = area_view(ground, ground.moves.weight, *numbers) if area else self._bernoulli()
            key = ("task",)
            mission = SurveyMission(
                file.task,
                ground,
                labels,
                start,
                prior,
                view,
                file.horizon,
                *limits,
                file.max_paths,
                file.max_steps,
            )
            mission.with_task(None)
        except InputError as error:
            raise (error if error.place else document.error(key, error.cause)) from None
        distances = area.distances if area else None
        lottery = Lottery(counts, distances, numbers) if counts or distances else None
        scenario = SurveyScenario(
            document.path,
            mission,
            world=self._chances(file.world, "world") if file.world else None,
            lottery=lottery,
        )
        if obstacle := scenario.drawn(0).obstacle:
            document.warn(("task",), obstacle)
        return scenario

    def _bernoulli(self) -> View:
        section = validate(self._document, BernoulliSection, ("sensor",))
        return bernoulli_view(self._ground, Sensor(section.range, section.peak))

    def _read_ground(self) -> Ground:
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
            return graph_ground(graph)
        for key in (key for key in ("obstacle", "known") if getattr(file.grid, key) is not None):
            raise document.error(("grid", key), "is for scout missions. A survey knows its map.")
        grid, walls = read_grid(file.grid, document)
        if grid.width * grid.height > MAX_PLACES:
            raise document.error(
                ("grid",), f"has more than a survey's limit of {MAX_PLACES:,} cells. Use larger cells."
            )
        costs = np.ones(grid.shape)
        for index, (x, y, cost) in enumerate(file.costs):
            check_cell((x, y), grid, document, ("costs", index))
            costs[y, x] = cost
        return grid_ground(grid, np.ones(grid.shape, np.bool_) if walls is None else ~walls, costs)

    def _place(self, value: Any, key: Key) -> int:
        ground, document = self._ground, self._document
        if isinstance(ground.map, Grid):
            check_cell(location := validate(document, RootModel[Cell], key).root, ground.map, document, key)
            if not ground.free[number := ground.number(location) or 0]:
                raise document.error(key, f"{list(location)} is an obstacle")
            return number
        check_node(validate(document, RootModel[str], key).root, ground.map.nodes, document, key)
        return ground.number(value) or 0

    def _labels(self) -> tuple[dict[str, Ints], dict[str, int]]:
        """Also returns how many places each of those gets that the seed draws."""
        places: dict[str, list[int]] = {}
        for number, (name, node) in enumerate(getattr(self._ground.map, "nodes", {}).items()):
            for label in (name, *node.labels):
                places.setdefault(label, []).append(number)
        counts = {}
        for name, value in self._file.labels.items():
            key, own = ("labels", name), places.setdefault(name, [])
            if isinstance(value, dict):
                counts[name] = validate(self._document, RandomSection, key).random
            elif isinstance(value, list):
                own += [self._place(place, (*key, index)) for index, place in enumerate(value)]
            elif value is not None:
                own.append(self._place(value, key))
        if sum(counts.values()) >= self._ground.free.sum():
            raise self._document.error(("labels",), "asks for more random places than the map has")
        return {name: np.array(numbers, np.int64) for name, numbers in places.items()}, counts

    def _chances(self, section: ChancesSection, name: str) -> Floats:
        chances, listed = section.default * self._ground.free, isinstance(self._document.data[name], list)
        for index, place in enumerate(section.certain):
            chances[self._place(place, (name, index) if listed else (name, "certain", index))] = 1
        for index, (place, chance) in enumerate(section.places):
            chances[self._place(place, (name, "places", index, 0))] = chance
        return np.asarray(chances, float)
