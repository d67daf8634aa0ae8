"""How often missions succeed, and how often their claims are false."""

import argparse
import os
from pathlib import Path

from cosafe.missions.loading import load_scenario
from cosafe.runtime.trials import run_trials, summarize

DEPOT = Path(__file__).resolve().parents[2] / "shared" / "cases" / "depot.yaml"
RUNS = {"weak-sensor": 1000, "fetch": 100} | ({str(DEPOT): 100} if DEPOT.exists() else {})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    jobs = parser.parse_args().jobs
    print("| Mission | Runs | Satisfied | Mean steps | Claims | False claims |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for mission, runs in RUNS.items():
        trials = summarize(run_trials(load_scenario(mission), range(runs), jobs=jobs))
        print(
            f"| {Path(mission).stem} | {runs} | {trials.success_rate:.1%} | {trials.mean_steps or 0:.1f} "
            f"| {trials.claimed} | {trials.false_claims} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
