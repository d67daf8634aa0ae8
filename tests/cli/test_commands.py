import signal
import subprocess
import time

import pytest

from tests.support import QUICKLY, ROOT, certain, command, cosafe, cosafe_json, write_mission


def test_examples_run_by_name_from_any_folder(tmp_path):
    listed = cosafe_json("examples", cwd=tmp_path)["examples"]
    assert {example["kind"] for example in listed} == {"scout", "service", "survey", "dubins", "inspection"}
    assert all(example["summary"] for example in listed)
    result = cosafe_json("run", "scout", cwd=tmp_path)
    assert (result["outcome"], result["claimed"], result["path"][0]) == ("satisfied", True, [1, 1])
    assert len(result["path"]) == len(result["copter_paths"][0]) == result["steps"] + 1


def test_check_keeps_warnings_off_stdout(tmp_path):
    mission = write_mission(tmp_path, rover={"start": [0, 0]})
    result = cosafe_json("check", mission)
    assert (result["kind"], result["propositions"], len(result["warnings"])) == ("scout", ["A", "O"], 1)
    done = cosafe("check", mission)
    assert "warning" in done.stderr
    assert "warning:" not in done.stdout


def test_map():
    result = cosafe_json("map", ROOT / "maps" / "yard.yaml")
    assert (result["width"], result["height"], result["unknown"]) == (240, 140, 0)
    assert result["free"] + result["occupied"] == 240 * 140


def test_plan_takes_another_task(tmp_path):
    mission = write_mission(tmp_path, prior={"A": certain((4, 3)), "O": 0}, world=None)
    assert cosafe_json("plan", mission)["expected_steps"] == 7
    assert cosafe_json("plan", mission, "--task", "X A")["belief"] == 0


def test_trials_are_the_runs_of_their_seeds():
    runs = [cosafe_json("run", "weak-sensor", "--seed", seed) for seed in (1, 2)]
    trials = cosafe_json("trials", "weak-sensor", "-n", 2, "--seed", 1)
    assert (trials["runs"], trials["outcomes"]["satisfied"], trials["success_rate"]) == (2, 2, 1)
    assert trials["mean_steps"] == (runs[0]["steps"] + runs[1]["steps"]) / 2
    assert (trials["claimed"], trials["false_claims"], trials["interval"][1]) == (2, 0, 1)


def test_a_run_that_fails_exits_1(tmp_path):
    assert cosafe_json("run", write_mission(tmp_path, max_steps=2), status=1)["outcome"] == "timeout"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "scuot"], "Did you mean 'scout'?"),
        (["run", "scout", "--strategy", "globl"], "Did you mean 'global'?"),
        (["run", "scout", "--seed", "-1"], "--seed"),
        (["run", "scout", "--out", "mission.yaml/x"], "cannot hold the run's files"),
        (["run", "mission.yaml"], "mission.yaml:1: has no 'world'"),
        (["run", "mission.yaml", "--ros"], "mission.yaml:1: has no 'world'"),
        (["trials", "scout", "-n", "0"], "-n"),
        (["plan", "scout", "--task", "G F A"], "is not co-safe"),
        (["plan", "scout", "--task", 'F "[red]x"'], "[red]x"),
        (["plan", "scout", "--deadline", "5"], "are for service missions"),
        (["plan", "patrol", "--deadline", "nan"], "--deadline"),
        (["run", "patrol", "--strategy", "global"], "has no strategies"),
        (["export", "scout", "--prism", "x"], "is for service missions"),
        (["check", "."], "cannot be read"),
        (["map", "mission.yaml"], "is not a map"),
    ],
)
def test_bad_input_exits_2(tmp_path, arguments, message):
    write_mission(tmp_path, world=None)
    done = cosafe(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_out_keeps_names_as_text_and_earlier_runs(tmp_path):
    name = "<b>x</b>"
    changes = {"prior": {name: certain((2, 0))}, "world": {}, "rover": {"start": [0, 0]}, "copter": None}
    mission = write_mission(tmp_path, task=f'F "{name}"', **changes)
    for _ in range(2):
        cosafe_json("run", mission, "--out", tmp_path / "out")
    files = {path.name for path in (tmp_path / "out").iterdir()}
    assert files == {
        "journal.jsonl",
        "report.html",
        "truth.json",
        "journal-1.jsonl",
        "report-1.html",
        "truth-1.json",
    }
    page = (tmp_path / "out" / "report.html").read_text()
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert name not in page


def test_ctrl_c_cancels_the_run(tmp_path):
    arguments = command("run", "scout", "--speed", 0.1, "--out", tmp_path, *QUICKLY)
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as process:
        while not (tmp_path / "journal.jsonl").exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert "cancelled" in process.communicate(timeout=60)[0]
    assert process.returncode == 1
    assert (tmp_path / "report.html").exists()
