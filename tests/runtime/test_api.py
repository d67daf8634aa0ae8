"""`import cosafe` gives what the commands of the same names print."""

import json
import subprocess
import sys

import pytest

import cosafe
from tests.support import cosafe_json


@pytest.mark.parametrize("name", ["round", "scout", "survey", "dubins", "light-dark"])
def test_the_attributes_are_the_json_keys(tmp_path, name):
    effort = 0.05 if name in ("scout", "survey") else 1
    scenario = cosafe.load(name, effort=effort)
    plan, run, trials = (
        cosafe.plan(scenario),
        cosafe.run(scenario, seed=1, out=tmp_path),
        cosafe.trials(scenario, 2),
    )
    printed = (
        cosafe_json("plan", name, "--effort", effort),
        cosafe_json("run", name, "--seed", 1),
        cosafe_json("trials", name, "-n", 2),
    )
    assert json.loads(json.dumps([plan.as_json(), run.as_json(), trials.as_json(scenario)])) == list(printed)
    assert all(
        hasattr(result, key)
        for result, keys in zip((plan, run, trials), printed, strict=True)
        for key in keys
    )
    assert (tmp_path / "report.html").exists()


@pytest.mark.parametrize(
    "call",
    [
        lambda: cosafe.load("nowhere"),
        lambda: cosafe.plan(cosafe.load("scout"), deadline=5),
        lambda: cosafe.plan(cosafe.load("patrol"), slack=float("nan")),
        lambda: cosafe.run(cosafe.load("patrol"), seed=-1),
        lambda: cosafe.trials(cosafe.load("patrol"), 0),
    ],
)
def test_bad_input(call):
    with pytest.raises(cosafe.InputError):
        call()


def test_the_import_is_lazy_and_every_public_name_is_there():
    program = "import cosafe, sys; assert 'numpy' not in sys.modules; from cosafe import *"
    subprocess.run([sys.executable, "-c", program], check=True)
