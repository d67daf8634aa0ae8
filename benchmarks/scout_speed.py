"""The scout's first solution against SciPy, its replanning against that, and large grids."""

import tempfile
import time
from pathlib import Path
from statistics import fmean, median
from typing import Any

from benchmarks import sparse_iteration
from benchmarks.measure import SHARED, cosafe, has, row, table, written
from cosafe.missions.loading import load_kind
from cosafe.missions.scout.backend import LocalBackend
from cosafe.missions.scout.mission import Strategy
from cosafe.missions.scout.planner import ScoutPlanner
from cosafe.missions.scout.replanner import Replanner
from cosafe.missions.scout.rover_policy import step_cost_for
from cosafe.missions.scout.scenario import ScoutScenario
from cosafe.missions.scout.simulator import ScoutSimulator
from cosafe.runtime.loop import execute

BERLIN = SHARED / "data" / "grids" / "Berlin_1_256.map"
STEPS = 300


def fetch(grid: dict[str, Any], home: list[int], sample: list[int], steps: int = 3000) -> dict[str, Any]:
    sensors = {"obstacle": {"range": 3, "peak": 0.5}}
    places = {
        name: {"default": 0, "cells": [[*cell, 1]]} for name, cell in (("home", home), ("sample", sample))
    }
    return {
        "kind": "scout",
        "task": "!obstacle U (sample & (!obstacle U home))",
        "grid": grid,
        "prior": places | ({} if grid.get("known") else {"obstacle": 0.15 if "map" in grid else 0.01}),
        "world": {"sample": [sample], **({} if "map" in grid else {"obstacle": "sample"})},
        "rover": {"start": home, "slip": 0.002, "sensors": sensors},
        "copter": {"start": home, "slip": 0.1, "sensors": {"obstacle": {"range": 4, "peak": 0.4}}},
        "max_steps": steps,
    }


def berlin(folder: Path, known: bool) -> Path:
    return written(folder, fetch({"map": str(BERLIN), "known": known}, [26, 18], [237, 229]))


def first_solution(folder: Path) -> None:
    table("Berlin", "SciPy, without building its matrices", "cosafe", "Times faster", "Relative difference")
    for known in (True, False):
        mission = load_kind(berlin(folder, known), ScoutScenario).mission
        stage, step_cost, (x, y) = (
            mission.automaton.initial,
            step_cost_for(mission.max_steps),
            mission.rover.start,
        )
        times = []
        for _ in range(3):
            began = time.perf_counter()
            policy, _ = Replanner().step(mission, mission.prior, {}, step_cost, stage, (x, y))
            times.append(time.perf_counter() - began)
        stages = sorted(policy.value, key=lambda other: other != stage)
        model, began = sparse_iteration.matrices(policy.product, stages), time.perf_counter()
        value = sparse_iteration.iterate(model, step_cost, step_cost * 1e-3)[y * mission.grid.width + x]
        theirs, ours = time.perf_counter() - began, median(times)
        difference = abs(policy.value[stage][y, x] / value - 1)
        row(
            "known" if known else "unknown",
            f"{theirs:.2f} s",
            f"{ours:.3f} s",
            f"{theirs / ours:.0f}",
            f"{difference:.0e}",
        )


class _Timed(Replanner):
    """At every tenth step, it also solves the whole grid, to see whether the step would be the same."""

    def __init__(self) -> None:
        super().__init__()
        self.seconds: list[float] = []
        self.agreed: list[bool] = []
        self.checking = 0.0

    def step(self, *arguments: Any, **options: Any) -> Any:
        began = time.perf_counter()
        answer = super().step(*arguments, **options)
        self.seconds.append((ended := time.perf_counter()) - began)
        if len(self.seconds) % 10 == 0:
            self.agreed.append(Replanner().step(*arguments, **options)[1] == answer[1])
            self.checking += time.perf_counter() - ended
        return answer


def replanning(folder: Path) -> None:
    scenario = load_kind(berlin(folder, known=False), ScoutScenario)
    mission, team, timed = scenario.mission, LocalBackend(scenario.mission), _Timed()
    team.synthesizer.replanner = timed
    simulator = ScoutSimulator(mission, scenario.required_world(), 0, team.mapper.fuse)
    planner, began = ScoutPlanner(mission, Strategy.MDP, team), time.perf_counter()
    steps = execute(planner, simulator, simulator, cancelled=lambda: len(timed.seconds) > STEPS).steps
    whole = (time.perf_counter() - began - timed.checking) / steps
    first, *later = timed.seconds
    table(f"Berlin unknown, {steps} steps", "Milliseconds", "Times faster than the first solution")
    row("First solution", f"{first * 1e3:.1f}", "")
    row("Replan, median", f"{median(later) * 1e3:.1f}", f"{first / median(later):.0f}")
    row(
        f"Replan, mean, with {timed.solutions - 1} whole solutions",
        f"{fmean(later) * 1e3:.1f}",
        f"{first / fmean(later):.0f}",
    )
    row("A whole step: both robots, mapper and simulator", f"{whole * 1e3:.1f}", "")
    print(f"\nThe step was that of a whole solution in {sum(timed.agreed)} of {len(timed.agreed)} checks.")


def growth(folder: Path) -> None:
    table("Unknown grid", "`cosafe plan`", "`cosafe run`, 100 steps")
    for side in (16, 162, 512):
        grid, far = {"width": side, "height": side}, [side - 3, side - 3]
        plan = cosafe("plan", written(folder, fetch(grid, [2, 2], far, 8 * side)), repeats=1)
        row(f"{side}×{side}", plan, cosafe("run", written(folder, fetch(grid, [2, 2], far, 100)), repeats=1))


def main() -> None:
    cosafe("run", "scout", repeats=1)  # Compiles, if that is still to do.
    with tempfile.TemporaryDirectory() as scratch:
        if has([BERLIN]):
            first_solution(Path(scratch))
            replanning(Path(scratch))
        growth(Path(scratch))


if __name__ == "__main__":
    main()
