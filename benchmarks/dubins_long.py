"""Long Dubins missions in random yards: the cost of planning, and the bound against true simulations.

The arguments choose among the studies `fixes`, `trials` and `reckoning`; the default is all.
"""

import cmath
import math
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.dubins_layouts import POSE_FIXES, POSITION_FIXES, yard
from benchmarks.measure import python, row, table, written
from cosafe.missions.dubins.scenario import DubinsScenario
from cosafe.missions.dubins.simulator import DubinsSimulator
from cosafe.missions.dubins.steering import SteerResult
from cosafe.missions.loading import load_scenario, of_kind
from cosafe.missions.protocol import RunResult
from cosafe.missions.results import PlanOptions
from cosafe.runtime.loop import execute
from cosafe.runtime.trials import run_trials, summarize

NOISY = {"noise": 0.2, "levels": 7, "goal": 2.0, "fixes": {"every": 2, "error": 0.1, "heading": 0.02}}
VEHICLES: dict[str, dict[str, Any]] = {
    "pose": {"fixes": POSE_FIXES},
    "position": {"fixes": POSITION_FIXES},
    "noisy": NOISY,
}
# The planner's settings were chosen on seeds below 100.
SEEDS = range(100, 104)

_PLAN = """
import json, sys, time, cosafe
scenario = cosafe.load(sys.argv[1])
plan, cpu = cosafe.plan(scenario).as_json(), time.process_time()
print(json.dumps(plan | {"cpu": cpu, "rate": cosafe.trials(scenario, 200).success_rate}))
"""


class WorstFixes(DubinsSimulator):
    """A vehicle whose fixes are off by all that they may be, to a side that the seed chooses.

    They are behind the vehicle, to its left, ahead or to its right, or else change sides each time.
    """

    def __init__(self, scenario: DubinsScenario, seed: int) -> None:
        super().__init__(scenario.mission, seed)
        self._fixes, self._side, self._alternates = (
            scenario.mission.field.vehicle.fixes,
            seed % 4,
            seed % 8 > 3,
        )

    def perform(self, calls: Any) -> list[SteerResult]:
        (result,), pose, fixes = super().perform(calls), self.pose, self._fixes
        if not (fixes and result.fix):
            return [result]
        self._side += 2 * self._alternates
        error = cmath.rect(fixes.error, pose.yaw + self._side * math.pi / 2)
        yaw = pose.yaw + (fixes.heading or 0) * (1 if self._side % 4 < 2 else -1)
        return [SteerResult(result.turn_rate, (pose.x + error.real, pose.y + error.imag, yaw))]


def with_worst_fixes(scenario: DubinsScenario, seed: int) -> RunResult:
    simulator = WorstFixes(scenario, seed)
    return execute(scenario.simulation(seed)[0], simulator, simulator)


def plans(folder: Path, missions: dict[str, dict[str, Any]]) -> None:
    table("Mission", "Bound", "No strategy above", "Rate in 200 runs", "CPU seconds", "MB")
    for name, mission in missions.items():
        found = (measured := python("-c", _PLAN, written(folder, mission))).answer
        figures = found["probability"], found["bounds"]["probability"], found["rate"]
        row(name, *(f"{each:.4f}" for each in figures), f"{found['cpu']:.1f}", f"{measured.megabytes:.0f}")


def trials(folder: Path) -> None:
    table("Mission", "Bound", "Fix errors", "Runs", "Satisfied", "Claimed", "False claims")
    for name, seed in (("noisy", 103), ("position", 100)):
        scenario = of_kind(load_scenario(written(folder, yard(seed, **VEHICLES[name]))), DubinsScenario)
        bound = scenario.plan(PlanOptions()).probability
        worst = (with_worst_fixes(scenario, run) for run in range(2000))
        for errors, runs in (("even", run_trials(scenario, range(10_000))), ("at the bound", worst)):
            found = summarize(runs)
            counts = found.runs, round(found.success_rate * found.runs), found.claimed, found.false_claims
            row(f"{name}, {seed}", f"{bound:.4f}", errors, *counts)


def main() -> None:
    studies = sys.argv[1:] or ["fixes", "trials", "reckoning"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if "fixes" in studies:
            plans(folder, {f"{n}, {s}": yard(s, **each) for n, each in VEHICLES.items() for s in SEEDS})
        if "trials" in studies:
            trials(folder)
        if "reckoning" in studies:
            sizes = ((15, 0.02), (25, 0.005), (40, 0.002))
            plans(
                folder,
                {f"{k} stages, {e}, {s}": yard(s, stages=k, noise=e) for k, e in sizes for s in SEEDS[:2]},
            )


if __name__ == "__main__":
    main()
