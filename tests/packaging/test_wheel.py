"""The wheel, away from the checkout and from ROS."""

import json
import os
import subprocess
import sys
import zipfile

from tests.support import ROOT

# The dependencies come from this environment; cosafe itself must come from the wheel.
PROGRAM = """
import sys
sys.modules.update(rclpy=None, cosafe_msgs=None, cosafe_ros=None)
from cosafe.cli import main
assert main.__file__.startswith(sys.argv.pop(1))
main.main()
"""


def test_the_wheel_runs_its_examples_without_ros(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("cosafe-*.whl")
    site = tmp_path / "site"
    zipfile.ZipFile(wheel).extractall(site)

    def installed(*arguments):
        command = [sys.executable, "-c", PROGRAM, str(site), *arguments, "--json"]
        environment = os.environ | {"PYTHONPATH": str(site)}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        return done.returncode, json.loads(done.stdout)

    # Numba compiles anew for each place of installation, and the default strategy takes a minute.
    status, result = installed("run", "fetch", "--strategy", "mdp", "--out", "out")
    assert (status, result["outcome"]) == (0, "satisfied")
    assert (tmp_path / "out" / "report.html").exists()
    status, result = installed("run", "scout", "--ros")
    assert status == 3
    assert "needs rclpy" in result["error"]
