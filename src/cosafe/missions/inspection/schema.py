"""The keys of a `kind: inspection` file."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from cosafe.files.forms import Written
from cosafe.files.schema import Count, Section
from cosafe.maps.area_section import Radius, ShapeSection, as_shape_list
from cosafe.missions.schema import MissionFile

MAX_STATES, MAX_FACES = 24, 24

Number = Annotated[float, Field(ge=-1e9, le=1e9)]
Size = Annotated[float, Field(ge=0, le=1e9)]
Epsilon = Annotated[float, Field(ge=1e-12, le=0.5)]
Axis = Literal["x", "y", "z"]
Vector = Annotated[list[Number], Field(min_length=1, max_length=MAX_STATES)]
Matrix = Annotated[list[Vector], Field(min_length=1, max_length=MAX_STATES)]


def _rows(data: Any) -> Any:
    """A number, or a list of them, as rows of one."""
    return [row if isinstance(row, list) else [row] for row in (data if isinstance(data, list) else [data])]


Rows = Annotated[Matrix, BeforeValidator(_rows), Written(Number | list[Number | Vector])]


class IntegratorsSection(Section):
    """A chain of integrators, whose state is all positions, then all velocities, and so on."""

    axes: Annotated[int, Field(ge=1, le=3)] = 3
    """The position has this many axes."""
    order: Annotated[int, Field(ge=1, le=4)] = 2
    """Each axis has this many integrators. With 2, the input is an acceleration."""


class SystemSection(Section):
    """The linear dynamics: either `integrators`, or `A`, `B` and `position`."""

    step_time: Annotated[float, Field(ge=1e-3, le=1e3)]
    """One step takes this many seconds."""
    integrators: IntegratorsSection | None = None
    """The system is this chain of integrators."""
    a: Matrix | None = Field(None, alias="A")
    """This matrix takes the state to the next state."""
    b: Matrix | None = Field(None, alias="B")
    """This matrix takes the input to its effect on the next state."""
    c: Matrix | None = Field(None, alias="C")
    """This matrix takes the state to what is measured. By default the position is measured."""
    position: Annotated[list[Annotated[int, Field(ge=0)]], Field(min_length=1, max_length=3)] | None = None
    """These parts of the state, counted from 0, are x, y and z."""
    input_limits: Rows
    """The inputs stay within these limits.

    Give one number for all, or for each input a number or `[low, high]`. Plans use 60% of the range, and
    feedback uses the rest.
    """
    input_noise: Size = 0.0
    """Each input is disturbed by noise of this variance."""
    process_noise: Rows | None = None
    """The state is disturbed at each step by noise of this covariance. By default there is none."""
    max_speed: Annotated[float, Field(ge=1e-6, le=1e9)] = 1e9
    """The planned position moves at most this many metres a second. The default is in effect no limit."""


class SensorSection(Section):
    """A sensor whose variance is `variance + growth · Σ (axis - best_at[axis])^power`."""

    variance: Annotated[float, Field(ge=1e-12, le=1e12)]
    """The noise on each measured part has this variance where the sensor is at its best."""
    best_at: dict[Axis, Number] = Field(default_factory=dict)
    """The sensor is at its best at these coordinates. An axis that is left out makes no difference."""
    growth: Size = 1.0
    """This factor says how quickly the variance grows away from `best_at`."""
    power: Literal["2", "4"] = "2"
    """The distance from `best_at` along each axis is raised to this power."""


class PriorSection(Section):
    """The Gaussian belief about the state at the start."""

    mean: Vector
    """This is the likeliest state. A position may stand for a state whose other parts are 0."""
    covariance: Rows
    """This is a matrix, its diagonal, one variance for each axis, or one variance for all axes."""


class HalfSpaceSection(Section):
    """The states for which `normal · state < offset`."""

    normal: Vector
    """This vector points out of the half-space. A position may stand for a state."""
    offset: Number
    """The product of the normal and the state stays below this number."""


class RegionSection(Section):
    """A convex region, which is where its box and all its half-spaces hold."""

    box: tuple[Vector, Vector] | None = None
    """The position lies between these two opposite corners."""
    half_space: HalfSpaceSection | None = None
    """The state lies in this half-space."""
    half_spaces: Annotated[list[HalfSpaceSection], Field(max_length=MAX_FACES)] = Field(default_factory=list)
    """The state lies in all of these half-spaces."""
    epsilon: Epsilon | None = None
    """This is the risk for each face of this region. By default it is the mission's `epsilon`."""


class SearchSection(Section):
    """The limits on the search for a plan. `--effort` scales the first two."""

    samples: Count = 200_000
    """The search of `idprtl` ends after this many samples."""
    time_limit: Annotated[float, Field(gt=0, le=1e6)] = 60.0
    """A search ends after the work of about this many seconds. The work is counted, and no clock is read."""
    depth: Annotated[int, Field(ge=1, le=100)] | None = None
    """An abstract plan of `idprtl` has at most this many regions. By default that follows from the task."""


class PrismSection(ShapeSection):
    """One shape on the ground plan, with its height: a box, a polygon, a circle, or a Nav2 keep-out mask."""

    height: Number | None = None
    """The shape reaches up to this z. By default it has no top."""


Prisms = Annotated[
    list[PrismSection],
    BeforeValidator(as_shape_list),
    Field(min_length=1),
    Written(PrismSection | Annotated[list[PrismSection], Field(min_length=1)]),
]


class MapSection(Section):
    """An occupancy map, whose occupied and unknown pixels are solid, as is all that lies around it."""

    file: str
    """This is the path of the map."""
    height: Annotated[float, Field(gt=0, le=1e9)] | None = None
    """The obstacles reach up to this z, and the vehicle may fly over them. By default they have no top."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        """Takes a plain path for a map with no height."""
        return {"file": data} if isinstance(data, str) else data


class GustSection(Section):
    """A push that the vehicle does not expect."""

    step: Count
    """The gust comes at this step."""
    push: Vector
    """This vector is added to the true state. A position may stand for a state."""


class WorldSection(Section):
    """The truth in a simulation."""

    gusts: list[GustSection] = Field(default_factory=list)
    """These gusts push the vehicle off its plan."""


class InspectionFile(MissionFile):
    """An inspection: a vehicle with a Gaussian belief meets chance constraints."""

    system: SystemSection
    """This says how the vehicle moves and what it measures."""
    sensors: Annotated[dict[str, SensorSection], Field(min_length=1, max_length=100)]
    """At each place, the vehicle measures with whichever of these sensors is best there."""
    prior: PriorSection
    """This is what the vehicle believes about its state at the start."""
    epsilon: Epsilon = 0.05
    """This is the risk for each face at each step, in regions that set none of their own."""
    risk: Annotated[float, Field(ge=1e-4, le=1)] | None = None
    """The chance that the whole flight fails the task is at most this, or else there is no plan."""
    map: Annotated[MapSection, Written(str | MapSection)] | None = None
    """The obstacles of this occupancy map are solid, whatever the task says."""
    robot_radius: Radius = 0.3
    """The vehicle hits an obstacle of the `map` if its centre comes this near. To regions it is a point."""
    regions: Annotated[dict[str, RegionSection], Field(max_length=100)] = Field(default_factory=dict)
    """The task may name these regions. A mission with `areas` may leave them out."""
    areas: Annotated[dict[str, Prisms], Field(max_length=100)] = Field(default_factory=dict)
    """These are further regions, given as shapes on the ground plan. They have no bottom."""
    bounds: tuple[Vector, Vector] | None = None
    """Planned positions stay between these two corners.

    By default they are those of the `map`, or else lie around all that the file names.
    """
    margin: Annotated[float, Field(ge=1, le=10)] = 1.15
    """Plans allow for this many times the standard deviation that they expect."""
    search: SearchSection = SearchSection()
    """This limits the effort that goes into finding a plan."""
    laps: Annotated[int, Field(ge=1, le=10**6)] = 1
    """A run flies the plan's loop this many times."""
    max_steps: Annotated[int, Field(ge=0, le=10**9)] = 100_000
    """A run ends as `timeout` after this many steps."""
    world: WorldSection = WorldSection()
    """This is the truth, which only the simulator reads."""
