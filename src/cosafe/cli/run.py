"""`cosafe run`."""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from cosafe.cli import output
from cosafe.cli.negotiate import at_a_terminal, choose
from cosafe.cli.options import (
    AsJson,
    At,
    Mission,
    PredictorName,
    Seed,
    StorePath,
    StrategyName,
    open_scenario,
    with_experience,
)
from cosafe.missions.loading import Scenario
from cosafe.missions.negotiation import Offer
from cosafe.missions.protocol import Act, Outcome, Progress, Recorded, path_as_text, place_as_text
from cosafe.runtime.graph import GraphOptions
from cosafe.runtime.journal import JOURNAL_FILE, JournalWriter, write_truth
from cosafe.runtime.loop import RunResult, execute
from cosafe.runtime.processes import NodeProcesses
from cosafe.runtime.ros_run import run_on_ros

_STATUS = {Outcome.SATISFIED: 0, Outcome.FAULT: 3}


def run(
    mission: Mission,
    seed: Seed = 0,
    strategy: StrategyName = None,
    ros: Annotated[
        bool, typer.Option("--ros", help="Run on ROS 2 nodes, each a process of its own.")
    ] = False,
    continuous: Annotated[
        bool, typer.Option("--continuous", help="As --ros, with the real drivers on velocities and odometry.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the journal and report.html here.")
    ] = None,
    speed: Annotated[
        float,
        typer.Option(min=0, max=1e9, metavar="X", help="Simulated time over real time; 0 for no limit."),
    ] = 0.0,
    store: StorePath = None,
    at: At = None,
    predictor: PredictorName = None,
    record: Annotated[bool, typer.Option("--record", help="Add this simulated run to the store.")] = False,
    as_json: AsJson = False,
) -> None:
    """Run a mission once, in the built-in simulator."""
    with _interruption() as interrupted, output.progress_bar() as bar:
        at = f"{time.time():.0f}" if store and not at else at  # Every node must plan for the same moment.
        scenario = with_experience(open_scenario(mission), store, at, predictor, record)
        scenario = scenario.drawn(seed)
        scenario.check_simulation()
        if at_a_terminal() and not as_json:
            scenario = scenario.supervised(lambda offer: _ask(offer, bar.stop))
        options = GraphOptions(
            sim="continuous" if continuous else "builtin",
            seed=seed,
            strategy=scenario.strategy(strategy),
            speed=speed,
            journal=str(out or ""),
            store=str(store or ""),
            at=at or "",
            predictor=predictor or "",
            record=record,
        )
        line = bar.add_task(
            "starting", total=scenario.mission.max_steps if scenario.kind == "scout" else None
        )

        def show(progress: Progress) -> None:
            outlook = "" if progress.probability is None else f", outlook {progress.probability:.2f}"
            bar.update(
                line,
                completed=progress.step,
                description=output.printable(f"at {place_as_text(progress.place)}{outlook}"),
            )

        if ros or continuous:
            result = run_on_ros(scenario, options, _announce, show, interrupted.is_set)
        else:
            result = _run_here(scenario, options, show, interrupted)
    _show_result(result, as_json)
    if out and (out / JOURNAL_FILE).exists():
        from cosafe.report.page import write_report  # Loads Jinja, which few commands need.

        write_truth(out, scenario.labels(seed))
        output.note(f"Report: {write_report(out / JOURNAL_FILE)}")
    raise typer.Exit(_STATUS.get(result.outcome, 1))


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """The first Ctrl-C cancels the run, which then ends in order. The second does not wait for that."""
    interrupted = threading.Event()

    def handle(*_: object) -> None:
        if interrupted.is_set():
            raise KeyboardInterrupt
        interrupted.set()

    before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield interrupted
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _ask(offer: Offer, clear: Callable[[], None]) -> str:
    clear()
    output.show_line("The task has changed, and the vehicle is held.", "bold")
    return choose(offer, always=True)


def _announce(nodes: NodeProcesses) -> None:
    room = nodes.room
    output.note(
        f"ROS 2 nodes in domain {room.domain}, namespace {room.namespace}: {', '.join(nodes.processes)}"
    )


def _run_here(
    scenario: Scenario, options: GraphOptions, show: Callable[[Progress], None], interrupted: threading.Event
) -> RunResult:
    journal, (planner, simulator) = None, scenario.simulation(options.seed, options.strategy)
    if options.journal:
        strategy = scenario.strategy(options.strategy)
        journal = JournalWriter(
            Path(options.journal),
            scenario.path,
            scenario.mission,
            strategy,
            options.seed,
            scenario.promises(options.strategy),
        )

    recorder = None
    if options.record:
        # Few runs need these.
        from cosafe.learning.moments import unix_time
        from cosafe.learning.store import Store
        from cosafe.missions.service.learned import Recorder

        store = Store(Path(options.store))
        recorder = Recorder(store, lambda: unix_time(options.at, store.zone()), simulated=True)

    def on_step(act: Act[Any], results: Sequence[Recorded]) -> None:
        if recorder:
            recorder.step(act, results)
        if journal:
            journal.step(act, results, planner.beliefs())
        show(act.progress)
        tick_ends = time.monotonic() + (act.seconds / options.speed if options.speed else 0)
        while (left := tick_ends - time.monotonic()) > 0 and not interrupted.is_set():
            time.sleep(min(left, 0.05))

    result = execute(planner, simulator, simulator, on_step, interrupted.is_set)
    if journal:
        journal.end(result)
    return result


def _show_result(result: RunResult, as_json: bool) -> None:
    if result.outcome is Outcome.FAULT:
        output.error(result.message)
    if as_json:
        output.show_json(result.as_json())
        return
    style = "bold green" if result.outcome is Outcome.SATISFIED else "bold red"
    output.show_line(f"Outcome: {result.outcome}", style)
    rows = {"Why": result.message, "Steps": str(result.steps)}
    if "time" in result.extras:
        rows["Time"] = f"{result.extras['time']:.1f} s"
    if "entropy" in result.extras:
        rows["Cost"] = f"{result.extras['cost']:g}"
    output.show_table((rows | {"Path": path_as_text(result.path)}).items())
