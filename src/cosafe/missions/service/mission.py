"""A service mission: the robot's state, and every step that it can take."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, ClassVar

from cosafe.logic.automaton import Automaton
from cosafe.logic.conjunctions import Conjunction, as_conjunction
from cosafe.logic.long_pattern import long_pattern_automaton
from cosafe.logic.pattern_automaton import EVENTS, MAX_PATTERN_STATES, is_listed_within
from cosafe.logic.patterns import Pattern
from cosafe.logic.syntax import Formula, Op
from cosafe.maps.graph import Graph, Node, Point, Way
from cosafe.maps.levels import level_of, levels_of, on_level
from cosafe.missions.results import Method
from cosafe.missions.scene import Scene, area_shapes, door_shapes, floor_scene, graph_scene
from cosafe.missions.service.schema import SkillSection
from cosafe.missions.tasks import Task, automaton_of, members_of, read_task, wanted_and_unwanted
from cosafe.missions.terms import NegotiationSection
from cosafe.robots.names import NAVIGATE

# These load Shapely and SciPy, which a mission on a plain graph does not need.
if TYPE_CHECKING:
    from cosafe.maps.areas import Area
    from cosafe.maps.floor import Floor
    from cosafe.missions.graph_tracks import GraphTrackReader
    from cosafe.missions.path_labels import Letters, PathLabeller
    from cosafe.missions.service.schedule import Schedule

# Places that are no node. No node may be named so.
STUCK, BETWEEN = "(stuck)", "(between nodes)"

# How a skill can end, besides ARRIVED and FAILED. An action names its own outcomes.
GOT_STUCK, OPEN, CLOSED = "stuck", "open", "closed"
# The name of the step that fills the battery, and of its skill.
CHARGE = "charge"
# The label of every node at which the robot can charge.
CHARGER = "(charger)"

# The states of a task's automaton are listed for up to so many places in any order.
_MOST_LISTED = 12
# More names than these would hide the map.
_MOST_NAMED = 60

Place = str | Point
# The labels that a task has read.
Labels = tuple[frozenset[str], ...]


class StepKind(StrEnum):
    """The type of a step, such as a move along an edge, a check of a guard, or an action."""

    MOVE = "move"
    CHECK = "check"
    ACTION = "action"
    # A try at opening a shut door, and the time until it may be checked again. To wait needs no skill.
    OPEN = "open"
    WAIT = "wait"
    CHARGE = "charge"
    # The planner's own, with no skill: to skip an entry of a pattern, or to finish with some left.
    DECISION = "decision"


@dataclass(frozen=True)
class Effect:
    """One way in which a step can end: at another `node`, with some `features` set, or with an `event`.

    An event is a proposition of a pattern's automaton that holds for that moment alone. A move that ends
    so may have a `time` of its own, and the step's is then the mean.
    """

    name: str
    probability: float
    node: str | None = None
    features: Mapping[str, str] = field(default_factory=dict)
    event: str | None = None
    time: float | None = None


@dataclass(frozen=True, eq=False)
class Step:
    """Something to do at the nodes `at`. A move needs its `guard` open; a check finds out about it.

    A move's `waypoints` include both its ends, if they have poses. It ends with a turn if it has a `yaw`.
    """

    name: str
    kind: StepKind
    skill: str
    at: tuple[str, ...]
    time: float
    effects: tuple[Effect, ...]
    target: str | None = None
    guard: str | None = None
    needs: Mapping[str, str] = field(default_factory=dict)
    arguments: Mapping[str, Any] = field(default_factory=dict)
    waypoints: Way = ()
    yaw: float | None = None
    energy: float | None = None

    @property
    def used(self) -> float:
        """What the step takes from the battery, in seconds of work."""
        return self.time if self.energy is None else self.energy

    @property
    def is_ride(self) -> bool:
        """Whether the step is a ride in a lift."""
        return self.kind is StepKind.MOVE and "lift" in self.arguments

    @property
    def has_event(self) -> bool:
        """Whether the step is a pattern's job, or one of its decisions."""
        return any(effect.event for effect in self.effects)


@dataclass(frozen=True)
class Shut:
    """What is left to try at a door that was found shut: so many `checks`, the next after `wait` seconds."""

    checks: int = 0
    wait: float = 0.0
    may_open: bool = False


@dataclass(frozen=True)
class Battery:
    """The key `battery`. The nodes of its chargers bear the label CHARGER."""

    capacity: float
    chargers: tuple[str, ...]
    charge_time: float
    reserve: float
    risk: float


@dataclass(frozen=True)
class State:
    """The robot's place, what it knows of the guards, and the values of the features.

    `place` is a node, STUCK, or a point between nodes. `guards` has those that are known: True if open.
    `shut` has those of the closed ones that may still open. `charge` is the battery's share, which falls
    `drain` times as fast as the mission says.
    """

    place: Place
    guards: Mapping[str, bool] = field(default_factory=dict)
    features: Mapping[str, str] = field(default_factory=dict)
    shut: Mapping[str, Shut] = field(default_factory=dict)
    charge: float = 1.0
    drain: float = 1.0

    @property
    def node(self) -> str:
        """The place as a name, which is BETWEEN for a point between nodes."""
        return self.place if isinstance(self.place, str) else BETWEEN


@dataclass(frozen=True, eq=False)
class ServiceMission:
    """All that a service robot knows. `forgotten` guards stay open for one step only.

    `skills` are those with servers of the user's. `places`, `areas` and `doors` are the file's, in metres.
    On a `floor`, the graph and the moves are built for the task, since its ways go round what it avoids.
    `method` says which planner may be used, and `effort` scales the work of the anytime one. A file
    that writes `max_states` has a limit, beyond which it is refused. `tries` has what is left to try after
    a first check has found a door shut, for each door that may still open then.
    """

    task: str
    graph: Graph
    start: State
    steps: Mapping[str, Step]
    features: Mapping[str, tuple[str, ...]]
    forgotten: frozenset[str]
    skills: Mapping[str, SkillSection]
    speed: float
    node_radius: float
    slack: float
    max_steps: int
    max_states: int
    negotiation: NegotiationSection
    places: Mapping[str, Node] = field(default_factory=dict)
    areas: Mapping[str, "Area"] = field(default_factory=dict)
    doors: Mapping[str, tuple[Point, Point]] = field(default_factory=dict)
    floor: "Floor | None" = None
    effort: float = 1.0
    method: Method = Method.AUTOMATIC
    has_state_limit: bool = False
    tries: Mapping[str, Shut] = field(default_factory=dict)
    battery: Battery | None = None
    repeat: "Schedule | None" = None
    turn_rate: float | None = None

    kind: ClassVar[str] = "service"

    @cached_property
    def guards(self) -> tuple[str, ...]:
        """The names of the guards, such as doors, that the steps depend on."""
        return tuple(dict.fromkeys(step.guard for step in self.steps.values() if step.guard))

    @cached_property
    def labelled(self) -> dict[str, list[str]]:
        """The nodes at which each name and label holds."""
        nodes = defaultdict[str, list[str]](list, {name: [] for name in self.areas})
        for name, node in self.graph.nodes.items():
            for label in dict.fromkeys(node.labels if node.door else (name, *node.labels)):
                nodes[label].append(name)
        return dict(nodes)

    @cached_property
    def settings(self) -> dict[str, tuple[str, str]]:
        """The propositions `feature=value`, each with its feature and its value."""
        return {
            f"{name}={value}": (name, value) for name, values in self.features.items() for value in values
        }

    @cached_property
    def parsed_task(self) -> Task:
        """The task as a formula or a pattern. A long conjunction of goals is the pattern that it equals."""
        members = members_of(self.places if self.floor else self.graph.nodes)
        task = read_task(self.task, self.labelled.keys() | self.settings.keys(), members, with_jobs=True)
        found = None if isinstance(task, Pattern) else self._conjunction(task)
        return found.pattern if found and len(found.pattern.visit) > _MOST_LISTED else task

    @cached_property
    def has_next(self) -> bool:
        """Whether the task has an X, so that even a step that changes nothing can count."""
        task = self.parsed_task
        return isinstance(task, Formula) and any(part.op is Op.NEXT for part in task.walk())

    @cached_property
    def as_round(self) -> Pattern | None:
        """The pattern that has the task's successes and its progress, if there is one."""
        if isinstance(task := self.parsed_task, Pattern):
            return task
        return found.pattern if (found := self._conjunction(task)) and found.plain else None

    def _conjunction(self, formula: Formula) -> Conjunction | None:
        """Returns a formula as a pattern, unless a goal can hold at once with a name that comes before U."""
        if (found := as_conjunction(formula)) and found.has_until:
            goals, avoid = found.pattern.visit, found.pattern.avoid
            if any(name in self.areas or name in self.settings for name in (*goals, *avoid)):
                return None
            avoided = {node for name in avoid for node in self.labelled[name]}
            return None if any(avoided.intersection(self.labelled[name]) for name in goals) else found
        return found

    @cached_property
    def automaton(self) -> Automaton:
        """The task's automaton. That of a pattern lets the robot skip entries."""
        limit = MAX_PATTERN_STATES if self.method is Method.EXACT or self.has_state_limit else 2**_MOST_LISTED
        if isinstance(task := self.parsed_task, Pattern) and not is_listed_within(task, limit):
            return long_pattern_automaton(task)
        return automaton_of(task, with_skips=True)

    @cached_property
    def passes(self) -> "PathLabeller | None":
        """What the task reads part-way along moves; None if it reads nothing there."""
        return self._labeller if (self.areas or self.places) and self._labeller.zones else None

    @cached_property
    def _labeller(self) -> "PathLabeller":
        from cosafe.missions.path_labels import PathLabeller

        return PathLabeller(self.parsed_task, self.automaton, self.areas, self.places, self.node_radius)

    @cached_property
    def tracks(self) -> "GraphTrackReader":
        """The reader of the robot's measured tracks."""
        from cosafe.missions.graph_tracks import GraphTrackReader

        sees = self.floor.sees if self.floor else lambda *_: True
        return GraphTrackReader(self.graph, self._labeller, self.areas, self.node_radius, sees)

    @cached_property
    def asked(self) -> set[str]:
        """The nodes that the task speaks of."""
        return {node for name in self.automaton.propositions for node in self.labelled.get(name, ())}

    @cached_property
    def door_steps(self) -> dict[tuple[StepKind, str], Step]:
        """Each step that checks, opens or waits for a guard, under its kind and that guard."""
        return {(s.kind, s.guard): s for s in self.steps.values() if s.guard and s.kind is not StepKind.MOVE}

    @property
    def propositions(self) -> list[str]:
        """The names that the task uses, sorted."""
        return sorted(name for name in self.automaton.propositions if name not in EVENTS)

    def scene(self) -> Scene:
        """Returns the map with its areas, its doors and the robot's start."""
        named = {*(self.asked if len(self.asked) <= _MOST_NAMED else ()), self.start.node}
        if self.floor:
            scene = floor_scene(self.floor.occupancy, self.graph, named)
        else:
            scene = graph_scene(
                self.graph, {*named, *(self.places if len(self.places) <= _MOST_NAMED else ())}
            )
        unwanted = wanted_and_unwanted(self.parsed_task)[1]
        scene = scene.plus([*area_shapes(self.areas, unwanted), *door_shapes(self.doors)])
        return replace(scene, robots={"robot": start} if (start := scene.locate(self.start.place)) else {})

    def with_task(self, task: str | None) -> "ServiceMission":
        """Returns the same mission with another task, which is checked now. No task keeps this one."""
        mission = _with_task(self, task) if task and task != self.task else self
        _ = mission.automaton
        return mission

    @property
    def keeps_to_ways(self) -> bool:
        """Whether it matters which way a move takes, so that skills get its waypoints."""
        return bool(self.floor or self.areas or self.places)

    @property
    def driven_skills(self) -> list[str]:
        """The skills of moves that a driver serves: all but rides, and those with the user's servers."""
        moves = (step.skill for step in self.steps.values() if step.target and not step.is_ride)
        return [skill for skill in dict.fromkeys([NAVIGATE, *moves]) if skill not in self.skills]

    def is_passed_through(self, node: str) -> bool:
        """Says whether a robot need not stop at a node, since neither the task nor a step is about it."""
        return node not in self._stops

    @cached_property
    def _stops(self) -> set[str]:
        others = (
            step
            for step in self.steps.values()
            if step.kind is not StepKind.MOVE or step.skill in self.skills or step.is_ride
        )
        return self.asked.union(*(step.at for step in others))

    def place_at(self, point: Point, level: str = "") -> Place:
        """Returns the node at which a robot at this point is, or else the point.

        It keeps to the `level`, or else to the point's own floor, or else to that of the start.
        """
        if self.graph.has_floors:
            point = on_level(point, level or level_of(point) or self.graph.level_at(self.start.place))
        node = self.graph.node_at(point, self.node_radius, level)
        hidden = node and self.floor and not self.floor.sees(point, self.graph.points[node])
        return point if hidden or not node else node

    def first_known(self, *places: Place | None) -> Place:
        """Returns the first of these places that is on the map, or else the start."""
        known = (place for place in places if isinstance(place, tuple) or place in self.graph.nodes)
        return next(known, None) or self.start.place

    def labels(self, state: State) -> frozenset[str]:
        """Returns the propositions that hold in a state."""
        settings = (f"{name}={value}" for name, value in state.features.items())
        if not isinstance(point := state.place, str):
            return frozenset((*(name for name, area in self.areas.items() if area.holds(point)), *settings))
        node = self.graph.nodes.get(state.node)
        return frozenset((*((state.node, *node.labels) if node else ()), *settings))

    def way_driven(self, step: Step, end: Place, track: Way = ()) -> Way:
        """Returns the way of a move that has ended at a place. A measured `track` comes before the plan."""
        point = self.graph.points.get(end) if isinstance(end, str) else end
        if not step.waypoints or (end == step.target and not track):
            return step.waypoints
        start = step.waypoints[0]
        if not track and (point in (None, start) or len(step.waypoints) == 2):
            return (start, point) if point and point != start else ()
        from cosafe.maps.areas import way_along

        return way_along(step.waypoints, (start, *track, *([point] if point else [])))

    def passed(self, step: Step, effect: Effect, track: Way = (), end: Place | None = None) -> "Letters":
        """Returns what holds of the robot's place between the labels before a step and those after it."""
        if effect.event:
            return (frozenset((effect.event,)),)
        if not ((self.passes or track) and (end := end or effect.node)):
            return ()
        way, ends = self.way_driven(step, end, track), (step.at[0], State(end).node)
        if track:
            return self.tracks.along(way, step.waypoints, ends)
        return self._labeller.along(way, ends, levels_of((*step.waypoints, *way)))

    def word(self, passed: "Letters", after: State) -> list[frozenset[str]]:
        """Returns the labels that the task reads in one step. An event happens where the robot stands."""
        last = self.labels(after)
        features = last.intersection(self.settings) if passed else last
        return [*(names | (features if names.isdisjoint(EVENTS) else last) for names in passed), last]

    def timed(self, step: Step, state: State) -> Step:
        """Returns a step with the time that it takes from a state. To wait or to charge has no fixed time."""
        if step.kind is StepKind.CHARGE and self.battery:
            return replace(step, time=self.battery.charge_time * (1 - state.charge))
        if step.kind is StepKind.WAIT:
            return replace(step, time=state.shut.get(step.guard or "", Shut()).wait)
        return step

    def preceded(self, step: Step, state: State) -> Step:
        """Returns the wait that must come before a step, if there is one, or else the step."""
        must_wait = step.kind is StepKind.CHECK and state.shut.get(step.guard or "", Shut()).wait > 0
        return self.door_steps[StepKind.WAIT, step.guard or ""] if must_wait else step

    def is_possible(self, step: Step, state: State) -> bool:
        """Says whether a step can be taken in a state."""
        if state.node not in step.at or not step.needs.items() <= state.features.items():
            return False
        if not step.guard or step.kind is StepKind.MOVE:
            return not step.guard or bool(state.guards.get(step.guard))
        shut = state.shut.get(step.guard, Shut())
        if step.kind is StepKind.CHECK:
            return step.guard not in state.guards or (shut.checks > 0 and not shut.wait)
        return shut.may_open if step.kind is StepKind.OPEN else shut.checks > 0

    def after(self, state: State, step: Step, effect: Effect, seconds: float | None = None) -> State:
        """Returns the state after a step that ends with this effect, in its own time or in some seconds."""
        guards = {
            name: is_open
            for name, is_open in state.guards.items()
            if not is_open or name not in self.forgotten
        }
        if step.kind in (StepKind.CHECK, StepKind.OPEN) and step.guard and effect.name in (OPEN, CLOSED):
            guards[step.guard] = effect.name == OPEN
        after = State(effect.node or state.place, guards, {**state.features, **effect.features})
        if not (self.tries or self.battery):
            return after
        step = self.timed(step, state)
        step = step if seconds is None else replace(step, time=seconds)
        charge = max(state.charge - step.used / self.battery.capacity, 0.0) if self.battery else 1.0
        if step.kind is StepKind.CHARGE and effect.probability:
            charge = 1.0
        return replace(after, shut=self._shut_after(state, step, guards), charge=charge, drain=state.drain)

    def _shut_after(self, state: State, step: Step, guards: Mapping[str, bool]) -> dict[str, Shut]:
        # Sums of times are rounded, and no robot waits for that.
        shut = {
            name: replace(each, wait=each.wait - step.time if each.wait > step.time + 1e-6 else 0.0)
            for name, each in state.shut.items()
        }
        if (name := step.guard) in self.tries and name and guards.get(name) is False:
            first, left = self.tries[name], shut.get(name, Shut())
            if step.kind is StepKind.CHECK:
                shut[name] = replace(left, checks=left.checks - 1, wait=first.wait) if name in shut else first
            elif step.kind is StepKind.OPEN:
                shut[name] = replace(left, may_open=False)
            elif step.kind is StepKind.WAIT:
                shut[name] = replace(left, wait=0.0)
        is_left = (name for name, each in shut.items() if each.checks > 0 or each.may_open)
        return {name: shut[name] for name in is_left if guards.get(name) is False}


# A node is asked about one goal several times, and the ways on a large floor take seconds to find.
@lru_cache(maxsize=4)
def _with_task(mission: ServiceMission, task: str) -> ServiceMission:
    from cosafe.missions.service.steps import with_steps_for_task  # It imports this module.

    return with_steps_for_task(replace(mission, task=task))
