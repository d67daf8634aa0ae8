"""Each kind of mission means the same however its file is saved, and says where it is wrong."""

import re
import unicodedata

import pytest

from cosafe.errors import InputError
from cosafe.missions.examples import example_paths
from cosafe.missions.loading import load_scenario
from cosafe.runtime.trials import simulate
from tests.service.missions import loaded, service
from tests.support import ROOT

# For each kind an example, a name in it, and a key.
KINDS = {
    "fetch": ("sample", "rover"),
    "fetch-and-carry": ("returned", "guards"),
    "survey": ("D1", "sensor"),
    "dubins": ("pickup", "vehicle"),
    "light-dark": ("dock", "sensors"),
}
SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": lambda text: text.replace("\n", "\r\n").encode("cp1252", "replace"),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "exponents": lambda text: re.sub(r"\b0\.0(\d)\b", r"\1e-2", text).encode(),
}


def text_of(example, name="Küche", quotes='""'):
    """With one name changed, and the task as a block, which needs no quoting of its own."""
    text, old = example_paths()[example].read_text().replace("../../", f"{ROOT}/"), KINDS[example][0]
    task = re.sub(rf"\b{old}\b", name.join(quotes), load_scenario(example).mission.task)
    assert name in task
    rest = re.sub(r"(?m)^task:.*\n( +.*\n)*", "", text)
    return re.sub(rf"\b{old}\b", name, rest) + f"task: >-\n  {' '.join(task.split())}\n"


def run(path, data):
    path.write_bytes(data)
    result = simulate(load_scenario(path), 1)
    return result.outcome, result.steps


@pytest.mark.parametrize("example", KINDS)
def test_the_same_result(tmp_path, example):
    path, text = tmp_path / "m.yaml", text_of(example)
    expected = run(path, text.encode())
    assert expected[1] > 3
    for name, save in SAVED.items():
        assert run(path, save(text)) == expected, name
    head, _, task = text_of(example, quotes="“”").partition("task: >-")
    assert run(path, f"{head}task: >-{task.translate(str.maketrans('!&|', '¬∧∨'))}".encode()) == expected


@pytest.mark.parametrize("example", KINDS)
@pytest.mark.parametrize("name", ["no", "on", "12"])
def test_names_that_yaml_would_take_for_something_else(tmp_path, example, name):
    (tmp_path / "m.yaml").write_text(text_of(example, name))
    assert any(
        name in proposition.split("=")
        for proposition in load_scenario(tmp_path / "m.yaml").mission.propositions
    )


@pytest.mark.parametrize("example", KINDS)
def test_misspelt_and_repeated_keys(tmp_path, example):
    path, text, key = tmp_path / "m.yaml", text_of(example), KINDS[example][1]
    line = text[: text.index(f"\n{key}:")].count("\n") + 2
    path.write_text(text.replace(f"\n{key}:", f"\n{key}z:"))
    with pytest.raises(InputError, match=rf"m.yaml:{line}: .*Did you mean '{key}'"):
        load_scenario(path)
    path.write_text(f"{text}{key}: 1\n")
    with pytest.raises(
        InputError, match=rf"m.yaml:{text.count(chr(10)) + 1}: .*already on line {line}\. Merge"
    ):
        load_scenario(path)


def test_chances_that_do_not_add_up():
    action = {"name": "try", "outcomes": [{"p": 0.5}, {"p": 0.4}]}
    with pytest.raises(InputError, match=r"test.yaml:\d+: .*0\.9.*0\.1"):
        loaded(service([("a", "b")], actions=[action]))
    with pytest.raises(InputError, match=r"test.yaml:\d+: .*1\.2"):
        loaded(service([("a", "b", {"fail": 0.7, "outcomes": {"a": 0.5}})]))
