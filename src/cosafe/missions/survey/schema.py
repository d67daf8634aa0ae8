"""The keys of a `kind: survey` file."""

from typing import Annotated, Any, Literal

from pydantic import Field

from cosafe.arrays import Cell
from cosafe.files.forms import Written
from cosafe.files.schema import Count, Probability, Section
from cosafe.maps.area_section import Places, Radius, Shapes
from cosafe.maps.formats.own_graph import GraphSection
from cosafe.maps.grid_section import GridSection
from cosafe.missions.schema import MissionFile
from cosafe.missions.sensor_section import SensorSection

Amount = Annotated[float, Field(ge=0, le=1e12)]
# The reader checks a place, since its form depends on the map.
_Place = Annotated[Any, Written(Cell | str)]


class AreaSection(Section):
    """A sensor that gives one yes or no for the robot's place and its nearest ten neighbours."""

    detection: Probability
    """Each place that holds something is detected with the chance `detection · exp(-decay · distance)`."""
    decay: Amount = 0.0
    """This says how quickly detection fades with distance. The distance is the cost of the move."""
    false_alarm: Probability = 0.0
    """This is the chance of a yes when there is nothing to detect."""
    distances: tuple[Amount, Amount] | None = None
    """With `[low, high]`, the seed draws each distance from that range instead."""


class EachSection(Section):
    """A chance for every place of an area."""

    each: Probability
    """Each of its free places has this chance."""


class ChancesSection(Section):
    """The chance that each place holds what is sought."""

    default: Probability = 0.0
    """Every place that is not listed has this chance."""
    areas: dict[str, Annotated[Any, Written(Probability | EachSection)]] = Field(default_factory=dict)
    """Each of these areas holds at least one with this chance, spread evenly over its free places."""
    certain: list[_Place] = Field(default_factory=list)
    """These places surely hold it."""
    places: list[tuple[_Place, Probability]] = Field(default_factory=list)
    """Each `[place, p]` gives one place a chance of its own."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        """Takes a number for the default, and a list for the places that are certain."""
        return data if isinstance(data, dict) else {"certain" if isinstance(data, list) else "default": data}


_Chances = Annotated[ChancesSection | None, Written(Probability | list[_Place] | ChancesSection)]


class RandomSection(Section):
    """Places that the seed draws. They are drawn again if the task would be impossible."""

    random: Count
    """This many places get the label."""


class SurveyFile(MissionFile):
    """A survey: one robot learns where something is, while it keeps to a task on a known map.

    A place is a cell `[x, y]` on a grid, a node's name on a graph, or a name from `places`.
    """

    grid: GridSection | None = None
    """The robot moves on this grid, to one of four neighbours at a time, and knows its obstacles.

    Give either `grid` or `map`.
    """
    map: Annotated[Any, Written(str | GraphSection)] = None
    """The robot moves on this graph, which is a path or is written in place.

    An edge costs its `time`, or else its length.
    """
    robot_radius: Radius = 0.0
    """On a grid, the robot keeps out of cells whose centres are within this many metres of a wall or an
    avoided area.
    """
    places: Places = Field(default_factory=dict)
    """Each of these names a point in metres. The task may use its name and its labels."""
    areas: dict[str, Shapes] = Field(default_factory=dict)
    """Each area names a shape in metres. The task may use its name."""
    start: _Place
    """The robot starts at this place."""
    labels: dict[str, Annotated[Any, Written(list[_Place] | str | RandomSection | None)]] = Field(
        default_factory=dict
    )
    """Each label holds at a list of places, at one named place, or at places that the seed draws.

    Nodes also have their own names and labels.
    """
    costs: list[tuple[int, int, Amount]] = Field(default_factory=list)
    """On a grid, each `[x, y, cost]` gives the cost of entering a cell. Other cells cost 1."""
    sensor: Annotated[dict[str, Any], Written(SensorSection | AreaSection)]
    """The robot looks with this sensor at the start and after each move."""
    prior: _Chances = None
    """This is the chance that a place holds what is sought, by default 0.5.

    A number stands for all places, and a list names those that surely do.
    """
    world: Annotated[Any, Written(Literal["sample"] | Probability | list[_Place] | ChancesSection | None)] = (
        None
    )
    """This is the truth, in the same forms as `prior`, and the seed draws from it. `sample` is the prior.

    Only the simulator reads it.
    """
    horizon: Annotated[int, Field(ge=1, le=12)] = 4
    """The strategy `receding` looks this many moves ahead."""
    budget: Amount | None = None
    """A run may cost this much, and the default strategy plans all of it. By default there is no limit."""
    budget_factor: Annotated[float, Field(ge=1, le=1e6)] | None = None
    """A run may cost this many times as much as the cheapest path."""
    target_entropy: Amount | None = None
    """At this many bits the robot stops gathering, and takes the cheapest path to the task's end."""
    max_paths: Count = 100_000
    """The strategy `exhaustive` is refused if there are more paths than this."""
    max_steps: Annotated[int, Field(ge=0, le=10**9)] = 1_000_000
    """A run ends as `timeout` after this many steps."""
