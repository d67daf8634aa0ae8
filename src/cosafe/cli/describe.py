"""The commands that only read: `examples`, `check` and `map`."""

from pathlib import Path
from typing import Annotated

import typer

from cosafe.cli import output
from cosafe.cli.options import AsJson, Mission, open_scenario
from cosafe.maps.formats import read_map
from cosafe.missions.examples import examples as shipped_examples


def examples(as_json: AsJson = False) -> None:
    """List the missions that ship with cosafe."""
    shipped = shipped_examples()
    if as_json:
        rows = [{"name": e.name, "kind": e.kind, "summary": e.summary, "path": str(e.path)} for e in shipped]
        output.show_json({"examples": rows})
        return
    output.show_table((example.name, example.kind, example.summary) for example in shipped)
    output.note("Run one with: cosafe run NAME")


def check(mission: Mission, as_json: AsJson = False) -> None:
    """Read a mission and say what is wrong with it."""
    scenario = open_scenario(mission)
    scout = scenario.mission
    propositions = sorted(scout.automaton.propositions)
    if as_json:
        output.show_json({"kind": scenario.kind, "propositions": propositions, "warnings": scenario.warnings})
        return
    output.show_line(f"{scenario.path.name} is a valid {scenario.kind} mission", "green")
    output.show_table(
        {
            "Task": scout.task.strip(),
            "Propositions": ", ".join(propositions),
            "Automaton": f"{scout.automaton.size} states",
            "Grid": f"{scout.grid.width} by {scout.grid.height} cells of {scout.grid.cell:g} m",
            "Robots": ", ".join(robot.name for robot in scout.robots),
            "World": "given" if scenario.world else "none, so it runs on real robots only",
        }.items()
    )


def map_file(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A ROS occupancy map's YAML, or a Moving AI map.")
    ],
    as_json: AsJson = False,
) -> None:
    """Read a map and count its cells."""
    occupancy = read_map(file)
    output.warn(occupancy.warnings)
    grid, counts = occupancy.grid, occupancy.counts()
    if as_json:
        place = {"resolution": grid.cell if occupancy.has_scale else None, "origin": grid.origin}
        size = {"width": grid.width, "height": grid.height}
        output.show_json(size | counts | place | {"warnings": occupancy.warnings})
        return
    rows = {"Size": f"{grid.width} by {grid.height}"}
    if occupancy.has_scale:
        rows["Size"] += f" pixels of {grid.cell:g} m"
        rows["Origin"] = "x {:g} m, y {:g} m, yaw {:g} rad".format(*grid.origin)
    output.show_table((rows | {name.capitalize(): f"{count:,}" for name, count in counts.items()}).items())
