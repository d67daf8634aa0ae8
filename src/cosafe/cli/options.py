"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

from cosafe.cli import output
from cosafe.errors import InputError
from cosafe.missions.loading import load_scenario
from cosafe.missions.nodes import MAX_SEED
from cosafe.missions.results import Method
from cosafe.missions.scenario import Capability, Scenario

Mission = Annotated[str, typer.Argument(metavar="MISSION", help="A mission file, or the name of an example.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object on stdout.")]
Seed = Annotated[
    int, typer.Option(min=0, max=MAX_SEED, metavar="N", help="The same seed gives the same result.")
]
StrategyName = Annotated[
    str | None,
    typer.Option(
        "--strategy",
        metavar="NAME",
        help="How the robots choose their moves. The manual of each kind lists its strategies.",
    ),
]
Task = Annotated[
    str | None,
    typer.Option(
        "--task", metavar="TASK", help="Another task: a formula, or a pattern as in '{visit: [a, b]}'."
    ),
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw a picture: PNG, SVG, PDF or JPEG.")]
_LARGE = "Large missions and sampled figures"
Effort = Annotated[
    float,
    typer.Option(metavar="N", help="Scale the work of planning and sampling.", rich_help_panel=_LARGE),
]
Exact = Annotated[
    bool,
    typer.Option("--exact", help="Refuse a mission that cannot be solved exactly.", rich_help_panel=_LARGE),
]
Anytime = Annotated[
    bool,
    typer.Option("--anytime", help="Use the anytime planner, whatever the size.", rich_help_panel=_LARGE),
]
_LEARNED = "Learned figures, for service missions"
StorePath = Annotated[
    Path | None,
    typer.Option(
        "--store", metavar="FILE", help="Use what this store has observed.", rich_help_panel=_LEARNED
    ),
]
At = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="ISO 8601 or Unix seconds. Default: now.", rich_help_panel=_LEARNED),
]
PredictorName = Annotated[
    str | None,
    typer.Option(
        "--predictor", metavar="MODULE:NAME", help="A predictor of your own.", rich_help_panel=_LEARNED
    ),
]


World = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="For Gazebo: a world of your own, into which the robots are put."),
]


def open_scenario(mission: str, task: str | None = None) -> Scenario:
    """Loads the mission of a command line, and prints its warnings."""
    if task is not None and not task.strip():
        raise InputError("--task: the formula is empty")
    scenario = load_scenario(mission, task)
    output.warn(scenario.warnings)
    return scenario


def method_of(exact: bool, anytime: bool) -> Method:
    """Returns the planners that `--exact` and `--anytime` leave."""
    if exact and anytime:
        raise InputError("give --exact or --anytime, not both")
    return Method.EXACT if exact else Method.ANYTIME if anytime else Method.AUTOMATIC


def with_experience(
    scenario: Scenario, store: Path | None, at: str | None, predictor: str | None, record: bool = False
) -> Scenario:
    """Returns the scenario with the probabilities and times that `--store` predicts for `--at`."""
    if store is None and (record or predictor):
        raise InputError("--record and --predictor need a --store")
    if store is None and at is None:
        return scenario
    scenario.require(Capability.LEARNING, "--store and --at are")
    # Few commands need these.
    from cosafe.learning.experience import Experience, predictor_named
    from cosafe.learning.store import Store
    from cosafe.learning.times import local_zone, unix_time

    if store is None:
        unix_time(at or "", local_zone())
        output.warn(["--at changes nothing without a --store"])
        return scenario
    experience = Experience(Store(store), predictor_named(predictor))
    learned = scenario.informed(experience, experience.moment(at), record)
    if learned.mission is scenario.mission and not record:
        lack = "has nothing on this mission's steps" if experience.store.exists else "there is no such store"
        output.warn([f"{store}: {lack}, so the mission's own figures stand"])
    output.warn(learned.warnings[len(scenario.warnings) :])
    return learned
