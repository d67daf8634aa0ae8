"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

from cosafe.cli import output
from cosafe.errors import InputError
from cosafe.missions.loading import Scenario, load_scenario
from cosafe.runtime.graph import MAX_SEED

Mission = Annotated[str, typer.Argument(metavar="MISSION", help="A mission file, or the name of an example.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object on stdout.")]
Seed = Annotated[
    int, typer.Option(min=0, max=MAX_SEED, metavar="N", help="The same seed gives the same result.")
]
StrategyName = Annotated[
    str | None,
    typer.Option("--strategy", metavar="NAME", help="Scout missions: concurrent (default), local or global."),
]
Task = Annotated[str | None, typer.Option(metavar="FORMULA", help="Another task than the file's.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw a picture: PNG, SVG, PDF or JPEG.")]


def open_scenario(mission: str, task: str | None = None) -> Scenario:
    scenario = load_scenario(mission)
    output.warn(scenario.warnings)
    try:
        if task is not None and not task.strip():
            raise InputError("the formula is empty")
        return scenario.with_task(task)
    except InputError as error:
        raise InputError(f"--task: {error.cause}") from None
