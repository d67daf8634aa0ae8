from pathlib import Path

import pytest

from cosafe.errors import InputError
from cosafe.files.document import parse_document
from cosafe.missions.loading import load_scenario, read_scenario
from cosafe.missions.service.bindings import filled
from tests.service.missions import loaded, service, written

GOOD = """\
kind: service
task: F (b & held=yes)
start: a
map:
  nodes:
    a: {pose: [0, 0]}
    b: {pose: [3, 4, 1.5], labels: desk}
  edges:
    - {from: a, to: b, guard: door, both_ways: true, outcomes: {a: 0.25}}
guards:
  door: {p: 0.5}
features:
  held: {values: [no, yes], initial: no}
actions:
  - name: pick
    at: b
    pre: {held: no}
    arguments: {object: cup}
    outcomes: [{p: 0.8, set: {held: yes}}, {p: 0.2}]
skills:
  pick:
    type: arm_msgs/action/Pick
    goal: {what: $object}
    outcomes: [{result: {ok: true}, outcome: 0}]
"""


def read(text):
    return read_scenario(parse_document(text, Path("m.yaml"), []))


def test_defaults_and_the_way_back():
    steps = read(GOOD).mission.steps
    assert (steps["a -> b"].time, steps["a -> b"].skill, steps["check door"].skill) == (
        10,
        "navigate",
        "check_door",
    )
    assert {effect.node: effect.probability for effect in steps["b -> a"].effects} == {"b": 0.25, "a": 0.75}
    assert steps["check door"].at == ("a", "b")


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("held=yes)", "held=yse)", 2, "Did you mean 'held=yes'?"),
        ("start: a", "start: A", 3, "Did you mean 'a'?"),
        ("start: a", "start: [1, x]", 3, "must be a number"),
        ("start: a", "start: {a: b}", 3, "must be a node's name"),
        ("{pose: [0, 0]}", "{pose: [0]}", 6, "must be [x, y] or"),
        ("{pose: [0, 0]}", "{}", 6, "needs a 'time'"),
        ("to: b,", "to: c,", 9, "has no node 'c'"),
        ("guard: door", "guard: dor", 9, "Did you mean 'door'?"),
        ("guard: door", "gaurd: door", 9, "Did you mean 'guard'?"),
        ("guard: door", "time: -1", 9, "time: must be greater than or equal to 0"),
        ("guard: door", "fail: 0.8", 9, "over 1"),
        ("{a: 0.25}", "{z: 0.25}", 9, "has no node 'z'"),
        ("{p: 0.5}", "{time: 1}", 11, "'p' is missing"),
        ("initial: no", "initial: maybe", 13, "not among the values"),
        ("at: b", "at: [b, c]", 16, "has no node 'c'"),
        ("pre: {held", "pre: {hold", 17, "Did you mean 'held'?"),
        ("{p: 0.2}", "{p: 0.3}", 19, "add up to 1.1"),
        ("arm_msgs/action/Pick", "os.system", 22, "must match"),
        ("$object", "$objet", 23, "Did you mean 'object'?"),
        ("outcome: 0", "outcome: 7", 24, "no step of this skill has the outcome '7'"),
        ("guards:", "labels: {x: [q]}\nguards:", 10, "has no node 'q'"),
        ("guards:", "edges: [{from: a, to: a}]\nguards:", 10, "'new: true'"),
    ],
)
def test_errors_name_the_file_the_line_and_the_cause(old, new, line, cause):
    with pytest.raises(InputError) as caught:
        read(GOOD.replace(old, new))
    assert str(caught.value).startswith(f"m.yaml:{line}: ")
    assert cause in str(caught.value)


def test_a_mission_amends_an_imported_map(tmp_path):
    (tmp_path / "nav.yaml").write_text(
        "levels: {L1: {vertices: [[0, 0, {name: a}], [1, 0, {}], [5, 0, {name: c}]],"
        " lanes: [[0, 1, {door_name: gate}], [1, 0, {door_name: gate}], [1, 2, {door_name: hatch}]]}}"
    )
    edges = [{"from": "L1_1", "to": "c", "fail": 0.1}, {"from": "c", "to": "a", "new": True, "time": 3}]
    data = service([], "F goal", map="nav.yaml", labels={"goal": ["c"]}, speed=2, guards={"gate": {"p": 0.5}})
    scenario = load_scenario(written(tmp_path, data | {"edges": edges}))
    steps = scenario.mission.steps
    assert (steps["L1_1 -> c"].time, steps["L1_1 -> c"].guard, steps["c -> a"].time) == (2, "hatch", 3)
    assert (steps["check gate"].effects[0].probability, steps["check hatch"].effects[0].probability) == (
        0.5,
        0.9,
    )
    assert scenario.mission.labelled["goal"] == ["c"]
    (warning,) = scenario.warnings
    assert "'hatch' is taken to be open with p 0.9" in warning


def test_a_place_out_of_reach_gets_a_warning():
    assert "no way leads from the start to 'b'" in loaded(service([("b", "a")])).warnings[0]


def test_what_is_filled_into_a_goal_stays_text():
    template = {"say": "$text!", "cost": "$$5", "where": ["$x", "${text}s"]}
    assert filled(template, {"text": "$x", "x": 1.5}) == {"say": "$x!", "cost": "$5", "where": [1.5, "$xs"]}
