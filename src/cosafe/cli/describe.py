"""The commands that only read: `examples`, `check` and `map`."""

from pathlib import Path
from typing import Annotated

import typer

from cosafe.cli import output
from cosafe.cli.options import AsJson, Mission, Plot, Task, open_scenario
from cosafe.compiled.avoiding import avoiding_numba
from cosafe.logic.wording import meaning_of
from cosafe.maps.formats import read_map
from cosafe.maps.formats.base import MapFile
from cosafe.maps.graph import Graph
from cosafe.maps.grid import OccupancyMap
from cosafe.missions.examples import examples as shipped_examples
from cosafe.missions.scene import graph_scene, occupancy_scene
from cosafe.missions.tasks import is_pattern


def examples(as_json: AsJson = False) -> None:
    """List the missions that ship with cosafe."""
    shipped = shipped_examples()
    if as_json:
        rows = [{"name": e.name, "kind": e.kind, "summary": e.summary, "path": str(e.path)} for e in shipped]
        output.show_json({"examples": rows})
        return
    output.show_table((example.name, example.kind, example.summary) for example in shipped)
    output.note("Run one with: cosafe run NAME")


def check(mission: Mission, task: Task = None, as_json: AsJson = False) -> None:
    """Read a mission, say what its task means, and say what is wrong with it."""
    with avoiding_numba():
        scenario = open_scenario(mission, task)
    loaded = scenario.mission
    propositions, meaning = loaded.propositions, meaning_of(loaded.parsed_task)
    if as_json:
        about_task = {"propositions": propositions, "formula": scenario.formula, "meaning": meaning}
        output.show_json({"kind": scenario.kind, **about_task, "warnings": scenario.warnings})
        return
    output.show_line(f"{scenario.path.name} is a valid {scenario.kind} mission", "green")
    rows = {
        "Task": loaded.task.strip(),
        "Meaning": meaning,
        "Formula": scenario.formula if is_pattern(loaded.task) else "",
        "Propositions": ", ".join(propositions),
        **scenario.describe(),
    }
    output.show_table((name, text) for name, text in rows.items() if text)


def map_file(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A graph or a grid, in any format that cosafe reads.")
    ],
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Read a map and say what is in it."""
    found = read_map(file)
    output.warn(found.warnings)
    if plot:
        from cosafe.report.plot import plot_scene  # Loads Matplotlib, which few commands need.

        scene, image = (
            (graph_scene(found), None) if isinstance(found, Graph) else (occupancy_scene(found), found.image)
        )
        source = MapFile.named(file).path
        plot_scene(plot, scene, output.printable(file.name), (source, image or source))
    if isinstance(found, Graph):
        _show_graph(found, as_json)
    else:
        _show_grid(found, as_json)


def _show_graph(graph: Graph, as_json: bool) -> None:
    lists = {
        "names": list(graph.nodes),
        "labels": sorted({label for node in graph.nodes.values() for label in node.labels}),
        "doors": sorted({edge.guard for edge in graph.edges if edge.guard}),
        "skills": sorted({edge.action for edge in graph.edges if edge.action}),
        "levels": list(dict.fromkeys(node.level for node in graph.nodes.values() if node.level)),
        "lifts": sorted({edge.lift for edge in graph.edges if edge.lift}),
    }
    if as_json:
        output.show_json({**graph.counts(), **lists, "warnings": graph.warnings})
        return
    shown = {key: ", ".join(names[:20]) + ", …" * (len(names) > 20) for key, names in lists.items() if names}
    output.show_table((key.capitalize(), value) for key, value in {**graph.counts(), **shown}.items())


def _show_grid(occupancy: OccupancyMap, as_json: bool) -> None:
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
