"""The link between a service mission and experience: steps become observations, and forecasts steps."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cosafe.arrays import Floats
from cosafe.learning import history
from cosafe.learning.experience import Experience
from cosafe.learning.history import Forecast, Observation, Subject, ended_at, node_of
from cosafe.learning.store import Store
from cosafe.logic.wording import listed
from cosafe.missions.protocol import Act, Observer
from cosafe.missions.service.messages import StepCall, StepResult
from cosafe.missions.service.mission import BETWEEN, GOT_STUCK, STUCK, Effect, ServiceMission, Step, StepKind
from cosafe.robots.names import ARRIVED, FAILED

# Their times depend on the state in which they are taken.
_UNLEARNED = StepKind.WAIT, StepKind.CHARGE


def subject_of(step: Step) -> Subject:
    """Returns the edge, guard or action under which a step's history is stored."""
    if step.kind is StepKind.MOVE:
        return Subject("edge", step.at[0], step.target or "")
    return (
        Subject("guard", step.guard)
        if step.kind is StepKind.CHECK and step.guard
        else Subject("action", step.name)
    )


def _move_outcome(step: Step, node: str | None) -> str:
    return {step.target: history.ARRIVED, STUCK: history.STUCK}.get(node) or ended_at(node or "")


def prior_forecast(step: Step) -> Forecast:
    """Returns the chances and the time that the mission gives a step, as a forecast."""
    moves = step.kind is StepKind.MOVE
    chances = {
        _move_outcome(step, effect.node) if moves else effect.name: effect.probability
        for effect in step.effects
    }
    return Forecast(chances, step.time, "the mission's own")


def priors(mission: ServiceMission) -> dict[Subject, Forecast]:
    """Returns the mission's own forecast for each edge, guard and action."""
    steps = [step for step in mission.steps.values() if step.kind not in _UNLEARNED]
    return {subject_of(step): prior_forecast(step) for step in reversed(steps)}


def informed(mission: ServiceMission, experience: Experience, moment: float) -> ServiceMission:
    """Returns the mission with the chances and times for that moment.

    A step with no history keeps its own.
    """
    models = experience.models(priors(mission))
    steps = {
        name: _with(mission, step, model(moment)) if (model := models.get(subject_of(step))) else step
        for name, step in mission.steps.items()
    }
    return replace(mission, steps=steps) if models else mission


def tried_edges(experience: Experience) -> frozenset[tuple[str, str]]:
    """Returns the source and the target of each edge that has been observed."""
    return frozenset((each.name, each.target) for each in experience.store.counts() if each.kind == "edge")


def stuck_warnings(mission: ServiceMission, experience: Experience, moment: float) -> list[str]:
    """Returns a warning if failures count as stuck for good only because nothing says how they ended."""
    forecasts = (
        (s, model(moment)) for s, model in experience.models(priors(mission)).items() if s.kind == "edge"
    )
    edges = [
        f"'{edge}'"
        for edge, forecast in forecasts
        if forecast.outcomes.get(history.MISSED)
        and _ends(mission, edge.target, forecast).keys() <= {edge.target}
    ]
    named = listed([*edges[:5], *[f"{len(edges) - 5} more"] * (len(edges) > 5)]) if edges else ""
    cause = f"no later try follows a failure on {named}, so that counts as stuck for good"
    return [f"{experience.store.path}: {cause}. Say how it ended in the log's column 'outcome'."] * bool(
        edges
    )


def _with(mission: ServiceMission, step: Step, forecast: Forecast) -> Step:
    chances, usual = forecast.outcomes, step.time if forecast.time is None else forecast.time
    if step.kind is StepKind.MOVE:
        effects = _move_effects(mission, step, forecast, usual)
    else:
        effects = [replace(effect, probability=chances.get(effect.name, 0.0)) for effect in step.effects]
        if (
            step.kind is StepKind.ACTION
            and chances.get(FAILED)
            and all(effect.name != FAILED for effect in effects)
        ):
            effects.append(Effect(FAILED, chances[FAILED]))
        effects = [replace(effect, time=forecast.times.get(effect.name, usual)) for effect in effects]
    # Outcomes that the mission no longer has are left out.
    if not (total := sum(effect.probability for effect in effects)):
        return replace(step, time=usual)
    mean = (
        sum(effect.probability * (effect.time or 0.0) for effect in effects) / total
        if forecast.times
        else usual
    )
    # The counters of a battery and of waits take each step at its mean time.
    keeps_times = forecast.times and step.kind is StepKind.MOVE and not (mission.battery or mission.tries)
    scaled = (
        replace(e, probability=e.probability / total, time=e.time if keeps_times else None) for e in effects
    )
    return replace(step, effects=tuple(scaled), time=mean)


def _ends(mission: ServiceMission, target: str | None, forecast: Forecast) -> dict[str, list[str]]:
    """Returns each node of the mission at which a move may end, or STUCK, with the outcomes that mean it."""
    named, ends = {history.ARRIVED: target, history.STUCK: STUCK}, dict[str, list[str]]()
    for outcome in (outcome for outcome, chance in forecast.outcomes.items() if chance):
        if (node := named.get(outcome) or node_of(outcome)) and (
            node == STUCK or node in mission.graph.nodes
        ):
            ends.setdefault(node, []).append(outcome)
    return ends


def _move_effects(mission: ServiceMission, step: Step, forecast: Forecast, usual: float) -> list[Effect]:
    """Returns a move's effects, each with its chance and its time.

    A miss of no known kind is shared among the known kinds. If there are none, it is taken to be for good.
    """

    def chance_and_seconds(outcomes: Iterable[str]) -> Floats:
        pairs = [(forecast.outcomes[name], forecast.times.get(name, usual)) for name in outcomes]
        return np.array([sum(p for p, _ in pairs), sum(p * seconds for p, seconds in pairs)], float)

    ends = _ends(mission, step.target, forecast)
    sums = {node: chance_and_seconds(outcomes) for node, outcomes in ends.items()}
    unplaced = chance_and_seconds(set(forecast.outcomes).difference(*ends.values()))
    misses = {node: float(each[0]) for node, each in sums.items() if node != step.target} or {STUCK: 1.0}
    for node, chance in misses.items() if unplaced[0] > 1e-12 else ():
        sums[node] = sums.get(node, 0.0) + unplaced * chance / sum(misses.values())
    return [
        Effect(GOT_STUCK if node == STUCK else ARRIVED, float(p), node, time=float(seconds / p))
        for node, (p, seconds) in sums.items()
    ]


class Recorder(Observer):
    """Writes each step of a run to a store.

    In a simulation, the clock is read once and steps add their time.
    """

    def __init__(self, store: Store, clock: Callable[[], float], simulated: bool) -> None:
        self._store = store
        self._clock = clock
        self._simulated = clock() if simulated else None
        store.add(())  # A store that cannot be written shows before the robot moves.

    def on_step(self, act: Act[Any], results: Sequence[Any]) -> None:
        """Stores the step that has just ended."""
        self.add(act.calls[0], results[0])

    def add(self, call: StepCall, result: StepResult) -> None:
        """Stores one step as an observation, unless it began between nodes."""
        step, outcome = call.what, result.outcome
        began = self._clock() - result.time if self._simulated is None else self._simulated
        if self._simulated is not None:
            self._simulated += result.time
        if step.kind is StepKind.MOVE:
            # A robot that stops between nodes can try again, as one that stays at the source can.
            usual = {ARRIVED: step.target, GOT_STUCK: STUCK}.get(outcome, call.source)
            outcome = _move_outcome(
                step, result.place if isinstance(result.place, str) and outcome != GOT_STUCK else usual
            )
        if call.source != BETWEEN and step.kind not in _UNLEARNED:
            self._store.add(
                [Observation(subject_of(step), began, outcome, result.time)], self._simulated is not None
            )
