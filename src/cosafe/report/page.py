"""A run's report: one HTML file that needs nothing else."""

from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from cosafe.errors import Fault
from cosafe.missions.loading import Scenario
from cosafe.missions.scout.scenario import ScoutScenario
from cosafe.report.graph import graph_picture
from cosafe.report.grid import grid_picture
from cosafe.runtime.journal import Journal


def write_report(path: Path, journal: Journal, scenario: Scenario) -> None:
    if isinstance(scenario, ScoutScenario):
        picture = grid_picture(journal, scenario)
    else:
        picture = graph_picture(journal, scenario.mission)
    outlooks = [step["before"] for step in journal.steps if step["before"]["probability"] is not None]
    templates = Environment(
        loader=PackageLoader("cosafe.report", "."), autoescape=True, undefined=StrictUndefined
    )
    page = templates.get_template("report.html.j2").render(
        picture, start=journal.start, end=journal.end, outlooks=outlooks
    )
    try:
        path.write_text(page, encoding="utf-8", errors="replace")
    except OSError as error:
        raise Fault(f"{path}: cannot be written: {error.strerror}") from None
