"""`cosafe run`."""

import os
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from cosafe.api import write_run_report
from cosafe.cli import output
from cosafe.cli.negotiate import at_a_terminal, choose
from cosafe.cli.options import (
    Anytime,
    AsJson,
    At,
    Effort,
    Exact,
    PredictorName,
    Seed,
    StorePath,
    StrategyName,
    Task,
    World,
    method_of,
    open_scenario,
    with_experience,
)
from cosafe.cli.rounds import run_rounds, show_rounds
from cosafe.deploy.processes import NodeProcesses
from cosafe.deploy.ros_run import run_on_ros
from cosafe.errors import CosafeError, InputError, Place
from cosafe.files.appending import Record
from cosafe.missions.negotiation import Offer
from cosafe.missions.nodes import LOCALIZATION_NOISE, GraphOptions
from cosafe.missions.protocol import Outcome, Progress, RunResult, path_as_text, place_as_text
from cosafe.missions.results import Method
from cosafe.missions.scenario import Scenario
from cosafe.runtime.commands import Cancel, CommandQueue
from cosafe.runtime.duty_log import journals_in, read_duty
from cosafe.runtime.journal import (
    JOURNAL_FILE,
    Journal,
    damage_reported,
    read_journal,
    result_from,
)
from cosafe.runtime.local_duty import MAX_ROUNDS, rounds_to_run, site_zone
from cosafe.runtime.local_run import run_in_process
from cosafe.runtime.observers import ProgressObserver

_STATUS = {Outcome.SATISFIED: 0, Outcome.FAULT: 3}


def run(
    mission: Annotated[
        str | None, typer.Argument(metavar="MISSION", help="A mission file, or the name of an example.")
    ] = None,
    seed: Seed = 0,
    strategy: StrategyName = None,
    task: Task = None,
    ros: Annotated[
        bool, typer.Option("--ros", help="Run on ROS 2 nodes, each a process of its own.")
    ] = False,
    continuous: Annotated[
        bool, typer.Option("--continuous", help="As --ros, with the real drivers on velocities and odometry.")
    ] = False,
    gazebo: Annotated[
        bool, typer.Option("--gazebo", help="As --continuous, in Gazebo Harmonic and with its sensors.")
    ] = False,
    window: Annotated[bool, typer.Option("--window", help="For Gazebo: show its window.")] = False,
    world: World = None,
    localization_noise: Annotated[
        float,
        typer.Option(min=0, max=100, metavar="M", help="For Gazebo: the standard deviation of a position."),
    ] = LOCALIZATION_NOISE,
    wind: Annotated[
        float,
        typer.Option(min=0, max=100, metavar="M/S", help="For Gazebo: the standard deviation of the wind."),
    ] = 0.0,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the journal and report.html here.")
    ] = None,
    resume: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Go on with the run whose journal is here.")
    ] = None,
    rounds: Annotated[
        int | None,
        typer.Option(min=1, max=MAX_ROUNDS, metavar="N", help="Run so many rounds of a service mission."),
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(
            min=0,
            max=1e9,
            metavar="X",
            help="Simulated time over real time. By default no limit (0), or 1 with --window.",
        ),
    ] = None,
    effort: Effort = 1.0,
    exact: Exact = False,
    anytime: Anytime = False,
    store: StorePath = None,
    at: At = None,
    predictor: PredictorName = None,
    record: Annotated[bool, typer.Option("--record", help="Add this simulated run to the store.")] = False,
    as_json: AsJson = False,
) -> None:
    """Run a mission in a simulator, once or for some rounds."""
    if resume and task is not None:
        raise InputError("--resume goes on with the journal's task, so leave out --task")
    method = method_of(exact, anytime)
    if gazebo and continuous:
        raise InputError("choose one of --gazebo and --continuous")
    if not gazebo and (window or world or wind or localization_noise != LOCALIZATION_NOISE):
        raise InputError("--window, --world, --wind and --localization-noise need --gazebo")
    ros = ros or continuous or gazebo
    earlier = _resumable(resume, ros) if resume else None
    if resume and earlier:
        with damage_reported(resume / JOURNAL_FILE):
            start, out, task = earlier.start, resume, str(earlier.start["task"])
            mission, seed, strategy = mission or str(start["source"]), int(start["seed"]), start["strategy"]
            store, at = store or (Path(start["store"]) if "store" in start else None), at or start.get("at")
            predictor, record = predictor or start.get("predictor"), bool(start.get("record"))
            effort, method = float(start.get("effort", effort)), Method(start.get("method", method))
            if duty := start.get("duty"):
                seed, task, rounds = int(duty["seed"]), str(duty["task"]), _more_rounds(duty, rounds)
            elif rounds:
                raise InputError("is a single run, so leave out --rounds", Place(resume / JOURNAL_FILE))
    if mission is None:
        raise InputError("give a MISSION, or --resume DIR")
    with _cancelled_by_signals() as commands, output.progress_bar() as bar:
        at = f"{time.time():.0f}" if store and not at else at  # Every node must plan for the same moment.
        scenario = open_scenario(mission, task).planned_with(effort, method)
        count = rounds_to_run(scenario, rounds)
        is_duty = bool(count and (rounds or not earlier))
        # Each round gets the store's figures for its own start.
        informed = with_experience(scenario, store, None if is_duty else at, predictor, record)
        scenario = (scenario if is_duty else informed).drawn(seed)
        scenario.check_simulation()
        options = GraphOptions(
            sim="gazebo" if gazebo else "continuous" if continuous else "builtin",
            seed=seed,
            strategy=scenario.strategy(strategy),
            speed=float(window) if speed is None else speed,
            journal=str(out or ""),
            store=str(store or ""),
            at=at or "",
            predictor=predictor or "",
            record=record,
            task=task or "",
            effort=effort,
            method=method,
            rounds=count if is_duty else 0,
            world=str(world or ""),
            window=window,
            localization_noise=localization_noise,
            wind=wind,
        )
        if options.has_physics:
            output.warn(scenario.layout(seed).warnings)
        line = bar.add_task("starting", total=scenario.step_budget)

        def show(progress: Progress) -> None:
            outlook = "" if progress.probability is None else f", outlook {progress.probability:.2f}"
            bar.update(
                line,
                completed=progress.step,
                description=output.printable(f"at {place_as_text(progress.place)}{outlook}"),
            )

        if is_duty:
            on_nodes = _announce if ros else None
            result = run_rounds(scenario, options, commands, bar, line, bool(rounds), bool(earlier), on_nodes)
        elif resume and earlier and earlier.end and earlier.is_final:
            with damage_reported(resume / JOURNAL_FILE):
                result = result_from(earlier.end)
        elif ros:
            result = run_on_ros(scenario, options, _announce, show, commands.cancelled.is_set)
        else:
            if at_a_terminal() and not as_json:
                scenario = scenario.supervised(partial(_ask, clear=bar.stop))
            result = run_in_process(scenario, options, [ProgressObserver(show)], commands, earlier)
    _show_result(result, as_json, partial(site_zone, scenario, options))
    if out and (is_duty or (out / JOURNAL_FILE).exists()):
        _write_report(out, scenario, seed)
    raise typer.Exit(_STATUS.get(result.outcome, 1))


@contextmanager
def _cancelled_by_signals() -> Iterator[CommandQueue]:
    """Yields a command queue that SIGINT and SIGTERM cancel.

    The first Ctrl-C cancels the run, which then ends in order. The second does not wait for that.
    """
    commands = CommandQueue()

    def handle(*_: object) -> None:
        if commands.cancelled.is_set():
            raise KeyboardInterrupt
        commands.put(Cancel())

    before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield commands
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _ask(offer: Offer, clear: Callable[[], None]) -> str:
    clear()
    output.show_line("The task has changed, and the vehicle is held.", "bold")
    return choose(offer, always=True)


def _announce(nodes: NodeProcesses) -> None:
    domain, namespace = nodes.reservation.domain, nodes.reservation.namespace
    output.note(f"ROS 2 nodes in domain {domain}, namespace {namespace}: {', '.join(nodes.processes)}")
    for program in list(nodes.programs.values())[:1]:
        output.note(f"Gazebo runs with GZ_PARTITION={program.environment['GZ_PARTITION']}")


def _resumable(folder: Path, on_nodes: bool) -> Journal:
    if on_nodes:
        raise InputError("--resume goes on in this process. For nodes, launch them with resume:=true.")
    path = folder / JOURNAL_FILE
    # A duty that was killed between two runs has only journals with numbers.
    if os.path.isdir(folder) and not os.path.lexists(path) and read_duty(folder):  # noqa: PTH112 (never raises)
        path = journals_in(folder)[-1]
    journal = read_journal(path)
    if journal.start.get("seed") is None:
        raise InputError("is a run of real robots. Launch with resume:=true.", Place(path))
    if isinstance(duty := journal.start.get("duty"), dict) and "robot" not in duty:
        raise InputError("is a duty on ROS 2 nodes. Launch with resume:=true.", Place(path))
    return journal


def _more_rounds(duty: Record, asked: int | None) -> int:
    """Returns the number of rounds of a resumed duty, which --rounds may change."""
    if asked and asked < duty["round"]:
        raise InputError(f"--rounds counts from the duty's start, and round {duty['round']} has begun")
    return asked or int(duty["rounds"])


def _write_report(folder: Path, scenario: Scenario, seed: int) -> None:
    try:
        output.note(f"Report: {write_run_report(folder, scenario, seed)}")
    except CosafeError as error:  # The result stands, and `cosafe report` can make up for this.
        output.warn([f"there is no report: {error}"])


def _show_result(result: RunResult, as_json: bool, zone: Callable[[], ZoneInfo]) -> None:
    if result.outcome is Outcome.FAULT:
        output.error(result.message)
    if as_json:
        output.show_json(result.as_json())
        return
    style = "bold green" if result.outcome is Outcome.SATISFIED else "bold red"
    output.show_line(f"Outcome: {result.outcome}", style)
    if "rounds" in result.extras:
        show_rounds(result, zone)
        return
    rows = {"Why": result.message, "Steps": str(result.steps)}
    if "time" in result.extras:
        rows["Time"] = f"{result.extras['time']:.1f} s"
    elif "simulated_time" in result.extras:
        rows["Time"] = f"{result.extras['simulated_time']:.1f} s"
    if "cost" in result.extras:
        rows["Cost"] = f"{result.extras['cost']:g}"
    if found := result.extras.get("found"):
        rows["Found"] = ", ".join(f"{name} at {place_as_text(tuple(at))}" for name, at in found.items())
    for key in ("visited", "skipped"):
        if names := result.extras.get(key):
            rows[key.capitalize()] = ", ".join(names)
    output.show_table((rows | {"Path": path_as_text(result.path)}).items())
