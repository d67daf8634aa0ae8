"""Plans, checked by sums of their own, and flights of them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest

from benchmarks.inspection import localises_first
from benchmarks.variations import varied
from cosafe.errors import InputError
from cosafe.missions.inspection.monitor import why_invalid
from cosafe.missions.inspection.scenario import InspectionScenario, search_for_plan
from cosafe.missions.inspection.synthesis import Search
from cosafe.missions.nodes import GraphOptions
from cosafe.missions.results import PlanOptions
from cosafe.runtime.local_run import run_in_process
from cosafe.runtime.trials import run_trials, simulate, summarize
from tests.inspection.fields import ENDS, box, field, field_data
from tests.service.missions import written
from tests.support import cosafe_json

POWER_LINE = varied("inspection", InspectionScenario)


def test_the_power_line_is_inspected_after_localising():
    plan = search_for_plan(POWER_LINE.mission, 0).plan
    assert localises_first(plan)
    position, velocity = plan.forecasts.mean[:, :3], plan.forecasts.mean[:, 3:]
    assert np.diff(position, axis=0) == pytest.approx(velocity[:-1] / 2 + plan.controls / 8, abs=1e-6)
    room = 1.645 * np.sqrt(plan.forecasts.spread[:, range(3), range(3)])
    assert ((position + room < (1, -1, 0)) | (position - room > (15, 1, 5))).any(axis=1).all()
    assert (np.abs(position - (14, 0, 5.55)) + room < (0.5, 0.5, 0.45)).all(axis=1).any()
    assert (np.abs(position - (0, -6, 2.5)) + room < 1.5)[plan.loop :].all()
    assert plan.forecasts.mean[-1] == pytest.approx(plan.forecasts.mean[plan.loop])
    assert (room[-1] < 1.002 * room[plan.loop]).all()


def test_noisy_flights_keep_to_the_risks():
    flights = summarize(run_trials(POWER_LINE, range(120)))
    assert 0 < flights.worst_predicate_rate <= 0.05 + 2 * (0.05 * 0.95 / 120) ** 0.5
    assert flights.success_rate > 0.85
    stated = POWER_LINE.plan(PlanOptions()).probability
    assert binomtest(flights.outcomes["satisfied"], 120, stated).pvalue > 0.01


def test_the_monitor_rejects_what_is_wrong():
    mission = POWER_LINE.mission
    plan = search_for_plan(mission, 0).plan
    blurred = plan.forecasts._replace(covariance=9 * plan.forecasts.covariance)
    assert why_invalid(mission, plan) == ""
    assert "controls" in why_invalid(mission, replace(plan, controls=plan.controls * 0.9))
    assert "close" in why_invalid(mission, replace(plan, loop=5))
    assert "task" in why_invalid(mission, replace(plan, forecasts=blurred))
    assert "task" in why_invalid(mission.with_task("G !over_line"), plan)


def test_without_the_camera_there_is_no_plan():
    blind = varied("inspection", InspectionScenario, sensors={"gps": {"variance": 1}})
    assert (
        blind.plan(PlanOptions()).as_json()["feasible"],
        blind.plan(PlanOptions()).as_json()["reason"],
    ) == (False, "no abstract plan")
    assert (simulate(blind).outcome, simulate(blind).steps) == ("partial", 0)


def test_a_search_that_fails_says_how_many_samples_it_took():
    figures = (
        varied("light-dark", InspectionScenario, bounds=[[-3, -2], [2.1, 2]], search={"samples": 4800})
        .plan(PlanOptions())
        .as_json()
    )
    assert (figures["reason"], figures["controls"]) == ("none found", [])
    assert "no plan found in 4,800 samples" in figures["message"]


def test_a_counterexample_leads_to_the_wide_way():
    """The short way is too narrow in the dark, which only the tree can find out."""
    regions = {
        "hall": box(-2, -2, 2, 9),
        "gap": box(0, -0.2, 8, 0.2),
        "bend": box(-2, 5, 10, 9),
        "side": box(6, -2, 10, 9),
        "goal": box(6, -2, 10, 2),
    }
    sensors = {"dim": {"variance": 1}, "lamp": {"variance": 0.0001, "best_at": {"x": -50}}}
    finding = Search(field("(hall | gap | bend | side) U goal", regions, sensors=sensors).mission, 0).whole()
    assert finding.counterexamples >= 1
    assert finding.plan.forecasts.mean[:, 1].max() > 5


def test_a_patrol_closes_its_loop_and_flies_its_laps():
    patrol = field("G F west & G F east & G !wall", ENDS, laps=3)
    lap = np.array(patrol.plan(PlanOptions()).as_json()["means"])[
        patrol.plan(PlanOptions()).as_json()["loop"] :
    ]
    assert lap[:, 0].min() < -2 < 5 < lap[:, 0].max()
    result = simulate(patrol, 1)
    assert result.outcome == "satisfied"
    assert result.steps == len(patrol.plan(PlanOptions()).as_json()["controls"]) + 2 * (len(lap) - 1)


def test_release_and_a_limit_on_another_part_of_the_state():
    system = {
        "integrators": {"axes": 2},
        "step_time": 0.5,
        "input_limits": [[-1, 2], 1],
        "input_noise": 0.001,
    }
    regions = ENDS | {"slow": {"half_space": {"normal": [0, 0, 1, 0], "offset": 0.5}}}
    means = np.array(
        field("(west R !east) & F east & G slow", regions, system=system)
        .plan(PlanOptions())
        .as_json()["means"]
    )
    assert np.argmax(means[:, 0] < -2) < np.argmax(means[:, 0] > 5)
    assert means[:, 0].min() < -2
    assert means[:, 2].max() < 0.5


def test_after_a_gust_the_vehicle_plans_again():
    gusty = field("G !wall & F G east", ENDS, world={"gusts": [{"step": 2, "push": [-6, 0]}]})
    results = list(run_trials(gusty, range(3)))
    assert {result.outcome for result in results} == {"satisfied"}
    assert min(result.extras["replans"] for result in results) >= 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"task": "X east"}, "has no X"),
        ({"task": "F eats"}, "Did you mean 'east'"),
        ({"prior": {"mean": [0, 0, 0], "covariance": 1}}, "prior.mean: takes 2 numbers"),
        ({"prior": {"mean": [0, 0], "covariance": [[1, 2], [2, 1]]}}, "is no covariance"),
        ({"sensors": {"eye": {"variance": "__import__('os')"}}}, "must be a number"),
        ({"sensors": {"eye": {"variance": 1, "best_at": {"z": 1}}}}, "no such axis"),
        ({"regions": {"east": {}}}, "needs a 'box'"),
        ({"bounds": [[1, 1], [2, 2]]}, "must hold the prior's mean"),
        (
            {
                "system": {
                    "A": [[2, 0], [0, 1]],
                    "B": [[0], [1]],
                    "position": [0, 1],
                    "step_time": 1,
                    "input_limits": 1,
                }
            },
            "stabilise",
        ),
    ],
)
def test_bad_files(changes, words):
    with pytest.raises(InputError, match=rf"test.yaml:\d+: .*{words}"):
        field(**{"task": "F east", "regions": ENDS} | changes)


def test_the_commands(tmp_path):
    plan = cosafe_json("plan", "light-dark", "--plot", tmp_path / "plan.png")
    assert plan["feasible"]
    assert len(plan["controls"]) + 1 == len(plan["means"]) == len(plan["covariances"])
    assert max(x for x, _ in plan["means"]) > 4
    assert cosafe_json("trials", "light-dark", "-n", 50)["worst_predicate_rate"] <= 0.1
    assert not cosafe_json("plan", written(tmp_path, field_data("G wall", ENDS)))["feasible"]


def test_a_run_in_space_is_reported_with_its_heights(tmp_path):
    assert run_in_process(POWER_LINE, GraphOptions(journal=str(tmp_path))).claimed
    cosafe_json("report", tmp_path, "--plot", tmp_path / "run.png")
    assert "Height after each step" in (tmp_path / "report.html").read_text()
