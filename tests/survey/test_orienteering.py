"""The default strategy, which plans the whole budget, and the forecast of its entropy."""

import json
from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest

import cosafe
from benchmarks.survey import entropies, study
from benchmarks.survey_fields import clustered, greedy_tour, lawnmower
from benchmarks.survey_tours import left_by
from cosafe.errors import InputError
from cosafe.missions.nodes import GraphOptions
from cosafe.missions.protocol import Act
from cosafe.missions.results import Method, PlanOptions
from cosafe.missions.survey.information import InformationGain
from cosafe.missions.survey.mapper import bits
from cosafe.runtime.journal import read_journal
from cosafe.runtime.local_run import run_in_process
from cosafe.runtime.trials import simulate
from tests.service.missions import loaded, written

FIELD = {
    "kind": "survey",
    "task": "F exit",
    "grid": {"width": 10, "height": 12},
    "start": [0, 0],
    "labels": {"exit": [[9, 0]]},
    "areas": {"ruin": {"box": [3, 8, 6, 11]}, "corner": {"box": [5, 10, 7, 12]}},
    "sensor": {"metres": 1, "detects": 0.8, "false_alarm": 0.1},
    "prior": {"areas": {"ruin": {"each": 0.5}}},
    "world": "sample",
    "budget": 35,
}


def walks(path, moves, end):
    """Yields every way on a 4 by 3 grid that gets to its end with at most so many moves."""
    y, x = divmod(path[-1], 4)
    if path[-1] == end:
        yield path
    elif abs(x - end % 4) + abs(y - end // 4) <= moves:
        for to_x, to_y in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)):
            if 0 <= to_x < 4 and 0 <= to_y < 3:
                yield from walks([*path, to_y * 4 + to_x], moves - 1, end)


@pytest.mark.parametrize("seed", range(8))
def test_the_first_tour_is_about_the_best_of_all_walks(seed):
    chances = np.random.default_rng(seed).choice([0, 0, 0.1, 0.5], 12).tolist()
    prior = {"places": [[[at % 4, at // 4], chance] for at, chance in enumerate(chances)]}
    sensor = {"metres": seed % 2 + 0.1, "detects": 0.85, "false_alarm": 0.1}
    grid = {"grid": {"width": 4, "height": 3}, "labels": {"exit": [[3, 0]]}, "areas": {}}
    scenario = loaded(FIELD | grid | {"prior": prior, "sensor": sensor, "budget": 9})
    (planner, simulator), mission = scenario.simulation(0), scenario.mission
    planner.observe(calls := planner.decide().calls, simulator.perform(calls))
    planner.decide()
    tour = [0, *map(mission.terrain.number, planner.ahead)]
    gains = InformationGain(mission.view, 12).gains(mission.prior.copy(), [tour, *walks([0], 9, 3)])
    assert gains[0] >= 0.96 * gains.max()


def test_it_beats_the_horizon_a_sweep_and_a_greedy_tour():
    scenario = clustered(2, 24, "curve")
    own, receding = (fmean(entropies(scenario, name, 5)) for name in ("orienteering", "receding"))
    paths = lawnmower(scenario), greedy_tour(scenario)
    assert own < min(receding, *(fmean(left_by(scenario, path, seed) for seed in range(5)) for path in paths))


def test_with_nothing_to_learn_it_takes_a_cheapest_path():
    assert simulate(loaded(FIELD | {"prior": 0, "budget": 1e9})).steps == 9


def test_it_stops_when_looks_gain_next_to_nothing_and_keeps_to_the_limit_of_steps():
    roomy = simulate(loaded(FIELD | {"budget": 1e9}))
    assert (roomy.outcome, roomy.steps < 300, roomy.extras["entropy"] < 0.01) == ("satisfied", True, True)
    short = simulate(loaded(FIELD | {"budget": 1e9, "max_steps": 29}))
    assert (short.outcome, short.steps, short.extras["entropy"] < 8) == ("satisfied", 29, True)


@pytest.mark.parametrize("seed", range(3))
def test_a_robot_that_strays_still_finishes_within_the_budget(seed):
    scenario, luck = loaded(FIELD | {"budget": 60}), np.random.default_rng(seed)
    (planner, simulator), strays = scenario.simulation(seed), 0
    while isinstance(act := planner.decide(), Act):
        (call,), (x, y) = act.calls, act.calls[0].source
        if 0 < call.step < 30 and x and luck.random() < 0.3:
            call, strays = replace(call, target=(x - 1, y)), strays + 1
        planner.observe([call], simulator.perform([call]))
    assert (act.outcome, simulator.judge().satisfied, strays > 1) == ("satisfied", True, True)
    assert planner.track().steps <= 60


def test_a_resumed_run_ends_as_the_whole_one(tmp_path):
    scenario, journal = cosafe.load(written(tmp_path, FIELD), effort=0.1), tmp_path / "journal.jsonl"
    options = GraphOptions(seed=3, journal=str(tmp_path))
    whole = run_in_process(scenario, options)
    lines = journal.read_text().splitlines(keepends=True)
    assert "ahead" not in json.loads(lines[5])["calls"][0]
    journal.write_text("".join(lines[: len(lines) // 2]))
    assert run_in_process(scenario, options, earlier=read_journal(journal)).path == whole.path


@pytest.mark.parametrize(
    "scenario",
    [
        lambda: loaded(FIELD | {"budget": 27}),
        lambda: loaded(FIELD | {"target_entropy": 5}),
        lambda: study(world="sample", prior=0.4, horizon=2).drawn(0),
    ],
    ids=["tour", "target", "horizon"],
)
def test_the_forecast_is_that_of_runs(scenario):
    scenario = scenario().planned_with(effort=0.3)
    plan, ends = scenario.plan(PlanOptions()), np.array(entropies(scenario, None, 60))
    low, high = plan.intervals["expected_entropy"]
    error = 3 * ends.std() / len(ends) ** 0.5
    assert low - error < ends.mean() < high + error
    assert high - low < 0.37 * plan.expected_entropy
    assert plan.entropies[-1][1] == plan.expected_entropy < plan.entropies[0][1] <= plan.prior_entropy + 0.5


def test_the_forecast_never_reads_the_world():
    small = FIELD | {"budget": 12}
    plans = [
        loaded(small | {"world": world}).planned_with(0.1).plan(PlanOptions()).as_json()
        for world in (None, 1)
    ]
    assert plans[0] == plans[1]


def test_an_exact_plan_is_refused():
    with pytest.raises(InputError, match="no strategy of a survey is proved best"):
        loaded(FIELD).planned_with(method=Method.EXACT)


def test_priors_by_area():
    areas = {"ruin": {"each": 0.5}, "corner": 0.9}
    scenario = loaded(FIELD | {"prior": {"default": 0.01, "areas": areas, "places": [[[3, 8], 0.2]]}})
    prior, empty = scenario.mission.prior.reshape(12, 10), 0.1 ** (1 / 4)
    cells = prior[0, 0], prior[8, 3], prior[9, 4], prior[11, 6], prior[10, 5]
    assert cells == pytest.approx((0.01, 0.2, 0.5, 1 - empty, 1 - 0.5 * empty))
    assert bits(scenario.world) == bits(prior)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"prior": {"areas": {"ruins": 0.5}}}, r"prior.areas.ruins: there is no area 'ruins'.*'ruin'"),
        ({"prior": {"areas": {"ruin": {"each": 2}}}}, r"prior.areas.ruin.each: "),
        ({"world": {"areas": {"ruin": "much"}}}, r"world.areas.ruin: "),
        ({"world": "samples"}, r"world"),
    ],
)
def test_bad_chances_are_named(changes, words):
    with pytest.raises(InputError, match=words):
        loaded(FIELD | changes)
