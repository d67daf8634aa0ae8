"""How often missions succeed, and how often their claims are false."""

import argparse
import os
from dataclasses import replace
from pathlib import Path

from cosafe.missions.loading import load_kind
from cosafe.missions.scout.scenario import ScoutScenario
from cosafe.missions.scout.world import World
from cosafe.runtime.trials import run_trials, summarize

DEPOT = Path(__file__).resolve().parents[2] / "shared" / "cases" / "depot.yaml"
RUNS = {"weak-sensor": 1000, "leak": 1200, "fetch": 100} | ({str(DEPOT): 100} if DEPOT.exists() else {})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    jobs = parser.parse_args().jobs
    print("| Mission | Runs | Satisfied | Mean steps | Claims | False claims |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for mission, runs in RUNS.items():
        scenario = load_kind(mission, ScoutScenario)
        if scenario.mission.searched:  # Its file fixes one world.
            scenario = replace(scenario, world=World(scenario.mission.prior))
        trials = summarize(run_trials(scenario, range(runs), jobs=jobs))
        print(
            f"| {Path(mission).stem} | {runs} | {trials.success_rate:.1%} | {trials.mean_steps or 0:.1f} "
            f"| {trials.claimed} | {trials.false_claims} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
