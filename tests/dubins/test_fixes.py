"""Position fixes, against true trajectories with errors at their bounds."""

import cmath
import math
import random

import numpy as np
import pytest
from scipy.stats import binom

from benchmarks.dubins_long import with_worst_fixes
from cosafe.errors import Fault
from cosafe.missions.dubins.estimator import Estimator
from cosafe.missions.dubins.fixes import Fixes
from cosafe.missions.dubins.mission import Vehicle
from cosafe.missions.dubins.steering import SteerResult
from cosafe.missions.nodes import GraphOptions
from cosafe.missions.results import PlanOptions
from cosafe.robots.frames import Pose
from cosafe.runtime.journal import read_journal
from cosafe.runtime.local_run import run_in_process
from cosafe.runtime.trials import summarize
from tests.dubins.fields import slalom
from tests.service.missions import loaded

FIXES = {"every": 2, "error": 0.05, "heading": 0.01}
EFFORT = 0.005


@pytest.fixture(scope="module")
def scenario():
    return loaded(slalom(FIXES)).planned_with(EFFORT)


def after_arc(vehicle, pose, rate):
    return Pose(*vehicle.arc(pose, rate, np.ones(1))[0], pose.yaw + rate)


@pytest.mark.parametrize("fixes", [Fixes(1, 0.2), Fixes(3, 0.1), Fixes(2, 0.0), Fixes(5, 0.3, 0.05)])
def test_the_uncertainty_stops_growing_and_holds_the_true_pose(fixes):
    vehicle, chance, closest = Vehicle(Pose(), 1, 0.7, 1, 60, 0.06, 3, fixes), random.Random(0), 0
    assert vehicle.uncertainties[60].radius == pytest.approx(vehicle.uncertainties[30].radius)
    assert vehicle.uncertainties[60].heading == pytest.approx(vehicle.uncertainties[30].heading)
    for run in range(16):
        estimator, true, estimate = Estimator(vehicle), Pose(), Pose()
        for stage, after in enumerate(vehicle.uncertainties[1:], 1):
            rate = chance.choice(vehicle.inputs[run % 3 :]) + chance.choice(vehicle.errors)
            true = after_arc(vehicle, true, rate + vehicle.drift * chance.choice([1, 1 if run < 8 else -1]))
            predicted = after_arc(vehicle, estimate, rate)
            assert predicted.distance(true) <= vehicle.uncertainty(stage) + 1e-9
            error = cmath.rect(fixes.error, chance.uniform(0, math.tau))
            yaw = true.yaw + chance.choice([-1, 1]) * (fixes.heading or 1)
            estimate = estimator.update(predicted, rate, (true.x + error.real, true.y + error.imag, yaw))
            assert estimate.distance(predicted) <= after.shift + 1e-9
            assert abs(estimate.yaw - predicted.yaw) <= after.turn + 1e-9
            assert estimate.distance(true) <= after.radius + 1e-9
            assert abs(estimate.yaw - true.yaw) <= after.heading + 1e-9
            closest = max(closest, (stage > 30) * abs(estimate.yaw - true.yaw) / after.heading)
    assert closest > 0.6


def test_the_bound_holds_with_the_worst_fixes(scenario):
    plan, runs = scenario.plan(PlanOptions()), 60
    assert 0.3 < plan.probability < plan.bounds.probability
    trials = summarize(with_worst_fixes(scenario, seed) for seed in range(runs))
    assert trials.false_claims == trials.outcomes["fault"] == 0
    assert trials.claimed >= binom.ppf(1e-4, runs, plan.probability)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x, y, yaw: None, "no fix has come after stage 2"),
        (lambda x, y, yaw: (x + 0.3, y, yaw), "m from the estimate"),
        (lambda x, y, yaw: (x, y, yaw + 0.2), "rad from the estimate"),
    ],
)
def test_a_fix_that_breaks_the_model_is_a_fault(scenario, change, words):
    planner, simulator = scenario.simulation(0)
    while not (result := simulator.perform(calls := planner.decide().calls)[0]).fix:
        planner.observe(calls, [result])
    with pytest.raises(Fault, match=words):
        planner.observe(calls, [SteerResult(result.turn_rate, change(*result.fix))])


def test_a_run_with_fixes_and_a_change_resumes_to_the_same_end(tmp_path):
    scenario = loaded(slalom(FIXES, changes=[{"after": 5, "task": "!rock U shed"}])).planned_with(EFFORT)
    options, path = GraphOptions(seed=2, journal=str(tmp_path)), tmp_path / "journal.jsonl"
    whole, steps = run_in_process(scenario, options), read_journal(path).steps
    assert (whole.outcome, whole.path[-1][1] < -1) == ("satisfied", True)
    assert [call["step"] for step in steps for call in step["calls"] if "fix" in call][:3] == [2, 4, 6]
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[: next(at for at, line in enumerate(lines) if '"step": 7' in line)]))
    assert run_in_process(scenario, options, earlier=read_journal(path)) == whole
    assert read_journal(path).steps == steps


@pytest.mark.parametrize(
    ("fixes", "words"),
    [({"every": 12, "error": 0.1}, "no fix comes in time"), ({"every": 8, "error": 0.1}, "tell the heading")],
)
def test_fixes_that_cannot_help_are_named(fixes, words):
    (warning,) = loaded(slalom(fixes)).warnings
    assert words in warning
