"""The probability and the risk that `plan` states, against runs in the built-in simulator."""

import json

import pytest
from scipy.stats import binom

import cosafe
from cosafe.errors import InputError
from cosafe.missions.results import Method
from cosafe.runtime.journal import read_journal
from tests.support import PERFECT, certain, cosafe_json, scenario, write_mission
from tests.support import cosafe as command

WEAK = {"metres": 1.5, "detects": 0.8, "false_alarm": 0.1}
SAFE_START = {"default": 0.15, "cells": [[0, 0, 0]]}
SLIPPERY = {
    "prior": {"A": 0.05, "O": SAFE_START},
    "rover": {"start": [0, 0], "slip": 0.2, "sensors": {"A": PERFECT, "O": PERFECT}},
    "world": "sample",
    "max_steps": 80,
}
# The only way leads past two obstacles.
LEDGE = {
    "grid": {"width": 6, "height": 2},
    "prior": {"A": certain((5, 0)), "O": certain((2, 1), (3, 1))},
    "rover": {"start": [0, 0], "slip": 0.1},
    "copter": None,
    "world": "sample",
}


def agrees(count, runs, interval):
    return binom.ppf(0.001, runs, interval[0]) <= count <= binom.ppf(0.999, runs, interval[1])


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"copter": None, "prior": {"A": 0.05, "O": 0.15}},
        {
            "task": "{visit: [A], avoid: [O], end: home}",
            "places": {"home": [0.5, 0.5]},
            "rover": {"start": [0, 0], "slip": 0.1, "sensors": {"A": WEAK, "O": WEAK}},
        },
    ],
    ids=["a copter", "an unsafe start", "a pattern and detectors"],
)
def test_the_figures_hold_when_measured(changes):
    loaded = scenario(**SLIPPERY | changes)
    plan, trials = cosafe.plan(loaded), cosafe.trials(loaded, 250)
    low, high = plan.intervals["probability"]
    assert not plan.exact and low < plan.probability < high < low + 0.09
    assert agrees(trials.outcomes["satisfied"], 250, (low, high))
    assert agrees(trials.outcomes["violated"], 250, plan.intervals["risk"])
    assert trials.mean_steps == pytest.approx(plan.expected_steps, rel=0.2)


def test_the_forecast_of_a_papers_strategy_is_its_own():
    loaded = scenario(**SLIPPERY | {"max_steps": 12})
    ours, theirs = (cosafe.plan(loaded.planned_with(0.1), strategy=name) for name in (None, "global"))
    assert theirs.intervals["probability"][1] < ours.probability
    trials = cosafe.trials(loaded, 200, strategy="global")
    assert agrees(trials.outcomes["satisfied"], 200, theirs.intervals["probability"])


def test_the_forecast_does_not_read_the_world():
    worlds = (None, "sample", {"A": [[1, 0]], "O": []})
    first, *others = (
        cosafe.plan(scenario(**SLIPPERY | {"world": each}).planned_with(0.1)) for each in worlds
    )
    assert all(other.as_json() == first.as_json() for other in others)


@pytest.mark.parametrize("method", [Method.EXACT, Method.ANYTIME])
def test_on_known_ground_the_risk_holds_when_measured(method):
    loaded = scenario(**LEDGE | {"max_steps": 12}).planned_with(1, method)
    plan, trials = cosafe.plan(loaded), cosafe.trials(loaded, 500)
    assert plan.exact == (method is Method.EXACT) == (not plan.intervals)
    assert agrees(trials.outcomes["violated"], 500, [plan.risk] * 2)
    assert agrees(trials.outcomes["satisfied"], 500, [plan.probability] * 2)


@pytest.mark.parametrize("budget", [0.1, 0.03])
def test_a_budget_holds_when_measured(budget):
    free, loaded = scenario(**SLIPPERY | {"copter": None}), scenario(**SLIPPERY | {"risk": budget})
    plan, trials = cosafe.plan(loaded), cosafe.trials(loaded, 250)
    assert budget / 3 < plan.risk <= budget < cosafe.plan(free).risk
    assert plan.probability > 0.3
    assert agrees(trials.outcomes["violated"], 250, (plan.intervals["risk"][0], budget))
    assert agrees(trials.outcomes["satisfied"], 250, plan.intervals["probability"])


def test_a_budget_skips_the_dangerous_place_and_comes_home():
    places = {"home": [0.5, 0.5], "near": [0.5, 1.5], "far": [5.5, 0.5]}
    keys = LEDGE | {"task": "{visit: [near, far], avoid: [O], end: home}", "places": places, "risk": 0.03}
    loaded = scenario(**keys)
    plan, result = cosafe.plan(loaded), cosafe.run(loaded)
    assert plan.probability == 0 and plan.risk <= 0.03 < plan.least_risk
    assert plan.visits["near"] > 0.95 and plan.visits["far"] == 0
    assert (result.outcome, result.skipped, result.path[-1]) == ("partial", ("far",), (0, 0))


def test_a_budget_that_allows_no_way_names_the_least_risk():
    least = cosafe.plan(scenario(**LEDGE)).risk
    plan = cosafe.plan(scenario(**LEDGE | {"risk": least / 2}))
    assert (plan.probability, plan.risk, plan.route) == (0, 0, ((0, 0),))
    assert plan.least_risk == pytest.approx(least, rel=0.1)
    assert "no way within the risk budget" in plan.reason and "least risk" in plan.summary()["Risk"]
    assert cosafe.plan(scenario(**LEDGE | {"risk": least * 1.01})).exact


def test_a_budget_that_the_start_breaks_is_named():
    loaded = scenario(**SLIPPERY | {"prior": {"A": 0.05, "O": 0.15}, "risk": 0.1})
    plan = cosafe.plan(loaded)
    assert "cannot be kept" in loaded.warnings[0] and "cannot be kept" in plan.summary()["Risk"]
    assert plan.least_risk == pytest.approx(0.15 * 0.95) and plan.least_risk < plan.risk <= 0.15 + 0.85 * 0.1


def test_what_cannot_be_done_is_refused():
    with pytest.raises(InputError, match="keeps no budget"):
        cosafe.run(scenario(risk=0.1), strategy="global")
    with pytest.raises(InputError, match="cannot be solved exactly"):
        scenario().planned_with(1, Method.EXACT)
    with pytest.raises(InputError, match="risk"):
        scenario(risk=3)


def test_negotiation_has_the_figures_of_plan():
    prior = {"A": {"cells": [[4, 3, 0.5]]}, "B": {"cells": [[5, 0, 0.9]]}, "O": SAFE_START}
    rover = {"start": [0, 0], "sensors": dict.fromkeys("ABO", PERFECT)}
    loaded = scenario(task="(!O U A) & (!O U B)", prior=prior, rover=rover, world=None).planned_with(0.3)
    offer = loaded.offer()
    assert offer.probability == cosafe.plan(loaded).probability
    assert offer.options[0].change == "give up A"
    assert offer.options[0].probability == cosafe.plan(loaded.with_task(offer.options[0].task)).probability
    assert not any("avoid O" in option.change for option in offer.options)


def test_the_terminal_the_journal_the_report_and_the_nodes_have_the_same_figures(tmp_path):
    mission = write_mission(tmp_path, **SLIPPERY | {"risk": 0.05})
    plan, quick = cosafe_json("plan", mission, "--effort", 0.2), ("--effort", 0.2, "--seed", 3)
    assert command("plan", mission, *quick).stdout.split()[:2] == [
        "Probability",
        f"{plan['probability']:.3f}",
    ]
    runs = []
    for folder, flags in ((tmp_path / "local", ()), (tmp_path / "nodes", ("--ros",))):
        runs.append(json.loads(command("run", mission, *quick, "--out", folder, "--json", *flags).stdout))
        stated = json.loads((folder / "journal.jsonl").read_text().splitlines()[0])["guarantees"]
        assert (stated["probability"], stated["risk"]) == (plan["probability"], plan["risk"])
        assert f"a risk of {plan['risk']:.3g}" in (folder / "report.html").read_text()
    assert runs[0] == runs[1]
    assert len(runs[0]["path"]) == runs[0]["steps"] + 1
    steps = read_journal(tmp_path / "nodes" / "journal.jsonl").steps
    assert any(len(step["calls"]) == 1 for step in steps)  # The rover has parked.
