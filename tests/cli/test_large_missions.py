"""The commands on a mission that is too large to be solved exactly."""

import json

from benchmarks.service_sites import building
from tests.service.missions import written
from tests.support import cosafe, cosafe_json

QUICK = "--effort", 0.05


def test_plan_gives_intervals_and_bounds_and_draws_the_policy(tmp_path):
    mission = written(tmp_path, building(6, 16, 20))
    found = cosafe_json("plan", mission, *QUICK, "--plot", tmp_path / "plan.png")
    assert not found["exact"]
    assert all(low <= found[key] <= high for key, (low, high) in found["intervals"].items())
    assert found["probability"] <= found["bounds"]["probability"] < found["probability"] + 0.2
    assert (tmp_path / "plan.png").stat().st_size > 10_000
    assert "the best needs" in " ".join(cosafe("plan", mission, *QUICK).stdout.split())


def test_an_exact_plan_is_its_own_bound():
    found = cosafe_json("plan", "patrol", "--exact")
    assert (found["exact"], found["intervals"]) == (True, {})
    assert found["bounds"] == {key: found[key] for key in ("probability", "expected_time")}


def test_bad_options_are_refused(tmp_path):
    mission = written(tmp_path, building(6, 20, 20))
    for arguments, words in (
        ((mission, "--exact"), "too many states"),
        ((mission, "--effort", "nan"), "must be above 0"),
        ((mission, "--exact", "--anytime"), "not both"),
        (("survey", "--exact"), "cannot be solved exactly"),
    ):
        done = cosafe("plan", *arguments)
        assert (done.returncode, words in done.stderr) == (2, True), done.stderr


def test_a_run_that_is_cut_short_resumes_with_its_effort(tmp_path):
    mission, out = written(tmp_path, building(6, 16, 20)), tmp_path / "run"
    whole = json.loads(cosafe("run", mission, *QUICK, "--seed", 2, "--out", out, "--json").stdout)
    assert "a probability of about" in (out / "report.html").read_text()
    journal = out / "journal.jsonl"
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:30]))
    resumed = json.loads(cosafe("run", "--resume", out, "--json").stdout)
    assert json.loads(journal.read_text().splitlines()[0])["effort"] == 0.05
    assert resumed["actions"][:10] == whole["actions"][:10]
    assert (resumed["path"][-1], len(resumed["visited"] + resumed["skipped"])) == ("c0_0", 16)
