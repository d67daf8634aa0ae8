"""Experience in plans and runs."""

import random

import pytest
import yaml

from cosafe.learning.experience import Experience
from cosafe.learning.history import Observation, Subject
from cosafe.learning.store import Store
from cosafe.missions.service.learned import Recorder, informed
from cosafe.missions.service.plan import plan_from_start
from cosafe.missions.service.planner import ServicePlanner
from cosafe.missions.service.simulator import ServiceSimulator
from cosafe.missions.service.synthesizer import ServiceSynthesizer
from cosafe.runtime.loop import execute
from tests.service.missions import loaded, service
from tests.support import cosafe, cosafe_json

START, DAY = 1_770_000_000, 86_400
LUNCH, NIGHT = "2026-03-04T12:30", "2026-03-04T23:00"


@pytest.fixture
def store(tmp_path):
    assert (
        cosafe_json("learn", "lunch", "--store", tmp_path / "site.db", "--timezone", "Europe/Berlin")["added"]
        == 2016
    )
    return tmp_path / "site.db"


def test_the_example_takes_another_route_at_lunch_time(store):
    for at, way in ((LUNCH, "gallery"), (NIGHT, "canteen"), ("2026-03-07T12:30", "canteen")):
        assert cosafe_json("plan", "lunch", "--store", store, "--at", at)["route"][1] == way
    assert cosafe_json("run", "lunch", "--store", store, "--at", LUNCH)["path"][1] == "gallery"
    again = cosafe_json("learn", "lunch", "--store", store)
    assert (again["added"], again["skipped"], sum(Store(store).counts().values())) == (0, 2016, 2016)


def test_predictions_and_their_picture(store, tmp_path):
    lunch, night = cosafe_json(
        "predict", "--store", store, "--at", LUNCH, "--at", NIGHT, "--plot", tmp_path / "week.svg"
    )["predictions"]
    assert (lunch["at"], lunch["edges"][0]["to"]) == (LUNCH, "canteen")
    assert lunch["edges"][0]["time"] > 2.5 * night["edges"][0]["time"]
    assert lunch["guards"]["lab_door"]["p"] > 0.85 > 0.7 > night["guards"]["lab_door"]["p"]
    assert "lab_door" in (tmp_path / "week.svg").read_text()


def test_with_no_history_the_missions_figures_stand(store, tmp_path):
    for path in (store, tmp_path / "none.db"):
        done = cosafe("plan", "patrol", "--task", "F kitchen", "--store", path, "--json")
        assert done.stdout == cosafe("plan", "patrol", "--task", "F kitchen", "--json").stdout
    assert "there is no such store" in done.stderr
    assert not path.exists()


def test_a_simulated_run_is_recorded_only_when_asked(tmp_path):
    arguments = "run", "lunch", "--store", tmp_path / "s.db", "--at", LUNCH
    cosafe_json(*arguments)
    assert not (tmp_path / "s.db").exists()
    assert (
        cosafe_json(*arguments, "--record")["steps"] == sum(Store(tmp_path / "s.db").counts().values()) == 4
    )


def test_a_predictor_of_ones_own(store, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from cosafe.learning.history import Forecast\n"
        "def slow(history, prior): return lambda time: Forecast(prior.outcomes, 100.0)\n"
        "def wrong(history, prior): return lambda time: Forecast({'open': 2}, 1)\n"
    )
    arguments = "plan", "lunch", "--task", "F gallery", "--store", store, "--predictor"
    assert cosafe_json(*arguments, "mine:slow", cwd=tmp_path)["expected_time"] == 100
    for name, words in (("mine:wrong", "must add up to 1"), ("mine:none", "cannot be loaded")):
        assert words in cosafe_json(*arguments, name, cwd=tmp_path, status=2)["error"]


@pytest.mark.parametrize(
    ("own", "next_from", "ends"),
    [({}, "dock", "(stuck)"), ({"outcomes": {"a": 0.1}}, "dock", "a"), ({}, "a", "a")],
)
def test_what_a_miss_in_a_log_means(tmp_path, own, next_from, ends):
    """A robot whose next try is an hour later and from its dock has been fetched."""
    observations = []
    for n in range(200):
        began, outcome = START + n * 7013, "missed" if n % 2 else "arrived"
        rows = (
            (Subject("edge", "a", "b"), began, outcome),
            (Subject("edge", next_from, "c"), began + 3600, "arrived"),
        )
        observations += [Observation(*row, 1) for row in rows]
    Store(tmp_path / "s").add(observations)
    learned = loaded(service([("a", "b", own)])).informed(Experience(Store(tmp_path / "s")), START)
    assert {e.node: e.probability for e in learned.mission.steps["a -> b"].effects} == pytest.approx(
        {"b": 0.5, ends: 0.5}, abs=0.01
    )
    assert any("stuck for good" in warning for warning in learned.warnings) == (ends == "(stuck)")


def test_the_guarantee_converges_in_a_month_from_wrong_figures(tmp_path):
    def mission(fail, door, works):
        text = f"""{{kind: service, task: F done=yes, start: a, guards: {{door: {{p: {door}}}}},
            map: {{nodes: {{a: {{}}, b: {{}}, c: {{}}}},
                  edges: [{{from: a, to: b, time: 90, fail: {fail}}},
                          {{from: b, to: c, time: 70, guard: door}}]}},
            features: {{done: {{values: [not_yet, 'yes', never], initial: not_yet}}}},
            actions: [{{name: hand_over, at: c, pre: {{done: not_yet}}, outcomes: [
                {{p: {works}, set: {{done: 'yes'}}}}, {{p: {1 - works}, set: {{done: never}}}}]}}]}}"""
        return loaded(yaml.safe_load(text)).mission

    truth, believed = mission(0.2, 0.7, 0.9), mission(0, 0.99, 0.99)
    experience, chance, promised, met = Experience(Store(tmp_path / "s")), random.Random(0), [], []
    for day in range(30):
        today = informed(believed, experience, START + day * DAY)
        promised.append(plan_from_start(today).solution.probability[0])
        for run in range(16):
            recorder = Recorder(experience.store, lambda: START + day * DAY + run * 1800, simulated=True)  # noqa: B023
            simulator = ServiceSimulator(truth, chance.getrandbits(32))
            met.append(
                execute(
                    ServicePlanner(today, ServiceSynthesizer(today)), simulator, simulator, recorder.on_step
                ).claimed
            )
    assert promised[0] > 0.97
    assert promised[-1] == pytest.approx(sum(met) / len(met), abs=0.02)
    assert promised[-1] == pytest.approx(0.8 * 0.7 * 0.9, abs=0.06)
