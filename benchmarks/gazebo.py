"""Stated against measured success and time in Gazebo Harmonic, and how fast it runs."""

import argparse
import statistics
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import yaml

import cosafe
from benchmarks.measure import row, table, written
from cosafe.deploy.ros_run import run_on_ros
from cosafe.missions.loading import find_mission
from cosafe.missions.nodes import GraphOptions
from cosafe.missions.protocol import Outcome, RunResult
from cosafe.missions.scenario import Scenario
from cosafe.missions.service.scenario import ServiceScenario

# Radians a second: that of the rover in Gazebo, with its braking and settling.
TURN_RATE = 1.0


@dataclass(frozen=True)
class Run:
    result: RunResult
    seconds: float
    real_seconds: float


def in_gazebo(scenario: Scenario, seed: int, wind: float, strategy: str | None = None) -> Run:
    """`real_seconds` are from the end of the first step to that of the last."""
    moments: list[float] = []
    options = GraphOptions(sim="gazebo", seed=seed, wind=wind, strategy=scenario.strategy(strategy))
    result = run_on_ros(scenario, options, on_progress=lambda _: moments.append(time.monotonic()))
    if result.outcome is not Outcome.SATISFIED:
        print(f"<!-- {scenario.kind}, seed {seed}: {result.outcome}: {result.message} -->", flush=True)
    return Run(result, result.extras.get("simulated_time", 0.0), moments[-1] - moments[0] if moments else 0.0)


def with_doors_of(scenario: Scenario, seed: int) -> Scenario:
    """The same mission, with the doors shut that the seed shuts in Gazebo."""
    assert isinstance(scenario, ServiceScenario)
    return replace(
        scenario, closed=frozenset(door.name for door in scenario.layout(seed).doors if door.is_shut)
    )


def mean(values: Sequence[float]) -> str:
    """With the standard error."""
    return f"{statistics.mean(values):.1f} ± {statistics.stdev(values) / len(values) ** 0.5:.1f}"


def report(
    name: str, stated: str, runs: Sequence[Run], modelled: Sequence[RunResult], seconds: Sequence[float]
) -> None:
    results = [run.result for run in runs]
    rates = (
        f"{sum(r.outcome is Outcome.SATISFIED for r in each)} of {len(each)}" for each in (modelled, results)
    )
    speed = sum(run.seconds for run in runs) / sum(run.real_seconds for run in runs)
    steps = (mean([result.steps for result in each]) for each in (modelled, results))
    row(name, stated, *rates, *steps, mean(seconds), mean([run.seconds for run in runs]), f"{speed:.1f}")


def service(seeds: range, folder: Path) -> None:
    source = find_mission("patrol")
    data = yaml.safe_load(source.read_text())
    path = written(folder, data | {"map": str(source.parent / data["map"]), "turn_rate": TURN_RATE})
    scenario, plans = cosafe.load(path), [cosafe.plan(cosafe.load(each)).as_json() for each in (path, source)]
    seconds, straight = (plan["expected_time"] for plan in plans)
    stated = f"{plans[0]['probability']:.2f}, {seconds:.1f} s ({straight:.1f} s without turns)"
    modelled = [cosafe.run(with_doors_of(scenario, seed), seed=seed) for seed in seeds]
    runs = [in_gazebo(scenario, seed, 0.0) for seed in seeds]
    report("patrol", stated, runs, modelled, [result.extras["time"] for result in modelled])


def stepped(name: str, seeds: range, wind: float) -> None:
    scenario = cosafe.load(name)
    step_time = getattr(scenario.mission, "step_time")  # noqa: B009
    strategy = {"scout": "mdp", "inspection": "idprtl"}.get(name)
    rate = cosafe.trials(scenario, 500, seed=1000, strategy=strategy, jobs=2).success_rate
    own = "" if strategy else f"{len(cosafe.plan(scenario).controls) * step_time:.1f} s; "
    modelled, runs = (
        [cosafe.run(scenario, seed=seed, strategy=strategy) for seed in seeds],
        [in_gazebo(scenario, seed, wind, strategy) for seed in seeds],
    )
    report(
        name,
        f"{own}{rate:.2f} in 500 trials",
        runs,
        modelled,
        [each.steps * step_time for each in modelled],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--missions", nargs="+", default=["patrol", "scout", "inspection"])
    arguments = parser.parse_args()
    pairs = (
        f"{figure}, {where}" for figure in ("Satisfied", "Steps", "Seconds") for where in ("model", "Gazebo")
    )
    table("Mission", "Stated", *pairs, "Times real time")
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.missions:
            if name == "patrol":
                service(range(arguments.seeds), Path(folder))
            else:
                stepped(name, range(arguments.seeds), wind=1.0)


if __name__ == "__main__":
    main()
