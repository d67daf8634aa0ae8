"""The keys of a `kind: service` file."""

from typing import Annotated, Any, Literal

from pydantic import Field

from cosafe.files.forms import Written
from cosafe.files.schema import Count, Names, Probability, Seconds, Section, Speed
from cosafe.maps.area_section import Corner, FloorPlaces, FloorShapes, Radius
from cosafe.maps.formats.own_graph import EdgeSection, GraphSection, PoseList
from cosafe.maps.levels import LIFT_RIDE, LIFT_WAIT
from cosafe.missions.schema import MissionFile
from cosafe.missions.terms import NegotiationSection


class AmendmentSection(EdgeSection):
    """A change to the map's edges that have the same `from` and `to`."""

    new: bool = False
    """If this is true, an edge that the map lacks is added."""


class RetrySection(Section):
    """Further checks of a door that was found shut. Each finds it open with the guard's chance `p`."""

    after: Seconds
    """A check begins at least this many seconds after the last one ended."""
    times: Annotated[int, Field(ge=0, le=100)] = 1
    """The door may be checked this many more times."""


class OpeningSection(Section):
    """One try at opening a door that was found shut."""

    skill: str = "open_door"
    """This skill makes the try, and reports `open` or `closed`."""
    p: Probability = 1.0
    """This is the chance that the door opens."""
    time: Seconds = 0.0
    """The try takes this many seconds."""
    energy: Seconds | None = None
    """The try uses so much of the battery's `capacity`. By default that is its time."""


class GuardSection(Section):
    """A door, or anything else that is unknown at first and must be open for an edge to be used.

    The robot can check it at any node that one of its edges leaves, and all its edges share the answer.
    """

    p: Probability | None = None
    """This is the chance that it is open.

    It is required, except for a door that an imported map marks, where it is 0.9.
    """
    time: Seconds = 0.0
    """A check takes this many seconds."""
    skill: str = "check_door"
    """This skill performs the check."""
    forget: bool = False
    """If this is true, "open" holds for the next step only."""
    across: tuple[Corner, Corner] | None = None
    """The door is the line between these two points, and every way over it needs the guard."""
    level: str | None = None
    """The line `across` is on this floor of the map. By default it is on every floor."""
    energy: Seconds | None = None
    """A check uses so much of the battery's `capacity`. By default that is its time."""
    retry: RetrySection | None = None
    """A door that is shut may be checked again later."""
    open: OpeningSection | None = None
    """The robot may try to open a door that is shut."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        """Takes a name with no value for a guard with the defaults."""
        return {} if data is None else data


class LiftSection(Section):
    """The times of one of the map's lifts. A ride takes their sum, unless its edge has a `time`."""

    wait: Seconds = LIFT_WAIT
    """So many seconds pass on average from the call until the lift sets off with the robot."""
    ride: Seconds = LIFT_RIDE
    """Each ride then takes so many seconds, until the doors are open again."""
    speed: Speed | None = None
    """A ride also takes its height divided by these metres a second. The map must give elevations."""


class StartSection(Section):
    """A start at a point of one floor."""

    pose: PoseList
    """The robot starts at `[x, y]`, in metres in the map frame."""
    level: str | None = None
    """The robot starts on this floor. A map with several levels needs it."""


class FeatureSection(Section):
    """A variable that actions read and set. In a task, `NAME=VALUE` holds while it has that value."""

    values: list[str] = Field(min_length=1)
    """The feature can have these values. They are compared as written, so `1` is not `1.0`."""
    initial: str
    """The feature has this value at the start."""


class OutcomeSection(Section):
    """One way in which an action can end."""

    p: Probability = 1.0
    """This is the outcome's chance. The chances of an action's outcomes add up to 1."""
    name: str | None = None
    """The skill reports the outcome by this name. By default that is its number in the list, from `0`."""
    sets: dict[str, str] = Field(default_factory=dict, alias="set")
    """The outcome gives these features these values."""


class ActionSection(Section):
    """Something that the robot can do at a node, such as asking a person."""

    name: str
    """Policies, journals and logs call the action by this name."""
    at: Names | None = None
    """The action can be done at these nodes. By default it can be done at every node."""
    pre: dict[str, str] = Field(default_factory=dict)
    """The action can be done only while these features have these values."""
    time: Seconds = 0.0
    """The action takes this many seconds."""
    energy: Seconds | None = None
    """The action uses so much of the battery's `capacity`. By default that is its time."""
    skill: str | None = None
    """This skill performs the action. By default it has the action's name."""
    arguments: dict[str, Any] = Field(default_factory=dict)
    """These values are passed to the skill."""
    outcomes: list[OutcomeSection] = Field(min_length=1)
    """The action ends in one of these ways."""


class RuleSection(Section):
    """A rule that turns the answer of an action server into an outcome."""

    status: Literal["succeeded", "aborted", "canceled", "rejected", "timeout"] = "succeeded"
    """The rule fits a goal that has ended with this status."""
    result: dict[str, str] = Field(default_factory=dict)
    """The rule fits only if these fields of the result have these values."""
    outcome: str
    """The step has this outcome if the rule fits."""


class SkillSection(Section):
    """How to reach a skill's server. With a `type`, the server is one that knows nothing of cosafe."""

    server: str | None = None
    """This is the action's ROS name, by default that of the skill. Several skills can share one server."""
    type: Annotated[str, Field(pattern=r"^[a-z]\w*/(action/)?[A-Z]\w*$")] | None = None
    """This is the action's type, as `package/action/Name`. By default it is cosafe's `RunSkill`."""
    goal: dict[str, Any] = Field(default_factory=dict)
    """These are the fields of the goal, nested as in the message."""
    outcomes: list[RuleSection] = Field(default_factory=list)
    """The first of these rules that fits gives the step's outcome."""
    timeout: Annotated[Seconds, Field(gt=0)] | None = None
    """The goal is cancelled after this many seconds, by default 60 plus five times the step's time.

    A server that does not then stop within a second is a fault.
    """

    @classmethod
    def expand(cls, data: Any) -> Any:
        """Takes a name with no value for a `RunSkill` server of that name."""
        return {} if data is None else data


class WorldSection(Section):
    """The truth in a simulation."""

    closed: Names = Field(default_factory=list)
    """These guards are closed, and all others are open."""


class BatterySection(Section):
    """The robot's battery, and where it can be charged."""

    capacity: Annotated[Seconds, Field(gt=0)]
    """A full battery lasts for so many seconds of work. A step uses its `energy`, or else its time."""
    chargers: Annotated[Names, Field(min_length=1)]
    """The robot can charge at the nodes or places that have these names or labels."""
    charge_time: Seconds
    """To charge an empty battery takes so many seconds, and a part of it takes its share."""
    reserve: Annotated[float, Field(ge=0, lt=1)] = 0.1
    """The charge should never fall below this share."""
    start: Probability = 1.0
    """The battery holds this share at the start."""
    risk: Annotated[float, Field(ge=0, lt=1)] = 0.001
    """The chance of going below the reserve is at most this, with the way to a charger after the task."""


ClockTime = Annotated[str, Field(pattern=r"^([01]?\d|2[0-3]):[0-5]\d$|^24:00$")]


class RepeatSection(Section):
    """When the task is done again. Each round starts with all doors unknown."""

    every: Annotated[Seconds, Field(gt=0)] | None = None
    """A round starts so many seconds after the last one started, or at once if that is past."""
    times: Count | None = None
    """There are so many rounds in all. By default they go on for ever."""
    between: tuple[ClockTime, ClockTime] | None = None
    """Rounds start only from the first time of day until the second, as in `["22:00", "06:00"]`."""
    zone: str | None = None
    """This is the site's time zone, as in `Europe/Berlin`. By default it is the store's or the machine's."""


class ServiceFile(MissionFile):
    """A service mission: one robot on a floor plan or a graph, with doors and actions."""

    start: Annotated[Any, Written(str | PoseList | StartSection)]
    """The robot starts at this place or node, or at a point `[x, y]`, which may lie between nodes.

    On a map with several levels, a point is written as `{pose: [x, y], level: NAME}`.
    """
    map: Annotated[Any, Written(str | GraphSection)]
    """This is the path of an occupancy map or of a graph, or a graph written in place."""
    robot_radius: Radius | None = None
    """On an occupancy map, ways keep this many metres from obstacles, unknown space and avoided areas.

    The default is 0.3.
    """
    places: FloorPlaces = Field(default_factory=dict)
    """Each place is a named point in metres. The task may use its name and its labels."""
    areas: dict[str, FloorShapes] = Field(default_factory=dict)
    """Each area is a named shape in metres. Its name holds while the robot's centre is inside."""
    world: WorldSection | None = None
    """This fixes the simulator's doors, and no planner reads it. Without it, the seed draws each door."""
    speed: Speed = 0.5
    """On an edge without a `time`, the robot drives this many metres a second."""
    turn_rate: Speed | None = None
    """There it turns this many radians a second, braking included. By default, turns take no time."""
    node_radius: Annotated[float, Field(ge=0)] = 0.5
    """A point within this many metres of a node that has no zone is at that node."""
    edges: list[AmendmentSection] = Field(default_factory=list)
    """These amend the edges of a graph. With `both_ways`, a missing way back is added."""
    labels: dict[str, Names] = Field(default_factory=dict)
    """Each label holds at the nodes that are listed for it. A node's own name holds there too."""
    guards: dict[str, Annotated[GuardSection, Written(GuardSection | None)]] = Field(default_factory=dict)
    """These are the doors, each under its name."""
    lifts: dict[str, LiftSection] = Field(default_factory=dict)
    """These are the times of the map's lifts, each under its name."""
    features: dict[str, FeatureSection] = Field(default_factory=dict)
    """These are the variables that actions read and set."""
    actions: list[ActionSection] = Field(default_factory=list)
    """These are what the robot can do besides moving and checking doors."""
    skills: dict[str, Annotated[SkillSection, Written(SkillSection | None)]] = Field(default_factory=dict)
    """These skills have servers of yours, so they are not simulated on ROS 2 nodes."""
    battery: BatterySection | None = None
    """With a battery, charging is part of the plan."""
    repeat: RepeatSection | None = None
    """The task is done again and again, as rounds."""
    negotiation: NegotiationSection = Field(default_factory=NegotiationSection)
    """This says what `cosafe negotiate` may offer to relax."""
    slack: Probability = 0.0
    """The policy may give up this much probability in order to be quicker."""
    max_steps: Annotated[int, Field(ge=0, le=10**9)] = 100_000
    """A run ends as `timeout` after this many steps. The guarantees do not allow for this limit."""
    max_states: Annotated[int, Field(ge=1, le=2 * 10**9)] = 10_000_000
    """A model with more states goes to the anytime planner. If this key is written, it is refused instead."""
