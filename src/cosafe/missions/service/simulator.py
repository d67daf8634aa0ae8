"""The built-in simulator of service missions: each step ends as its model says, and takes its time."""

import random
from collections.abc import Collection, Sequence

from cosafe.errors import Fault
from cosafe.logic.pattern_automaton import SKIP
from cosafe.missions.protocol import Verdict
from cosafe.missions.service.messages import StepCall, StepResult, after_step
from cosafe.missions.service.mission import CLOSED, OPEN, STUCK, Effect, ServiceMission, State, Step, StepKind


def draw(step: Step, chance: random.Random, closed: Collection[str] | None = None) -> Effect:
    """Returns how a step ends. If the `closed` guards are given, checks find those closed and no others."""
    if step.kind is StepKind.CHECK and closed is not None:
        return Effect(CLOSED if step.guard in closed else OPEN, 1.0)
    return chance.choices(step.effects, [effect.probability for effect in step.effects])[0]


def result_of(step: Step, effect: Effect) -> StepResult:
    """Returns what a skill reports when its step ends with this effect."""
    seconds = step.time if effect.time is None else effect.time
    return StepResult(effect.name, None if effect.node == STUCK else effect.node, seconds)


class ServiceSimulator:
    """The simulator that performs the skills and judges the run, on a state of its own from a `start`."""

    def __init__(
        self,
        mission: ServiceMission,
        seed: int,
        closed: Collection[str] | None = None,
        start: State | None = None,
    ) -> None:
        self._closed = closed
        self._mission = mission
        self._rng = random.Random(seed)
        self._state = start or mission.start
        self._stage = mission.automaton.run([mission.labels(self._state)])

    def perform(self, calls: Sequence[StepCall]) -> list[StepResult]:
        """Draws how the step ends."""
        step, effect = self._drawn(calls[0])
        after = self._mission.after(self._state, step, effect)
        self._advance(calls[0], self._mission.passed(step, effect), after)
        return [result_of(step, effect)]

    def replay(self, calls: Sequence[StepCall], results: Sequence[StepResult]) -> None:
        """Lets the step end as the journal says, whatever the draw."""
        step, _ = self._drawn(calls[0])
        effect, after = after_step(self._mission, self._state, step, results[0])
        self._advance(calls[0], self._mission.passed(step, effect, results[0].trace, after.place), after)

    def _drawn(self, call: StepCall) -> tuple[Step, Effect]:
        state, step = self._state, self._mission.steps.get(call.what.name, call.what)
        if not self._mission.is_possible(step, state):
            raise Fault(f"the step '{step.name}' is not possible at '{state.node}'")
        return self._mission.timed(step, state), draw(step, self._rng, self._closed)

    def _advance(self, call: StepCall, passed: tuple[frozenset[str], ...], after: State) -> None:
        mission = self._mission
        skips = [mission.labels(self._state) | {SKIP}] * call.skips if call.skips else ()
        for labels in (*skips, *(() if call.what.kind is StepKind.WAIT else mission.word(passed, after))):
            self._stage = mission.automaton.step(self._stage, labels)
        self._state = after

    def judge(self) -> Verdict:
        """Returns how the task stands after the simulated steps."""
        automaton = self._mission.automaton
        return Verdict(self._stage == automaton.accepting, self._stage == automaton.rejecting)
