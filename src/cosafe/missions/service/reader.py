"""Reads a `kind: service` document into a mission."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from cosafe.errors import suggest
from cosafe.files.document import Document, Key
from cosafe.files.schema import validate
from cosafe.maps.formats.own_graph import ROUNDING, check_node
from cosafe.missions.service.battery_checks import check_battery
from cosafe.missions.service.bindings import check_bindings
from cosafe.missions.service.duty_reader import further_door_steps, with_duty
from cosafe.missions.service.map_reader import read_site
from cosafe.missions.service.mission import CLOSED, OPEN, Effect, ServiceMission, State, Step, StepKind
from cosafe.missions.service.moves import by_name, move_along
from cosafe.missions.service.period import check_period
from cosafe.missions.service.reach import check_reach
from cosafe.missions.service.scenario import ServiceScenario
from cosafe.missions.service.schema import ActionSection, GuardSection, ServiceFile
from cosafe.missions.service.start_reader import read_start
from cosafe.missions.service.steps import with_steps_for_task
from cosafe.missions.service.turns import with_turns
from cosafe.missions.tasks import task_errors

DOOR_IS_OPEN = 0.9


def read_scenario(document: Document) -> ServiceScenario:
    """Returns the scenario of a document. Raises InputError, and leaves warnings with the document."""
    reader = _Reader(document)
    mission = reader.mission()
    return ServiceScenario(document.path, mission, closed=reader.closed(mission))


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._file = validate(document, ServiceFile)
        self._site = read_site(document, self._file)
        self._graph = self._site.graph

    def mission(self) -> ServiceMission:
        file, document = self._file, self._document
        for name, feature in file.features.items():
            self._check_values({name: feature.initial}, ("features", name, "initial"))
        actions = (self._action(action, ("actions", index)) for index, action in enumerate(file.actions))
        moves = with_turns(
            self._moves(), file.turn_rate, [edge.time is not None for edge in self._graph.edges]
        )
        steps = by_name((*actions, *self._checks(), *moves))
        mission = ServiceMission(
            task=file.task,
            graph=self._graph,
            start=State(
                read_start(self._site, file, document),
                features={name: part.initial for name, part in file.features.items()},
            ),
            steps=steps,
            features={name: tuple(dict.fromkeys(part.values)) for name, part in file.features.items()},
            forgotten=frozenset(name for name, guard in file.guards.items() if guard.forget),
            skills=file.skills,
            speed=file.speed,
            turn_rate=file.turn_rate,
            node_radius=file.node_radius,
            slack=file.slack,
            max_steps=file.max_steps,
            max_states=file.max_states,
            negotiation=file.negotiation,
            places={name: self._graph.nodes[name] for name in file.places},
            areas=self._site.areas,
            doors=self._site.doors,
            floor=self._site.floor,
            has_state_limit="max_states" in file.model_fields_set,
        )
        file.negotiation.check(mission.labelled.keys() | mission.settings.keys(), document)
        for name in sorted(mission.labelled.keys() & mission.settings.keys()):
            raise document.error(("features",), f"'{name}' is also the name or label of a node")
        if not isinstance(mission.start.place, str):
            mission = replace(
                mission, start=replace(mission.start, place=mission.place_at(mission.start.place))
            )
        mission = with_duty(mission, file, document)
        with task_errors(document):
            mission = with_steps_for_task(mission)
        check_bindings(mission, document)
        check_reach(mission, document)
        if mission.battery:
            check_battery(mission, mission.battery, document)
        check_period(mission, document)
        return mission

    def closed(self, mission: ServiceMission) -> frozenset[str] | None:
        if not (world := self._file.world):
            return None
        for index, name in enumerate(world.closed):
            if name not in mission.guards:
                cause = f"there is no guard '{name}'." + suggest(name, mission.guards)
                raise self._document.error(("world", "closed", index), cause)
        return frozenset(world.closed)

    def _moves(self) -> Iterator[Step]:
        for edge in self._graph.edges:
            time, length = edge.time, self._graph.length(edge)
            if time is None and length is None:
                bare = edge.target if self._graph.nodes[edge.source].pose else edge.source
                cause = (
                    f"the edge from '{edge.source}' to '{edge.target}' needs a 'time', or '{bare}' a 'pose'"
                )
                raise self._document.error(("map", "nodes", bare), cause)
            time = (length or 0.0) / edge.speed_of(self._file.speed) if time is None else time
            yield move_along(edge, time, self._graph)

    def _checks(self) -> Iterator[Step]:
        document, origins = self._document, {door: list[str]() for door in self._site.doors}
        for edge in self._graph.edges:
            if edge.guard:
                origins.setdefault(edge.guard, []).append(edge.source)
        for name in (name for name in self._file.guards if name not in origins):
            document.warn(("guards", name), "no edge has this guard." + suggest(name, origins))
        for name, nodes in origins.items():
            guard = self._file.guards.get(name, GuardSection())
            if guard.p is None and name not in self._site.marked_doors:
                raise document.error(("guards", name), "the key 'p' is missing")
            if guard.p is None:
                cause = f"the door '{name}' is taken to be open with p {DOOR_IS_OPEN}."
                document.warn(("map",), f"{cause} Set its 'p' under 'guards'.")
            p = DOOR_IS_OPEN if guard.p is None else guard.p
            effects = Effect(OPEN, p), Effect(CLOSED, 1 - p)
            at = tuple(dict.fromkeys(nodes))
            check = Step(f"check {name}", StepKind.CHECK, guard.skill, at, guard.time, effects, guard=name)
            yield replace(check, energy=guard.energy)
            yield from further_door_steps(check, guard)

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
            StepKind.ACTION,
            skill,
            at,
            action.time,
            tuple(effects.values()),
            None,
            None,
            action.pre,
            action.arguments,
            energy=action.energy,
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
