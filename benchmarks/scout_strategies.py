"""The scout strategies side by side, on the same random worlds, judged on the true labels."""

import argparse
import os
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from benchmarks.measure import row, table
from benchmarks.random_worlds import random_world
from cosafe.missions.protocol import Act, Outcome, RunResult
from cosafe.runtime.trials import simulate, summarize


class Team(NamedTuple):
    strategy: str
    copters: int = 1
    known: bool = False
    risk: float | None = None


TEAMS = {
    "local": Team("local"),
    "global": Team("global"),
    "mdp": Team("mdp"),
    "concurrent": Team("concurrent"),
    "risk 0.03": Team("concurrent", risk=0.03),
    "no copter": Team("concurrent", copters=0),
    "two copters": Team("concurrent", copters=2),
    "known world": Team("concurrent", copters=0, known=True),
}


LOSSES = ("slipped while waiting", "slipped while driving", "drove into it")


def run(team: Team, seed: int) -> tuple[RunResult, str]:
    """Returns a run, and for a lost one how the rover came to the obstacle."""
    scenario, aims = random_world(seed, team.copters, team.known), list[Any]()
    scenario = replace(scenario, mission=replace(scenario.mission, risk=team.risk))

    def note(act: Act[Any], _: Sequence[Any]) -> None:
        aims.extend(call.target for call in act.calls if call.robot == scenario.mission.rover.name)

    result = simulate(scenario, seed, team.strategy, note)
    if result.outcome is not Outcome.VIOLATED:
        return result, ""
    return result, LOSSES[2 if aims[-1] == result.path[-1] else aims[-1] != result.path[-2]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-n", "--worlds", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0, help="of the first world")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--only", nargs="+", choices=TEAMS, default=list(TEAMS))
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + options.worlds)

    table(
        "Strategy",
        "Satisfied",
        "95% interval",
        *map(str.capitalize, LOSSES),
        "Other",
        "Mean steps",
        "False claims",
    )
    steps = {}
    with ProcessPoolExecutor(options.jobs) as pool:
        for name in options.only:
            results, causes = zip(*pool.map(partial(run, TEAMS[name]), seeds), strict=True)
            trials, lost = summarize(results), Counter(causes)
            (low, high), steps[name] = trials.interval, trials.mean_steps or float("nan")
            row(
                name,
                f"{trials.success_rate:.1%}",
                f"{low:.1%} to {high:.1%}",
                *(lost[cause] for cause in LOSSES),
                lost[""] - trials.outcomes[Outcome.SATISFIED],
                f"{steps[name]:.1f}",
                trials.false_claims,
            )
    if {"concurrent", "global"} <= steps.keys():
        print(f"\nconcurrent takes {steps['concurrent'] / steps['global']:.2f} of the steps of global.")


if __name__ == "__main__":
    main()
