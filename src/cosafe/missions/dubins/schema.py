"""The keys of a `kind: dubins` file."""

from typing import Annotated

from pydantic import Field

from cosafe.files.schema import Names, Probability, Section
from cosafe.maps.area_section import Shapes
from cosafe.maps.formats.own_graph import Coordinate
from cosafe.missions.schema import MissionFile, WrittenTask
from cosafe.missions.terms import NegotiationSection

MAX_LABELS, MAX_STAGES = 31, 100

Rate = Annotated[float, Field(ge=1e-6, le=1e6)]


class FixesSection(Section):
    """Position fixes, as from GNSS, beacons or a localiser, which keep the uncertainty from growing."""

    every: Annotated[int, Field(ge=1)] = 1
    """A fix comes at the end of every so many stages."""
    error: Annotated[float, Field(ge=0, le=1e6)]
    """A fix is never further than this from the true position, in metres."""
    heading: Annotated[float, Field(ge=0, le=3)] | None = None
    """A fix also has a yaw, which is never off by more than this, in radians.

    Without it, the vehicle works out its heading from the way between two fixes.
    """


class VehicleSection(Section):
    """A vehicle with a constant speed, three steering inputs and a coarse gyroscope."""

    start: tuple[Coordinate, Coordinate, Coordinate]
    """The vehicle starts at this x, y and yaw, which it knows exactly."""
    speed: Rate = 1.0
    """The vehicle always drives at this speed, in metres a second."""
    turn_rate: Rate
    """The vehicle turns left or right at this rate, in radians a second."""
    stage_time: Rate
    """Each steering input lasts this many seconds, which make one stage. This is the paper's Δt."""
    stages: Annotated[int, Field(ge=1, le=MAX_STAGES)]
    """A run has at most this many stages. This is the paper's K."""
    noise: Annotated[float, Field(ge=0, le=1e3)] = 0.0
    """The turn rate is off by up to this much, drawn evenly and anew in each stage. This is the paper's ε."""
    levels: Annotated[int, Field(ge=1, le=25)] = 3
    """The gyroscope tells in which of this many equal intervals the error lies. This is the paper's n."""
    fixes: FixesSection | None = None
    """The vehicle gets these position fixes. Without them it has only its gyroscope."""


class ChangeSection(Section):
    """A change to the task that happens during a run."""

    after: Annotated[int, Field(ge=0)]
    """The change happens after this many stages."""
    task: WrittenTask = ""
    """This task takes the place of what is left of the old one."""
    unavailable: Names = Field(default_factory=list)
    """These regions no longer count as a goal."""
    forbidden: Names = Field(default_factory=list)
    """These regions must be avoided from now on."""
    allowed: Names = Field(default_factory=list)
    """These regions count as the last goal too."""
    at_least: Probability | None = None
    """If nobody can be asked, cosafe accepts the fewest relaxations that reach this probability."""


class DubinsFile(MissionFile):
    """A Dubins mission: a vehicle that steers badly visits regions of the plane in order."""

    vehicle: VehicleSection
    """This says how the vehicle moves, and how well it can measure its turns."""
    regions: dict[str, Shapes] = Field(default_factory=dict)
    """Each name holds inside its shape, or inside any of a list of shapes.

    Regions may overlap. A mission needs at least one region or area, and may have 31 in all.
    """
    areas: dict[str, Shapes] = Field(default_factory=dict)
    """These are further regions, under the key that the other kinds of mission use."""
    negotiation: NegotiationSection = Field(default_factory=NegotiationSection)
    """This says what `cosafe negotiate` may offer to relax."""
    changes: list[ChangeSection] = Field(default_factory=list)
    """These changes to the task happen during each run."""
    max_states: Annotated[int, Field(ge=1, le=10**9)] = 5_000_000
    """If this is written, a mission that needs more states is refused.

    The default only binds the strategy `exhaustive`. A state of its tree takes about 200 bytes.
    """
