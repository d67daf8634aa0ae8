"""Checks of the installation: the library, ROS 2, and the interpreter that a launch would use."""

import importlib
import json
import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Collection, Iterator
from importlib import metadata
from pathlib import Path

from cosafe.compiled.store import cache_folders
from cosafe.deploy.findings import Finding, failure, passed, warning

# The distribution and the lowest version of each module, as in pyproject.toml. The metadata cannot tell,
# since colcon's copy of the library hides that of pip.
DEPENDENCIES = {
    "jinja2": ("jinja2", "3.1"),
    "matplotlib": ("matplotlib", "3.6"),
    "numba": ("numba", "0.63"),
    "numpy": ("numpy", "1.26"),
    "openpyxl": ("openpyxl", "3.1"),
    "PIL": ("pillow", "10.2"),
    "pydantic": ("pydantic", "2.7"),
    "pyvrp": ("pyvrp", "0.14"),
    "yaml": ("pyyaml", "6.0"),
    "rich": ("rich", "13.7"),
    "scipy": ("scipy", "1.11"),
    "shapely": ("shapely", "2.1"),
    "spot": ("spottl", "2.13"),
    "typer": ("typer", "0.16"),
    "tzdata": ("tzdata", ""),
    "z3": ("z3-solver", "4.12"),
}

# The module of each optional part of ROS, its package, and what cannot be done without it.
_OPTIONAL = {
    "tf2": ("tf2_ros", "tf2-ros-py", "poses and sensors' mountings cannot come from tf"),
    "nav2_msgs": ("nav2_msgs.action", "nav2-msgs", "rover:=nav2 cannot run"),
    "mavros_msgs": ("mavros_msgs.msg", "mavros-msgs", "copter:=px4 and ardupilot cannot run"),
}
_NEEDED_BY = {"nav2": "nav2_msgs", "px4": "mavros_msgs", "ardupilot": "mavros_msgs"}

_VENV = "Activate the virtual environment that has cosafe, or set COSAFE_PYTHON to its interpreter."
_BUILD = "Build the workspace with colcon and source its install/setup.bash, or use scripts/with-env."
_SECONDS = 120
# The modules that the nodes need besides the dependencies, each with its check and its advice.
_REQUIRED = {
    "rclpy.node": ("ros", "Make the virtual environment from ROS's Python, with --system-site-packages."),
    "cosafe_msgs.msg": ("messages", f"Keep the NumPy that ROS 2 came with. {_BUILD}"),
    "cosafe_ros.nodes.policy_executor": ("workspace", _BUILD),
}

# It loads the messages' libraries too, which fail if they were built for another Python or NumPy.
_IMPORTER = """
import importlib, json, sys
errors = {}
for name in sys.argv[1:]:
    try:
        for kind in vars(importlib.import_module(name)).values():
            getattr(type(kind), "__import_type_support__", lambda: None)()
    except Exception as error:
        errors[name] = (str(error) or type(error).__name__).splitlines()[0]
print("\\n" + json.dumps(errors))
"""


def check_library() -> Iterator[Finding]:
    """Yields findings on this interpreter, the dependencies and the compiler's cache."""
    python = f"Python {platform.python_version()} at {sys.executable}"
    if sys.version_info[:2] <= (3, 13):
        yield passed("python", python)
    else:
        yield warning("python", f"{python} has not been tried", "Use Python 3.11 to 3.13.")
    faults = [fault for module in DEPENDENCIES if (fault := _dependency_fault(module))]
    yield from faults or [passed("dependencies", f"all {len(DEPENDENCIES)} can be imported")]
    if folder := next((folder for folder in cache_folders() if os.access(folder, os.W_OK)), None):
        yield passed("cache", f"compiled solvers are kept in {folder}")
    else:
        advice = "Set COSAFE_CACHE to a folder that only you can write to."
        yield warning("cache", "no folder can keep compiled solvers, so each run compiles them", advice)


def _dependency_fault(module: str) -> Finding | None:
    name, lowest = DEPENDENCIES[module]
    advice = f"Run {sys.executable} -m pip install '{name}{lowest and '>='}{lowest}'."
    if module == "spot" and platform.machine() != "x86_64":
        advice = "Install Spot with its Python bindings from its own packages."
    try:
        version = getattr(importlib.import_module(module), "__version__", "") or metadata.version(name)
    except metadata.PackageNotFoundError:
        return None
    except Exception as error:
        return failure("dependencies", f"{module} cannot be imported: {error}", advice)
    found, wanted = ([int(part) for part in re.findall(r"\d+", text)] for text in (version, lowest))
    return (
        failure("dependencies", f"{name} {version} is older than {lowest}", advice)
        if found < wanted
        else None
    )


def node_interpreter() -> str:
    """Returns the interpreter under which the launch file and `ros2 run` start the nodes."""
    recorded = _index_entry("cosafe_python", "cosafe_ros")
    return os.environ.get("COSAFE_PYTHON") or (recorded and recorded.read_text().strip()) or "python3"


def check_ros(required: bool, drivers: Collection[str] = ()) -> Iterator[Finding]:
    """Yields findings on ROS 2 and the workspace, and on what these drivers need.

    Unless it is `required`, a machine without ROS 2 gets only a warning.
    """
    distribution = os.environ.get("ROS_DISTRO") or "jazzy"
    if not _index_entry("packages", "rclpy"):
        advice = "To run on nodes or robots, source /opt/ros/jazzy/setup.bash and your workspace."
        yield (failure if required else warning)("ros", "no ROS 2 is sourced", advice)
        return
    if distribution != "jazzy":
        yield warning("ros", f"ROS 2 {distribution} has not been tried", "Use ROS 2 Jazzy.")
    if missing := [
        name for name in ("cosafe_msgs", "cosafe_ros", "cosafe_bringup") if not _index_entry("packages", name)
    ]:
        yield (failure if required else warning)(
            "workspace", f"ROS 2 cannot find {', '.join(missing)}", _BUILD
        )
        return
    python = node_interpreter()
    is_ours = Path(shutil.which(python) or "").parent == Path(sys.executable).parent
    needed = [*(() if is_ours else DEPENDENCIES), *_REQUIRED]
    errors = _import_errors(python, [*needed, *(module for module, _, _ in _OPTIONAL.values())])
    if module := next((module for module in needed if module in errors), ""):
        check, advice = _REQUIRED.get(module, ("interpreter", _VENV))
        yield failure(check, f"{python} cannot import {module}: {errors[module]}", advice)
        return
    yield passed("workspace", f"the nodes run under {shutil.which(python)}")
    if shutil.which("ros2") and _index_entry("packages", "ros2launch"):
        yield passed("launch", "ros2 launch is installed")
    else:
        yield warning("launch", "there is no ros2 launch", f"Install ros-{distribution}-ros2launch.")
    for check, (module, package, loss) in _OPTIONAL.items():
        if module not in errors:
            yield passed(check, f"{module.partition('.')[0]} is installed")
        else:
            report = failure if check in map(_NEEDED_BY.get, drivers) else warning
            yield report(check, f"{errors[module]}, so {loss}", f"Install ros-{distribution}-{package}.")
    if _index_entry("packages", "mavros") and not _has_geoid():
        advice = "Run sudo geographiclib-get-geoids egm96-5."
        yield warning("geoid", "MAVROS cannot start on this host without the geoid egm96-5", advice)


def _index_entry(resource: str, package: str) -> Path | None:
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    entries = (Path(prefix, "share/ament_index/resource_index", resource, package) for prefix in prefixes)
    return next(filter(os.path.isfile, entries), None)


def _import_errors(python: str, modules: list[str]) -> dict[str, str]:
    """Returns why an interpreter cannot import each of the modules that it cannot."""
    try:
        command = [python, "-P", "-c", _IMPORTER, *modules]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=_SECONDS)
    except (OSError, subprocess.TimeoutExpired) as error:
        return dict.fromkeys(modules, getattr(error, "strerror", None) or "it does not answer")
    try:
        return dict(json.loads(done.stdout.strip().rpartition("\n")[2]))
    except (ValueError, TypeError):
        cause = done.stderr.strip().rpartition("\n")[2] or f"it has ended with status {done.returncode}"
        return dict.fromkeys(modules, cause)


def _has_geoid() -> bool:
    """Says whether GeographicLib would find the geoid that MAVROS loads."""
    data = os.environ.get("GEOGRAPHICLIB_DATA")
    roots = [data] if data else ["/usr/share/GeographicLib", "/usr/local/share/GeographicLib"]
    chosen = os.environ.get("GEOGRAPHICLIB_GEOID_PATH")
    folders = [Path(chosen)] if chosen else [Path(root, "geoids") for root in roots]
    return any((folder / "egm96-5.pgm").exists() for folder in folders)
