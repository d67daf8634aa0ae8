import json

import pytest

from tests.service.missions import service, written
from tests.support import ROOT, cosafe, cosafe_json


def test_plan_and_trials_agree():
    planned, tried = (
        cosafe_json("plan", "patrol", "--deadline", 200),
        cosafe_json("trials", "patrol", "-n", 3000, "--jobs", 2),
    )
    assert tried["success_rate"] == pytest.approx(planned["probability"], abs=0.025)
    assert tried["mean_time"] == pytest.approx(planned["expected_time"], rel=0.02)
    assert planned["deadline"]["probability"] == pytest.approx(planned["probability"])
    assert cosafe_json("plan", "patrol", "--slack", 0.1)["expected_time"] < planned["expected_time"]


def test_the_policy_is_printed_and_saved_by_name(tmp_path):
    assert "check lab_door" in cosafe("plan", "patrol", "--policy", "--save", tmp_path / "p.json").stdout
    saved = json.loads((tmp_path / "p.json").read_text())
    assert (saved["version"], saved["rules"][0]["node"], saved["rules"][0]["step"]) == (
        1,
        "dock",
        "dock -> lobby",
    )


def test_export_writes_a_model_and_a_property_but_not_over_the_mission(tmp_path):
    mission = written(tmp_path, service([("a", "b")]))
    result = cosafe_json("export", mission, "--prism", tmp_path / "m.prism")
    assert result["model"] == str(tmp_path / "m.prism")
    assert (tmp_path / "m.props").read_text().strip() == result["property"] == 'Pmax=? [ F ("p0") ]'
    assert "would be lost" in cosafe_json("export", mission, "--prism", mission, status=2)["error"]
    assert cosafe_json("check", mission)["kind"] == "service"


def test_run_reports_names_as_text(tmp_path):
    mission = written(tmp_path, service([("a", "<b>x</b>")], 'F "<b>x</b>"'))
    result = cosafe_json("run", mission, "--out", tmp_path)
    assert (result["path"], result["steps"], result["time"], result["claimed"]) == (
        ["a", "<b>x</b>"],
        1,
        2,
        True,
    )
    page = (tmp_path / "report.html").read_text()
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert "<b>" not in page


def test_map_of_a_graph():
    result = cosafe_json("map", ROOT / "maps" / "office.yaml")
    assert (result["nodes"], result["edges"], len(result["doors"])) == (12, 25, 4)
