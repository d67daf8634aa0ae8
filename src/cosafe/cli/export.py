"""`cosafe export`."""

from pathlib import Path
from typing import Annotated

import typer

from cosafe.cli import output
from cosafe.cli.options import AsJson, Mission, Task, open_scenario
from cosafe.errors import InputError, Place
from cosafe.files.writing import write_text
from cosafe.missions.service.scenario import ServiceScenario


def export(
    mission: Mission,
    prism: Annotated[
        Path, typer.Option(metavar="FILE", help="Write the model here, and its property beside it.")
    ],
    task: Task = None,
    as_json: AsJson = False,
) -> None:
    """Write a service mission for the model checkers PRISM and Storm."""
    scenario = open_scenario(mission, task)
    if not isinstance(scenario, ServiceScenario):
        raise InputError(
            f"is a {scenario.kind} mission, and --prism is for service missions", Place(scenario.path)
        )
    from cosafe.missions.service.prism import to_prism  # Loads Numba, which few commands need.

    model, formula = to_prism(scenario.mission)
    write_text(prism, model, scenario.files)
    beside = prism.with_name(f"{prism.name if prism.suffix == '.props' else prism.stem}.props")
    write_text(beside, formula + "\n", scenario.files)
    if as_json:
        output.show_json({"model": str(prism), "property": formula, "property_file": str(beside)})
    else:
        output.show_table({"Model": prism, "Property": formula, "Property file": beside}.items())
