"""The chance of a whole flight, against sums and against runs, and the `risk` that bounds it."""

import numpy as np
import pytest
from scipy.stats import binomtest, multivariate_normal

import cosafe
from cosafe.runtime.trials import run_trials
from tests.inspection.fields import box, field

SMALL = {"a": box(2, 1, 2.4, 1.4), "b": box(-0.4, 2, 0, 2.4), "wall": box(0.8, 1.4, 1.4, 4)}
LOOSE = {"epsilon": 0.3, "sensors": {"eye": {"variance": 0.3}}}


def test_the_chance_is_that_of_the_gaussian_where_that_is_known():
    """Measurements tell nothing, and nothing disturbs the vehicle, so it keeps the error of its start."""
    system = {"integrators": {"axes": 2, "order": 1}, "step_time": 1, "input_limits": 10}
    blind = {"system": system, "sensors": {"eye": {"variance": 1e12}}, "epsilon": 0.3}
    plan = cosafe.plan(field("F G pad", {"pad": box(1, 1, 1.3, 1.2)}, **blind))
    exact = multivariate_normal(plan.means[-1], 0.01).cdf([1.3, 1.2], lower_limit=[1, 1])
    low, high = plan.intervals["probability"]
    assert low < exact < high < low + 0.05
    assert (0.5 < exact < 0.6, plan.exact) == (True, False)


@pytest.mark.parametrize("task", [{"in_order": ["a", "b"], "avoid": ["wall"]}, "(!b U a) & F G b"])
def test_a_low_chance_agrees_with_runs(task):
    scenario = field(task, SMALL, **LOOSE)
    plan, runs = cosafe.plan(scenario), list(run_trials(scenario, range(100)))
    satisfied = sum(run.outcome == "satisfied" for run in runs)
    assert plan.probability < 0.9
    assert binomtest(satisfied, len(runs), plan.probability).pvalue > 0.01
    for name, chance in (plan.visits or {}).items():
        low, high = np.array(SMALL[name]["box"])
        seen = sum(((low < run.path) & (run.path < high)).all(axis=1).any() for run in runs)
        assert binomtest(seen, len(runs), chance).pvalue > 0.01


def test_a_risk_is_kept_by_a_more_careful_flight_or_else_named():
    task = {"visit": ["a", "b"]}
    plain, careful = (cosafe.plan(field(task, SMALL, **LOOSE, risk=risk)) for risk in (None, 0.1))
    assert plain.intervals["probability"][1] < 0.9 < careful.probability
    assert len(careful.controls) > len(plain.controls)
    runs = run_trials(careful.scenario, range(60))
    assert binomtest(sum(run.outcome != "satisfied" for run in runs), 60, 0.1, "greater").pvalue > 0.01
    refused = cosafe.plan(field("F G a", SMALL, **LOOSE, risk=0.05))
    assert (refused.feasible, refused.reason) == (False, "too risky")
    assert ("`risk` 0.05" in refused.message, "mostly at 'a'" in refused.message) == (True, True)
