"""The kind `inspection`, as the registry has it."""

from collections.abc import Iterator, Sequence

from cosafe.files.appending import Record
from cosafe.missions.inspection.reader import read_scenario
from cosafe.missions.inspection.scenario import InspectionScenario
from cosafe.missions.inspection.schema import InspectionFile
from cosafe.missions.kind import Comparison, MissionKind, RosParts


def comparisons(start: Record, steps: Sequence[Record], end: Record) -> Iterator[Comparison]:
    """Yields the report's rows on whether there was a plan, and on the constraints that were broken."""
    if "feasible" in (promised := start.get("guarantees") or {}):
        plan = "a plan within the stated risks" if promised["feasible"] else "no plan"
        if promised["feasible"] and promised.get("probability") is not None:
            plan += f", which meets the task with probability {promised['probability']:.3g}"
        yield "Task", plan, end.get("outcome", "unfinished")
        if end and start["seed"] is not None:
            yield (
                "Broken constraints",
                "each in at most ε of flights",
                "; ".join(end.get("breaches", ())) or "none",
            )


KIND = MissionKind(
    InspectionScenario,
    InspectionFile,
    read_scenario,
    RosParts(
        team="cosafe_ros.kinds.inspection.team:InspectionTeam",
        simulation="cosafe_ros.kinds.inspection.simulation:InspectionSimulation",
        driver_goals="cosafe_ros.kinds.inspection.goals:InspectionGoals",
        physics="cosafe_ros.kinds.inspection.judge:InspectionJudge",
        guarantees=("feasible", "probability"),
    ),
    comparisons=comparisons,
)
