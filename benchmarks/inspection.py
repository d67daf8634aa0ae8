"""Inspections: how soon a plan is found, how long its flight is, and whether its stated chance is true.

Name some of `strategies`, `yards` and `chances` to run only those. Times are CPU seconds.
"""

import json
import sys
import time
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from scipy.stats import binomtest

from benchmarks.inspection_yards import shortest_tour, yard
from benchmarks.measure import row, table
from benchmarks.variations import varied
from cosafe.files.document import parse_document
from cosafe.missions.inspection.lasso import Plan
from cosafe.missions.inspection.results import InspectionPlan
from cosafe.missions.inspection.scenario import InspectionScenario, search_for_plan
from cosafe.missions.loading import of_kind, read_scenario
from cosafe.missions.protocol import Outcome
from cosafe.missions.results import PlanOptions
from cosafe.runtime.trials import run_trials, summarize

SEEDS, YARDS, FLIGHTS = 8, 6, 2000


def localises_first(plan: Plan) -> bool:
    """Whether the power line's plan is above the line and sure of its place before it is within 1 m of a
    pole.
    """
    means, uncertainties = plan.forecasts.mean[:, :3], np.sqrt(plan.forecasts.covariance[:, 0, 0])
    near = np.linalg.norm(means[:, None] - [(2, 0, 5.55), (14, 0, 5.55)], axis=2).min(axis=1) < 1
    localised = (np.abs(means[:, 1]) < 1) & (means[:, 2] > 6) & (uncertainties < 0.2)
    return bool(near.any() and localised[: near.argmax()].any())


def scenario_of(mission: dict[str, Any]) -> InspectionScenario:
    document = parse_document(json.dumps(mission), Path("yard.json"), [])
    return of_kind(read_scenario(document), InspectionScenario)


def timed(scenario: InspectionScenario, options: PlanOptions) -> tuple[InspectionPlan, float]:
    began = time.process_time()
    return scenario.plan(options), time.process_time() - began


def strategies() -> None:
    table("Mission", "Strategy", f"Plans for {SEEDS} seeds", "Seconds", "Metres", "Steps", "Probability")
    for name in ("inspection", "light-dark"):
        scenario = varied(name, InspectionScenario)
        for strategy in scenario.strategies:
            found, first = [], 0
            for seed in range(SEEDS):
                plan, seconds = timed(scenario, PlanOptions(seed, strategy))
                if own := search_for_plan(scenario.mission, seed, strategy).plan:
                    found.append((seconds, plan.length, len(plan.controls), plan.probability))
                    first += name == "inspection" and localises_first(own)
            count = f"{len(found)}" + f"; {first} localise first" * (name == "inspection")
            row(name, strategy, count, *(f"{median(each):.3g}" for each in zip(*found, strict=True)))


def yards() -> None:
    table("Yard", "Seconds", "Metres", "Shortest found", "Ratio", "Lower bound", "Ratio", "Probability")
    for seed in range(YARDS):
        plan, seconds = timed(scenario_of(mission := yard(seed)), PlanOptions())
        ratios = (
            text for each in shortest_tour(mission) for text in (f"{each:.0f}", f"{plan.length / each:.3f}")
        )
        row(seed, f"{seconds:.1f}", f"{plan.length:.0f}", *ratios, f"{plan.probability:.3f}")


def narrow_door() -> dict[str, Any]:
    """Returns a mission through a door of the workshop's map, which the vehicle often hits."""
    return {
        "kind": "inspection",
        "task": "F room",
        "map": str(Path(__file__).parents[1] / "maps" / "workshop.yaml"),
        "epsilon": 0.2,
        "system": {
            "integrators": {"axes": 2, "order": 1},
            "step_time": 1,
            "input_limits": 1,
            "input_noise": 0.02,
        },
        "sensors": {"gps": {"variance": 0.05}},
        "prior": {"mean": [5.2, 8.2], "covariance": 0.02},
        "areas": {"room": {"box": [3, 11, 6, 12.5]}},
    }


def chance_row(name: str, scenario: InspectionScenario) -> None:
    plan, flights = scenario.plan(PlanOptions()), summarize(run_trials(scenario, range(FLIGHTS)))
    test = binomtest(flights.outcomes[Outcome.SATISFIED], FLIGHTS, plan.probability)
    interval = "{:.3f} to {:.3f}".format(*plan.intervals["probability"])
    rates = f"{flights.success_rate:.3f}", f"{test.pvalue:.2f}", f"{flights.worst_predicate_rate:.1%}"
    row(name, f"{plan.probability:.3f}", interval, *rates)


def chances() -> None:
    table("Mission", "Stated", "99% interval", f"Of {FLIGHTS:,} trials", "p", "Worst constraint")
    rough: dict[str, Any] = {"site": 1.6, "epsilon": 0.1, "sensors": {"gps": {"variance": 0.6}}}
    chance_row("10 small sites, poor GPS", scenario_of(yard(0, 10, 40, **rough)))
    chance_row("The same with `risk: 0.1`", scenario_of(yard(0, 10, 40, **rough, risk=0.1)))
    chance_row("Yard 0", scenario_of(yard(0)))
    for name in ("light-dark", "inspection"):
        chance_row(f"`{name}`", varied(name, InspectionScenario))
    chance_row("A narrow door of a map", scenario_of(narrow_door()))


def main() -> None:
    for part in (strategies, yards, chances):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()


if __name__ == "__main__":
    main()
