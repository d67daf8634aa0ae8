"""The kind `service`, as the registry has it."""

from collections.abc import Iterator, Sequence

from cosafe.files.appending import Record
from cosafe.missions.kind import Comparison, MissionKind, RosParts, measured
from cosafe.missions.service.mission import GOT_STUCK, STUCK
from cosafe.missions.service.reader import read_scenario
from cosafe.missions.service.scenario import ServiceScenario
from cosafe.missions.service.schema import ServiceFile


def comparisons(start: Record, steps: Sequence[Record], end: Record) -> Iterator[Comparison]:
    """Yields the report's rows on the time for this outcome, and on where the robot has ended."""
    promised = start.get("guarantees") or {}
    ending = "success" if end.get("outcome") == "satisfied" else "failure"
    if end and (seconds := promised.get(f"time_if_{ending}")) is not None:
        yield f"Time on {ending}", f"{seconds:.1f} s on average", measured(end.get("time"), " s")
    if (places := promised.get("final_locations")) and end.get("path"):
        stuck = steps and steps[-1]["calls"][0].get("outcome") == GOT_STUCK
        last = STUCK if stuck else end["path"][-1]
        shown = dict(list(places.items())[:3]) | {last: places.get(last, 0)}
        yield "Ends at", ", ".join(f"{name} ({p:.3g})" for name, p in shown.items()), last


KIND = MissionKind(
    ServiceScenario,
    ServiceFile,
    read_scenario,
    RosParts(
        team="cosafe_ros.kinds.service.team:ServiceTeam",
        simulation="cosafe_ros.kinds.service.simulation:ServiceSimulation",
        synthesis="cosafe_ros.kinds.service.synthesis:ServiceSynthesis",
        driver_goals="cosafe_ros.kinds.service.goals:ServiceGoals",
        physics="cosafe_ros.kinds.service.physics:ServicePhysics",
        guarantees=(
            "probability",
            "progress",
            "expected_time",
            "time_if_success",
            "time_if_failure",
            "exact",
        ),
    ),
    template="cosafe.missions.service.template:first_mission",
    comparisons=comparisons,
)
