"""`cosafe plan`."""

from dataclasses import asdict
from typing import Annotated

import typer

from cosafe.cli import output
from cosafe.cli.options import AsJson, Mission, open_scenario


def plan(
    mission: Mission,
    task: Annotated[
        str | None, typer.Option(metavar="FORMULA", help="Plan this task, not the file's.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find the policy, and say how likely it is to work."""
    scout = open_scenario(mission, task).mission
    with output.progress_bar() as bar:
        bar.add_task("planning", total=None)
        from cosafe.missions.scout.guarantees import guarantees  # Loads Numba, which few commands need.

        figures = guarantees(scout)
    if as_json:
        output.show_json(asdict(figures))
        return
    rows = {"Belief": f"{figures.belief:.6g} of satisfying the task within {scout.max_steps} steps"}
    if figures.expected_steps is not None:
        rows["Steps"] = f"{figures.expected_steps:.1f} on average, when it does"
        rows["Route"] = output.cells_as_text(figures.route)
    output.show_table(rows.items())
    if not figures.exact:
        output.note(
            "The ground is uncertain, so this is a guide and not a probability: it gives no credit for "
            "what the robots will see. `cosafe trials` measures the rate of success."
        )
