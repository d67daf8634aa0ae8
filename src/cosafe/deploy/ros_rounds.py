"""Some simulated rounds on ROS 2 nodes, followed through the executor's queue and journals."""

import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from cosafe.deploy.processes import NodeProcesses
from cosafe.deploy.ros_run import processes_for
from cosafe.errors import InputError
from cosafe.missions.nodes import GraphOptions
from cosafe.missions.protocol import Outcome, RunResult, Stop
from cosafe.missions.scenario import Scenario
from cosafe.runtime.duty_result import read_tally
from cosafe.runtime.journal import prepare_folder
from cosafe.runtime.queue_file import QUEUE_FILE, read_queue
from cosafe.runtime.task_queue import STUCK_PAUSE, TaskQueue

_POLL_SECONDS = 0.05


def rounds_on_ros(
    scenario: Scenario,
    options: GraphOptions,
    on_start: Callable[[NodeProcesses], None] = lambda _: None,
    on_round: Callable[[int], None] = lambda _: None,
    cancelled: Callable[[], bool] = lambda: False,
) -> RunResult:
    """Starts the mission's nodes, waits until they have done `options.rounds` rounds, and stops them again.

    A node that dies ends the rounds as a fault. One that refuses its input raises InputError.
    """
    with tempfile.TemporaryDirectory(prefix="cosafe-") as scratch:
        folder = Path(options.journal or scratch).absolute()
        nodes = processes_for(scenario, replace(options, journal=str(folder)), Path(scratch))
        prepare_folder(folder)
        prepare_folder(folder, [QUEUE_FILE])
        with nodes:
            on_start(nodes)
            while True:
                queue = saved.queue if (saved := read_queue(folder)) else TaskQueue()
                on_round(max(queue.rounds, 1))
                is_done = queue.rounds >= options.rounds and not (queue.entries or queue.has_worked)
                if (early := _early_end(queue, nodes, cancelled())) or is_done:
                    break
                time.sleep(_POLL_SECONDS)
        if not queue.rounds and (refusal := nodes.refusal()):
            raise InputError(refusal)
        return read_tally(folder).result(options.rounds, early)


def _early_end(queue: TaskQueue, nodes: NodeProcesses, is_cancelled: bool) -> Stop | None:
    if failure := nodes.failure() or nodes.executor_fault():
        return Stop(Outcome.FAULT, failure)
    if queue.paused == STUCK_PAUSE:
        return Stop(
            Outcome.PARTIAL, f"the robot got stuck in or after round {queue.rounds}, which ends the duty"
        )
    return (
        Stop(Outcome.CANCELLED, f"it was cancelled in or after round {queue.rounds}")
        if is_cancelled
        else None
    )
