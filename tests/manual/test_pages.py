"""The manual's commands, missions and programs run, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from itertools import takewhile

import pytest

from tests.support import ROOT, cosafe

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

# These talk to running nodes, so the tests on ROS 2 have them.
NEED_A_STACK = "submit", "queue", "cancel", "pause", "resume"


def name_of(page):
    return str(page.relative_to(ROOT))


each_page = pytest.mark.parametrize("page", PAGES, ids=name_of)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line.removeprefix("scripts/with-env "), comments=True) for line in lines]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```" in page.read_text() and page.stem != "adding-a-kind"],
    ids=name_of,
)
def test_what_a_page_shows_works(tmp_path, monkeypatch, page):
    """A page with a node of its own, and the one with a package of its own, have further tests elsewhere."""
    monkeypatch.delenv("ROS_DOMAIN_ID", raising=False)
    for path in (ROOT / "maps").glob("workshop.*"):
        shutil.copy(path, tmp_path)
    files = dict(re.findall(r"`([\w.]+)`:\n\n```\w+\n(.*?)```", page.read_text(), re.DOTALL))
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    shown = [words[1:] for words in commands(page) if words[:1] == ["cosafe"]]
    shown = [words for words in shown if words[0] not in NEED_A_STACK]
    # tests/gazebo has the runs in Gazebo, and a world of the user's.
    shown = [words for words in shown if "--gazebo" not in words]
    for number, text in enumerate(text for text in blocks(page, "yaml") if text.startswith("kind:")):
        (tmp_path / f"{number}.yaml").write_text(text)
        shown.append(["run", f"{number}.yaml"])
    for arguments in shown:
        done = cosafe(*takewhile(lambda word: word != ">", arguments), cwd=tmp_path)
        assert done.returncode == 0, (arguments, done.stdout, done.stderr)
    if program := "\n".join(text for text in blocks(page, "python") if text not in files.values()):
        done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    declared = re.findall(r'^    "(\w+)": \(', (ROOT / "launch/mission.launch.py").read_text(), re.MULTILINE)
    launched = [word for words in commands(page) if words[:2] == ["ros2", "launch"] for word in words[4:]]
    assert {word.partition(":=")[0] for word in launched} <= set(declared)


@each_page
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_readme_leads_to_every_page():
    linked = {ROOT / path for path in re.findall(r"\]\((docs/[^)#]*)", PAGES[0].read_text())}
    assert set(PAGES[1:]) <= linked
