"""Surveys: the paper's two studies, the error of the approximations, and large maps."""

import random
import time
from statistics import fmean, stdev
from typing import Any

import numpy as np

from benchmarks.measure import SHARED, has, row, table
from benchmarks.survey_reference import Joint
from benchmarks.variations import varied
from cosafe.missions.survey.information import InformationGain
from cosafe.missions.survey.mapper import SurveyMapper, bits
from cosafe.missions.survey.scenario import SurveyScenario
from cosafe.missions.survey.strategies import best_simple_path
from cosafe.runtime.loop import execute
from cosafe.runtime.trials import run_trials

ROOM = SHARED / "data" / "grids" / "room-64-64-8.map"


def study(**changes: Any) -> SurveyScenario:
    return varied("survey", SurveyScenario, **changes)


def entropies(scenario: SurveyScenario, strategy: str | None, runs: int, jobs: int = 1) -> list[float]:
    results = list(run_trials(scenario, range(runs), strategy, jobs))
    assert all(result.outcome == "satisfied" for result in results)
    return [result.extras["entropy"] for result in results]


def five_by_five() -> None:
    table("5×5, 200 worlds", "Bits at the end", "Below `shortest`, with its 95% interval")
    shortest = entropies(study(), "shortest", 200)
    row("shortest", f"{fmean(shortest):.2f}", "")
    for name, scenario in (
        ("receding", study()),
        ("receding, twice the shortest path", study(budget_factor=2)),
    ):
        ends = entropies(scenario, "receding", 200, jobs=2)
        gains = np.subtract(shortest, ends).tolist()
        row(name, f"{fmean(ends):.2f}", f"{fmean(gains):.2f} ± {1.97 * stdev(gains) / 200**0.5:.2f}")


def six_by_six() -> None:
    labels = {"C": [[5, 5]], "D1": [[1, 3]], "D2": [[4, 2]], "U": [[2, 2], [3, 4], [0, 5], [4, 0]]}
    scenario = study(grid={"width": 6, "height": 6}, labels=labels, budget=20).drawn(0)
    table("6×6, a budget of 20, 250 worlds", "Bits at the end", "Seconds of planning for a run")
    began = time.perf_counter()
    best_simple_path(scenario.mission)
    once = time.perf_counter() - began
    row("exhaustive", f"{fmean(entropies(scenario, 'exhaustive', 250)):.2f}", f"{once:.1f}")
    began = time.perf_counter()
    ends, each = entropies(scenario, "receding", 250), (time.perf_counter() - began) / 250
    row("receding", f"{fmean(ends):.2f}", f"{each:.3f}, {once / each:.0f} times faster")


def errors(seeds: int) -> tuple[list[float], list[float], list[float]]:
    """Of each place's chance and of the entropy after 20 readings, and of the entropy expected after 8."""
    chances, totals, expected = [], [], []
    for seed in range(seeds):
        mission = study(grid={"width": 4, "height": 3}, labels={"A": []}, task="F A").drawn(seed).mission
        joint, mapper, chance, path = (
            Joint(mission),
            SurveyMapper(mission.prior, mission.view),
            random.Random(seed),
            [0],
        )
        weights, world = (
            joint.prior,
            sum((chance.random() < (0.08, 0.3)[seed % 2]) << bit for bit in range(12)),
        )
        for _ in range(20):
            detected = chance.random() < (alert := joint.alert(path[-1]))[world]
            weights = weights * (alert if detected else 1 - alert)
            mapper.fuse_area(path[-1], detected)
            path.append(int(chance.choice(mission.terrain.moves.target[mission.terrain.moves.of(path[-1])])))
        chances += np.abs(mapper.estimate.chances - joint.chances(weights)).tolist()
        totals.append(abs(mapper.estimate.entropy - bits(joint.chances(weights))))
        gain = InformationGain(mission.view, 12).gains(mission.prior.copy(), [path[:8]])[0]
        expected.append(abs(12 - gain - joint.expected_entropy(path[:8])))
    return chances, totals, expected


def large_maps() -> None:
    table("Map", "Steps", "Milliseconds a step")
    grids: dict[str, Any] = {
        f"{side}×{side}, open": ({"width": side, "height": side}, side - 3) for side in (16, 256)
    }
    for name, (grid, far) in (grids | ({ROOM.name: ({"map": str(ROOM)}, 61)} if has([ROOM]) else {})).items():
        labels = {"C": [[far, far]], "D1": [[far, 3]], "D2": [[3, far]], "U": [[5, 5]]}
        scenario = study(grid=grid, start=[3, 3], labels=labels, budget_factor=1.5).drawn(0)
        planner, simulator = scenario.simulation(0, "receding")
        began = time.perf_counter()
        steps = execute(planner, simulator, simulator).steps
        row(name, steps, f"{(time.perf_counter() - began) / steps * 1e3:.1f}")


def main() -> None:
    five_by_five()
    six_by_six()
    table("4×3, 100 random walks, against the joint posterior", "Mean error", "Largest")
    for name, found in zip(
        ("A place's chance", "Entropy, bits", "Expected entropy of 8 readings, bits"),
        errors(100),
        strict=True,
    ):
        row(name, f"{fmean(found):.3f}", f"{max(found):.3f}")
    large_maps()


if __name__ == "__main__":
    main()
