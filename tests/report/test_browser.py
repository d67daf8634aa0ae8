"""The report, in headless Chromium."""

import json
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from cosafe.missions.loading import load_scenario
from cosafe.runtime.loop import execute
from tests.support import cosafe_json, turned_mission

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

BOLD, SCRIPT = "<b>x</b>", "</script><script>alert(1)</script>"


@pytest.fixture
def opened():
    """Opens a report, which may neither fail nor ask for another file."""
    with sync_playwright() as playwright:
        page, trouble = playwright.chromium.launch(executable_path=CHROMIUM).new_page(), []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("dialog", lambda dialog: trouble.append(dialog.message) or dialog.dismiss())
        page.on("request", lambda sent: sent.url.endswith("report.html") or trouble.append(sent.url))
        yield lambda folder: page.goto((folder / "report.html").as_uri()) and page
        assert not trouble


def test_names_stay_text_and_the_slider_moves_the_robot(tmp_path, opened):
    nodes = {"a": {"pose": [0, 0]}, BOLD: {"pose": [4, 0]}, SCRIPT: {"pose": [4, 3]}}
    edges = [{"from": "a", "to": BOLD, "guard": '"><i>'}, {"from": BOLD, "to": SCRIPT}]
    mission = {
        "kind": "service",
        "task": f'F "{SCRIPT}"',
        "start": "a",
        "map": {"nodes": nodes, "edges": edges},
    }
    (tmp_path / "m.yaml").write_text(json.dumps(mission | {"guards": {'"><i>': {"p": 0.99}}}))
    cosafe_json("run", tmp_path / "m.yaml", "--out", tmp_path)
    page = opened(tmp_path)
    assert page.locator("b").count() == 0
    assert page.locator("#map text").all_text_contents() == ["a", BOLD, SCRIPT]
    assert page.inner_text("#outcome") == "satisfied"
    assert "a probability of 0.99\tsatisfied" in page.inner_text("#comparison")

    def at(frame):
        page.fill("#slider", str(frame))
        robot, door = page.locator(".robot circle"), page.locator("polyline[data-name*='<i>']")
        place = page.locator(
            f"#map > circle[cx^='{robot.get_attribute('cx')}'][cy^='{robot.get_attribute('cy')}']"
        )
        return place.text_content(), door.get_attribute("stroke")

    assert [at(frame) for frame in (2, 0, 3)] == [(BOLD, "#009e73"), ("a", "#e69f00"), (SCRIPT, "#009e73")]
    page.fill("#slider", "2")
    assert page.inner_text("#caption") == f"Step 2: a -> {BOLD}: arrived"
    page.click("#play")
    expect(page.locator("#slider")).to_have_value("3", timeout=60_000)


@pytest.mark.parametrize("how", [[], ["--ros"]])
def test_the_beliefs_shown_are_those_of_that_step(tmp_path, opened, how):
    mission, history = turned_mission(tmp_path), []
    planner, simulator = load_scenario(mission).simulation(0)
    execute(planner, simulator, simulator, lambda *_: history.append(planner.beliefs()["O"]))
    cosafe_json("run", mission, "--out", tmp_path, *how)
    page, pictures = opened(tmp_path), set()
    page.locator("#map").scroll_into_view_if_needed()
    for frame in (len(history), 2, 5):
        page.fill("#slider", str(frame))
        pictures.add(page.get_attribute("#beliefs", "href"))
        for x, y in ((2, 1), (1, 3)):
            on_screen = f"new DOMPoint({x}.5, {y}.5).matrixTransform(cells.getScreenCTM()).toJSON()"
            page.mouse.move(*(page.evaluate(on_screen)[axis] for axis in "xy"))
            assert f"[{x}, {y}]: O {round(history[frame - 1][y, x], 3):g}," in page.inner_text("#readout")
    assert len(pictures) == 3
    assert page.locator("#truth path").first.get_attribute("d").count("M") == 8
    assert all(words in page.inner_text("#comparison") for words in ("a probability of about", "a risk of"))


def test_an_areas_name_is_in_its_middle_and_a_doors_name_beside_it(tmp_path, opened):
    cosafe_json("run", "round", "--out", tmp_path)
    page = opened(tmp_path)

    def boxes(name):
        found = page.locator(f"[data-name={name}]"), page.locator("#map text", has_text=name)
        return [each.bounding_box() for each in found]

    area, name = boxes("loading_bay")
    assert name["x"] + name["width"] / 2 == pytest.approx(area["x"] + area["width"] / 2, abs=2)
    door, name = boxes("store_door")
    assert name["y"] + name["height"] < door["y"] + door["height"] / 2
