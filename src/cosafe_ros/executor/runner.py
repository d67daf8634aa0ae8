"""Runs the executor's missions through the one loop, in a thread of its own, and keeps their journals."""

import uuid
from collections.abc import Sequence
from functools import partial
from itertools import count
from typing import Any

from cosafe.errors import CosafeError, InputError, Place
from cosafe.missions.loading import find_mission, load_scenario
from cosafe.missions.nodes import GraphOptions
from cosafe.missions.protocol import Act, Cancelled, Observer, Outcome, RunResult
from cosafe.missions.registry import ros_parts
from cosafe.missions.scenario import Mission
from cosafe.plugins import load_object
from cosafe.runtime.journal import (
    JOURNAL_FILE,
    Journal,
    JournalWriter,
    damage_reported,
    read_journal,
    result_from,
)
from cosafe.runtime.loop import run_mission
from cosafe.runtime.observers import JournalObserver
from cosafe.runtime.resume import replay_journal
from cosafe_msgs.srv import GetGuarantees
from cosafe_ros.conversions.guarantees import guarantees_from_ros
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.core.planning import effort_and_method
from cosafe_ros.core.resuming import Resumption
from cosafe_ros.executor.dispatch import Dispatcher
from cosafe_ros.executor.duty import Assignment
from cosafe_ros.executor.team import MissionStart, RobotTeam


class MissionRunner:
    """Sets each goal's mission up with the kind's team, runs it, and resumes one that was cut short."""

    def __init__(self, node: CosafeNode) -> None:
        self._source = find_mission(node.mission_parameter())
        simulated = node.parameter("simulated", False, "Whether the robots are simulated.")
        strategy = node.parameter("strategy", "", "As on the command line; empty for the default.")
        seed = node.parameter("seed", 0, "The simulator's seed, for the journal.")
        self._task = node.parameter("task", "", "The task of a goal that names none; empty for the file's.")
        self._states_guarantees = node.parameter(
            "guarantees", True, "Whether a journal starts with them. A run waits for their forecast."
        )
        self.simulated = simulated
        self._seed = seed if simulated else None
        self._resumption = Resumption(node)
        self.caller = Dispatcher(node, simulated)
        self._guarantees = self.caller.client(GetGuarantees, "get_guarantees")
        effort, method = effort_and_method(node)
        self._planning = GraphOptions(effort=effort, method=method).planner_parameters
        scenario = load_scenario(self._source).planned_with(effort, method)
        self._strategy = scenario.strategy(strategy)
        self._parts = ros_parts(scenario.kind)
        self._team: RobotTeam[Any, Any] = load_object(self._parts.team)(
            self.caller, scenario.path, scenario.drawn(seed).mission, self._strategy, simulated
        )
        self.duty = self._team.duty
        self.has_begun = False
        """Whether the team's planner is that of a run whose end the queue has not taken in yet."""
        self._sent: _SentSteps | None = None
        self.earlier = self._earlier_journal(scenario.kind)
        """That of the executor before this one, until it has been taken up."""

    @property
    def is_unfinished(self) -> bool:
        """Whether the earlier journal is to be resumed.

        Only an operator's word resumes a mission that was cancelled or ended in a fault.
        """
        journal = self.earlier
        return (
            journal is not None
            and "duty" not in journal.start
            and (journal.end is None or (self._resumption.is_asked and not journal.is_final))
        )

    @property
    def pending(self) -> Act[Any] | None:
        """The step that the latest run has sent, and whose end it has not seen."""
        return self._sent.under_way if self._sent and self.caller.may_have_sent else None

    def holds(self, run: str) -> bool:
        """Says whether the earlier journal is that of a run, and has not been taken up yet."""
        return self.earlier is not None and self.earlier.start.get("run") == run

    def forget_duty_except(self, run: str) -> None:
        """Drops the earlier journal if it is that of another entry, whose end the queue has taken in."""
        if self.earlier and "duty" in self.earlier.start and not self.holds(run):
            self.earlier = None

    def _earlier_journal(self, kind: str) -> Journal | None:
        folder, asked = self._resumption.folder, self._resumption.is_asked
        try:
            journal = read_journal(folder / JOURNAL_FILE) if folder and self._resumption.is_possible else None
        except InputError:
            if asked:
                raise
            return None
        if not (folder and journal and self._resumption.covers(journal.start)):
            return None
        if "origin" not in journal.start or journal.start.get("kind") != kind:
            raise InputError(
                f"is not the journal of a {kind} mission on ROS 2 nodes", Place(folder / JOURNAL_FILE)
            )
        return journal

    def run(
        self, task: str, resume: bool, observers: Sequence[Observer], assignment: Assignment | None = None
    ) -> RunResult:
        """Runs a goal's task or an entry of the queue, or resumes the earlier journal.

        It blocks, and never raises.
        """
        try:
            earlier, run = self.earlier, assignment.entry.run if assignment else uuid.uuid4().hex
            resume, self._sent, self.caller.is_strict = resume or self.holds(run), None, bool(assignment)
            if self.duty:
                self.duty.assignment = assignment
            # Also before a new mission, which starts from where that one has left the robots.
            recalled = self._recall(earlier) if earlier else None
            self.earlier = None
            if resume and earlier and recalled and self._resumption.folder:
                run, done, self.has_begun = earlier.start["run"], len(earlier.steps), True
                self._sent = _SentSteps(self.caller, None, run, done, recalled[1])
                if assignment and earlier.end:  # Only the queue had not heard of it.
                    return result_from(earlier.end)
                journal = JournalWriter.continuing(self._resumption.folder, earlier)
                return self._run_loop(*recalled, journal, run, done, observers)
            start = self._team.begin(task or self._task, None)
            return self._run_loop(start, None, self._new_journal(start, run, assignment), run, 0, observers)
        except Cancelled:
            return RunResult(Outcome.CANCELLED, "the run was cancelled", False, 0, ())
        except Exception as error:  # Whatever it is, the goal gets its answer and the node takes the next.
            cause = (
                str(error)
                if isinstance(error, CosafeError)
                else f"unexpected {type(error).__name__}: {error}"
            )
            return RunResult(Outcome.FAULT, cause, False, 0, ())
        finally:
            self.caller.running.clear()

    def _recall(self, journal: Journal) -> tuple[MissionStart, Act[Any] | None]:
        with damage_reported((self._resumption.folder or self._source) / JOURNAL_FILE):
            start = self._team.begin(journal.start["task"], journal.start["origin"])
            return start, replay_journal(start.planner, journal)

    def _new_journal(
        self, start: MissionStart, run: str, assignment: Assignment | None
    ) -> JournalWriter | None:
        if not (folder := self._resumption.folder):
            return None
        more = {"launch": self._resumption.launch, "run": run, "origin": start.origin, **self._planning}
        more |= {"duty": assignment.record(start.origin.get("charge", 1.0))} if assignment else {}
        usual = partial(self._guarantees_of, start.mission)
        guarantees = self._team.guarantees(start, usual) if self._states_guarantees else None
        return JournalWriter.starting(
            folder, self._source, start.mission, self._strategy, self._seed, guarantees, more
        )

    def _guarantees_of(self, mission: Mission) -> dict[str, Any] | None:
        self.caller.greet(self._guarantees, task="(")
        response = self.caller.call(self._guarantees, GetGuarantees.Request(task=mission.task))
        return guarantees_from_ros(response, self._parts.guarantees) if response.success else None

    def _run_loop(
        self,
        start: MissionStart,
        pending: Act[Any] | None,
        journal: JournalWriter | None,
        run: str,
        done: int,
        watchers: Sequence[Observer],
    ) -> RunResult:
        self._sent, self.has_begun = _SentSteps(self.caller, journal, run, done, pending), True
        observers = [self._team, self._sent, *([JournalObserver(journal, start.planner)] if journal else [])]
        if self.duty and self.duty.assignment:
            observers.insert(0, _GivingWay(self.caller, self.duty.assignment, pending))
        return run_mission(
            start.planner,
            self._team,
            start.judge,
            observers=[*observers, *watchers],
            commands=self.caller.commands,
            pending=pending,
            resumed=bool(done),
            conclude=self._team.conclude,
        )


class _GivingWay(Observer):
    """Ends an entry's run before its next step, if something more urgent has come or it was cancelled."""

    def __init__(self, caller: Dispatcher, assignment: Assignment, pending: Act[Any] | None) -> None:
        self._caller, self._assignment, self._pending = caller, assignment, pending

    def on_send(self, act: Act[Any]) -> None:
        async def must_give_way() -> bool:
            return self._assignment.seconds_free() <= 0

        if self._assignment.entry.is_cancelled or (
            act is not self._pending and self._caller.on_node(must_give_way)
        ):
            raise Cancelled


class _SentSteps(Observer):
    """Numbers each step and writes it to the journal before it is sent, for a restart to ask after."""

    def __init__(
        self, caller: Dispatcher, journal: JournalWriter | None, run: str, done: int, pending: Act[Any] | None
    ) -> None:
        self._caller, self._journal = caller, journal
        self._run, self._numbers, self._pending = run, count(done), pending
        self.under_way, caller.may_have_sent = pending, pending is not None

    def on_send(self, act: Act[Any]) -> None:
        self._caller.begin_step(self._run, next(self._numbers), in_doubt=act is self._pending)
        if self._journal and act is not self._pending:
            self._journal.send(act)
        self.under_way = act

    def on_step(self, act: Act[Any], results: Sequence[Any]) -> None:
        self.under_way = None
