"""The forecast of `plan` against independent trials: of varied missions, and under risk budgets."""

import argparse
import os
import time
from dataclasses import replace

import cosafe
from benchmarks.measure import cosafe as timed_command
from benchmarks.measure import row, table
from benchmarks.scout_missions import TASKS, scenario_of, varied
from cosafe.missions.loading import load_kind
from cosafe.missions.protocol import Outcome
from cosafe.missions.scout.scenario import ScoutScenario
from cosafe.missions.scout.world import World

# The trials' seeds, and the missions of `varied` that are given budgets.
FIRST_SEED, BUDGETED, BUDGETS = 10_000, (10, 12), (0.1, 0.03, 0.01)
# The standard error of a rate in trials: on the smallest grids, and at most on those where runs are slow.
ERRORS = (0.01, 0.02)


def forecasts(numbers: list[int], jobs: int) -> None:
    table("Mission", "Side", "Slip", "Copters", "Belief", "Probability", "Rate", "Risk", "Rate", "Seconds")
    errors = []
    for number in numbers:
        scenario, began = scenario_of(varied(number)), time.perf_counter()
        plan, mission = cosafe.plan(scenario), scenario.mission
        seconds = time.perf_counter() - began
        error = min(ERRORS[0] * (mission.grid.width / 8) ** 0.5, ERRORS[1])
        runs = max(int(plan.probability * (1 - plan.probability) / error**2), 300)
        trials = cosafe.trials(scenario, runs, seed=FIRST_SEED, jobs=jobs)
        lost = trials.outcomes[Outcome.VIOLATED] / runs
        figures = plan.belief, plan.probability, trials.success_rate, plan.risk, lost
        team = mission.grid.width, mission.rover.motion.slip, len(mission.copters)
        row(f"{number} {TASKS[number % 4]}", *team, *(f"{each:.3f}" for each in figures), f"{seconds:.1f}")
        errors.append(
            (plan.belief - trials.success_rate, plan.probability - trials.success_rate, plan.risk - lost)
        )
    table("Figure", "Mean error", "Worst error", "Bias")
    for name, own in zip(("belief", "probability", "risk"), zip(*errors, strict=True), strict=True):
        sizes = list(map(abs, own))
        row(name, f"{sum(sizes) / len(own):.3f}", f"{max(sizes):.3f}", f"{sum(own) / len(own):+.3f}")


def budgets(runs: int, jobs: int) -> None:
    example = load_kind("scout", ScoutScenario)
    (x, y), prior = example.mission.rover.start, {name: p.copy() for name, p in example.mission.prior.items()}
    prior["O"][y, x] = 0
    example = replace(example, mission=replace(example.mission, prior=prior), world=World(prior))
    table("Mission", "Budget", "Risk", "Violated", "Probability", "Satisfied", "Mean steps")
    for name, scenario in ({"scout": example} | {str(n): scenario_of(varied(n)) for n in BUDGETED}).items():
        for budget in (None, *BUDGETS):
            scenario = replace(scenario, mission=replace(scenario.mission, risk=budget))
            plan, trials = cosafe.plan(scenario), cosafe.trials(scenario, runs, seed=FIRST_SEED, jobs=jobs)
            figures = (
                plan.risk,
                trials.outcomes[Outcome.VIOLATED] / runs,
                plan.probability,
                trials.success_rate,
            )
            row(name, budget or "none", *(f"{each:.3f}" for each in figures), f"{trials.mean_steps or 0:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, nargs="*", default=list(range(30)), help="by their numbers")
    parser.add_argument("--budget-runs", type=int, default=1000, help="of each budget")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    print(f"`cosafe plan scout` takes {timed_command('plan', 'scout')}.")
    if options.missions:
        forecasts(options.missions, options.jobs)
    if options.budget_runs:
        budgets(options.budget_runs, options.jobs)


if __name__ == "__main__":
    main()
