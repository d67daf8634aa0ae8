"""What `cosafe plan` shows of a scout mission."""

from dataclasses import asdict
from pathlib import Path

from cosafe.cli import output
from cosafe.missions.scene import ROBOT, Shape
from cosafe.missions.scout.guarantees import guarantees
from cosafe.missions.scout.scenario import ScoutScenario


def show_scout_plan(scenario: ScoutScenario, plot: Path | None, as_json: bool) -> None:
    mission = scenario.mission
    with output.progress_bar() as bar:
        bar.add_task("planning", total=None)
        figures = guarantees(mission)
    if plot:
        from cosafe.report.plot import plot_scene  # Loads Matplotlib, which few commands need.

        scene = mission.scene()
        route = Shape("line", scene.along(figures.route), ROBOT, legend="likeliest route", width=2.5)
        title = f"{' '.join(mission.task.split())}\nbelief {figures.belief:.4g}"
        plot_scene(plot, scene.plus([route]), title, scenario.files)
    if as_json:
        output.show_json(asdict(figures))
        return
    rows = {"Belief": f"{figures.belief:.6g} of satisfying the task within {mission.max_steps} steps"}
    if figures.expected_steps is not None:
        rows["Steps"] = f"{figures.expected_steps:.1f} on average, when it does"
        rows["Route"] = output.path_as_text(figures.route)
    output.show_table(rows.items())
    if not figures.exact:
        output.note(
            "The ground is uncertain, so this is a guide and not a probability: it gives no credit for "
            "what the robots will see. `cosafe trials` measures the rate of success."
        )
