"""Why a service mission's task cannot be met."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from cosafe.logic.hazards import standing_hazards
from cosafe.logic.parser import prism_hint
from cosafe.logic.patterns import Pattern
from cosafe.logic.wording import listed
from cosafe.missions.service.mission import OPEN, Effect, ServiceMission, State, Step, StepKind
from cosafe.missions.service.moves import steps_from
from cosafe.missions.tasks import wanted_and_unwanted

_MOST_NAMED = 5


def why_impossible(mission: ServiceMission, start: State | None = None, is_proved: bool = True) -> str:
    """Returns the cause of a probability of 0 from a state, which by default is the mission's start.

    Unless it `is_proved`, the probability is that of a sample.
    """
    start, automaton = start or mission.start, mission.automaton
    if automaton.accepting is None:
        return "the task contradicts itself, so nothing can satisfy it"
    if automaton.run([mission.labels(start)]) == automaton.rejecting:
        return f"the task {violated_at(mission, start)}"
    if causes := list(obstacles(mission, start)):
        return "; ".join(causes[:_MOST_NAMED]) + f"; and {len(causes) - _MOST_NAMED} more" * (
            len(causes) > _MOST_NAMED
        )
    if not is_proved:
        return "no simulated run has met the whole task, so the chance is too small to measure"
    battery = "The battery may not last, or the" if mission.battery else "The"
    return (
        f"each goal can be reached, but no run does all that the task asks. {battery} order, one-way edges "
        "or names that never hold together may rule it out. `cosafe negotiate` shows what would work."
    )


def violated_at(mission: ServiceMission, start: State) -> str:
    """Returns the end of a sentence about a task that the labels of its start violate."""
    held = [f"'{name}'" for name in mission.propositions if name in mission.labels(start)]
    words = f"is violated where the robot starts, at which {listed(held) or 'none of its names'} holds"
    task = mission.parsed_task
    return words + ("" if isinstance(task, Pattern) else prism_hint(task, mission.task))


def obstacles(mission: ServiceMission, start: State) -> Iterator[str]:
    """Yields what stands in the way of each name that the task wants, taken by itself."""
    task, steps = mission.parsed_task, list(steps_from(mission, start.place).values())
    hazards = () if isinstance(task, Pattern) else standing_hazards(mission.automaton).items()
    avoided = {*task.avoid} if isinstance(task, Pattern) else {name for name, bad in hazards if bad}
    openable = {
        s.guard for s in steps if any(e.name == OPEN and e.probability for e in s.effects) and s.guard
    }
    shut = {*mission.guards} - openable

    def is_clear(step: Step, effect: Effect) -> bool:
        held = mission.word(mission.passed(step, effect), State(effect.node or step.at[0]))
        return avoided.isdisjoint(name for labels in held for name in labels)

    anyhow = _reached(mission, start, steps, lambda *_: True)
    doors_allow = _reached(mission, start, steps, lambda step, _: step.guard not in shut)
    allowed = _reached(
        mission, start, steps, lambda step, effect: step.guard not in shut and is_clear(step, effect)
    )
    for name in (name for name in wanted_and_unwanted(task)[0] if name not in allowed):
        if name in mission.settings and name not in anyhow:
            yield f"no action that the robot can take makes '{name}' hold"
        elif name not in anyhow:
            yield f"no way leads from the start to '{name}'"
        elif name not in doors_allow:
            doors = [f"'{guard}'" for guard in sorted(shut)]
            yield f"every way to '{name}' needs a door that is never open: {listed(doors[:_MOST_NAMED])}"
        else:
            ground = [f"'{each}'" for each in sorted(avoided)]
            yield f"every way to '{name}' enters what the task avoids: {listed(ground)}"


def effects_in_reach(
    start: str, steps: list[Step], allows: Callable[[Step, Effect], bool] = lambda *_: True
) -> Iterator[tuple[Step, Effect]]:
    """Yields the allowed effects of the steps at a node, and at every node that such effects lead to."""
    at: dict[str, list[Step]] = defaultdict(list)
    for step in steps:
        for node in step.at:
            at[node].append(step)
    stood, frontier = {start}, [start]
    while frontier:
        for step in at[frontier.pop()]:
            for effect in (effect for effect in step.effects if allows(step, effect)):
                yield step, effect
                if effect.node and effect.node not in stood:
                    stood.add(effect.node)
                    frontier.append(effect.node)


def _reached(
    mission: ServiceMission, start: State, steps: list[Step], allows: Callable[[Step, Effect], bool]
) -> set[str]:
    """Returns the names that can come to hold by allowed moves, and by any actions where those lead."""
    names, stood = set(mission.labels(start)), {start.node}
    for step, effect in effects_in_reach(
        start.node, steps, lambda step, e: bool(e.node and e.probability) and allows(step, e)
    ):
        names.update(*mission.word(mission.passed(step, effect), State(node := effect.node or "")))
        stood.add(node)
    actions = [step for step in steps if step.kind is StepKind.ACTION and not stood.isdisjoint(step.at)]
    while True:
        possible = (
            step for step in actions if all(f"{key}={value}" in names for key, value in step.needs.items())
        )
        effects = (effect for step in possible for effect in step.effects if effect.probability)
        if not (
            new := {f"{key}={value}" for effect in effects for key, value in effect.features.items()} - names
        ):
            return names
        names |= new
