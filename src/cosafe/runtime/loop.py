"""The one loop: a planner names skill calls, skills perform them, and the planner observes the results.

Commands come in by one queue, and observers are called at each step.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from cosafe.errors import CosafeError, Fault
from cosafe.missions.protocol import (
    Act,
    Cancelled,
    Observer,
    Outcome,
    OutcomeJudge,
    Planner,
    RunResult,
    Skills,
    Stop,
    Track,
    Verdict,
)
from cosafe.runtime.commands import Cancel, CommandQueue


def run_mission(
    planner: Planner[Any, Any],
    skills: Skills[Any, Any],
    judge: OutcomeJudge | None = None,
    *,
    observers: Sequence[Observer] = (),
    commands: CommandQueue | None = None,
    pending: Act[Any] | None = None,
    resumed: bool = False,
    conclude: Callable[[RunResult], RunResult] = lambda result: result,
) -> RunResult:
    """Runs a mission to its end. Without a judge's verdict, the robot's own claim is the outcome.

    The judge stops a run only for a violation. That the task is met is for the robot to find out.
    A `resumed` run has steps behind it, and may have one `pending`, which comes before any decision.
    `conclude` may add to the result before the observers get it.
    """
    verdict = None
    try:
        verdict = judge.judge() if judge and resumed and not pending else None
        while not (verdict and verdict.violated):
            if commands and not pending:
                commands.carry_out(planner)
            decision, pending = pending or planner.decide(), None
            if isinstance(decision, Stop):
                stop = decision
                break
            for observer in observers:
                observer.on_send(decision)
            results = skills.perform(decision.calls)
            planner.observe(decision.calls, results)
            for observer in observers:
                observer.on_step(decision, results)
            verdict = judge.judge() if judge else None
        else:
            stop = Stop(Outcome.VIOLATED, ": ".join(("the task is violated", *verdict.breaches[-1:])))
    except Cancelled:
        stop, verdict = Stop(Outcome.CANCELLED, "the run was cancelled"), None
    except CosafeError as error:
        stop, verdict = _after_fault(error, judge), None
    return _announced(conclude(_result(stop, verdict, planner.track())), observers)


def _result(stop: Stop, verdict: Verdict | None, track: Track) -> RunResult:
    judged, claimed = _judged(stop, verdict), stop.outcome is Outcome.SATISFIED
    extras = {**track.extras, **({"breaches": verdict.breaches} if verdict and verdict.breaches else {})}
    path = verdict.path if verdict and verdict.path else track.path
    return RunResult(judged.outcome, judged.message, claimed, track.steps, path, extras)


def _announced(result: RunResult, observers: Sequence[Observer]) -> RunResult:
    for observer in observers:
        try:
            observer.on_end(result)
        except Fault as error:
            if str(error) not in result.message:
                result = replace(result, message=f"{result.message}; {error}")
    return result


def _after_fault(error: CosafeError, judge: OutcomeJudge | None) -> Stop:
    """Returns the end of a run after an error: a violation if the judge sees one, or else a fault.

    A skill also fails when its robot has run into an obstacle.
    """
    with suppress(CosafeError, Cancelled):
        if judge and (verdict := judge.judge()) and verdict.violated:
            joint = ":" if str(error) in verdict.breaches else ", and"
            return Stop(Outcome.VIOLATED, f"the task is violated{joint} {error}")
    return Stop(Outcome.FAULT, str(error))


def _judged(stop: Stop, verdict: Verdict | None) -> Stop:
    if verdict is None or verdict.violated:
        return stop
    if verdict.satisfied and stop.outcome is not Outcome.SATISFIED:
        return Stop(Outcome.SATISFIED, f"the task is met, though the robot cannot tell: {stop.message}")
    if not verdict.satisfied and stop.outcome in (Outcome.SATISFIED, Outcome.VIOLATED):
        return Stop(Outcome.PARTIAL, f"{stop.message}, but it is wrong")
    return stop


def execute(
    planner: Planner[Any, Any],
    skills: Skills[Any, Any],
    referee: OutcomeJudge | None = None,
    on_step: Callable[[Act[Any], Sequence[Any]], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    on_send: Callable[[Act[Any]], None] | None = None,
    pending: Act[Any] | None = None,
    resumed: bool = False,
) -> RunResult:
    """Runs `run_mission` with plain functions in place of observers and commands. `referee` is the judge."""
    commands = CommandQueue() if cancelled else None

    def check() -> None:
        if commands and cancelled and cancelled():
            commands.put(Cancel())

    check()
    observers = [_Callbacks(on_send, on_step, check)] if on_send or on_step or cancelled else []
    return run_mission(
        planner, skills, referee, observers=observers, commands=commands, pending=pending, resumed=resumed
    )


@dataclass(frozen=True)
class _Callbacks(Observer):
    before: Callable[[Act[Any]], None] | None
    after: Callable[[Act[Any], Sequence[Any]], None] | None
    last: Callable[[], None]

    def on_send(self, act: Act[Any]) -> None:
        if self.before:
            self.before(act)

    def on_step(self, act: Act[Any], results: Sequence[Any]) -> None:
        if self.after:
            self.after(act, results)
        self.last()
