import os
import pty
import random
import subprocess

import pytest

from cosafe.logic.task import parse_task
from cosafe.logic.translate import translate
from cosafe.missions.examples import example_paths
from tests.service.missions import loaded, random_mission
from tests.support import command, cosafe_json


@pytest.mark.parametrize("mission", ["dubins", "patrol"])
def test_each_option_is_a_task_with_that_probability(mission):
    offer = cosafe_json("negotiate", mission)
    chances = [option["probability"] for option in offer["options"]]
    assert chances == sorted(chances, key=lambda p: -round(p, 9))
    assert min(chances) > offer["probability"] == cosafe_json("plan", mission)["probability"]
    for option in offer["options"][:3]:
        assert cosafe_json("plan", mission, "--task", option["task"])["probability"] == pytest.approx(
            option["probability"]
        )
        assert "unsafe" not in option["change"]


def test_the_fewest_changes_or_none(tmp_path):
    offer = cosafe_json("negotiate", "patrol", "--at-least", 0.999, "--save", tmp_path / "agreed.yaml")
    assert {option["change"].count(";") for option in offer["options"]} == {1}
    assert cosafe_json("plan", tmp_path / "agreed.yaml")["probability"] == pytest.approx(
        offer["options"][0]["probability"]
    )
    none = cosafe_json("negotiate", "dubins", "--at-least", 0.99, "--save", tmp_path / "none.yaml")
    assert (none["options"], (tmp_path / "none.yaml").exists()) == ([], False)
    assert none["note"].startswith("no changes reach 0.99; the most is 0.88")


def at_a_terminal(keys, *arguments):
    ours, theirs = pty.openpty()
    with subprocess.Popen(command(*arguments), stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        os.write(ours, keys.encode())
        shown = b""
        with open(ours, "rb", buffering=0) as screen, pytest.raises(OSError, match="Input/output"):  # noqa: PTH123
            while True:
                shown += screen.read(4096)
    return process.returncode, shown.decode()


def test_a_supervisor_picks_and_saves(tmp_path):
    status, shown = at_a_terminal("seven\n1\n\n", "negotiate", "dubins", "--save", tmp_path / "agreed.yaml")
    assert (status, shown.count("allow crossing test1 on the way to pickup")) == (0, 1)
    assert cosafe_json("plan", tmp_path / "agreed.yaml")["probability"] > 0.88
    assert "# π/3" in (tmp_path / "agreed.yaml").read_text()


def test_a_change_during_a_run_asks_the_supervisor(tmp_path):
    (tmp_path / "m.yaml").write_text(
        example_paths()["dubins"].read_text() + "changes: [{after: 1, unavailable: dropoff2}]\n"
    )
    shown = at_a_terminal("1\n", "run", tmp_path / "m.yaml", "--out", tmp_path)[1]
    assert "the vehicle is held" in shown
    (hold,) = (
        line for line in (tmp_path / "journal.jsonl").read_text().splitlines() if "the task is now" in line
    )
    assert "dropoff2" not in hold
    assert "!test1" not in hold


def test_a_relaxed_service_task_accepts_every_word_that_the_old_one_did():
    chance, kinds = random.Random(0), set()
    for seed in range(120):
        scenario = loaded(random_mission(seed))
        old = scenario.mission.automaton
        for option in scenario.offer().options:
            new = translate(parse_task(option.task))
            kinds.add(option.change.split()[0])
            for _ in range(60):
                word = [
                    {name for name in {*old.propositions, *new.propositions} if chance.random() < 0.4}
                    for _ in range(7)
                ]
                assert old.run(word) != old.accepting or new.run(word) == new.accepting, (seed, option)
    assert kinds == {"no", "give", "accept", "allow"}
