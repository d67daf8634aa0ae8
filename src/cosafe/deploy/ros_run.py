"""One simulated run on ROS 2 nodes, followed through the executor's journal."""

import json
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from cosafe.deploy.graph import EXECUTOR, node_graph
from cosafe.deploy.processes import NodeProcesses
from cosafe.errors import Fault, InputError
from cosafe.files.appending import Record, append_record, mend_end
from cosafe.missions.nodes import GraphOptions
from cosafe.missions.protocol import Outcome, Progress, RunResult
from cosafe.missions.scenario import Scenario
from cosafe.runtime.journal import JOURNAL_FILE, prepare_folder, progress_from, result_from

_POLL_SECONDS = 0.03
_CANCEL_SECONDS = 5.0


def processes_for(scenario: Scenario, options: GraphOptions, scratch: Path) -> NodeProcesses:
    """Returns the mission's nodes, and Gazebo if that moves the robots, ready to be started."""
    graph = node_graph(scenario, options)
    if options.sim != "gazebo":
        return NodeProcesses(graph, scratch)
    from cosafe.deploy.gazebo.programs import gazebo_programs  # Loads Jinja, which few runs need.

    gazebo = gazebo_programs(scenario, options, scratch)
    return NodeProcesses([gazebo.relay, *graph], scratch, gazebo.programs)


def run_on_ros(
    scenario: Scenario,
    options: GraphOptions,
    on_start: Callable[[NodeProcesses], None] = lambda _: None,
    on_progress: Callable[[Progress], None] = lambda _: None,
    cancelled: Callable[[], bool] = lambda: False,
) -> RunResult:
    """Starts the mission's nodes, waits for the end of the run, and stops them again.

    A node that dies ends the run as a fault. One that refuses its input before the run starts raises
    InputError.
    """
    with tempfile.TemporaryDirectory(prefix="cosafe-") as scratch:
        folder = Path(options.journal or scratch).absolute()
        options = replace(
            options, journal=str(folder), guarantees=options.guarantees and bool(options.journal)
        )
        nodes = processes_for(scenario, options, Path(scratch))
        prepare_folder(folder)
        tail = _JournalTail(scenario, folder / JOURNAL_FILE)
        with nodes:
            on_start(nodes)
            failure, deadline = None, None
            while True:
                executor_gone = nodes.processes[EXECUTOR].poll() is not None
                for progress in tail.new_progress():
                    on_progress(progress)
                if tail.result or (deadline and (executor_gone or time.monotonic() > deadline)):
                    break
                if deadline is None and (
                    (failure := nodes.failure() or nodes.executor_fault()) or cancelled()
                ):
                    nodes.interrupt(EXECUTOR)
                    deadline = time.monotonic() + _CANCEL_SECONDS
                time.sleep(_POLL_SECONDS)
        if not tail.started and (refusal := nodes.refusal()):
            raise InputError(refusal)
        result = tail.result or tail.cut_short()
        if failure and result.outcome is Outcome.CANCELLED:
            result = replace(result, outcome=Outcome.FAULT, message=failure)
        if result != tail.result and tail.started:
            tail.amend(result)
        return result


class _JournalTail:
    """A reader of the journal that the executor is writing."""

    def __init__(self, scenario: Scenario, journal: Path) -> None:
        self.result: RunResult | None = None
        self._journal = journal
        self._read = 0
        self._scenario = scenario
        self._calls: list[Record] = []

    @property
    def started(self) -> bool:
        return self._read > 0

    def new_progress(self) -> Iterator[Progress]:
        """Yields the progress of each step written since the last call, and keeps any result."""
        for record in self._records():
            if record["type"] == "end":
                self.result = result_from(record)
            elif record["type"] == "step":
                self._calls += record["calls"]
                yield progress_from(record)

    def _records(self) -> list[Record]:
        try:
            with self._journal.open("rb") as file:
                file.seek(self._read)
                *lines, _unfinished = file.read().split(b"\n")
        except FileNotFoundError:
            return []
        self._read += sum(len(line) + 1 for line in lines)
        return [json.loads(line) for line in lines]

    def cut_short(self) -> RunResult:
        """Returns the result of a run whose executor gave none."""
        track = self._scenario.retraced(self._calls)
        return RunResult(
            Outcome.CANCELLED, "the run was cancelled", False, track.steps, track.path, track.extras
        )

    def amend(self, result: RunResult) -> None:
        """Appends an end that the executor could not know of. A journal's last end counts."""
        with suppress(Fault):
            mend_end(self._journal)
            append_record(self._journal, {"type": "end", **result.as_json()})
