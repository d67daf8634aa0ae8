"""Surveys at real size: the default strategy against its peers, the time of a step, and the forecast."""

import time
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from benchmarks.measure import row, table
from benchmarks.survey import entropies, study
from benchmarks.survey_fields import SENSORS, clustered, greedy_tour, lawnmower
from cosafe.missions.loading import load_scenario, of_kind
from cosafe.missions.protocol import Act
from cosafe.missions.results import PlanOptions
from cosafe.missions.survey.mapper import bits
from cosafe.missions.survey.planner import SurveyCall
from cosafe.missions.survey.scenario import SurveyScenario

FIELDS, WORLDS = 12, 10
SMALL = {
    "grid": {"width": 6, "height": 6},
    "labels": {"C": [[5, 5]], "D1": [[1, 3]], "D2": [[4, 2]], "U": [[2, 2], [3, 4], [0, 5], [4, 0]]},
}


def left_by(scenario: SurveyScenario, path: Sequence[int], seed: int) -> float:
    """Returns the entropy after a fixed path, by the same simulator, filter and judge as any run has."""
    (planner, simulator), cells = (
        scenario.simulation(seed, "shortest"),
        map(scenario.mission.terrain.location, path),
    )
    for step, cell in enumerate(cells):
        calls = [SurveyCall(simulator.location, cell, step, hold=not step)]
        planner.observe(calls, simulator.perform(calls))
    assert simulator.judge().satisfied
    return bits(planner.beliefs()["sought"])


def learned(scenario: SurveyScenario) -> list[float]:
    """Returns the mean bits that the default, `receding`, a sweep and a greedy tour learn."""
    left = [fmean(entropies(scenario, name, WORLDS)) for name in ("orienteering", "receding")]
    for path in (lawnmower(scenario), greedy_tour(scenario)):
        left.append(fmean(left_by(scenario, path, seed) for seed in range(WORLDS)))
    return [bits(scenario.mission.prior) - each for each in left]


def against_peers() -> None:
    table(f"64×64, {FIELDS} fields", "Default", "`receding`", "Sweep", "Greedy", "Least ratio to each")
    for sensor in SENSORS:
        found = np.array([learned(clustered(seed, sensor=sensor)) for seed in range(FIELDS)])
        ratios = (found[:, :1] / np.maximum(found[:, 1:], 1e-9)).min(axis=0)
        row(
            sensor,
            *(f"{mean:.1f}" for mean in found.mean(axis=0)),
            ", ".join(f"{each:.2f}" for each in ratios),
        )


def small_grids() -> None:
    table("6×6, 200 worlds", "Bits left by `receding`", "By the default", "Difference, with its 95% interval")
    for sensor, keys in SENSORS.items():
        near = keys | {key: 1.5 for key in ("metres", "range") if key in keys}
        for budget, prior in ((20, 0.5), (40, 0.2)):
            scenario = study(**SMALL, sensor=near, budget=budget, prior=prior, world="sample")
            old, new = (np.array(entropies(scenario, name, 200)) for name in ("receding", "orienteering"))
            difference = f"{(new - old).mean():.2f} ± {1.97 * (new - old).std() / 200**0.5:.2f}"
            row(
                f"{sensor}, budget {budget}, prior {prior}",
                f"{old.mean():.2f}",
                f"{new.mean():.2f}",
                difference,
            )


def step_times() -> None:
    table("256×256", "Steps", "Seconds for the first tour", "Milliseconds a step", "The longest")
    for sensor in SENSORS:
        entropies(clustered(0, 16, sensor), "orienteering", 1)  # Loads the kernels.
        for name, changes in (("clustered", {}), ("all uncertain", {"prior": 0.3, "world": "sample"})):
            scenario, times = clustered(0, 256, sensor, **changes), [time.process_time()]
            planner, simulator = scenario.simulation(0)
            while isinstance(act := planner.decide(), Act):
                planner.observe(act.calls, simulator.perform(act.calls))
                times.append(time.process_time())
            first, steps = times[2] - times[0], np.diff(times[2:]) * 1e3
            row(
                f"{sensor}, {name}",
                len(times) - 2,
                f"{first:.1f}",
                f"{steps.mean():.1f}",
                f"{steps.max():.1f}",
            )


def forecasts() -> None:
    table("Mission", "Prior", "Forecast", "Runs", "Seconds", "Trials", "Their number", "Error")
    missions = {
        "`survey`": (study(world="sample").drawn(0), 1000),
        "6×6 with a budget of 30": (study(**SMALL, budget=30, prior=0.2, world="sample").drawn(0), 1000),
        "`spills`": (of_kind(load_scenario("spills"), SurveyScenario), 100),
        **{
            f"64×64, {sensor}, field {seed}": (clustered(seed, sensor=sensor), 100)
            for sensor in SENSORS
            for seed in range(4)
        },
    }
    for name, (scenario, runs) in missions.items():
        began, plan = time.process_time(), scenario.plan(PlanOptions())
        seconds, ends = time.process_time() - began, np.array(entropies(scenario, "orienteering", runs))
        (low, high), expected = plan.intervals["expected_entropy"], plan.expected_entropy or 0.0
        figures = f"{plan.prior_entropy:.0f}", f"{expected:.2f} ± {(high - low) / 2:.2f}", plan.samples
        measured = f"{ends.mean():.2f} ± {2.58 * ends.std() / runs**0.5:.2f}"
        row(name, *figures, f"{seconds:.1f}", measured, runs, f"{expected / ends.mean() - 1:+.1%}")


def main() -> None:
    against_peers()
    small_grids()
    step_times()
    forecasts()


if __name__ == "__main__":
    main()
