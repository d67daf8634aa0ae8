"""The bounds from lattices, against the exhaustive tree and against exact arcs."""

import cmath
import math
import random
from statistics import fmean

import pytest

from cosafe.errors import InputError
from cosafe.missions.dubins.lattice import Lattice, fitted
from cosafe.missions.dubins.layers import LayeredTask
from cosafe.missions.dubins.lookahead import Lookahead
from cosafe.missions.dubins.origin import Origin, literal_bits, start_of
from cosafe.missions.dubins.policy import LOST, left_after, probability
from cosafe.missions.dubins.solver import solution
from cosafe.missions.dubins.steering import SteerCall
from cosafe.missions.dubins.tables import Side, Tables
from cosafe.missions.dubins.tree import ROOT, Tree
from cosafe.missions.dubins.windows import reachable
from cosafe.missions.results import Method, PlanOptions
from cosafe.robots.frames import Pose
from cosafe.runtime.loop import execute
from cosafe.runtime.trials import simulate
from tests.dubins.fields import random_field, slalom
from tests.service.missions import loaded


def chance_of_a_claim(tree, stages, node=ROOT):
    """Of the strategy as it runs, over all the gyroscope's readings."""
    left = left_after(tree, stages, node)
    if not left or left is LOST or not tree.has_input(left, node):
        return float(not left)
    children = tree.children(node, tree.best_input(left, node)[0])
    return fmean(chance_of_a_claim(tree, left, child) for child in children)


@pytest.mark.parametrize("seed", [10, 15, 17])
def test_the_exhaustive_value_lies_between_those_of_the_tables(seed):
    mission = random_field(seed).mission
    field, stages, start = mission.field, mission.stages, start_of(mission.field)
    model = LayeredTask(stages, literal_bits(field)), Lattice(field.vehicle, 0.04, 180)
    windows = reachable(field, stages, start, 4, 1.0, (0, -2, 4, 2))
    lower, upper = (
        probability(Lookahead(field, start, Tables(field, *model, windows, side)), stages, ROOT)
        for side in (Side.LOWER, Side.UPPER)
    )
    assert lower - 1e-9 <= probability(Tree(field), stages, ROOT) <= upper + 1e-9
    assert 0 < lower < 1 or upper < 1


def test_an_unrolled_strategy_has_its_chance():
    between = 0
    for seed in range(12, 20):
        mission = random_field(seed).planned_with(0.005, Method.ANYTIME).mission
        stages, found = mission.stages, solution(mission, mission.stages)
        best, achieved = (
            probability(Tree(mission.field), stages, ROOT),
            chance_of_a_claim(found.tree(), stages),
        )
        assert found.probability == pytest.approx(achieved), seed
        assert achieved <= best + 1e-9 <= found.at_most + 2e-9, seed
        between += 0 < achieved < 1
    assert between >= 2


@pytest.mark.parametrize(("side", "sign"), [(Side.LOWER, 1), (Side.UPPER, -1)])
def test_a_cell_bounds_each_estimate_that_a_fix_can_make_of_it(side, sign):
    mission = loaded(slalom({"every": 2, "error": 0.05, "heading": 0.01})).mission
    field, stages, chance = mission.field, mission.stages, random.Random(0)
    windows = reachable(field, stages, start_of(field), 12, 1.0, (1, -2, 10, 3))
    task = LayeredTask(stages, literal_bits(field))
    tables = Tables(field, task, fitted(field.vehicle, list(windows.values()), 4e6), windows, side)
    between = 0
    while between < 300:
        stage = chance.randrange(4, 12)
        x, y, yaw = chance.uniform(3, 8.5), chance.uniform(-0.5, 1.5), chance.uniform(-2, 2)
        west, south, east, north = windows[stage].box
        bounds, after = tables.at(stage, (x, y, yaw)), field.vehicle.uncertainties[stage]
        is_far_inside = west + 0.5 < x < east - 0.5 and south + 0.5 < y < north - 0.5
        if is_far_inside and 0 < bounds[0] < 1:
            to = complex(x, y) + cmath.rect(after.shift, chance.uniform(0, math.tau))
            pose = Pose(to.real, to.imag, yaw + chance.choice([-1, 1]) * after.turn)
            tree = Lookahead(field, Origin(pose, stage, literal_bits(field)["rock", False]), tables)
            assert sign * (tree.value(stages[1:], ROOT) - bounds[0]) >= -1e-9
            between += 1


@pytest.mark.parametrize(("stages", "effort"), [(12, 0.005), (100, 0.005), (13, 1)])
def test_stages_to_spare_do_no_harm(stages, effort):
    vehicle = {"start": [0, 0, 0], "turn_rate": 0.5, "stage_time": 1, "stages": stages, "noise": 0.005}
    regions = {"rock": {"box": [4.2, -1, 5.2, 1]}, "goal": {"box": [9, -3, 14, 3]}}
    data = {"kind": "dubins", "task": "!rock U goal", "vehicle": vehicle, "regions": regions}
    scenario = loaded(data).planned_with(effort)
    plan, run = scenario.plan(PlanOptions()), simulate(scenario)
    assert (plan.probability, plan.exact, plan.bounds.probability) == (1, True, 1)
    assert (run.outcome, run.steps <= 12) == ("satisfied", True)


def test_a_later_stage_can_demand_certainty():
    task = "P>=0.9 [ !rock U (gate & P>=1 [ !rock U goal ]) ]"
    data = slalom({"error": 0.02, "heading": 0.01}, task=task)
    data["vehicle"]["noise"] = 0.03
    scenario = loaded(data).planned_with(0.015)
    assert scenario.plan(PlanOptions()).probability >= 0.9
    assert simulate(scenario).outcome == "satisfied"


def test_a_journal_that_has_left_the_strategy_is_planned_on_from_there():
    vehicle = {"start": [0, 0, 0], "turn_rate": 1.5, "stage_time": 1, "stages": 30, "fixes": {"error": 0}}
    data = {
        "kind": "dubins",
        "task": "F goal",
        "vehicle": vehicle,
        "regions": {"goal": {"circle": [4, 0, 2]}},
    }
    planner, simulator = loaded(data).planned_with(0.003).simulation(0)
    for step, rate in enumerate([1.5, 1.5, 0, 0, 0, 0], 1):
        calls = [SteerCall(step, 1.0, rate, 1.0)]
        planner.observe(calls, simulator.perform(calls))
    assert execute(planner, simulator, simulator).outcome == "satisfied"


def test_the_exhaustive_strategy_by_name():
    scenario = random_field(3).planned_with(1e-5)
    rough, exact = (scenario.plan(PlanOptions(strategy=name)) for name in (None, "exhaustive"))
    assert (rough.exact, exact.exact, exact.cell) == (False, True, None)
    assert exact.probability == probability(Tree(scenario.mission.field), scenario.mission.stages, ROOT)
    assert exact.probability == exact.bounds.probability > rough.probability
    with pytest.raises(InputError, match="no exhaustive solution"):
        loaded(slalom({"error": 0.1})).plan(PlanOptions(strategy="exhaustive"))
    with pytest.raises(InputError, match="lattice has more than 1,000 states"):
        loaded(slalom({"error": 0.1}, max_states=1000)).planned_with(0.001).plan(PlanOptions())
