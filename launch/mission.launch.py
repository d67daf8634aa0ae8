"""Starts the nodes of one mission, as `cosafe.deploy.graph` lists them.

`ros2 launch` runs this under ROS's interpreter, which need not have cosafe's dependencies. So it imports only
ROS and the standard library, and `cosafe.deploy.launch_plan` reads the mission under cosafe's interpreter.
"""

import atexit
import json
import os
import shutil
import subprocess
import tempfile
from typing import Any

from ament_index_python.packages import get_packages_with_prefixes
from ament_index_python.resources import get_resource, has_resource
from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchContext, LaunchDescription

# The entry of the ament index in which the build has recorded cosafe's interpreter.
_RECORDED = "cosafe_python", "cosafe_ros"
_ADVICE = (
    "Install cosafe with pip in a virtual environment, and activate that or set COSAFE_PYTHON to its "
    "interpreter. `cosafe doctor` checks the installation."
)

ARGUMENTS = {
    "mission": ("scout", "A mission file, or the name of an example."),
    "sim": ("builtin", "builtin, continuous, gazebo, or none for real robots."),
    "rover": ("", "The rover's driver: cmd_vel, nav2 or none. Empty: what the simulator needs."),
    "copter": ("", "The copters' driver: velocity, px4, ardupilot or none. Empty: what the simulator needs."),
    "params": ("", "Parameter files, or names of shipped ones, joined by commas. Their values win."),
    "gazebo": ("true", "With sim:=gazebo, whether to start Gazebo and its bridge."),
    "gui": ("true", "Whether Gazebo shows its window."),
    "world": ("", "For Gazebo: a world of your own, into which the robots are put."),
    "localization_noise": ("", "For Gazebo: the standard deviation of a position in metres. Empty: 0.01."),
    "wind": ("0", "For Gazebo: the standard deviation of the wind in metres a second."),
    "doors": ("", "With sim:=none, laser starts cosafe's own check of doors."),
    "rviz": ("true", "Whether to start RViz, if it is installed."),
    "autostart": ("true", "Whether to start the file's task without waiting for a goal."),
    "strategy": ("", "For a scout or a survey mission, as on the command line."),
    "seed": ("0", "The simulator's seed."),
    "speed": ("", "Simulated time over real time; 0 for no limit. Empty: 10, or 1 in Gazebo."),
    "journal": ("", "A folder for each run's journal; empty for none."),
    "respawn": ("false", "Whether a dead executor or mapper is restarted, to resume from the journal."),
    "resume": ("false", "With sim:=none, whether to take up the journal of an earlier launch."),
    "effort": ("1", "A factor on the work of planning and sampling."),
    "method": (
        "automatic",
        "The planner, which is automatic, exact or anytime.",
    ),
    "store": ("", "For a service mission: the store of what has been observed."),
    "at": ("", "The time to plan for, and at which simulated rounds start; empty for the present."),
    "predictor": ("", "A predictor of your own, as module:function."),
    "record": ("", "Whether runs go into the store. Empty: those of real robots do."),
    "namespace": ("", "The namespace of all nodes."),
}


def generate_launch_description() -> LaunchDescription:
    """Returns the launch arguments, and an action that starts the nodes once their values are known."""
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=_nodes)])


def _nodes(context: LaunchContext) -> list[Any]:
    arguments = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}
    scratch = tempfile.TemporaryDirectory(prefix="cosafe-")
    atexit.register(scratch.cleanup)
    python, namespace = _interpreter(), arguments["namespace"] or None
    plan = _plan(python, arguments, context.launch_configurations.get("ros_namespace", ""), scratch.name)
    actions: list[Any] = [LogInfo(msg=f"warning: {warning}") for warning in plan["warnings"]]
    if plan["gazebo"]:
        actions += _gazebo(plan["gazebo"], python, namespace)
    actions += [_node(node, python, namespace, plan["parameter_files"]) for node in plan["nodes"]]
    if plan["rviz"]:
        actions.append(_rviz(plan["rviz"], namespace))
    return actions


def _interpreter() -> str:
    """Returns cosafe's interpreter: COSAFE_PYTHON, the one that the build has found, or else python3."""
    recorded = get_resource(*_RECORDED)[0].strip() if has_resource(*_RECORDED) else ""
    name = os.environ.get("COSAFE_PYTHON") or recorded or "python3"
    if not (found := shutil.which(name)):
        raise RuntimeError(f"cosafe's interpreter '{name}' is not there. {_ADVICE}")
    return found


def _plan(python: str, arguments: dict[str, str], outer_namespace: str, folder: str) -> dict[str, Any]:
    """Returns what to start. Launch shows the text of an error as one line, and ends with status 1."""
    request = {"arguments": arguments, "outer_namespace": outer_namespace, "folder": folder}
    done = subprocess.run(
        [python, "-P", "-m", "cosafe.deploy.launch_plan"],
        input=json.dumps(request),
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        cause = done.stderr.strip() or f"it has ended with status {done.returncode}"
        cause = cause if os.environ.get("COSAFE_DEBUG") else cause.splitlines()[-1]
        raise RuntimeError(f"{python} cannot run cosafe ({cause}). {_ADVICE}")
    plan = json.loads(done.stdout.splitlines()[-1])
    if "error" in plan:
        raise RuntimeError(plan["error"])
    return plan


def _node(node: dict[str, Any], python: str, namespace: str | None, files: list[str]) -> Node:
    # A node that another package adds is a Python module, and needs no executable of its own.
    program = (
        {"package": "cosafe_ros", "executable": node["executable"]}
        if node["executable"]
        else {"executable": python, "arguments": ["-P", "-m", node["module"]], "exec_name": node["name"]}
    )
    # With its type given, a value such as a folder named 1 is not read as YAML.
    typed = {
        name: value if isinstance(value, list) else ParameterValue(value, value_type=type(value))
        for name, value in node["parameters"].items()
    }
    return Node(
        **program,
        name=node["name"],
        namespace=namespace,
        parameters=[typed, *files],
        remappings=[tuple(pair) for pair in node["remappings"]],
        additional_env={"COSAFE_PYTHON": python},
        respawn=node["respawn"],
        respawn_delay=1.0,
        output="screen",
    )


def _gazebo(gazebo: dict[str, Any], python: str, namespace: str | None) -> list[Any]:
    actions: list[Any] = [LogInfo(msg=f"warning: {warning}") for warning in gazebo["warnings"]]
    if not gazebo["programs"]:
        return actions
    actions.append(LogInfo(msg=f"Gazebo runs with GZ_PARTITION={gazebo['transport']['GZ_PARTITION']}"))
    # With setpriv, Gazebo ends even if this process is killed.
    tether = ["setpriv", "--pdeathsig", "KILL"] if shutil.which("setpriv") else []
    actions += [
        ExecuteProcess(
            cmd=[*tether, *program["command"]],
            name=program["name"],
            additional_env=program["environment"],
            output="screen",
            on_exit=Shutdown(reason="Gazebo has ended"),
        )
        for program in gazebo["programs"]
    ]
    if "ros_gz_bridge" not in get_packages_with_prefixes():
        return [*actions, _node(gazebo["relay"], python, namespace, [])]
    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        namespace=namespace,
        parameters=[{"config_file": gazebo["bridge"]}],
        additional_env=gazebo["transport"],
        output="screen",
    )
    return [*actions, bridge]


def _rviz(rviz: dict[str, Any], namespace: str | None) -> Any:
    if "rviz2" not in get_packages_with_prefixes():
        return LogInfo(msg="RViz is not installed, so the mission runs without it.")
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace,
        arguments=["-d", rviz["config"]],
        parameters=[{"use_sim_time": rviz["use_sim_time"]}],
        remappings=[tuple(pair) for pair in rviz["remappings"]],
    )
