"""A probability of 0 comes with its cause, and PRISM's habits with help."""

import json
import os

import pytest

import cosafe
from cosafe.errors import InputError
from tests.service.missions import written
from tests.support import certain, scenario
from tests.support import cosafe as command

BOTH = {"time": 10, "both_ways": True}
SITE = {
    "kind": "service",
    "start": "hall",
    "task": "F Mühle",
    "map": {
        "nodes": {name: {} for name in ("hall", "lab", "store", "vault", "attic", "pit", "well")}
        | {"Mühle": {"labels": ["lit"]}},
        "edges": [
            *({"from": a, "to": b} | BOTH for a, b in (("hall", "lab"), ("lab", "store"), ("hall", "Mühle"))),
            {"from": "hall", "to": "vault", "guard": "gate"} | BOTH,
            *({"from": "hall", "to": end, "time": 1} for end in ("pit", "well")),
        ],
    },
    "guards": {"gate": {"p": 0}},
    "features": {"lamp": {"values": ["off", "on"], "initial": "off"}},
}


@pytest.mark.parametrize(
    ("task", "cause"),
    [
        ("F attic", "no way leads from the start to 'attic'"),
        ("{visit: [lab, attic]}", "no way leads from the start to 'attic'"),
        ("F vault", "every way to 'vault' needs a door that is never open: 'gate'"),
        ("!lab U store", "every way to 'store' enters what the task avoids: 'lab'"),
        ("F lamp=on", "no action that the robot can take makes 'lamp=on' hold"),
        ("!hall U lab", "violated where the robot starts, at which 'hall' holds"),
        ('F "Mühle" & "lit"', "If you mean F (Mühle & lit), write those brackets"),
        ("F pit & F well", "each goal can be reached, but no run does all"),
    ],
)
def test_the_plan_and_the_run_name_the_cause(tmp_path, task, cause):
    mission = cosafe.load(written(tmp_path, SITE)).with_task(task)
    plan, result = cosafe.plan(mission), cosafe.run(mission)
    assert plan.probability == 0 and cause in plan.as_json()["reason"] and cause in plan.summary()["Why"]
    assert result.steps or cause in result.message


def test_a_run_says_why_it_has_skipped_a_place(tmp_path):
    result = cosafe.run(cosafe.load(written(tmp_path, SITE)).with_task("{visit: [lab, vault]}"))
    assert result.message.startswith("the robot has skipped vault: every way to 'vault' needs a door")


def test_a_task_that_can_be_met_has_no_reason(tmp_path):
    assert "reason" not in cosafe.plan(cosafe.load(written(tmp_path, SITE))).as_json()


def test_the_other_kinds():
    assert "no cell has any chance of 'A'" in cosafe.plan(scenario(prior={"A": certain(), "O": 0})).reason
    assert "arcs lead" in cosafe.plan(cosafe.load("dubins").with_task("!pickup U (pickup & test1)")).reason


@pytest.mark.parametrize(
    ("task", "advice"),
    [
        ("F<=5 lab", "--deadline"),
        ("hall U[2,3] lab", "--deadline"),
        ('Pmax=? [ F "lab" ]', "only the formula"),
    ],
)
def test_what_only_prism_reads(tmp_path, task, advice):
    with pytest.raises(InputError, match=advice):
        cosafe.load(written(tmp_path, SITE)).with_task(task)


def test_a_task_that_is_not_utf_8(tmp_path):
    with pytest.raises(InputError, match="column 11: this is not UTF-8"):
        cosafe.load(written(tmp_path, SITE)).with_task("{visit: [M\udcfchle]}")


def test_names_in_the_c_locale(tmp_path):
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = command("plan", written(tmp_path, SITE), "--task", "F Mühle & F hall", "--json", env=plain)
    assert json.loads(done.stdout)["route"] == ["hall", "Mühle"]
