"""`cosafe export`."""

from pathlib import Path
from typing import Annotated

import typer

from cosafe.cli import output
from cosafe.cli.options import AsJson, Mission, Seed, Task, World, open_scenario
from cosafe.errors import InputError
from cosafe.files.writing import write_text
from cosafe.missions.scenario import Scenario


def export(
    mission: Mission,
    prism: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a model for PRISM and Storm, and its property beside it."),
    ] = None,
    gazebo: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write a world for Gazebo Harmonic, and its bridge's configuration."
        ),
    ] = None,
    world: World = None,
    task: Task = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Write a mission for a model checker or for Gazebo."""
    if not (prism or gazebo):
        raise InputError("say what to write: --prism FILE or --gazebo DIR")
    if world and not gazebo:
        raise InputError("--world needs --gazebo DIR")
    scenario = open_scenario(mission, task)
    written = (_to_prism(scenario, prism) if prism else {}) | (
        _to_gazebo(scenario, gazebo, seed, world) if gazebo else {}
    )
    if as_json:
        output.show_json(written)
    else:
        output.show_table((key.capitalize().replace("_", " "), text) for key, text in written.items())


def _to_prism(scenario: Scenario, path: Path) -> dict[str, str]:
    model, formula = scenario.prism()
    write_text(path, model, scenario.files)
    beside = path.with_name(f"{path.name if path.suffix == '.props' else path.stem}.props")
    write_text(beside, formula + "\n", scenario.files)
    return {"model": str(path), "property": formula, "property_file": str(beside)}


def _to_gazebo(scenario: Scenario, folder: Path, seed: int, own: Path | None) -> dict[str, str]:
    # Loads Jinja, which few commands need.
    from cosafe.deploy.gazebo.files import write_gazebo

    layout = scenario.layout(seed)
    output.warn(layout.warnings)
    files = write_gazebo(folder, layout, inputs=scenario.files, own=own)
    if not files.has_plugin:
        output.warn(
            ["no robot will move in this world without cosafe's plugin. Export it where Gazebo is installed."]
        )
    return {"world": str(files.world), "bridge": str(files.bridge)}
