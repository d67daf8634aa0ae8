"""A service mission: the robot's state, and every step that it can take."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Any, ClassVar

from cosafe.logic.automaton import Automaton
from cosafe.logic.task import parse_task
from cosafe.logic.translate import translate
from cosafe.maps.graph import Graph, Point
from cosafe.missions.scene import Scene, graph_scene
from cosafe.missions.service.schema import SkillSection
from cosafe.missions.terms import NegotiationSection

# Places that are no node. No node may be named so.
STUCK, BETWEEN = "(stuck)", "(between nodes)"

NAVIGATE = "navigate"
# How a skill can end. Any skill may have FAILED, which no model foresees; an action names its own outcomes.
ARRIVED, GOT_STUCK, OPEN, CLOSED, FAILED = "arrived", "stuck", "open", "closed", "failed"

Place = str | Point


class Kind(StrEnum):
    MOVE = "move"
    CHECK = "check"
    ACTION = "action"


@dataclass(frozen=True)
class Effect:
    """One way in which a step can end: at another `node`, or with some `features` set."""

    name: str
    probability: float
    node: str | None = None
    features: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Step:
    """Something to do at the nodes `at`. A move needs its `guard` open; a check finds out about it."""

    name: str
    kind: Kind
    skill: str
    at: tuple[str, ...]
    time: float
    effects: tuple[Effect, ...]
    target: str | None = None
    guard: str | None = None
    needs: Mapping[str, str] = field(default_factory=dict)
    arguments: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class State:
    """`place` is a node, STUCK, or a point between nodes. `guards` has those that are known: True if open."""

    place: Place
    guards: Mapping[str, bool] = field(default_factory=dict)
    features: Mapping[str, str] = field(default_factory=dict)

    @property
    def node(self) -> str:
        return self.place if isinstance(self.place, str) else BETWEEN


@dataclass(frozen=True, eq=False)
class ServiceMission:
    """`forgotten` guards stay open for one step only. `skills` are those with servers of the user's."""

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

    kind: ClassVar[str] = "service"

    @cached_property
    def guards(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(step.guard for step in self.steps.values() if step.guard))

    @cached_property
    def labelled(self) -> dict[str, list[str]]:
        """The nodes at which each name and label holds."""
        nodes = defaultdict(list)
        for name, node in self.graph.nodes.items():
            for label in dict.fromkeys((name, *node.labels)):
                nodes[label].append(name)
        return dict(nodes)

    @cached_property
    def settings(self) -> dict[str, tuple[str, str]]:
        """The propositions `feature=value`."""
        return {
            f"{name}={value}": (name, value) for name, values in self.features.items() for value in values
        }

    @cached_property
    def automaton(self) -> Automaton:
        return translate(parse_task(self.task, self.labelled.keys() | self.settings.keys()))

    @cached_property
    def asked(self) -> set[str]:
        """The nodes that the task speaks of."""
        return {node for name in self.automaton.propositions for node in self.labelled.get(name, ())}

    @property
    def propositions(self) -> list[str]:
        return sorted(self.automaton.propositions)

    def scene(self) -> Scene:
        scene = graph_scene(self.graph, {*self.asked, self.start.node})
        return replace(scene, robots={"robot": start} if (start := scene.locate(self.start.place)) else {})

    def with_task(self, task: str | None) -> "ServiceMission":
        """The same mission with another task, which is checked now. No task keeps this one."""
        mission = replace(self, task=task) if task and task != self.task else self
        _ = mission.automaton
        return mission

    def first_known(self, *places: Place | None) -> Place:
        """The first of these places that is on the map, or else the start."""
        known = (place for place in places if isinstance(place, tuple) or place in self.graph.nodes)
        return next(known, None) or self.start.place

    def labels(self, state: State) -> frozenset[str]:
        node = self.graph.nodes.get(state.node)
        settings = (f"{name}={value}" for name, value in state.features.items())
        return frozenset((*((state.node, *node.labels) if node else ()), *settings))

    def after(self, state: State, step: Step, effect: Effect) -> State:
        guards = {
            name: is_open
            for name, is_open in state.guards.items()
            if not is_open or name not in self.forgotten
        }
        if step.kind is Kind.CHECK and step.guard and effect.name in (OPEN, CLOSED):
            guards[step.guard] = effect.name == OPEN
        return State(effect.node or state.place, guards, {**state.features, **effect.features})
