"""The keys of a `kind: scout` file."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, TypeAdapter, WrapValidator

from cosafe.arrays import Cell
from cosafe.files.forms import Written
from cosafe.files.schema import Count, Positive, Probability, Section
from cosafe.maps.area_section import Places, Radius, Shapes
from cosafe.maps.formats.own_graph import Coordinate
from cosafe.maps.grid_section import GridSection
from cosafe.missions.schema import MissionFile
from cosafe.missions.sensor_section import SensorSection
from cosafe.missions.terms import NegotiationSection

SAMPLE = "sample"
_Sample = Literal["sample"]


class PriorSection(Section):
    """The chance that a proposition holds in each cell. A plain number stands for `default`."""

    default: Probability | None = None
    """Every cell that is not listed has this chance, which is 0 if it is left out."""
    cells: list[tuple[int, int, Probability]] = Field(default_factory=list)
    """Each `[x, y, p]` gives one cell a chance of its own."""
    areas: dict[str, Probability] = Field(default_factory=dict)
    """Each of these areas holds at least one with this chance, which is spread evenly over its free cells."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        """Takes a number for the default."""
        if isinstance(data, list):
            raise ValueError("must be a number, or {default: p, cells: [[x, y, p], ...]}")
        return data if isinstance(data, dict) else {"default": data}


_CELL = TypeAdapter[Cell](Cell, config=ConfigDict(defer_build=True))


def _cell_or_name(start: Any, _: Any) -> Any:
    """Validated as a union, a wrong cell would also be called a wrong name."""
    return start if isinstance(start, str) else _CELL.validate_python(start)


class RoverSection(Section):
    """The robot that carries out the task."""

    start: Annotated[Cell | str, WrapValidator(_cell_or_name), Written(Cell | str)]
    """The robot starts in this cell, or in that of the place with this name."""
    slip: Probability = 0.0
    """A robot aims at its own cell or at one of four neighbours.

    With this chance it lands on one of the eight cells around that one instead, evenly among those on the
    grid.
    """
    steps: Count = 3
    """The rover's turn has this many steps, in the strategies `local` and `global`."""
    sensors: dict[str, SensorSection] = Field(default_factory=dict)
    """The robot has these sensors, each under the name of the proposition that it senses."""
    alpha: float | None = None
    """This has no effect on a rover, and gives a warning."""


class CopterSection(RoverSection):
    """A robot that looks ahead for the rover."""

    steps: Count = 5
    """The copter's turn has this many steps, in the strategies `local` and `global`."""
    alpha: Annotated[float, Field(ge=0)] = 1.5
    """This weighs the rover's route against entropy, in the strategies `local` and `global`."""


def _cells_or_sample(data: Any) -> Any:
    if isinstance(data, str) and data != SAMPLE:
        raise ValueError(f"must be a list of cells or '{SAMPLE}', not '{data[:60]}'")
    return None if data == SAMPLE else data or []


class PointsSection(Section):
    """The true places of a proposition, in metres."""

    at: list[tuple[Coordinate, Coordinate]]
    """It holds in the cell of each of these points."""


class WorldSection(Section):
    """The truth in a simulation, as `expand` rewrites it."""

    sample: bool = False
    """Whether all propositions are drawn from the prior."""
    labels: dict[str, Annotated[list[Cell] | None, BeforeValidator(_cells_or_sample)]]
    """The cells of each proposition, or None for one that is drawn from the prior."""
    points: dict[str, PointsSection] = Field(default_factory=dict)
    """The propositions that are given in metres. They have no cells among the `labels`."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        """Takes the word `sample`, or the cells of each proposition."""
        if data == SAMPLE:
            return {"sample": True, "labels": {}}
        if not isinstance(data, dict):
            raise ValueError(f"must be '{SAMPLE}', or the cells of each proposition")
        points = {name: part for name, part in data.items() if isinstance(part, dict)}
        return {"labels": data | {name: [] for name in points}, "points": points}


class ScoutFile(MissionFile):
    """A scout mission: a rover carries out a task on uncertain ground, while copters look ahead."""

    grid: GridSection
    """This gives the size of the grid, or a map. A cell is `[x, y]`, from `[0, 0]` at the lower left."""
    robot_radius: Radius = 0.0
    """The rover keeps out of cells whose centres are within this many metres of a known wall or an avoided
    area.
    """
    places: Places = Field(default_factory=dict)
    """Each place names the cell at a point in metres. The task may use its name and its labels."""
    areas: dict[str, Shapes] = Field(default_factory=dict)
    """Each area names the cells of a shape in metres. The task may use its name."""
    prior: dict[str, Annotated[PriorSection, Written(Probability | PriorSection | None)]] = Field(
        default_factory=dict
    )
    """This defines the propositions, and the chance that each holds in each cell.

    Cells are independent. The chances 0 and 1 are certain, so no reading changes them.
    """
    world: Annotated[
        WorldSection | None, Written(_Sample | dict[str, _Sample | list[Cell] | PointsSection | None])
    ] = None
    """This is the truth, which only the simulator reads, so a mission for real robots needs none.

    `sample` draws every proposition from its prior, by the seed. Otherwise each proposition has a list of
    cells, points in metres, or `sample`, and one that is left out holds where its prior is 1. A map always
    supplies its obstacles, and listed cells add to them.
    """
    rover: RoverSection
    """This robot carries out the task."""
    copter: Annotated[
        list[CopterSection],
        BeforeValidator(lambda data: data if isinstance(data, list) else [data]),
        Written(CopterSection | list[CopterSection]),
    ] = Field(default_factory=list)
    """One copter, or a list of them, looks ahead. They are named `copter`, `copter2`, `copter3` and so on."""
    complete_at: Annotated[float, Field(gt=0, le=1)] = 0.98
    """The rover claims completion once its belief that the task is met reaches this."""
    risk: Probability | None = None
    """The chance of ending `violated` is at most this, if the prior is right.

    The robots look for longer, go round, and give up as `partial` sooner than exceed it.
    """
    negotiation: NegotiationSection = Field(default_factory=NegotiationSection)
    """This says what `cosafe negotiate` may offer to relax."""
    max_steps: Annotated[int, Field(ge=0, le=10**9)] = 1000
    """A run ends as `timeout` when its clock reaches this.

    The rover takes more care when it has more steps to spare.
    """
    step_time: Annotated[Positive, Field(le=86_400)] = 1.0
    """Each step takes this many seconds, on the simulated clock and in the time left."""
