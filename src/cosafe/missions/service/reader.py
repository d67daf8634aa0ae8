"""A `kind: service` document to a mission."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count

from pydantic import RootModel

from cosafe.errors import InputError, suggest
from cosafe.files.document import Document, Key
from cosafe.files.schema import validate
from cosafe.maps.formats.own_graph import ROUNDING, Coordinate, check_node
from cosafe.missions.service.bindings import check_bindings
from cosafe.missions.service.map_reader import read_graph
from cosafe.missions.service.mission import CLOSED, OPEN, Effect, Kind, Place, ServiceMission, State, Step
from cosafe.missions.service.moves import move_along, steps_from
from cosafe.missions.service.scenario import ServiceScenario
from cosafe.missions.service.schema import ActionSection, GuardSection, ServiceFile

DOOR_IS_OPEN = 0.9


def read_scenario(document: Document) -> ServiceScenario:
    return ServiceScenario(document.path, _Reader(document).mission())


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._file = validate(document, ServiceFile)
        self._graph, self._doors = read_graph(document, self._file)

    def mission(self) -> ServiceMission:
        file, document = self._file, self._document
        for name, feature in file.features.items():
            self._check_values({name: feature.initial}, ("features", name, "initial"))
        steps: dict[str, Step] = {}
        actions = (self._action(action, ("actions", index)) for index, action in enumerate(file.actions))
        for step in (*actions, *self._checks(), *self._moves()):
            names = (step.name if number == 1 else f"{step.name} ({number})" for number in count(1))
            name = next(name for name in names if name not in steps)
            steps[name] = replace(step, name=name)
        mission = ServiceMission(
            task=file.task,
            graph=self._graph,
            start=State(self._start(), features={name: part.initial for name, part in file.features.items()}),
            steps=steps,
            features={name: tuple(dict.fromkeys(part.values)) for name, part in file.features.items()},
            forgotten=frozenset(name for name, guard in file.guards.items() if guard.forget),
            skills=file.skills,
            speed=file.speed,
            node_radius=file.node_radius,
            slack=file.slack,
            max_steps=file.max_steps,
            max_states=file.max_states,
            negotiation=file.negotiation,
        )
        file.negotiation.check(mission.labelled.keys() | mission.settings.keys(), document)
        for name in sorted(mission.labelled.keys() & mission.settings.keys()):
            raise document.error(("features",), f"'{name}' is also the name or label of a node")
        check_bindings(mission, document)
        try:
            mission.with_task(None)
        except InputError as error:
            raise document.error(("task",), error.cause) from None
        self._warn_of_places_out_of_reach(mission)
        return mission

    def _start(self) -> Place:
        start, document = self._file.start, self._document
        if isinstance(start, str):
            check_node(start, self._graph.nodes, document, ("start",))
            return start
        if not isinstance(start, list) or len(start) not in (2, 3):
            raise document.error(("start",), "must be a node's name, or a point [x, y]")
        x, y, *_ = validate(document, RootModel[list[Coordinate]], ("start",)).root
        if not self._graph.points:
            raise document.error(("start",), "is a point, but no node has a pose")
        if len({node.level for node in self._graph.nodes.values()}) > 1:
            raise document.error(("start",), "the map has several levels, so name a node")
        return self._graph.node_at((x, y), self._file.node_radius) or (x, y)

    def _moves(self) -> Iterator[Step]:
        for edge in self._graph.edges:
            time, length = edge.time, self._graph.length(edge)
            if time is None and length is None:
                bare = edge.target if self._graph.nodes[edge.source].pose else edge.source
                cause = (
                    f"the edge from '{edge.source}' to '{edge.target}' needs a 'time', or '{bare}' a 'pose'"
                )
                raise self._document.error(("map", "nodes", bare), cause)
            yield move_along(
                edge, (length or 0.0) / (edge.speed or self._file.speed) if time is None else time
            )

    def _checks(self) -> Iterator[Step]:
        document, origins = self._document, dict[str, list[str]]()
        for edge in self._graph.edges:
            if edge.guard:
                origins.setdefault(edge.guard, []).append(edge.source)
        for name in (name for name in self._file.guards if name not in origins):
            document.warn(("guards", name), "no edge has this guard." + suggest(name, origins))
        for name, nodes in origins.items():
            guard = self._file.guards.get(name, GuardSection())
            if guard.p is None and name not in self._doors:
                raise document.error(("guards", name), "the key 'p' is missing")
            if guard.p is None:
                cause = f"the door '{name}' is taken to be open with p {DOOR_IS_OPEN}."
                document.warn(("map",), f"{cause} Set its 'p' under 'guards'.")
            p = DOOR_IS_OPEN if guard.p is None else guard.p
            effects = Effect(OPEN, p), Effect(CLOSED, 1 - p)
            at = tuple(dict.fromkeys(nodes))
            yield Step(f"check {name}", Kind.CHECK, guard.skill, at, guard.time, effects, guard=name)

    def _action(self, action: ActionSection, key: Key) -> Step:
        document = self._document
        for index, node in enumerate(action.at or ()):
            check_node(node, self._graph.nodes, document, (*key, "at", index))
        self._check_values(action.pre, (*key, "pre"))
        total = sum(outcome.p for outcome in action.outcomes)
        if abs(total - 1) > ROUNDING:
            remedy = (
                f"Add an outcome with p: {1 - total:.7g}." if total < 1 else f"Take {total - 1:.7g} away."
            )
            raise document.error((*key, "outcomes"), f"their 'p' add up to {total:.7g}, not to 1. {remedy}")
        effects: dict[str, Effect] = {}
        for index, outcome in enumerate(action.outcomes):
            self._check_values(outcome.sets, (*key, "outcomes", index, "set"))
            name = outcome.name or str(index)
            if name in effects:
                raise document.error((*key, "outcomes", index), f"another outcome is named '{name}'")
            effects[name] = Effect(name, outcome.p / total, features=outcome.sets)
        at = tuple(dict.fromkeys(self._graph.nodes if action.at is None else action.at))
        skill = action.skill or action.name
        return Step(
            action.name,
            Kind.ACTION,
            skill,
            at,
            action.time,
            tuple(effects.values()),
            None,
            None,
            action.pre,
            action.arguments,
        )

    def _check_values(self, values: Mapping[str, str], key: Key) -> None:
        features = self._file.features
        for name, value in values.items():
            at = key if key[-1] == "initial" else (*key, name)
            if name not in features:
                raise self._document.error(at, f"there is no feature '{name}'." + suggest(name, features))
            if value not in features[name].values:
                cause = f"'{value}' is not among the values of '{name}': {', '.join(features[name].values)}"
                raise self._document.error(at, cause)

    def _warn_of_places_out_of_reach(self, mission: ServiceMission) -> None:
        leads_to: dict[str, set[str]] = {}
        for step in steps_from(mission, mission.start.place).values():
            if step.kind is Kind.MOVE:
                leads_to.setdefault(step.at[0], set()).update(effect.node or "" for effect in step.effects)
        reached, frontier = {mission.start.node}, [mission.start.node]
        while frontier:
            frontier += leads_to.get(frontier.pop(), set()) - reached
            reached.update(frontier)
        for name in mission.automaton.propositions:
            if name in mission.labelled and reached.isdisjoint(mission.labelled[name]):
                self._document.warn(("task",), f"no way leads from the start to '{name}'")
        if mission.automaton.accepting is None:
            self._document.warn(("task",), "can never be satisfied")
