"""Keeps track of a service mission as it runs, and asks the synthesizer for each step."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, Protocol

from cosafe.arrays import Floats
from cosafe.errors import Fault
from cosafe.logic.pattern_automaton import FINISH, SKIP
from cosafe.logic.wording import listed
from cosafe.maps.graph import Way, joined
from cosafe.maps.levels import on_level
from cosafe.missions.protocol import Act, Outcome, Progress, Stop, Track
from cosafe.missions.service.gauge import Gauge
from cosafe.missions.service.messages import NextStep, PlannerState, StepCall, StepResult, after_step
from cosafe.missions.service.mission import STUCK, Effect, Labels, ServiceMission, State, Step, StepKind
from cosafe.missions.service.moves import steps_from
from cosafe.missions.service.reasons import obstacles, violated_at, why_impossible
from cosafe.missions.tasks import entries_done
from cosafe.missions.tracks import LossCheck, Positions, flat, losing_labels
from cosafe.robots.names import FAILED

# A step is given up when the model gives its run of setbacks less than this chance. A setback that the model
# does not foresee at all counts for a third of the way there.
_GIVE_UP_BELOW = 1e-9
_UNFORESEEN = 0.999e-3


class Synthesizer(Protocol):
    """The source of the policy's steps, in this process or behind a ROS service."""

    def advise(self, situation: PlannerState) -> NextStep:
        """Returns the policy's next step in this state."""


class ServicePlanner:
    """The planner that follows the robot's state and the task's stage, and gives up failing steps.

    With the `word` of an earlier planner, it goes on with what that one had done.
    """

    def __init__(
        self, mission: ServiceMission, adviser: Synthesizer, start: State | None = None, word: Labels = ()
    ) -> None:
        self.state = self._start = start or mission.start
        self._mission = mission
        self._synthesizer = adviser
        self._word = [*word] or [mission.labels(self.state)]
        self._stage = mission.automaton.run(self._word)
        self._gauge = Gauge(self.state)
        self._path = [self.state.node]
        point = mission.graph.points.get(place) if isinstance(place := self.state.place, str) else place
        self._ways: list[Way] = [(point,)] if point else []
        self._skips = 0
        self._taken: list[str] = []
        self._time = 0.0
        self._causes: dict[str, str] = {}
        self._setback_likelihood: dict[str, float] = defaultdict(lambda: 1.0)

    @property
    def mission(self) -> ServiceMission:
        """The mission that is being run, with its task's graph and steps."""
        return self._mission

    @property
    def word(self) -> Labels:
        """The labels that have moved the task on so far."""
        return tuple(self._word)

    @property
    def time(self) -> float:
        """The seconds that the steps have taken so far."""
        return self._time

    def follow(self, mission: ServiceMission) -> None:
        """Goes on with a mission file that has changed. The task and its progress stay."""
        self._mission = mission.with_task(self._mission.task)
        self.state = replace(self.state, features={**mission.start.features, **self.state.features})

    def decide(self) -> Act[StepCall] | Stop:
        """Returns the policy's next step as a call, or the end of the run."""
        mission, automaton, steps = self._mission, self._mission.automaton, len(self._taken)
        without = frozenset(
            name for name, chance in self._setback_likelihood.items() if chance < _GIVE_UP_BELOW
        )
        planner_state = PlannerState(mission.task, steps, self.state, tuple(self._word), without)
        next_step = self._synthesizer.advise(planner_state)
        while next_step.step in (SKIP, FINISH) and self._decided(next_step.step):
            next_step = self._synthesizer.advise(replace(planner_state, word=tuple(self._word)))
        if self._stage == automaton.accepting:
            return Stop(Outcome.SATISFIED, "the task is met")
        if self._stage == automaton.rejecting:
            return Stop(
                Outcome.VIOLATED, "the task " + ("is violated" if steps else violated_at(mission, self.state))
            )
        if next_step.step is None:
            return Stop(Outcome.PARTIAL, self._why_not(without))
        if steps >= mission.max_steps:
            return Stop(Outcome.TIMEOUT, f"the limit of {mission.max_steps} steps is reached")
        if not (step := steps_from(mission, self.state.place).get(next_step.step)):
            raise Fault(
                f"the synthesizer names the step '{next_step.step}'. Give every node the same mission."
            )
        step = mission.timed(step, self.state)
        outlook = (
            (None, None)
            if math.isnan(next_step.probability)
            else (next_step.probability, next_step.time_left)
        )
        progress = Progress(self.state.node, steps, 0.0, *outlook)
        return Act((StepCall(step, self.state.node, steps + 1, self._skips),), progress, step.time)

    def observe(self, calls: Sequence[StepCall], results: Sequence[StepResult]) -> None:
        """Updates the robot's state and the task's stage with a step's outcome."""
        mission, step, result, before = self._mission, calls[0].what, results[0], self.state
        effect, after = after_step(mission, before, step, result)
        for _ in range(calls[0].skips - self._skips):
            self._decided(SKIP)
        self._skips, self.state = 0, self._gauge.read(mission, step, before, after)
        if step.kind is StepKind.MOVE:
            if self.state.node in mission.graph.nodes:
                self._path.append(self.state.node)
            self._ways.append(mission.way_driven(step, self.state.place, result.trace))
        self._weigh_setback(step, before, effect)
        if result.outcome == FAILED and result.message:
            self._causes[step.name] = f": {result.message}"
        self._taken.append(step.name)
        self._time += result.time
        if step.kind is not StepKind.WAIT:
            self._read(mission.word(mission.passed(step, effect, result.trace, self.state.place), self.state))

    def _read(self, word: Iterable[frozenset[str]]) -> None:
        for labels in word:
            if (stage := self._mission.automaton.step(self._stage, labels)) != self._stage:
                self._stage = stage
                self._word.append(labels)

    def _decided(self, event: str) -> bool:
        """Skips an entry or finishes. Returns whether that has changed the task's stage."""
        stage = self._stage
        self._read([self._mission.labels(self.state) | {event}])
        self._skips += event == SKIP
        return self._stage != stage

    def loss_check(self, step: Step) -> LossCheck:
        """Returns the check of the robot's track during a step that starts now."""
        mission, stage, state = self._mission, self._stage, self.state

        def check(track: Positions, ahead: Positions) -> str:
            way = mission.way_driven(step, STUCK, flat(track)) if step.waypoints else flat(track)
            passed = mission.tracks.along(
                flat(way, ahead), step.waypoints, (state.node, step.target or state.node)
            )
            return losing_labels(mission.automaton, stage, mission.word(passed, state)[:-1])

        return check

    def recalled_call(self, record: Mapping[str, Any]) -> StepCall:
        """Returns the call of a journal's record."""
        if not (step := steps_from(self._mission, self.state.place).get(record["name"])):
            raise Fault(f"the journal has the step '{record['name']}', which the mission no longer has")
        return StepCall(
            self._mission.timed(step, self.state), record["source"], record["step"], record.get("skips", 0)
        )

    def recalled_result(self, record: Mapping[str, Any]) -> StepResult:
        """Returns the result of a journal's record."""
        place = record["place"]
        return StepResult(
            record["outcome"],
            on_level(place, record.get("level", "")) if isinstance(place, list) else place,
            record["time"],
            record.get("message", ""),
            trace=tuple((x, y) for x, y in record.get("trace", ())),
            charge=record.get("charge"),
        )

    def track(self) -> Track:
        """Returns the nodes, the steps and the time so far."""
        extras = {"time": self._time, "actions": tuple(self._taken), "waypoints": joined(self._ways)}
        extras |= {"lowest_charge": self._gauge.lowest} if self._mission.battery else {}
        return Track(
            len(self._taken), tuple(self._path), extras | entries_done(self._mission.automaton, self._word)
        )

    def beliefs(self) -> dict[str, Floats]:
        """Returns no layers, since this kind keeps no belief map."""
        return {}

    def _weigh_setback(self, step: Step, before: State, effect: Effect) -> None:
        """Updates the likelihood of a step's run of setbacks, which a success ends.

        A setback is a move that misses its target, or another step that changes nothing.
        """

        def is_setback(after: State) -> bool:
            if step.kind is StepKind.MOVE:
                return after.place != step.target
            if step.kind in (StepKind.WAIT, StepKind.CHARGE):
                return after is self.state and not effect.probability
            return step.guard not in after.guards if step.guard else after.features == before.features

        if effect.event or not is_setback(self.state):
            self._setback_likelihood.pop(step.name, None)
            return
        foreseen = [
            (each.probability, self._mission.after(before, step, each))
            for each in step.effects
            if not each.event
        ]
        now = self.state.place, self.state.guards, self.state.features
        expected = any(
            chance and (after.place, after.guards, after.features) == now for chance, after in foreseen
        )
        chance = sum(chance for chance, after in foreseen if is_setback(after))
        self._setback_likelihood[step.name] *= max(chance, _UNFORESEEN) if expected else _UNFORESEEN

    def _why_not(self, without: frozenset[str]) -> str:
        reasons = [f"{name} is closed" for name, is_open in self.state.guards.items() if not is_open]
        reasons += [f"'{name}' keeps failing{self._causes.get(name, '')}" for name in sorted(without)]
        if not (reasons or self._taken):
            reasons = [why_impossible(self._mission, self.state)]
        reasons = reasons or [*islice(obstacles(self._mission, self._start), 3)]
        reasons += ["the battery allows no more"] * bool(self._mission.battery and not reasons)
        if self.state.place == STUCK:
            reasons = [f"the robot got stuck on '{self._taken[-1]}'"]
        skipped = entries_done(self._mission.automaton, self._word).get("skipped")
        what = f"the robot has skipped {listed(skipped)}" if skipped else "no more progress is possible"
        return what + (f": {', '.join(reasons)}" if reasons else "")
